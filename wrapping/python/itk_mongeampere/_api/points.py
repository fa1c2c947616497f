"""Moving landmarks through fields and transforms."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._images.grids import Grid, Kind
from .._images.toolkits import Image
from .._io.outputs import require_ending, write_table
from .._io.points import PointFile
from .chains import BareMatrices, Convention, warn_of
from .frames import ChainOfFrames
from .inputs import Spacing, unmasked


@dataclass(frozen=True)
class PointList:
    rows: NDArray[np.float64]
    """Three coordinates for each point, in ITK's order."""
    shape: tuple[int, ...]
    warnings: list[str]
    file: PointFile | None


def _axes(dimension: int, kind: Kind) -> list[int]:
    return list(range(dimension))[:: -1 if kind == "numpy" else 1]


def load_point_list(
    points: ArrayLike | PathLike[str], dimension: int, kind: Kind, grid: Grid | None = None
) -> PointList:
    """`grid` places the points of a file that lists indices."""
    if isinstance(points, str | PathLike):
        if kind == "numpy":
            raise TypeError(f"{points} has a place in space, and an array has none. Give the points as an array too.")
        file = PointFile(points, dimension, grid)
        return PointList(np.pad(file.rows, ((0, 0), (0, 3 - dimension))), file.rows.shape, file.warnings, file)
    given = unmasked(points)
    if given.shape[-1:] != (dimension,) and given.shape != (0,):
        raise ValueError(f"The field is {dimension}D, so points needs a last axis of {dimension}, not {given.shape}.")
    rows = np.zeros((given.size // dimension, 3))
    rows[:, _axes(dimension, kind)] = given.reshape(-1, dimension)
    return PointList(rows, given.shape, [], None)


def transform_points(
    points: ArrayLike | PathLike[str],
    field: Any,
    *,
    spacing: Spacing = None,
    output: str | PathLike[str] | None = None,
    matrix: Convention = None,
    flirt_ref: Image | None = None,
    flirt_in: Image | None = None,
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
        A new array of the same shape, or for a file a row in LPS mm for each point. A series of fields adds a
        first axis of frames, and its `output` is a CSV file of frame, point and LPS coordinates.
    """
    chains = ChainOfFrames(field, spacing, BareMatrices(matrix, flirt_ref, flirt_in))
    chain = chains.first
    listed = load_point_list(points, chain.dimension, chain.kind, chain.grid)
    if output is not None and listed.file is None:
        raise ValueError("output is for points that come from a file, whose format it takes.")
    moved = np.repeat(listed.rows[None], chains.frames, axis=0)
    for rows, one in zip(moved, chains, strict=True):
        if one is None:
            rows.fill(np.nan)
        else:
            outside, name = _core.transform_points(one.for_points(), rows)
    if output is not None and chains.series:
        require_ending(Path(output), "a table of each frame's points", ".csv")
        cells = ([*place, *moved[place][: chain.dimension].tolist()] for place in np.ndindex(moved.shape[:2]))
        write_table(["frame", "point", *"xyz"[: chain.dimension]], cells, Path(output), "\n")
    elif output is not None and listed.file:
        listed.file.write(moved[0, :, : chain.dimension], Path(output))
    if outside:
        first = f"on {listed.file.place_of(outside[0])}" if listed.file else f"at index {outside[0]}"
        listed.warnings.append(
            f"{len(outside)} of {len(listed.rows)} points lie outside the grid of {name}, the first {first}. They move "
            "as the nearest voxel does. Check their units and their frame, and that they are on the field's side."
        )
    warn_of(listed.warnings)
    shape = (chains.frames, *listed.shape) if chains.series else listed.shape
    return np.ascontiguousarray(moved[..., _axes(chain.dimension, chain.kind)]).reshape(shape)
