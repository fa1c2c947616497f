"""Densities side by side: the frames of a path, a mean, or the steps along an embedding's directions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._api.resampling import coarse
from .._images.grids import Grid, Volume
from .planes import Plane, interest_in, planes_through
from .sheet import DIVERGING, Sheet, show
from .style import Style
from .tissue import Greys, body_of, greys_of_density


def _greys_and_body(frames: Sequence[Volume], empty: float) -> tuple[Greys, Volume]:
    """That suit them all."""
    greys = max((greys_of_density(frame, empty) for frame in frames), key=lambda each: each.white)
    bodies = [body_of(frame, greys) for frame in frames]
    return greys, replace(bodies[0], pixels=np.max([body.pixels for body in bodies], axis=0))


def draw_frames(frames: Sequence[Volume], captions: Sequence[str], empty: float, style: Style, title: str) -> Figure:
    """Each is cut through its own middle, since the mass may leave any one plane."""
    greys, body = _greys_and_body(frames, empty)
    planes = [planes_through(body, interest_in(frame, greys, body)) for frame in frames]
    sheet = Sheet(title, captions, planes[0])
    for column, (frame, own) in enumerate(zip(frames, planes, strict=True)):
        for panels, plane in zip(sheet.panels, own, strict=True):
            show(panels[column], plane, greys.shown_as(style.window).shades(plane.of(frame)))
    return sheet.figure


def _slices(frames: Sequence[Volume], ends: tuple[int, int]) -> list[tuple[Plane, list[NDArray[Any]]]]:
    """Through much change and much tissue, since change alone would graze the surface. White is 1."""
    greys, body = _greys_and_body(frames, 0)
    first, last = (coarse(frames[end]).pixels / greys.white for end in ends)
    planes = planes_through(body, (last - first) ** 2 * np.minimum(first, last))
    return [(plane, [np.nan_to_num(plane.of(frame)) / greys.white for frame in frames]) for plane in planes]


def draw_sequences(
    sequences: Mapping[str, Iterable[NDArray[Any]]], captions: Sequence[str], ends: tuple[int, int], grid: Grid
) -> Figure:
    """Each sequence has a density for each caption, and gets a row for each plane. `ends` are the two to subtract."""
    rows = [
        (title, *row)
        for title, sequence in sequences.items()
        for row in _slices([Volume(each.astype(np.float32), grid, title) for each in sequence], ends)
    ]
    changes = [shades[ends[1]] - shades[ends[0]] for _, _, shades in rows]
    limit = max(0.01, *(float(np.abs(change).max()) for change in changes))
    columns = [*captions, f"{captions[ends[0]]} to {captions[ends[1]]}"]
    sheet = Sheet("", columns, [plane for _, plane, _ in rows], [title for title, _, _ in rows])
    for (_, plane, shades), change, panels in zip(rows, changes, sheet.panels, strict=True):
        for panel, each in zip(panels, shades, strict=False):
            show(panel, plane, each)
        panels[-1].set_facecolor(DIVERGING(0.5))
        picture = show(panels[-1], plane, change / limit, DIVERGING, -1)
    sheet.add_scale(len(captions), picture, (f"{-limit:.0%}", "0", f"{limit:+.0%}"))
    return sheet.figure
