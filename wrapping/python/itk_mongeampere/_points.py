"""Moving landmarks through fields and transforms."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._chains import Chain, grid_view, warn_of
from ._files import replacing
from ._images import Grid, Kind, Spacing
from ._options import with_options


@dataclass(frozen=True)
class PointList:
    rows: NDArray[np.float64]
    """Three coordinates for each point, in ITK's order."""
    shape: tuple[int, ...]
    warnings: list[str]
    file: _core.PointFile | None


def _axes(dimension: int, kind: Kind) -> list[int]:
    return list(range(dimension))[:: -1 if kind == "numpy" else 1]


def load_point_list(
    points: ArrayLike | PathLike[str], dimension: int, kind: Kind, grid: Grid | None = None
) -> PointList:
    """`grid` places the points of a file that lists indices."""
    if isinstance(points, str | PathLike):
        if kind == "numpy":
            raise TypeError(f"{points} has a place in space, and an array has none. Give the points as an array too.")
        file = _core.PointFile(fspath(points), dimension, grid_view(grid) if grid else None)
        rows = np.array(file.points()).reshape(-1, 3)
        return PointList(rows, (len(rows), dimension), file.warnings(), file)
    given = np.asarray(points, np.float64)
    if given.shape[-1:] != (dimension,) and given.shape != (0,):
        raise ValueError(f"The field is {dimension}D, so points needs a last axis of {dimension}, not {given.shape}.")
    rows = np.zeros((given.size // dimension, 3))
    rows[:, _axes(dimension, kind)] = given.reshape(-1, dimension)
    return PointList(rows, given.shape, [], None)


@with_options("matrix")
def transform_points(
    points: ArrayLike | PathLike[str],
    field: Any,
    *,
    spacing: Spacing = None,
    output: str | PathLike[str] | None = None,
    **options: Any,
) -> NDArray[np.float64]:
    """Move each point x of the source, or fixed image, to the point x + d(x) of the target.

    The keywords that are not listed are those of `warp`.

    Args:
        points: Any array whose last axis holds (x, y, z) in LPS mm, or the path of a list of points. For a NumPy field
            the coordinates follow the array's axes instead, as index times spacing. A point with a NaN stays NaN.
        field: What `warp` takes as its field.
        spacing: For a NumPy field, the voxel's size along each axis of the array.
        output: Where to write a list that was read from a file, in its own format and frame.

    Returns:
        A new array of the same shape, or for a file a row in LPS mm for each point.
    """
    chain = Chain(field, spacing, options)
    listed = load_point_list(points, chain.dimension, chain.kind, chain.grid)
    outside, name = _core.transform_points(chain.for_points(), listed.rows)
    if output is not None:
        if listed.file is None:
            raise ValueError("output is for points that come from a file, whose format it takes.")
        with replacing(Path(output)) as partial:
            partial.write_bytes(listed.file.with_points(listed.rows.tolist()))
    if outside:
        listed.warnings.append(
            f"{len(outside)} of {len(listed.rows)} points lie outside the grid of {name}, the first at index "
            f"{outside[0]}. They move as the nearest voxel does. Check their units and the order of their axes."
        )
    warn_of(listed.warnings)
    return np.ascontiguousarray(listed.rows[:, _axes(chain.dimension, chain.kind)]).reshape(listed.shape)
