"""The monge-ampere-cohort command."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ._cohort import REGISTER, TRANSPORT, register_cohort, transport_cohort
from ._cohort_jobs import Row
from ._core import Kind, OptionConflict, OptionRow
from ._embedding_cohort import embed_cohort
from ._embedding_figure import require_drawable
from ._embedding_subjects import EMBED
from ._files import WriteError
from ._fusion import fuse
from ._options import rows_of
from ._pairs import read_pairs
from ._results import ConvergenceError
from ._review import PAGE
from ._spelling import as_flag, spelled
from ._template_cohort import TEMPLATE, build_template

_EMBEDDING_ONLY = ("template", "keep_position", "keep_mass", "components", "step_tolerance", "max_rounds", "figure")
_REGISTER_ONLY = {name: row for name, row in REGISTER.options.items() if name not in TRANSPORT.options}
# The options of each job, under the flag that asks for it.
_OFFERED = {
    "transport": {*TRANSPORT.options},
    "register": {*TRANSPORT.options, *REGISTER.options},
    "embed": {*EMBED.options, *_EMBEDDING_ONLY},
    "build_template": {*TEMPLATE.options, "rounds"},
    "fuse": {*REGISTER.options},
}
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
        description="On Dask, transport or register many pairs, build a template, label a scan from atlases, or embed "
        "a cohort of scans. Run it again to resume: finished work is not redone.",
        epilog="Exit status: 0 every pair converged, 2 bad usage, 3 bad input, 4 an output cannot be written, "
        "5 some pair failed, 6 interrupted.",
        argument_default=argparse.SUPPRESS,
    )
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="pairs",
        help="a CSV file with the columns source, target [, name, source_mask, target_mask, incompressible]; "
        "with --build-template or --embed, the scans; with --fuse, the target and then each atlas's image and labels",
    )
    parser.add_argument("output_folder", help="receives the fields, diagnostics.csv and review.html")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler [a local cluster]")
    parser.add_argument("--workers", type=int, help="the most pairs at once [as processors and memory allow]")
    parser.add_argument("--threads", type=int, help="for each pair [its share of the processors]")
    parser.add_argument("--register", action="store_true", help="register the pairs; the source is the fixed image")
    studies = parser.add_argument_group("anatomy, with the options of register")
    studies.add_argument("--build-template", action="store_true", help="make the scans' mean anatomy, template.nii.gz")
    studies.add_argument("--rounds", type=int, help="of deformable registration to the template [4]")
    studies.add_argument("--fuse", action="store_true", help="label the target from atlases, into labels.nii.gz")
    embedding = parser.add_argument_group("morphometry")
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
    _add_flags(parser.add_argument_group("as for monge-ampere transport", files), TRANSPORT.options.values())
    _add_flags(parser.add_argument_group("as for monge-ampere register"), _REGISTER_ONLY.values())
    return parser


def _tell(row: Row) -> None:
    when = f"round {row['round']}, " if "round" in row else ""
    print(f"{when}{row['name']}: {row['outcome']}. {row['message'] or ''}".strip(), file=sys.stderr)
    for warning in row["warnings"] or ():
        _warn(f"{row['name']}: {warning}")


def _warn(message: object, *_: object, **__: object) -> None:
    print(f"monge-ampere-cohort: warning: {message}", file=sys.stderr)


def _parse(arguments: Sequence[str] | None) -> tuple[str, dict[str, Any]]:
    """The job, and its options."""
    parser = _parser()
    options = vars(parser.parse_args(arguments))
    if "" in (*options["inputs"], options["output_folder"]):
        parser.error("an input or the output folder has an empty name")
    for name in [name for name, value in options.items() if value == ""]:
        _warn(f"{as_flag(name, [])} has an empty name, and is left out.")
        del options[name]
    job, *others = [name for name in _OFFERED if options.pop(name, False)] or ["transport"]
    if others:
        parser.error(f"{as_flag(job, [])} does not go with {as_flag(others[0], [])}")
    for name in options:
        if name not in _OFFERED[job] and (takers := [each for each in _OFFERED if name in _OFFERED[each]]):
            fault = f"needs {as_flag(takers[0], [])}" if job == "transport" else f"does not go with {as_flag(job, [])}"
            parser.error(f"{as_flag(name, [])} {fault}")
    if job in ("transport", "register") and len(options["inputs"]) > 1:
        parser.error("give one table of pairs, or --build-template or --embed with the scans")
    if job == "fuse" and (len(options["inputs"]) < 3 or len(options["inputs"]) % 2 == 0):
        parser.error("--fuse takes the target, then an image and its labels for each atlas, then the output folder")
    return job, options


def _solve_pairs(cohort: Callable[..., list[Row]], inputs: list[str], output_folder: str, **options: Any) -> list[Row]:
    return cohort(read_pairs(inputs[0]), output_folder, on_result=_tell, **options)


def _build_template(inputs: list[str], output_folder: str, **options: Any) -> list[Row]:
    return build_template(inputs, output_folder, on_result=_tell, **options).rows


def _fuse(inputs: list[str], output_folder: str, **options: Any) -> list[Row]:
    atlases = zip(inputs[1::2], inputs[2::2], strict=True)
    return fuse(inputs[0], atlases, output_folder, on_result=_tell, **options)[1]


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


# What does each job, and what its rows stand for.
_JOBS: dict[str, tuple[Callable[..., list[Row]], str]] = {
    "transport": (partial(_solve_pairs, transport_cohort), "pairs"),
    "register": (partial(_solve_pairs, register_cohort), "pairs"),
    "embed": (_embed, "subjects"),
    "build_template": (_build_template, "subjects"),
    "fuse": (_fuse, "atlases"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    job, options = _parse(arguments)
    run, noun = _JOBS[job]
    try:
        with spelled(as_flag), warnings.catch_warnings():
            warnings.showwarning = _warn
            rows = run(**options)
    except (ValueError, OSError, ImportError, MemoryError, ConvergenceError) as error:
        print(f"monge-ampere-cohort: {error}", file=sys.stderr)
        statuses = ((OptionConflict, 2), (WriteError, 4), (ConvergenceError, 5))
        return next((status for kind, status in statuses if isinstance(error, kind)), 3)
    except KeyboardInterrupt:
        print("monge-ampere-cohort: interrupted. Run it again to resume.", file=sys.stderr)
        return 6
    converged = sum(row["converged"] for row in rows)
    if (page := Path(options["output_folder"], PAGE)).exists():
        print(f"Check the results in {page}.", file=sys.stderr)
    print(f"{converged} of {len(rows)} {noun} converged.", file=sys.stderr)
    causes = (status for key, status in (("bad_usage", 2), ("cannot_write", 4)) if any(row.get(key) for row in rows))
    return 0 if converged == len(rows) else next(causes, 5)
