"""cohort, template, fuse and embed. Each resumes when it is run again."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._api.options import rows_of
from .._api.spelling import spell
from .._core import OptionConflict
from .._figures.style import require_picture_name
from .._io.staging import Outputs
from .._studies.cohort.jobs import Row
from .._studies.cohort.pairs import read_pairs
from .._studies.cohort.run import REGISTER, TRANSPORT, register_cohort, transport_cohort
from .._studies.embedding.run import embed_cohort
from .._studies.embedding.subjects import EMBED
from .._studies.fusion import fuse
from .._studies.review.run import PAGE
from .._studies.template.run import TEMPLATE, build_template
from .arguments import Arguments, Parser, Verb, count
from .terminal import Status, say, shows_progress


def _define_folder(parser: Parser, receives: str) -> None:
    parser.positional("folder", f"Receives {receives}, diagnostics.csv and review.html", str)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="A Dask scheduler [this machine does the work]")
    at_once = "The most scans to work on at once [as processors and memory allow]"
    parser.add_argument("--workers", type=count, metavar="N", help=at_once)
    parser.threads("Threads for each scan [its share of the processors]")


def _tell(row: Row) -> None:
    when = f"round {row['round']}, " if "round" in row else ""
    say(f"{when}{row['name']}: {row['outcome']}. {row['message'] or ''}".strip())
    for warning in row["warnings"] or ():
        warnings.warn(f"{row['name']}: {warning}", stacklevel=1)


def _watched(arguments: Arguments) -> dict[str, Any]:
    return arguments | {"on_result": _tell, "progress": shows_progress()}


def _conclude(rows: Sequence[Row], folder: str, noun: str) -> Status:
    converged = sum(row["converged"] for row in rows)
    if (page := Path(folder, PAGE)).exists():
        say(f"Check the results in {page}.")
    say(f"{converged} of {len(rows)} {noun} converged.")
    causes = {"bad_usage": Status.BAD_USAGE, "cannot_write": Status.CANNOT_WRITE}
    found = (status for key, status in causes.items() if any(row.get(key) for row in rows))
    return Status.SUCCESS if converged == len(rows) else next(found, Status.NOT_CONVERGED)


def _define_cohort(parser: Parser) -> None:
    columns = "source and target, and perhaps name, source_mask, target_mask and incompressible"
    parser.positional("pairs", f"A CSV file with the columns {columns}")
    _define_folder(parser, "a field for each pair")
    parser.add_argument("--register", action="store_true", help="Register the pairs; the source is the fixed image")
    parser.rows((REGISTER.options | TRANSPORT.options).values())


def _cohort(arguments: Arguments, _: Outputs) -> Status:
    solver, other = (REGISTER, TRANSPORT) if arguments.pop("register", False) else (TRANSPORT, REGISTER)
    if foreign := [name for name in arguments if name in other.options and name not in solver.options]:
        raise OptionConflict(f"{spell(foreign[0])} {'needs' if other is REGISTER else 'does not go with'} --register.")
    cohort, folder = register_cohort if solver is REGISTER else transport_cohort, arguments.pop("folder")
    return _conclude(cohort(read_pairs(arguments.pop("pairs")), folder, **_watched(arguments)), folder, "pairs")


def _define_template(parser: Parser) -> None:
    parser.positional("paths", "Scans of one contrast, in any poses and on any grids", metavar="SCAN", nargs="+")
    _define_folder(parser, "template.nii.gz, the fields and their log-Jacobians")
    parser.add_argument(
        "--rounds", type=count, metavar="N", help="Rounds of deformable registration [4, or until it settles]"
    )
    parser.rows(TEMPLATE.options.values())


def _template(arguments: Arguments, _: Outputs) -> Status:
    return _conclude(build_template(**_watched(arguments)).rows, arguments["folder"], "subjects")


def _define_fuse(parser: Parser) -> None:
    parser.positional("target", "The scan to label")
    parser.positional("atlases", "Each atlas's image, and then its labels", metavar="IMAGE LABELS", nargs="+")
    _define_folder(parser, "labels.nii.gz, the fields")
    parser.rows(REGISTER.options.values())


def _fuse(arguments: Arguments, _: Outputs) -> Status:
    if len(names := arguments.pop("atlases")) % 2:
        raise OptionConflict("fuse takes the target, then an image and its labels for each atlas, then the folder.")
    _labels, rows = fuse(atlases=zip(names[::2], names[1::2], strict=True), **_watched(arguments))
    return _conclude(rows, arguments["folder"], "atlases")


def _define_embed(parser: Parser) -> None:
    parser.positional("paths", "The scans, on any grids", metavar="SCAN", nargs="+")
    _define_folder(parser, "the template, the fields, scores.csv")
    parser.input("--template", "What every scan is measured against [their barycentre]")
    for flag, meaning in (("position", "where a scan lies counts [yes]"), ("mass", "its total mass counts [no]")):
        parser.add_argument(f"--keep-{flag}", action=argparse.BooleanOptionalAction, help=f"Whether {meaning}")
    parser.add_argument("--components", type=count, metavar="N", help="The most principal components to keep [all]")
    parser.add_argument("--figure", metavar="FILE", help="A picture of the leading modes, as .png, .pdf or .svg")
    parser.rows([rows_of("barycenter")["step_tolerance"], rows_of("barycenter")["max_rounds"], *EMBED.options.values()])


def _embed(arguments: Arguments, _: Outputs) -> Status:
    if figure := arguments.pop("figure", None):
        require_picture_name(figure)
        if Path(figure).resolve() in {
            Path(name).resolve() for name in (*arguments["paths"], arguments.get("template", ""))
        }:
            raise ValueError(f"The figure would overwrite the input {figure}. Choose another name.")
    warnings.filterwarnings("ignore", ".* is left out of the embedding")  # Its row has been told.
    embedding = embed_cohort(**_watched(arguments))
    if figure:
        embedding.draw_modes(figure)
    return _conclude(embedding.rows, arguments["folder"], "subjects")


VERBS = (
    Verb("cohort", "Transport or register every pair in a table", _define_cohort, _cohort),
    Verb("template", "Build the mean anatomy of scans, and the field from it to each", _define_template, _template),
    Verb("fuse", "Label a scan from atlases", _define_fuse, _fuse),
    Verb("embed", "Transport a template to every scan, and find the principal components", _define_embed, _embed),
)
