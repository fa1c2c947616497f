"""The core's work on fields, on the package's own volumes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import _core
from .._images.grids import Affine, Grid, Volume
from .._images.transforms import Link

Links: TypeAlias = Sequence[Volume | Affine]
"""Fields and affine maps, which move a point in their order."""


def _chain(links: Links, dimension: int) -> list[_core.ChainLink]:
    return [Link("the field", dimension, "volume", link).for_core() for link in links or [np.eye(dimension + 1)]]


def empty_field(grid: Grid) -> Volume:
    return Volume(np.empty((*grid.size[::-1], grid.dimension), np.float32), grid, "the field")


def resampled(
    image: Volume,
    links: Links,
    grid: Grid,
    threads: int,
    interpolation: str = "linear",
    mode: str = "intensity",
    outside: float | None = np.nan,
    dtype: DTypeLike = np.float32,
) -> NDArray[Any]:
    values, pixels = {"interpolation": interpolation, "outside": outside}, np.empty(grid.size[::-1], dtype)
    warper = _core.Warper(image.view(), _chain(links, grid.dimension), grid.view(), mode, values, threads)
    warper.warp(image.view(), pixels, threads)
    return pixels


def composed(links: Links, grid: Grid, threads: int) -> Volume:
    field = empty_field(grid)
    _core.write_chain_field(_chain(links, grid.dimension), grid.view(), field.pixels, threads)
    return field


def inverted(links: Links, grid: Grid, threads: int) -> Volume:
    """As nearly as it can be, for a mean of fields, which may fold."""
    field = empty_field(grid)
    _core.write_rough_inverse(_chain(links, grid.dimension), grid.view(), field.pixels, threads)
    return field


def jacobian_of(field: Volume, threads: int) -> NDArray[np.float32]:
    values = np.empty(field.grid.size[::-1], np.float32)
    _core.write_chain_jacobian(_chain([field], field.grid.dimension), field.grid.view(), values, threads)
    return values


def sparse(grid: Grid) -> tuple[slice, ...]:
    """An index that picks an even sample of a grid's voxels, large enough for any mean over them."""
    step = max(1, round((np.prod(grid.size) / 2e5) ** (1 / grid.dimension)))
    return tuple(slice(None, None, min(step, max(1, size // 16))) for size in grid.size[::-1])


def coarse(image: Volume) -> Volume:
    """An even sample of the voxels."""
    index, grid = sparse(image.grid), image.grid
    pixels, steps = np.ascontiguousarray(image.pixels[index], np.float32), [each.step for each in index[::-1]]
    size = list(pixels.shape[::-1])
    grid = replace(grid, size=size, start=[0] * len(size), origin=grid.first, spacing=grid.spacing * steps)
    return Volume(pixels, grid, image.name)


def sparse_points(grid: Grid) -> NDArray[Any]:
    """Where those voxels lie, one in each row."""
    indices = np.meshgrid(*map(np.ndarray.__getitem__, map(np.arange, grid.size[::-1]), sparse(grid)), indexing="ij")
    return np.asarray(grid.first + np.stack(indices[::-1], -1).reshape(-1, grid.dimension) @ grid.axes.T)


def mass_reached(image: Volume, links: Sequence[_core.ChainLink], grid: Grid, dtype: DTypeLike, threads: int) -> Any:
    """The sum of an image once it is warped onto a grid as mass."""
    pixels = np.empty(grid.size[::-1], dtype)
    _core.Warper(image.view(), links, grid.view(), "mass", {}, threads).warp(image.view(), pixels, threads)
    return pixels.sum()


def share_reached(body: Volume, links: Sequence[_core.ChainLink], threads: int) -> float:
    """How much of a body the voxels of its own grid land on."""
    reached = mass_reached(body, links, body.grid, body.pixels.dtype, threads)
    return float(reached / body.pixels.sum()) if body.pixels.any() else 1
