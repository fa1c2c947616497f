"""What the verbs that solve share: their last flags, and their report."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

from .._api.results import summary_of
from .._figures.style import Style, require_picture_name
from .._io.outputs import require_ending, write_table
from .._io.staging import Outputs
from .arguments import Arguments, Parser
from .terminal import Status, fail, say


def define_report(parser: Parser, meaning: str = "The diagnostics as JSON; written even if the solver fails") -> None:
    parser.output("--report", meaning)
    parser.add_argument(
        "--best-effort", action="store_true", help="Write the images even if the solver fails; the exit status stays 5"
    )
    parser.threads()


def define_figure(parser: Parser, meaning: str) -> None:
    parser.output("--figure", f"{meaning}, as .png, .pdf or .svg")
    window = "The values that --figure draws black and white [chosen from the image; a lung window for chest CT]"
    parser.add_argument("--figure-window", type=float, nargs=2, metavar=("LO", "HI"), help=window)


def take_figure(arguments: Arguments) -> tuple[str | None, Style]:
    if name := arguments.pop("figure", None):
        require_picture_name(name)
    return name, Style(arguments.pop("figure_window", None), arguments.pop("figure_jacobian", None))


def take_report(arguments: Arguments) -> str | None:
    if name := arguments.pop("report", None):
        require_ending(name, "a report", ".json")
    return cast("str | None", name)


def write_rows(rows: Sequence[Mapping[str, Any]], name: str, outputs: Outputs) -> None:
    cells = ([float(f"{cell:.8g}") if isinstance(cell, float) else cell for cell in row.values()] for row in rows)
    with outputs.path_for(name) as path:
        write_table(list(rows[0]) if rows else ["label"], cells, path, "\n")


def conclude(diagnostics: Mapping[str, Any], name: str | None, outputs: Outputs, summary: str = "") -> Status:
    if name:
        # JSON has no NaN.
        report = {key: None if isinstance(x, float) and not math.isfinite(x) else x for key, x in diagnostics.items()}
        with outputs.path_for(name) as path:
            path.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    if not diagnostics["converged"]:
        return fail(Status.NOT_CONVERGED, diagnostics["message"])
    say(summary or summary_of(diagnostics))
    return Status.SUCCESS
