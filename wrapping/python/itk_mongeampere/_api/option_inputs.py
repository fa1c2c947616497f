"""The transforms and points that an option may name, as the core takes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._images.grids import Grid, Volume
from .._images.transforms import affine_map
from .._io.points import PointFile
from .chains import as_field, load_link, require_dimension, warn_of
from .inputs import Spacing, is_array, is_path, require_same_space, unmasked
from .spelling import spell


def load_transform(given: Any, row: _core.OptionRow, first: Volume, spacing: Spacing) -> Any:
    """A linear transform as its map, a field as it is, and any other transform as a field on the first image's grid.

    An option of the kind FIELD gets a linear transform as a field too.
    """
    name, linear_only = "the " + row.name.replace("_", " "), row.kind == _core.Kind.LINEAR_TRANSFORM
    if not is_path(given) and not hasattr(given, "TransformPoint"):
        if linear_only:
            raise TypeError(f"{row.name} must be a transform of itk or SimpleITK, or the path of one.")
        require_same_space(is_array(first), is_array(given), f"{first.name} and {name}")
    link = load_link(given, name, spacing)
    require_dimension(link, first.grid.dimension, first.name)
    if isinstance(link.map, np.ndarray) and row.kind != _core.Kind.FIELD:
        return affine_map(link.map)
    if linear_only:
        raise ValueError(f"{spell(row.name)} must be linear, and {link.name} is not. Warp the target with it first.")
    return [as_field(link, first.grid, 0).view()]


def _points(given: Any, option: str, grid: Grid) -> NDArray[np.float64]:
    """Those of an array follow its axes."""
    if is_path(given) and grid.kind != "numpy":
        file = PointFile(given, grid.dimension)
        warn_of(file.warnings)
        return np.asarray(file.rows)
    points = unmasked(given)
    if points.ndim != 2 or points.shape[1] != grid.dimension:
        raise ValueError(f"{option} needs a row of {grid.dimension} coordinates for each point.")
    return points[:, ::-1] if grid.kind == "numpy" else points


def load_landmarks(pair: Sequence[Any], option: str, images: Sequence[Volume]) -> list[list[list[float]]]:
    """Without the pairs of which one has no coordinates."""
    fixed, moving = (_points(each, option, image.grid) for each, image in zip(pair, images, strict=True))
    if len(fixed) == len(moving):
        is_placed = ~(np.isnan(fixed).all(axis=1) | np.isnan(moving).all(axis=1))
        if len(fixed) and not is_placed.any():
            raise ValueError(f"No pair of {spell(option)} has coordinates. Place some, or leave it out.")
        fixed, moving = fixed[is_placed], moving[is_placed]
    return [[[*point, 0.0][:3] for point in side.tolist()] for side in (fixed, moving)]
