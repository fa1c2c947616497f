"""track."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from .._api.inputs import load_series
from .._api.options import rows_of, validate
from .._api.track import track
from .._core import OptionConflict
from .._figures.style import require_picture_name
from .._images.series import series_of
from .._io.outputs import require_ending
from .._io.staging import Outputs
from .arguments import Arguments, Parser, Verb, take
from .reports import conclude, define_report, take_report, write_rows
from .terminal import Status, shows_progress


def _define_track(parser: Parser) -> None:
    parser.positional("series", "2D or 3D frames in one file")
    parser.input("--reference", "The fixed image, on whose grid the outputs lie [the first frame]")
    parser.output("--field", "The series of fields, from the reference to each frame")
    parser.output("--warped", "The corrected series, with its time step")
    parser.output("--sum", "The sum of the corrected frames; under --conserve-mass it has all gates' counts")
    parser.output("--table", "A CSV file of each frame's shift, turn and framewise displacement")
    parser.output("--figure", "Those against time, as .png, .pdf or .svg")
    parser.add_argument("--interpolation", choices=("linear", "cubic"), help="Of --warped [linear]")
    parser.rows(rows_of("register").values())
    define_report(parser, "The diagnostics of each frame as JSON")


def _track(arguments: Arguments, outputs: Outputs) -> Status:
    wanted, report = take(arguments, "field", "warped", "sum", "table", "figure"), take_report(arguments)
    if not (wanted or report):
        raise OptionConflict("An output is required. Give --field, --warped, --table, or any other that --help lists.")
    if "table" in wanted:
        require_ending(wanted["table"], "a table", ".csv")
    if "figure" in wanted:
        require_picture_name(wanted["figure"])
    interpolation = arguments.pop("interpolation", "linear")
    own = take(arguments, "series", "reference", "threads", "best_effort")
    validate("register", arguments)
    form = replace(load_series(own["series"], ""), dtype=np.dtype(np.float32), components=1)
    forms = {"field": replace(form, components=form.grid.dimension), "warped": form, "sum": replace(form, frames=1)}
    for key in forms.keys() & wanted.keys():
        outputs.require_format_holds(wanted[key], forms[key])

    with warnings.catch_warnings():
        # The exit says that.
        warnings.filterwarnings("ignore", "These frames")
        result = track(**own, **arguments, progress=shows_progress())
    if "field" in wanted:
        outputs.write_image(wanted["field"], result._fields)
    if "warped" in wanted:
        outputs.write_image(wanted["warped"], result._warped(interpolation))
    if "sum" in wanted:
        outputs.write_image(wanted["sum"], series_of(result.summed))
    if "table" in wanted:
        write_rows(result.rows, wanted["table"], outputs)
    if "figure" in wanted:
        with outputs.path_for(wanted["figure"]) as path:
            result.plot(path)
    return conclude(result.diagnostics, report, outputs, f"Registered {len(result.rows)} frames.")


VERBS = (Verb("track", "Register each frame of a series to one reference", _define_track, _track),)
