"""interpolate and barycenter."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._api.inputs import load, load_series
from .._api.morphometry import barycenter, frames_between
from .._api.options import rows_of
from .._api.results import ConvergenceError, summary_of
from .._figures.style import Style
from .._images.grids import Volume, real_type
from .._images.series import Series, series_of
from .._io.staging import Outputs
from .arguments import Arguments, Parser, Verb, take
from .reports import conclude, define_figure, define_report, take_figure, take_report
from .terminal import Status, shows_progress

MOST_FRAMES_DRAWN = 11


def _draw(
    frames: Sequence[tuple[str, Volume]], arguments: Arguments, style: Style, report: Mapping[str, Any], path: Path
) -> None:
    from .._figures.sequences import draw_frames
    from .._figures.sheet import save

    captions, volumes = zip(*frames, strict=True)
    save(
        draw_frames(volumes, captions, arguments.get("window", [0])[0], style, summary_of(report, with_time=False)),
        path,
    )


def _define_interpolate(parser: Parser) -> None:
    parser.positional("source", "The image at time 0, whose grid and units the frames take")
    parser.positional("target", "The image at time 1")
    parser.positional(
        "out", "{} stands for the frame's number, from 0; without it, several frames make one 4D image", str
    )
    parser.rows(rows_of("interpolate").values())
    define_figure(parser, f"At most {MOST_FRAMES_DRAWN} of the frames side by side")
    define_report(parser)


def _interpolate(arguments: Arguments, outputs: Outputs) -> Status:
    pattern, times, report = arguments.pop("out"), arguments["times"], take_report(arguments)
    (figure, style), best_effort = take_figure(arguments), take(arguments, "best_effort")
    names = [pattern.replace("{}", str(number)) for number in range(len(times) if "{}" in pattern else 1)]
    for name in names:
        outputs.claim(name)
    source, target = (load(each, each) for each in take(arguments, "source", "target").values())
    shown = np.linspace(0, len(times) - 1, MOST_FRAMES_DRAWN * bool(figure)).round()
    drawn: list[tuple[str, Volume]] = []

    def stream() -> Iterator[NDArray[Any]]:
        """Those of the next file."""
        for number, frame in itertools.islice(numbered, series.frames):
            if number in shown:
                drawn.append((f"t = {times[number]:g}", frame))
            yield frame.pixels

    series = Series(source.grid, "", np.dtype(real_type(source, target)), stream, frames=len(times) // len(names))
    outputs.require_format_holds(names[0], series)
    frames, diagnostics = frames_between((source, target), **arguments, best_effort=True, progress=shows_progress())
    numbered = enumerate(frames)
    if diagnostics["converged"] or best_effort:
        for name in names:
            outputs.write_image(name, series)
        if figure:
            with outputs.path_for(figure) as path:
                _draw(drawn, arguments, style, diagnostics, path)
    return conclude(diagnostics, report, outputs)


def _define_barycenter(parser: Parser) -> None:
    parser.positional("images", "The images, on any grids", metavar="IMAGE", nargs="+")
    parser.output("--output", "The result, on the first image's grid and in its units", required=True)
    parser.rows(rows_of("barycenter").values())
    define_figure(parser, "Slices through the result")
    define_report(parser, "The diagnostics as JSON, in which cycles are rounds")


def _barycenter(arguments: Arguments, outputs: Outputs) -> Status:
    name, report, (figure, style) = arguments.pop("output"), take_report(arguments), take_figure(arguments)
    first = load_series(arguments["images"][0], "")
    outputs.require_format_holds(name, Series(first.grid, "", np.dtype("f8" if first.dtype == np.float64 else "f4")))
    try:
        mean, diagnostics = barycenter(**arguments, with_diagnostics=True, progress=shows_progress())
    except ConvergenceError as error:
        return conclude(error.diagnostics, report, outputs)
    outputs.write_image(name, series_of(mean))
    if figure:
        with outputs.path_for(figure) as path:
            _draw([("barycentre", mean)], arguments, style, diagnostics, path)
    return conclude(diagnostics, report, outputs)


VERBS = (
    Verb(
        "interpolate",
        "Write the images on the shortest path from one density to another",
        _define_interpolate,
        _interpolate,
    ),
    Verb(
        "barycenter",
        "Average density images by moving their mass, so that the mean stays sharp",
        _define_barycenter,
        _barycenter,
    ),
)
