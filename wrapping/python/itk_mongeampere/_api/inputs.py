"""From whatever holds an image to a checked volume or series."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._images.grids import Grid, Kind, Volume, printable, readable_type
from .._images.series import Series, series_of
from .._images.toolkits import Image, grid_of, image_of, pixels_of, toolkit_of
from .._io.images import open_image
from .._io.reading import FileName

Spacing: TypeAlias = float | Sequence[float] | None

kind_of_files: ContextVar[Kind] = ContextVar("kind_of_files", default="itk")


@contextmanager
def without_itk() -> Iterator[None]:
    """Within this, paths give the package's own volumes. Loading itk takes longer than most solves."""
    token = kind_of_files.set("volume")
    try:
        yield
    finally:
        kind_of_files.reset(token)


def is_path(image: object) -> bool:
    return isinstance(image, str | os.PathLike)


def is_array(image: object) -> bool:
    """And so has no place in space."""
    if isinstance(image, Volume):
        return image.grid.kind == "numpy"
    return not is_path(image) and toolkit_of(image) == "numpy"


def unmasked(values: ArrayLike) -> NDArray[np.float64]:
    """With NaN for what a masked array hides."""
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def require_same_space(first: bool, second: bool, names: str) -> None:
    """Each says whether an image is an array."""
    if first != second:
        raise TypeError(f"Only one of {names} has a place in space. Give both as images or as arrays.")


def _grid_of_array(shape: tuple[int, ...], spacing: Spacing) -> Grid:
    steps = np.array(1.0 if spacing is None else spacing, float)
    if steps.shape not in ((), (len(shape),)):
        raise ValueError(f"spacing needs one number, or one for each of the array's {len(shape)} axes.")
    count = len(shape)
    return Grid(
        "numpy", [*shape[::-1]], [0] * count, np.zeros(count), np.broadcast_to(steps, count)[::-1], np.eye(count)
    )


def _series_in_memory(name: str, pixels: NDArray[Any], grid: Grid) -> Series:
    """A fourth axis of the grid is time, and any further axis of the pixels holds components."""
    if pixels.dtype.kind not in "buif":
        raise TypeError(f"{name} must be an image of itk, SimpleITK or nibabel, or a NumPy array, with real pixels.")
    if grid.dimension < 2 or any(size != 1 for size in grid.size[4:]):
        raise ValueError(f"{name} has dimension {grid.dimension}. Give a 2D or 3D image, or one frame of a series.")
    components = pixels.shape[-1] if pixels.ndim > grid.dimension else 1
    to_lps = np.eye(3) if pixels.dtype.kind == "f" and components > 1 else None
    dtype = readable_type(pixels.dtype)
    series = Series(grid.leading(3), name, dtype, array=lambda: pixels, components=components, to_lps=to_lps)
    if grid.dimension <= 3:
        return series
    return replace(series, frames=grid.size[3], time_step=float(grid.spacing[3]), first_time=float(grid.first[3]))


def open_series(image: Image, name: str, spacing: Spacing = None, is_field: bool = False) -> Series:
    """`is_field` says that an array's last axis holds vectors."""
    if isinstance(image, Volume):
        return replace(series_of(image), to_lps=np.eye(3))
    if is_array(image):
        pixels = pixels_of(image, is_field)
        return _series_in_memory(name, pixels, _grid_of_array(pixels.shape[: pixels.ndim - is_field], spacing))
    if spacing is not None:
        raise ValueError("spacing is for NumPy arrays: an image or a file carries its own.")
    if is_path(image):
        series = open_image(image)
        series = replace(series, grid=replace(series.grid, kind=kind_of_files.get()))
    elif toolkit_of(image) == "nibabel":
        from .._images.nibabel_images import series_of_nibabel

        series = series_of_nibabel(image, image.get_filename() or name)
    else:
        own_name = image.GetObjectName() if toolkit_of(image) == "itk" else ""
        series = _series_in_memory(own_name or name, pixels_of(image), grid_of(image))
    return series


def warned_of(series: Series) -> Series:
    for message in series.warnings:
        warnings.warn(message, stacklevel=5)
    return series


def load_series(image: Image, name: str, spacing: Spacing = None, is_field: bool = False) -> Series:
    return warned_of(open_series(image, name, spacing, is_field))


def frames_of_array(image: Image, name: str, axis: int, spacing: Spacing, is_field: bool = False) -> Series:
    frames = np.moveaxis(pixels_of(image, is_field), axis, 0)
    return replace(load_series(frames[0], name, spacing, is_field), frames=len(frames), array=lambda: frames)


def load(image: Image, name: str, spacing: Spacing = None, like: Volume | None = None) -> Volume:
    """A scalar image. An array lies on the grid of `like` if it has its shape."""
    if isinstance(image, Volume) and not image.is_field:
        return image
    if like is not None:
        if is_array(image) and np.shape(image) == like.pixels.shape:
            return replace(load(image, name), grid=like.grid)
        require_same_space(is_array(like), is_array(image), f"{like.name} and {name}")
    return load_series(image, name, spacing).as_scalar()


def load_field(field: Image, name: str, spacing: Spacing = None) -> Volume:
    return load_series(field, name, spacing, is_field=True).as_field()


def load_pair(first: Image, second: Image, roles: tuple[str, str], spacing: Spacing) -> tuple[Volume, Volume]:
    require_same_space(is_array(first), is_array(second), "the two images")
    return load(first, f"the {roles[0]} image", spacing), load(second, f"the {roles[1]} image", spacing)


def read_image(path: FileName) -> Image:
    """Read an image file, a displacement field or a DICOM folder as an itk.Image, as the command reads it.

    Lengths are in millimetres, and a field's vectors in ITK's LPS frame. Signed integers of 8 or 64 bits, which itk
    lacks, come as another type that holds their values.

    Raises:
        ValueError: The file is missing, damaged, ambiguous or too large.
    """
    series = load_series(os.fspath(path), "")
    image = image_of(series.as_scalar() if series.to_lps is None else series.as_field(), "itk")
    image.SetObjectName(printable(series.name))
    return image
