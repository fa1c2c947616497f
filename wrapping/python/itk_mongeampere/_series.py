"""Images of several frames or components, as one scalar volume after another."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import fspath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._headers import Content, FileFormat, format_of
from ._images import (
    Grid,
    Image,
    Input,
    Spacing,
    _grid_of,
    _readable,
    grid_in,
    is_path,
    kind_of,
    load,
    open_for_reading,
    pixels_of,
)
from ._readers._raw import visit_raw_volumes

Visit = Callable[[int, int, NDArray[Any]], None]
"""Takes the number of a frame, that of a component, and their volume."""


@dataclass(frozen=True)
class Series:
    grid: Grid
    name: str
    dtype: np.dtype[Any]
    for_each: Callable[[Visit], None]
    frames: int | None = None
    components: int | None = None
    """Each of these two is None if the image has no such axis."""
    time_step: float = 1.0
    first_time: float = 0.0
    array_axis: int = 0
    """Where an array has its frames."""

    def make(self, grid: Grid, dtype: np.dtype[Any], write: Callable[[Input, NDArray[Any]], None]) -> Image:
        """An image with these frames and components on another grid. `write` makes each volume from this one's."""
        if self.frames is None and self.components is None:
            return grid.make(
                dtype, False, lambda output: self.for_each(lambda _, __, only: write(self._input(only), output))
            )
        values = np.empty((self.frames or 1, *grid.size[::-1], self.components or 1), dtype)
        output = np.empty(grid.size[::-1], dtype)

        def visit(frame: int, component: int, volume: NDArray[Any]) -> None:
            write(self._input(volume), output)
            values[frame, ..., component] = output

        self.for_each(visit)
        return self._image_of(
            values[slice(None) if self.frames else 0, ..., slice(None) if self.components else 0], grid
        )

    def _input(self, volume: NDArray[Any]) -> Input:
        return Input(_readable(volume), self.grid, self.name)

    def _image_of(self, values: NDArray[Any], grid: Grid) -> Image:
        if grid.kind == "numpy":
            return np.moveaxis(values, 0, self.array_axis)
        origin = (grid.origin + grid.direction @ (grid.spacing * grid.start)).tolist()
        spacing, direction = grid.spacing.tolist(), grid.direction
        if self.frames:
            origin, spacing = [*origin, self.first_time], [*spacing, self.time_step]
            direction = np.eye(grid.dimension + 1)
            direction[:-1, :-1] = grid.direction
        if grid.kind == "SimpleITK":
            import SimpleITK

            image = SimpleITK.GetImageFromArray(values, isVector=bool(self.components))
            image.SetDirection(direction.ravel().tolist())
        else:
            import itk

            image = _itk_image_of(values, len(origin), bool(self.components))
            image.SetDirection(itk.matrix_from_array(direction))
        image.SetOrigin(origin)
        image.SetSpacing(spacing)
        return image


def _itk_image_of(values: NDArray[Any], dimension: int, has_components: bool) -> Image:
    """In the first pixel type that holds the values and that PyPI's itk has such an image of."""
    import itk

    template = itk.VectorImage if has_components else itk.Image
    for dtype, pixel in (
        (np.uint8, itk.UC),
        (np.int16, itk.SS),
        (np.uint16, itk.US),
        (np.float32, itk.F),
        (np.float64, itk.D),
    ):
        if (pixel, dimension) in template.keys() and np.can_cast(values.dtype, dtype):  # noqa: SIM118
            image = template[pixel, dimension].New()
            if has_components:
                image.SetVectorLength(values.shape[-1])
            image.SetRegions(values.shape[:dimension][::-1])
            image.Allocate()
            stored = np.asarray(itk.array_view_from_image(image))
            stored[...] = values.reshape(stored.shape)
            if (
                values.dtype.itemsize < 8
                or values.dtype.kind == "f"
                or np.array_equal(stored.astype(values.dtype), values)
            ):
                return image
    raise ValueError(f"itk has no {dimension}D image of these {values.dtype} pixels. Give SimpleITK images instead.")


def _of_array(values: NDArray[Any]) -> Callable[[Visit], None]:
    """Its first axis holds frames, and its last components."""

    def for_each(visit: Visit) -> None:
        for frame, component in np.ndindex(len(values), values.shape[-1]):
            visit(frame, component, values[frame, ..., component])

    return for_each


def _of_one(image: Input) -> Series:
    return Series(image.grid, image.name, image.pixels.dtype, lambda visit: visit(0, 0, image.pixels))


def _of_file(path: str) -> Series:
    opened = open_for_reading(path, Content.SERIES)
    header, axes, grid = opened.header, opened.header.series, grid_in(opened.header)

    def for_each(visit: Visit) -> None:
        if format_of(path) == FileFormat.RAW:
            volume = np.empty(grid.size[::-1], header.dtype)
            visit_raw_volumes(path, volume, lambda number: visit(number % axes.frames, number // axes.frames, volume))
        else:
            values = np.empty((axes.frames, *grid.size[::-1], axes.components), header.dtype)
            opened.fill(values[0, ..., 0] if axes.frames * axes.components == 1 else values)
            _of_array(values)(visit)

    frames, components = (count if count > 1 else None for count in (axes.frames, axes.components))
    return Series(grid, path, np.dtype(header.dtype), for_each, frames, components, axes.time_step, axes.first_time)


def _extra_axis_of(shape: tuple[int, ...], field: Grid | None, name: str) -> int:
    """The first or the last, whichever leaves the field's shape."""
    wanted = field and tuple(field.size[::-1])
    if (shape[1:] == wanted) == (shape[:-1] == wanted):
        raise ValueError(f"{name} has 4 axes. Say which holds its frames or components, with channel_axis.")
    return 0 if shape[1:] == wanted else -1


def load_series(
    image: Image, name: str, spacing: Spacing, channel_axis: int | None = None, field: Grid | None = None
) -> Series:
    """Check an image. `field` is a grid that may tell which axis of an array is not one of space."""
    if channel_axis is not None and kind_of(image) != "numpy":
        raise ValueError("channel_axis is for NumPy arrays: an image knows its own axes.")
    if is_path(image):
        return _of_file(fspath(image)) if spacing is None else _of_one(load(image, name, spacing))
    values = pixels_of(image, False)
    if kind_of(image) == "numpy":
        if channel_axis is None and (values.ndim != 4 or len(values) == 1):
            return _of_one(load(image, name, spacing))
        axis = _extra_axis_of(values.shape, field, name) if channel_axis is None else channel_axis
        frames = np.moveaxis(values, axis, 0)
        first = load(frames[0], name, spacing)
        return Series(first.grid, name, first.pixels.dtype, _of_array(frames[..., None]), len(frames), array_axis=axis)
    grid = _grid_of(image, values.shape, spacing)
    has_frames, has_components = grid.dimension == 4 and grid.size[3] > 1, values.ndim > grid.dimension
    if values.dtype.kind not in "buif" or grid.dimension > 4 or not (has_frames or has_components):
        return _of_one(load(image, name, spacing))
    space = Grid(grid.kind, grid.size[:3], grid.start[:3], grid.origin[:3], grid.spacing[:3], grid.direction[:3, :3])
    values = values.reshape(grid.size[3] if has_frames else 1, *space.size[::-1], -1)
    series = Series(
        space, name, values.dtype, _of_array(values), components=values.shape[-1] if has_components else None
    )
    if not has_frames:
        return series
    first_time = grid.origin[3] + grid.start[3] * grid.spacing[3]
    return replace(series, frames=len(values), time_step=float(grid.spacing[3]), first_time=float(first_time))


def load_reference(image: Image | None, spacing: Spacing) -> Grid | None:
    """The grid of an image, a series or a field."""
    return None if image is None else load_series(image, "the reference image", spacing).grid
