"""The figure of one transport or registration."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._api.resampling import Links, coarse, composed, jacobian_of, resampled
from .._images.grids import Affine, Volume
from .planes import Plane, interest_in, planes_through
from .sheet import DIVERGING, Sheet, show, show_jacobian
from .style import Style
from .tissue import Greys, body_of, greys_of_density, greys_of_pair

if TYPE_CHECKING:
    from .._api.results import Problem

# In pixels.
GRID_PITCH, CHECKER = 10, 32
ROUND_FACTORS = (1.05, 1.1, 1.25, 1.5, 2, 3, 4, 5, 10, 20, 50, 100)


def _smoothed(values: NDArray[Any], passes: int) -> NDArray[Any]:
    """Each pass blurs one axis, and turns the picture."""
    for _ in range(2 * passes):
        padded = np.pad(values, ((1, 1), (0, 0)), "edge")
        values = ((padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4).T
    return values


def _show_edges(panel: Axes, plane: Plane, shades: NDArray[Any]) -> None:
    """The ridges of the slope, where that is among the steepest."""
    down, across = np.gradient(_smoothed(shades, 5))
    slope, (rows, columns) = np.hypot(down, across), np.indices(shades.shape)
    steps = [np.rint(part / np.maximum(slope, 1e-12)).astype(int) for part in (down, across)]
    padded = np.pad(slope, 1, "edge")
    ahead, behind = (padded[1 + rows + way * steps[0], 1 + columns + way * steps[1]] for way in (1, -1))
    is_edge = (slope >= ahead) & (slope > behind) & (slope > max(0.3 * np.quantile(slope, 0.99), 2e-3))
    show(panel, plane, np.where(is_edge, 1, np.nan), ListedColormap(["#ff7300"]))


def _show_grid(panel: Axes, plane: Plane, links: Links) -> None:
    """A square grid as the links move it within the plane, less the mean motion of its corners."""
    grid = plane.grid
    motion = composed(links, grid, 1).pixels.reshape(*grid.size[1::-1], -1) @ np.linalg.inv(grid.direction)[:2].T
    places = (
        np.moveaxis(np.indices(motion.shape[:2])[::-1], 0, -1) - np.subtract(grid.size[:2], 1) / 2
    ) * grid.spacing[0]
    moved = places + motion - motion[[0, 0, -1, -1], [0, -1, 0, -1]].mean(axis=0)
    lines = [line for side in (moved, moved.swapaxes(0, 1)) for line in side[GRID_PITCH // 2 :: GRID_PITCH]]
    panel.set_facecolor("white")
    panel.add_collection(LineCollection(lines, colors="black", linewidths=0.5), autolim=False)


def _add_deformation(
    sheet: Sheet,
    planes: list[Plane],
    links: Links,
    first: Volume,
    greys: Greys,
    body: Volume,
    problem: Problem,
    style: Style,
) -> Figure:
    """The last two columns. The first link is the field."""
    jacobian = replace(first, pixels=jacobian_of(cast(Volume, links[0]), problem.threads))
    changes = np.abs(np.log(np.maximum(coarse(jacobian).pixels[body.pixels > 0], 1e-9)))
    spanned = np.exp(np.quantile(changes, 0.98))
    greatest = style.jacobian or next((each for each in ROUND_FACTORS if each >= spanned), ROUND_FACTORS[-1])
    for plane, (*_, of_grid, of_jacobian) in zip(planes, sheet.panels, strict=True):
        _show_grid(of_grid, plane, links)
        picture = show_jacobian(of_jacobian, plane, plane.of(jacobian), plane.tissue(first, greys, body), greatest)
    sheet.add_scale(len(sheet.panels[0]) - 1, picture, (f"1/{greatest:g}", "no change", f"{greatest:g}"))
    return sheet.figure


def draw_registration(problem: Problem, field: Volume, linear: Affine, style: Style, title: str) -> Figure:
    """Differences mean nothing between contrasts, so alignment shows as edges that meet."""
    fixed, moving = problem.first, problem.second
    own, other = greys_of_pair(fixed, moving, problem.window)
    body = body_of(fixed, own)
    planes = planes_through(body, interest_in(fixed, own, body))
    columns = ("fixed", "warped moving", "its edges before", "its edges after", "checkerboard")
    sheet = Sheet(title, (*columns, "deformed grid", "Jacobian"), planes)
    for plane, panels in zip(planes, sheet.panels, strict=True):
        still = own.shown_as(style.window).shades(plane.of(fixed))
        before, after = (other.shown_as(style.window).shades(plane.of(moving, links)) for links in ([], [field]))
        checkerboard = np.where((np.indices(still.shape) // CHECKER).sum(axis=0) % 2, after, still)
        for panel, shades in zip(panels, (still, after, still, still, checkerboard), strict=False):
            show(panel, plane, shades)
        _show_edges(panels[2], plane, before)
        _show_edges(panels[3], plane, after)
    return _add_deformation(sheet, planes, [field, np.linalg.inv(linear)], fixed, own, body, problem, style)


def _density(image: Volume, mask: Volume | None, problem: Problem) -> tuple[Volume, float]:
    """With its mass."""
    low, high = problem.window or (0, np.inf)
    pixels = np.nan_to_num(np.clip(image.pixels.astype(float), low, high) - low)
    if mask:
        pixels *= np.abs(resampled(mask, [], image.grid, problem.threads, "nearest", outside=0)) > 0
    return replace(image, pixels=pixels), float(pixels.sum() * abs(np.linalg.det(image.grid.axes)))


def draw_transport(problem: Problem, field: Volume, style: Style, title: str) -> Figure:
    """The target is given the source's mass and units."""
    (source, mass), (target, other_mass) = map(_density, (problem.first, problem.second), problem.masks, [problem] * 2)
    warped = replace(source, pixels=resampled(target, [field], field.grid, problem.threads, mode="mass", outside=0))
    empty = problem.window[0] if problem.window else 0
    for image, factor in ((source, 1), (target, mass / other_mass), (warped, mass / other_mass)):
        image.pixels[...] = empty + factor * image.pixels
    own = greys_of_density(source, empty)
    body = body_of(source, own)
    either = np.maximum(body.pixels, resampled(body_of(target, own), [], body.grid, 1, outside=0))
    planes = planes_through(replace(body, pixels=either), interest_in(source, own, body))
    columns = ("source", "target", "warped target", "target - source", "warped - source", "deformed grid", "Jacobian")
    sheet = Sheet(title, columns, planes)
    for plane, panels in zip(planes, sheet.panels, strict=True):
        shades = [own.shown_as(style.window).shades(plane.of(image)) for image in (source, target, warped)]
        for panel, each in zip(panels, shades, strict=False):
            show(panel, plane, each)
        for panel, each in zip(panels[3:], shades[1:], strict=False):
            panel.set_facecolor(DIVERGING(0.5))
            picture = show(panel, plane, each - shades[0], DIVERGING, -1)
    for column in (3, 4):
        sheet.add_scale(column, picture, ("-100%", "0", "+100%"))
    return _add_deformation(sheet, planes, [field], source, own, body, problem, style)
