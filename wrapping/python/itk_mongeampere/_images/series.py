"""An image of any number of frames and components, as one scalar volume after another."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .grids import Grid, InputError, Volume, printable, readable


@dataclass(frozen=True, eq=False)
class Series:
    """Of a file, nothing but the header has been read until its pixels are asked for."""

    grid: Grid
    name: str
    dtype: np.dtype[Any]
    stream: Callable[[], Iterator[NDArray[Any]]] | None = None
    """Yields the volumes in NIfTI's order, with every frame of one component before the next component."""
    array: Callable[[], NDArray[Any]] | None = None
    """Or else gives them all, in ITK's order: frames, space, components."""
    frames: int = 1
    components: int = 1
    time_step: float = 1.0
    first_time: float = 0.0
    time_unit: str = "sec"
    intent: tuple[int, tuple[float, ...]] | None = None
    """What NIfTI says that the components are, with its parameters."""
    to_lps: NDArray[np.float64] | None = None
    """If the components may be vectors, the matrix that takes them to LPS millimetres."""
    holds_positions: bool = False
    is_oriented: bool = False
    """The file says that the components have directions in space."""
    fsl_steps: NDArray[np.float64] | None = None
    """How FSL measures a step along each axis, if not as the grid does."""
    warnings: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.frames, *self.grid.size[::-1], self.components

    def volumes(self) -> Iterator[NDArray[Any]]:
        if self.stream:
            return self.stream()
        values = self.whole()
        return (values[frame, ..., component] for component, frame in np.ndindex(self.components, self.frames))

    def whole(self) -> NDArray[Any]:
        if self.array:
            return self.array().reshape(self.shape)
        if self.frames == self.components == 1:
            (only,) = self.volumes()
            return only.reshape(self.shape)
        values = np.empty(self.shape, self.dtype)
        for number, volume in enumerate(self.volumes()):
            values[number % self.frames, ..., number // self.frames] = volume
        return values

    def each_frame(self) -> Iterator[Series]:
        """Of a stream, one frame is in memory at a time."""
        frames: Iterable[NDArray[Any]]
        if self.stream:
            starts = range(0, self.frames * self.components, self.frames)
            components = [itertools.islice(self.stream(), start, None) for start in starts]
            frames = (np.stack(each, -1) for each in zip(*components, strict=False))
        else:
            frames = self.whole()
        for number, values in enumerate(frames):
            yield replace(self, name=f"frame {number} of {self.name}", frames=1, stream=None, array=values.view)

    def in_planes(self) -> Series:
        """A 2D series, from a series of single slices, or from a volume whose last axis is time."""
        plane = self.grid.leading(2)
        if not np.allclose(plane.direction.T @ plane.direction, np.eye(2), atol=1e-3):
            plane = replace(plane, direction=np.eye(2))
        if self.grid.size[2] == 1:
            return replace(self, grid=plane, stream=lambda: (volume[0] for volume in self.volumes()), array=None)
        timed = replace(self, frames=self.grid.size[2], time_step=self.grid.spacing[2], first_time=self.grid.first[2])
        return replace(timed, grid=plane, stream=None, array=self.whole)

    def require_room(self, volumes: int) -> None:
        """A reader may hold a second copy."""
        size = 2 * volumes * np.prod(self.grid.size, dtype=float) * self.dtype.itemsize
        _core.require_memory(size, f"Reading {printable(self.name)}")

    def _require_one_frame(self) -> None:
        if self.frames > 1:
            raise InputError(
                f"{self.name} is multi-frame, with {self.frames} frames or time points. Extract one of them, or "
                "register them all with track."
            )

    def as_scalar(self) -> Volume:
        self._require_one_frame()
        if self.components > 1:
            raise refusal_of_colour(self.name, self.components)
        self.require_room(1)
        return Volume(readable(self.whole()[0, ..., 0]), self.grid, self.name)

    def as_field(self) -> Volume:
        """With displacements in LPS millimetres."""
        grid, count = self.grid, self.frames * self.components
        if count > 1 and self.to_lps is None:
            raise InputError(
                f"{self.name} holds {count} scalar volumes or colours, not vectors. As a displacement field it is "
                "ambiguous: it does not tell its units (voxels or mm) or its frame (LPS, RAS or the grid's axes). "
                "Convert it to an ITK vector image in LPS mm, with the program that made it or, from FSL, with "
                "wb_command -convert-warpfield."
            )
        self._require_one_frame()
        if self.components == 2 and grid.size[2:] == [1] and np.abs(grid.direction[2, :2]).max() < 1e-4:
            grid = grid.leading(2)
        if self.to_lps is None or self.components != grid.dimension:
            raise InputError(
                f"{self.name} is not a displacement field: it is {grid.dimension}D with {self.components} "
                f"component{'s' * (self.components > 1)} to a voxel. Give a field as transport or register writes it, "
                "or an ITK transform file."
            )
        self.require_room(self.components)
        dtype = np.float64 if self.dtype == np.float64 else np.float32
        vectors = np.require(self.whole().reshape(*grid.size[::-1], -1), dtype, ["C", "W"])
        to_lps = self.to_lps[: grid.dimension, : grid.dimension]
        if self.holds_positions or not np.array_equal(to_lps, np.eye(grid.dimension)):
            within = np.moveaxis(np.indices(grid.size[-2::-1])[::-1], 0, -1) @ grid.axes[:, :-1].T + grid.first
            for number, plane in enumerate(vectors):
                plane[...] = plane @ to_lps.T - (within + number * grid.axes[:, -1] if self.holds_positions else 0)
        return Volume(vectors, grid, self.name)


def refusal_of_colour(name: str, components: int) -> InputError:
    return InputError(
        f"{name} is a colour or vector image, with {components} components or channels to a voxel. "
        "Convert it to a scalar image."
    )


def series_of(volume: Volume) -> Series:
    components = volume.grid.dimension if volume.is_field else 1
    return Series(volume.grid, volume.name, volume.pixels.dtype, array=lambda: volume.pixels, components=components)


def sample_like(series: Series) -> Series:
    """A tiny series that a format can hold only if it can hold this one."""
    grid = replace(series.grid, size=[min(length, 2) for length in series.grid.size])
    sample = replace(series, grid=grid, frames=min(series.frames, 2), stream=None)
    values = (np.arange(math.prod(sample.shape)) % 100 + 1.25).astype(series.dtype)
    return replace(sample, array=lambda: values)
