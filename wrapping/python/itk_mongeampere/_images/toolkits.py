"""From the images of itk, SimpleITK and NumPy, and back. A toolkit is imported only for an image of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .grids import Grid, Kind, Volume, homogeneous
from .series import Series, series_of

Image: TypeAlias = Any
"""An image of itk, SimpleITK or nibabel, a NumPy array or a path."""
Fill: TypeAlias = Callable[[NDArray[Any]], object]


def toolkit_of(image: object) -> Kind:
    marks: dict[str, Kind] = {"GetLargestPossibleRegion": "itk", "GetPixelID": "SimpleITK", "dataobj": "nibabel"}
    return next((kind for mark, kind in marks.items() if hasattr(image, mark)), "numpy")


def pixels_of(image: Image, is_field: bool = False) -> NDArray[Any]:
    """In ITK's order of axes and of components. The image must outlive them."""
    match toolkit_of(image):
        case "itk":
            import itk

            return np.asarray(itk.array_view_from_image(image))
        case "SimpleITK":
            import SimpleITK

            return np.asarray(SimpleITK.GetArrayViewFromImage(image))
    if isinstance(image, np.ma.MaskedArray):
        image = np.ma.filled(image.astype(np.promote_types(image.dtype, np.float32)), np.nan)
    return np.asarray(image)[..., ::-1] if is_field else np.asarray(image)


def grid_of(image: Image) -> Grid:
    """Of an image of itk or SimpleITK, with all its axes."""
    origin, steps = np.array(tuple(image.GetOrigin())), np.array(tuple(image.GetSpacing()))
    if toolkit_of(image) == "SimpleITK":
        direction = np.reshape(image.GetDirection(), (len(origin), -1))
        return Grid("SimpleITK", list(image.GetSize()), [0] * len(origin), origin, steps, direction)
    import itk

    region, direction = image.GetBufferedRegion(), itk.array_from_matrix(image.GetDirection())
    return Grid("itk", list(region.GetSize()), list(region.GetIndex()), origin, steps, direction)


def _type_for_itk(values: NDArray[Any]) -> np.dtype[Any]:
    """PyPI's itk has no images of int8 or int64. This is a type that it has, and that holds the values."""
    least, most = int(values.min()), int(values.max())
    for candidate in (np.int16 if values.dtype == np.int8 else np.int32, np.uint64):
        if np.iinfo(candidate).min <= least and most <= np.iinfo(candidate).max:
            return np.dtype(candidate)
    if max(-least, most) > 2**53:
        raise ValueError(f"No pixel type of itk holds both {least} and {most}. Renumber the labels, or use SimpleITK.")
    return np.dtype(np.float64)


def _filled(image: Image, grid: Grid, fill: Fill) -> Image:
    """ITK owns the pixels, so that they live as long as any filter that holds the image."""
    import itk

    image.SetRegions(itk.ImageRegion[grid.dimension](grid.start, grid.size))
    image.SetOrigin(grid.origin.tolist())
    image.SetSpacing(grid.spacing.tolist())
    image.SetDirection(itk.matrix_from_array(np.ascontiguousarray(grid.direction)))
    image.Allocate()
    fill(np.asarray(itk.array_view_from_image(image)))
    return image


def itk_image(grid: Grid, dtype: np.dtype[Any], is_field: bool, fill: Fill, for_transform: bool = False) -> Image:
    import itk

    if dtype in (np.int8, np.int64):
        values = np.empty(grid.size[::-1], dtype)
        fill(values)
        return itk_image(grid, _type_for_itk(values), False, partial(np.copyto, src=values, casting="unsafe"))
    pixel = itk.template(itk.image_view_from_array(np.empty((1, 1), dtype)))[1][0]
    if dtype == np.uint64:
        pixel = itk.ULL  # It writes no image of itk.UL.
    if is_field and dtype == np.float64 and not for_transform:
        # PyPI's itk writes double vectors only from a VectorImage.
        return _filled(itk.VectorImage[pixel, grid.dimension].New(VectorLength=grid.dimension), grid, fill)
    return _filled(
        itk.Image[itk.Vector[pixel, grid.dimension] if is_field else pixel, grid.dimension].New(), grid, fill
    )


def _itk_series(values: NDArray[Any], grid: Grid) -> Image:
    """In the first pixel type that holds the values and that PyPI's itk has such an image of."""
    import itk

    has_components = values.ndim > grid.dimension
    template = itk.VectorImage if has_components else itk.Image
    types = {np.uint8: itk.UC, np.int16: itk.SS, np.uint16: itk.US, np.float32: itk.F, np.float64: itk.D}
    is_exact = values.dtype.kind == "f" or values.dtype.itemsize < 8 or np.abs(values).max() <= 2**53
    for dtype, pixel in types.items():
        if is_exact and (pixel, grid.dimension) in template.keys() and np.can_cast(values.dtype, dtype):  # noqa: SIM118
            image = template[pixel, grid.dimension].New(**{"VectorLength": values.shape[-1]} if has_components else {})
            return _filled(image, grid, partial(np.copyto, src=values))
    raise ValueError(f"itk has no {grid.dimension}D image of these {values.dtype} pixels. Give SimpleITK images.")


def _with_time_axis(series: Series) -> tuple[NDArray[Any], Grid]:
    values, grid = series.whole(), series.grid
    if series.frames > 1:
        place = np.append(grid.first, series.first_time), np.append(grid.spacing, series.time_step)
        direction = homogeneous(grid.direction, np.zeros(grid.dimension))
        grid = Grid(grid.kind, [*grid.size, series.frames], [0] * len(direction), *place, direction)
    return values.reshape(grid.size[::-1] + [series.components] * (series.components > 1)), grid


def simpleitk_image(series: Series) -> Image:
    import SimpleITK

    values, grid = _with_time_axis(series)
    image = SimpleITK.GetImageFromArray(values, isVector=series.components > 1)
    image.SetOrigin(grid.first.tolist())
    image.SetSpacing(grid.spacing.tolist())
    image.SetDirection(grid.direction.ravel().tolist())
    return image


def image_of_series(series: Series) -> Image:
    """Of its grid's kind. An array has its frames first, and the package's own kind stays unread."""
    match series.grid.kind:
        case "volume":
            return series
        case "SimpleITK":
            return simpleitk_image(series)
        case "nibabel":
            from .nibabel_images import nibabel_image

            return nibabel_image(series)
    values, grid = _with_time_axis(series)
    if grid.kind == "numpy":
        return values
    return image_of(Volume(values, grid, "")) if series.frames == series.components == 1 else _itk_series(values, grid)


def new_image(grid: Grid, dtype: DTypeLike, is_field: bool, fill: Fill) -> Image:
    """An image of the grid's kind, whose pixels `fill` writes in ITK's order."""
    if grid.kind == "itk":
        return itk_image(grid, np.dtype(dtype), is_field, fill)
    pixels = np.empty(grid.size[::-1] + [grid.dimension] * is_field, dtype)
    fill(pixels)
    return image_of(Volume(pixels, grid, "the result"))


def image_of(volume: Volume, kind: Kind | None = None) -> Image:
    """By default of its grid's kind. It may share the pixels."""
    grid = replace(volume.grid, kind=kind or volume.grid.kind)
    match grid.kind:
        case "volume":
            return volume
        case "numpy":
            return volume.pixels[..., ::-1] if volume.is_field else volume.pixels
        case "itk":
            return itk_image(grid, volume.pixels.dtype, volume.is_field, partial(np.copyto, src=volume.pixels))
    return image_of_series(series_of(replace(volume, grid=grid)))
