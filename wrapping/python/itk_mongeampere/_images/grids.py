"""Where an image lies, and its pixels as the core takes them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core

Kind: TypeAlias = Literal["itk", "SimpleITK", "nibabel", "numpy", "volume"]
"""What results are given as. The last is this package's own Volume, for which no toolkit has to be loaded."""
Affine: TypeAlias = NDArray[Any]
"""A homogeneous matrix, of one more row than the images have axes."""

RAS_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])
"""It is its own inverse."""
MOST_VOXELS = 2**30


class InputError(ValueError):
    """An input cannot be used. The message names it, the cause and the remedy."""


def damaged(name: str, reason: str) -> InputError:
    return InputError(f"{name} is truncated or damaged: {reason}. Copy or export it again.")


def homogeneous(matrix: ArrayLike, offset: ArrayLike) -> Affine:
    result = np.eye(np.size(offset) + 1)
    result[:-1, :-1], result[:-1, -1] = matrix, offset
    return result


def _skew(direction: NDArray[np.float64]) -> float:
    """The largest cosine between two axes."""
    return float(np.abs(np.triu(direction.T @ direction, 1)).max())


@dataclass(frozen=True, eq=False)
class Grid:
    """Where an image lies, in ITK's terms and order of axes, and which kind of image it is."""

    kind: Kind
    size: list[int]
    start: list[int]
    origin: NDArray[np.float64]
    spacing: NDArray[np.float64]
    direction: NDArray[np.float64]

    @property
    def dimension(self) -> int:
        return len(self.size)

    @property
    def axes(self) -> NDArray[np.float64]:
        """The step to the next voxel along each axis, as columns."""
        return self.direction * self.spacing

    @property
    def first(self) -> NDArray[np.float64]:
        """The centre of the first voxel."""
        return self.origin + self.direction @ (self.spacing * self.start)

    @property
    def affine(self) -> Affine:
        """From the indices of the pixels to LPS."""
        return homogeneous(self.axes, self.first)

    @property
    def is_sheared(self) -> bool:
        return _skew(self.direction) > 1e-4

    def leading(self, dimension: int) -> Grid:
        """The grid of its first axes."""
        axes = slice(dimension)
        place = self.origin[axes], self.spacing[axes], self.direction[axes, axes].copy()
        return Grid(self.kind, self.size[axes], self.start[axes], *place)

    def in_space(self) -> Grid:
        """A 2D grid as one axial slice."""
        if self.dimension == 3:
            return self
        place = np.append(self.origin, 0), np.append(self.spacing, 1), homogeneous(self.direction, (0, 0))
        return Grid(self.kind, [*self.size, 1], [*self.start, 0], *place)

    def lies_like(self, other: Grid, tolerance: float) -> bool:
        """To a share of a voxel, and of the distance from the origin, since headers round both."""
        if self.size != other.size:
            return False
        scale = np.linalg.norm(self.first) + np.linalg.norm(self.spacing)
        steps_agree = np.abs((self.axes - other.axes) / self.spacing).max() <= tolerance
        return bool(steps_agree and np.linalg.norm(self.first - other.first) <= tolerance * scale)

    def nearest_axes(self, directions: NDArray[np.float64]) -> tuple[list[int], NDArray[np.float64]]:
        """For each column of `directions`, the axis that runs most nearly along it, and whether forwards or back."""
        cosines, rows = directions.T @ self.direction, list(range(self.dimension))
        order = list(max(itertools.permutations(rows), key=lambda order: np.abs(cosines[rows, list(order)]).sum()))
        return order, np.copysign(1.0, cosines[rows, order])

    def as_lists(self) -> list[Any]:
        """As JSON can hold it."""
        return [self.size, self.first.tolist(), self.spacing.tolist(), self.direction.tolist()]

    @classmethod
    def from_lists(cls, lists: Sequence[Any]) -> Grid:
        size, origin, spacing, direction = lists
        return cls("volume", size, [0] * len(size), np.array(origin), np.array(spacing), np.array(direction))

    def view(self, name: str = "the output's grid") -> _core.ImageView:
        """As the core takes a grid: a view whose pixels are never read."""
        return Volume(np.empty(1), self, name).view()


@dataclass(frozen=True, eq=False)
class Volume:
    """An image's pixels in ITK's order, shared with it where they can be. A field has a last axis of components."""

    pixels: NDArray[Any]
    grid: Grid
    name: str

    @property
    def is_field(self) -> bool:
        return self.pixels.ndim > self.grid.dimension

    def view(self) -> _core.ImageView:
        grid = self.grid.in_space()
        place = grid.first.tolist(), grid.spacing.tolist(), grid.direction.tolist()
        return _core.ImageView(self.pixels, self.grid.dimension, grid.size, *place, grid.start, printable(self.name))


def printable(name: str) -> str:
    """A file's name need not be UTF-8, and the core's messages must be."""
    return name.encode(errors="backslashreplace").decode()


def readable(pixels: NDArray[Any]) -> NDArray[Any]:
    """Copy only pixels that are strided, swapped, misaligned or of a type that the core lacks."""
    if pixels.dtype == bool:
        pixels = pixels.view(np.uint8)
    return np.require(pixels, readable_type(pixels.dtype), ["C", "A"])


def readable_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return np.dtype(np.uint8) if dtype.kind == "b" else dtype.newbyteorder("=")


def real_type(*volumes: Volume) -> type[np.floating[Any]]:
    """Double gives double, and all else float."""
    return np.float64 if any(each.pixels.dtype == np.float64 for each in volumes) else np.float32


def checked_size(name: str, size: Sequence[Any]) -> list[int]:
    """Before any memory is set aside for a header that lies."""
    if len(size) < 2:
        raise InputError(f"{name} is not a 2D or 3D image, or is truncated. Give one that is whole.")
    if not all(length >= 1 for length in size):
        raise damaged(name, f"its header gives it a size of {min(size)}")
    if (voxels := np.prod(size, dtype=float)) > MOST_VOXELS:
        raise InputError(
            f"{name} claims {voxels:.4g} voxels, over the size limit of {MOST_VOXELS}. "
            "Its header may be damaged; if not, crop or downsample it."
        )
    return [int(length) for length in size]


def _squared(grid: Grid) -> Grid:
    """Headers round their directions, to as few as three digits. A true shear is kept."""
    if not grid.is_sheared or _skew(grid.direction) > 3e-3:
        return grid
    left, _, right = np.linalg.svd(grid.direction)
    square = replace(grid, direction=left @ right)
    voxels_moved = np.abs(np.linalg.solve(grid.axes, square.axes) - np.eye(grid.dimension)) @ grid.size
    return square if voxels_moved.max() <= 0.5 else grid


def stated_grid(name: str, size: Sequence[Any], affine: Affine, widths: ArrayLike | None = None) -> Grid:
    """The grid that a header states. Where `widths` differ from its steps by rounding alone, they are more exact."""
    lengths, axes, origin = checked_size(name, size), affine[:-1, :-1].astype(float), affine[:-1, -1].astype(float)
    spacing = np.hypot.reduce(np.abs(axes), axis=0)
    if not (np.isfinite(affine).all() and spacing.min() >= np.finfo(float).tiny):
        raise InputError(
            f"{name} has spacing {spacing.tolist()} and origin {origin.tolist()}. "
            "Correct its header: both must be finite, and the spacing positive."
        )
    direction = axes / spacing
    if abs(np.linalg.det(direction)) <= 1e-6:
        raise InputError(f"{name} has a direction matrix that cannot be inverted. Correct its header.")
    if widths is not None:
        rounding = np.clip(0.05 / np.array(lengths), 1e-5, 1e-3)
        spacing = np.where(np.abs(np.abs(widths) / spacing - 1) < rounding, np.abs(widths), spacing)
    return _squared(Grid("volume", lengths, [0] * len(lengths), origin, spacing, direction))
