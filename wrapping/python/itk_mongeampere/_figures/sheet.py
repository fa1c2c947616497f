"""A sheet of panels, with a row for each plane, all to one scale."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from .._io.outputs import replacing
from .._io.reading import FileName
from .colours import JACOBIAN_COLOURS
from .planes import Plane
from .style import require_picture_name

# In inches.
PANEL, GAP, LEFT, TOP, BOTTOM = 2.0, 0.05, 0.5, 0.7, 0.55
DOTS_PER_INCH = 128
DIVERGING = LinearSegmentedColormap.from_list("diverging", JACOBIAN_COLOURS)


def show(panel: Axes, plane: Plane, values: NDArray[Any], colours: Any = "gray", lowest: float = 0) -> AxesImage:
    """The values run up to 1. Where they are NaN the panel's background shows."""
    extent = (-plane.width / 2, plane.width / 2, plane.height / 2, -plane.height / 2)
    return panel.imshow(values, cmap=colours, vmin=lowest, vmax=1, extent=extent)


def show_jacobian(
    panel: Axes, plane: Plane, jacobian: NDArray[Any], tissue: NDArray[Any], greatest: float
) -> AxesImage:
    change = np.log(np.maximum(jacobian, 1e-9)) / np.log(greatest)
    return show(panel, plane, np.where(tissue, change, np.nan), DIVERGING, -1)


def add_panel(figure: Figure, box: Sequence[float], width: float, height: float) -> Axes:
    """`box` is its left, bottom, width and height in inches, and it spans that many millimetres."""
    panel = figure.add_axes(tuple(np.divide(box, np.tile(figure.get_size_inches(), 2))), facecolor="black")
    panel.set(xticks=[], yticks=[], xlim=(-width / 2, width / 2), ylim=(height / 2, -height / 2))
    return panel


def mark_sides(panel: Axes, plane: Plane) -> None:
    backing = {"facecolor": "black", "alpha": 0.6, "pad": 1, "linewidth": 0}
    for letter, x, side in zip(plane.sides, (0.02, 0.98), ("left", "right"), strict=False):
        panel.text(x, 0.5, letter, transform=panel.transAxes, ha=side, va="center", color="yellow", bbox=backing)


class Sheet:
    def __init__(self, title: str, columns: Sequence[str], rows: Sequence[Plane], headings: Sequence[str] = ()) -> None:
        longest = max(max(plane.width, plane.height) for plane in rows)
        width, scale = max(0.75 * longest, *(plane.width for plane in rows)), PANEL / longest
        heights = [max(plane.height, 0.35 * longest) for plane in rows]
        self._step, top = scale * width + GAP, BOTTOM + sum(scale * height + GAP for height in heights)
        self.figure = Figure((max(LEFT + len(columns) * self._step + 0.1, 4), top + TOP), DOTS_PER_INCH)
        self.figure.suptitle(title, x=0.01, y=1 - 0.08 / (top + TOP), ha="left", size=10, wrap=True, parse_math=False)
        self.panels: list[list[Axes]] = []
        for number, (plane, height) in enumerate(zip(rows, heights, strict=True)):
            top -= scale * height + GAP
            boxes = ((LEFT + k * self._step, top, scale * width, scale * height) for k in range(len(columns)))
            self.panels.append(row := [add_panel(self.figure, box, width, height) for box in boxes])
            row[0].set_ylabel(f"{headings[number] if headings else ''}\n{plane.name}".strip(), parse_math=False)
            mark_sides(row[0], plane)
        for panel, caption in zip(self.panels[0], columns, strict=True):
            panel.set_title(caption, fontsize=10, parse_math=False)
        self._add_ruler(width, scale, "" if rows[0].grid.kind == "numpy" else " mm")

    def _below(self, column: int, inches: float) -> Axes:
        return add_panel(self.figure, (LEFT + column * self._step + 0.25, BOTTOM - 0.17, inches, 0.08), 1, 1)

    def _add_ruler(self, width: float, scale: float, unit: str) -> None:
        decade = 10 ** np.floor(np.log10(width / 2))
        length = max(each * decade for each in (1, 2, 5) if each * decade <= width / 2)
        self._below(0, scale * length).set_xlabel(f"{length:g}{unit}", fontsize=9)

    def add_scale(self, column: int, picture: AxesImage, labels: Sequence[str]) -> None:
        """Under a column whose values run from -1 to 1."""
        bar = self.figure.colorbar(picture, self._below(column, self._step - 0.55), orientation="horizontal")
        bar.set_ticks([-1, 0, 1], labels=labels, fontsize=9)


def save(figure: Figure, path: FileName | None) -> Figure:
    if path is not None:
        require_picture_name(path)
        with replacing(Path(path)) as partial:
            figure.savefig(partial)
    return figure
