"""The monge-ampere-cohort command."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ._cohort import _REGISTER, _TRANSPORT, register_cohort, transport_cohort
from ._cohort_jobs import Row
from ._core import Kind, OptionConflict, OptionRow
from ._embedding_cohort import embed_cohort
from ._embedding_figure import require_drawable
from ._embedding_subjects import EMBED
from ._files import WriteError
from ._options import rows_of
from ._pairs import read_pairs
from ._results import ConvergenceError
from ._spelling import as_flag, spelled

_EMBEDDING_ONLY = ("template", "keep_position", "keep_mass", "components", "step_tolerance", "max_rounds", "figure")
_REGISTER_ONLY = {name: row for name, row in _REGISTER.options.items() if name not in _TRANSPORT.options}
_PAIRS_ONLY = ("register", *(name for name in _TRANSPORT.options if name not in EMBED.options))
_TAKES: dict[Kind, dict[str, Any]] = {
    Kind.NUMBER: {"type": float},
    Kind.COUNT: {"type": int},
    Kind.NUMBERS: {"type": float, "nargs": "+"},
    Kind.INTERVAL: {"type": float, "nargs": 2, "metavar": ("LO", "HI")},
    Kind.IMAGE_PAIR: {"nargs": 2, "metavar": ("FIXED", "MOVING")},
    Kind.IMAGE_PAIRS: {"nargs": 2, "metavar": ("FIXED", "MOVING"), "action": "append"},
    Kind.POINTS_PAIR: {"nargs": 2, "metavar": ("FIXED", "MOVING")},
}


def _add_flags(group: argparse._ArgumentGroup, rows: Iterable[OptionRow]) -> None:
    for row in rows:
        takes = {"choices": row.choices} if row.choices else _TAKES.get(row.kind, {"metavar": "FILE"})
        if row.kind == Kind.SWITCH:
            takes = {"action": "store_const", "const": not row.value}
        group.add_argument(f"--{row.flag}", dest=row.name, help=row.flag_help.replace("%", "%%"), **takes)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="monge-ampere-cohort",
        description="Transport or register many pairs on Dask, or embed a cohort of scans. "
        "Run it again to resume: finished pairs are not redone.",
        epilog="Exit status: 0 every pair converged, 2 bad usage, 3 bad input, 4 an output cannot be written, "
        "5 some pair failed, 6 interrupted.",
        argument_default=argparse.SUPPRESS,
    )
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="pairs",
        help="a CSV file with the columns source, target [, name, source_mask, target_mask, incompressible]; "
        "with --embed, the scans",
    )
    parser.add_argument("output_folder", help="receives NAME.nii.gz for each pair, and diagnostics.csv")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler [a local cluster]")
    parser.add_argument("--workers", type=int, help="the most pairs at once [as processors and memory allow]")
    parser.add_argument("--threads", type=int, help="for each pair [its share of the processors]")
    parser.add_argument("--register", action="store_true", help="register the pairs; the source is the fixed image")
    embedding = parser.add_argument_group("morphometry, in which --floor and --smooth are 0 by default")
    embedding.add_argument(
        "--embed", action="store_true", help="transport a template to every scan, and find the principal components"
    )
    embedding.add_argument("--template", metavar="IMAGE", help="what every scan is measured against [their barycentre]")
    embedding.add_argument(
        "--keep-position", action=argparse.BooleanOptionalAction, help="whether where a scan lies counts [yes]"
    )
    embedding.add_argument(
        "--keep-mass", action=argparse.BooleanOptionalAction, help="whether its total mass counts [no]"
    )
    embedding.add_argument("--components", type=int, help="the most principal components to keep [all]")
    _add_flags(embedding, (row for name, row in rows_of("barycenter").items() if name in _EMBEDDING_ONLY))
    embedding.add_argument("--figure", metavar="FILE", help="a picture of the leading modes")
    files = "In the path of a file, {name} stands for the pair's name."
    _add_flags(parser.add_argument_group("as for monge-ampere transport", files), _TRANSPORT.options.values())
    _add_flags(parser.add_argument_group("as for monge-ampere register"), _REGISTER_ONLY.values())
    return parser


def _tell(row: Row) -> None:
    print(f"{row['name']}: {row['outcome']}. {row['message']}".strip(), file=sys.stderr)
    for warning in row["warnings"] or ():
        _warn(f"{row['name']}: {warning}")


def _warn(message: object, *_: object, **__: object) -> None:
    print(f"monge-ampere-cohort: warning: {message}", file=sys.stderr)


def _parse(arguments: Sequence[str] | None) -> dict[str, Any]:
    parser = _parser()
    options = vars(parser.parse_args(arguments))
    if "" in (*options["inputs"], options["output_folder"]):
        parser.error("an input or the output folder has an empty name")
    for name in [name for name, value in options.items() if value == ""]:
        _warn(f"{as_flag(name, [])} has an empty name, and is left out.")
        del options[name]
    for name in _REGISTER_ONLY:
        if name in options and "register" not in options:
            parser.error(f"{as_flag(name, [])} needs --register")
    for name in _PAIRS_ONLY if "embed" in options else _EMBEDDING_ONLY:
        if name in options:
            parser.error(f"{as_flag(name, [])} {'does not go with' if 'embed' in options else 'needs'} --embed")
    if "embed" not in options and len(options["inputs"]) > 1:
        parser.error("give one table of pairs, or --embed with the scans")
    return options


def _solve_pairs(inputs: list[str], output_folder: str, register: bool = False, **options: Any) -> list[Row]:
    run = register_cohort if register else transport_cohort
    return run(read_pairs(inputs[0]), output_folder, on_result=_tell, **options)


def _embed(inputs: list[str], output_folder: str, figure: str | None = None, **options: Any) -> list[Row]:
    if figure is not None:
        require_drawable(Path(figure))
        if Path(figure).resolve() in {Path(name).resolve() for name in (*inputs, options.get("template", inputs[0]))}:
            raise ValueError(f"The figure would overwrite the input {figure}. Choose another name.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is left out of the embedding")  # Its row has been told.
        embedding = embed_cohort(inputs, output_folder, on_result=_tell, **options)
    if figure is not None:
        embedding.draw_modes(figure)
    return embedding.rows


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(arguments)
    embedding = options.pop("embed", False)
    try:
        with spelled(as_flag), warnings.catch_warnings():
            warnings.showwarning = _warn
            rows = _embed(**options) if embedding else _solve_pairs(**options)
    except (ValueError, OSError, ImportError, MemoryError, ConvergenceError) as error:
        print(f"monge-ampere-cohort: {error}", file=sys.stderr)
        statuses = ((OptionConflict, 2), (WriteError, 4), (ConvergenceError, 5))
        return next((status for kind, status in statuses if isinstance(error, kind)), 3)
    except KeyboardInterrupt:
        print("monge-ampere-cohort: interrupted. Run it again to resume.", file=sys.stderr)
        return 6
    converged = sum(row["converged"] for row in rows)
    print(f"{converged} of {len(rows)} {'subjects' if embedding else 'pairs'} converged.", file=sys.stderr)
    causes = (status for key, status in (("bad_usage", 2), ("cannot_write", 4)) if any(row.get(key) for row in rows))
    return 0 if converged == len(rows) else next(causes, 5)
