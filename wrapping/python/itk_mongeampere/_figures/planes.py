"""The planes that a figure shows, turned as radiologists view them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._api.resampling import Links, coarse, resampled
from .._images.grids import Grid, Volume
from .tissue import LUNG_TISSUE, Greys

NAMES = ("sagittal", "coronal", "axial")
PIXELS = 256


@dataclass(frozen=True)
class Plane:
    name: str
    grid: Grid
    """Its first axis runs to the right of the picture, and its second down."""
    sides: str
    """The letters of the patient's sides at the picture's left and right. An array has none."""

    @property
    def width(self) -> float:
        return float(self.grid.size[0] * self.grid.spacing[0])

    @property
    def height(self) -> float:
        return float(self.grid.size[1] * self.grid.spacing[1])

    def of(self, image: Volume, links: Links = ()) -> NDArray[np.float32]:
        """With NaN beyond the image."""
        return resampled(image, links, self.grid, 1).reshape(self.grid.size[1::-1])

    def tissue(self, image: Volume, greys: Greys, body: Volume) -> NDArray[np.bool_]:
        """In CT, a lung may be as dark as the air."""
        return self.of(body) > 0.5 if greys.is_ct else self.of(image) > greys.skin


def _profile(values: NDArray[Any], axis: int) -> NDArray[np.float64]:
    """The sum over each slice across one of the grid's axes."""
    return np.asarray(values.T.sum(axis=tuple(set(range(values.ndim)) - {axis}), dtype=float))


def _span(areas: NDArray[np.float64]) -> tuple[float, float]:
    """Of the slices that hold more than specks, with a margin."""
    first, last = np.flatnonzero(areas >= 0.03 * areas.max())[[0, -1]]
    margin = 1 + (last - first) / 16
    return max(first - margin, -0.5), min(last + margin, len(areas) - 0.5)


def _central_slice(masses: NDArray[np.float64]) -> int:
    """The nearest to the centre of mass that holds a fair share of it, which that between two lungs does not."""
    fair = np.flatnonzero(masses >= 0.7 * masses.max())
    centre = masses @ np.arange(len(masses)) / masses.sum() if masses.any() else len(masses) / 2
    return int(fair[np.abs(fair - centre).argmin()])


def planes_through(body: Volume, interest: NDArray[Any] | None = None) -> list[Plane]:
    """Cropped to the body. They run along its grid's axes, through the middle of `interest` on that grid."""
    grid, interest = body.grid, body.pixels if interest is None else interest
    order, signs = grid.nearest_axes(np.eye(grid.dimension))
    spans = np.array([_span(_profile(body.pixels, axis)) for axis in range(grid.dimension)])
    flat = [normal for normal in range(grid.dimension) if grid.size[order[normal]] == 1]
    normals = [2] if grid.dimension == 2 else flat[:1] or [2, 1, 0]
    lengths = np.ptp(spans, axis=1) * grid.spacing
    pixel = max(lengths[axis] for normal, axis in enumerate(order) if [normal] != normals) / PIXELS
    planes = []
    for normal in normals:
        shown = [each for each in range(3) if each != normal]
        # Left and posterior run right and down, and superior runs up.
        columns = [grid.direction[:, order[each]] * signs[each] * (-1 if each == 2 else 1) for each in shown]
        size, middle = [max(2, round(lengths[order[each]] / pixel)) for each in shown], spans.mean(axis=1)
        if grid.dimension == 3:
            middle[order[normal]] = _central_slice(_profile(interest, order[normal]))
            columns, size = [*columns, grid.direction[:, order[normal]]], [*size, 1]
        direction = np.column_stack(columns)
        origin = grid.first + grid.axes @ middle - direction @ np.subtract(size, 1) * pixel / 2
        own = Grid(grid.kind, size, [0] * len(size), origin, np.full(len(size), pixel), direction)
        is_placed = grid.kind != "numpy" and grid.dimension == 3
        planes.append(Plane(NAMES[normal] * is_placed, own, ("AP" if normal == 0 else "RL") * is_placed))
    return planes


def interest_in(image: Volume, greys: Greys, body: Volume) -> NDArray[Any]:
    """On the body's grid: the lungs of a chest, and else what is bright."""
    values = coarse(image).pixels
    is_lung = (values > LUNG_TISSUE[0]) & (values < LUNG_TISSUE[1])
    return np.asarray(body.pixels * (is_lung if greys.skin == LUNG_TISSUE[0] else greys.shades(values)))
