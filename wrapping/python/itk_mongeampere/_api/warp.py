"""Resampling images through fields and transforms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._images.grids import Grid, Volume, readable
from .._images.series import Series
from .._images.toolkits import Image, image_of_series
from .chains import BareMatrices, Chain, Convention, members_of, warn_of
from .execution import progress_bar, thread_count
from .frames import ChainOfFrames
from .inputs import Spacing, frames_of_array, is_array, load_series
from .options import values_of, with_options
from .resampling import coarse, mass_reached, share_reached
from .spelling import spell

Mode: TypeAlias = Literal["mass", "intensity", "label"]
# Of a body, the share that may be lost at the faces of a grid that nobody chose.
MOST_CUT_OFF = 0.01
MOST_LABELS_NAMED = 12


def _axis_of_frames(image: Image, channel_axis: int | None, field: Grid | None) -> int | None:
    """Of an array. Of four axes it is the first or the last, whichever leaves the field's shape."""
    if not is_array(image):
        if channel_axis is not None:
            raise ValueError("channel_axis is for NumPy arrays: an image knows its own axes.")
        return None
    shape, wanted = np.shape(image), field and tuple(field.size[::-1])
    if channel_axis is not None or len(shape) != 4 or shape[0] == 1:
        return channel_axis
    if (shape[1:] == wanted) == (shape[:-1] == wanted):
        raise ValueError("The image has 4 axes. Say which holds its frames or components, with channel_axis.")
    return 0 if shape[1:] == wanted else -1


def _for_each_frame(image: Series, fields: Series) -> Series:
    """A single image goes through the field of every frame."""
    if fields.grid.dimension < image.grid.dimension and image.grid.size[2] * image.frames in (1, fields.frames):
        image = image.in_planes()
    if image.frames == fields.frames:
        return image
    if image.frames > 1:
        raise ValueError(
            f"{image.name} has {image.frames} frames, and {fields.name} {fields.frames}. Give as many, or one."
        )
    timed = replace(image, frames=fields.frames, time_step=fields.time_step, first_time=fields.first_time, array=None)
    return replace(timed, stream=lambda: (volume for volume in image.volumes() for _ in range(fields.frames)))


def load_reference(image: Image | None, spacing: Spacing) -> Grid | None:
    """The grid of an image, a series or a field."""
    return None if image is None else load_series(image, "the reference image", spacing).grid


def _require_whole_body(
    image: Volume, is_labels: bool, chain: Chain, links: list[_core.ChainLink], threads: int
) -> None:
    sample = coarse(image)
    contrast = np.nan_to_num(
        np.abs(sample.pixels - (0 if is_labels else _core.find_background(image.view()))), posinf=0
    )
    body = contrast > (0 if is_labels else 0.1 * np.quantile(contrast, 0.99))
    if (lost := 1 - share_reached(replace(sample, pixels=body.astype(np.float32)), links, threads)) > MOST_CUT_OFF:
        raise ValueError(
            f"{chain.name} has no grid, and on that of {image.name} it would cut off {lost:.0%} of the body. "
            f"Give the fixed image as {spell('reference')}, or the image itself to keep its grid all the same."
        )


def _lost_labels(image: Volume, warped: Volume, links: list[_core.ChainLink], threads: int) -> list[str]:
    """A warning of those that fall between the result's voxels. What lies beyond its grid was not asked for."""

    def labels_in(pixels: NDArray[Any]) -> NDArray[Any]:
        flat = pixels.ravel()
        return np.append(flat[1:][flat[1:] != flat[:-1]], flat[0])

    absent = np.setdiff1d(labels_in(image.pixels), labels_in(warped.pixels))
    if not len(absent := absent[(absent != 0) & (absent == np.round(absent))]):
        return []
    inside = replace(image, pixels=np.isin(image.pixels, absent).view(np.uint8))
    mass = mass_reached(inside, links, warped.grid, np.float64, threads)
    if mass * abs(np.linalg.det(warped.grid.axes) / np.linalg.det(image.grid.axes)) < 0.5:
        return []
    names = ", ".join(str(int(label)) for label in absent[:MOST_LABELS_NAMED]) + " and more" * (
        len(absent) > MOST_LABELS_NAMED
    )
    return [f"The result lacks the labels {names} of {image.name}. For those that are thin, warp onto a finer grid."]


@with_options("warp")
def warp(
    image: Image,
    field: Any,
    mode: Mode,
    *,
    spacing: Spacing = None,
    threads: int | None = None,
    reference: Image | None = None,
    channel_axis: int | None = None,
    progress: bool = False,
    matrix: Convention = None,
    flirt_ref: Image | None = None,
    flirt_in: Image | None = None,
    **options: Any,
) -> Image:
    """Resample an image through a field, as image(x + d(x)), and return it as the field's kind.

    Args:
        image: It may be a series, or have several components. A file of vectors or tensors is refused.
        field: A displacement field, a transform of itk or SimpleITK, the path of either, or a result that has a field.
            A list is a chain, which moves points in its order; the image is resampled once. A series of fields, as
            `track` gives it, warps each frame of a series, or one image into a series.
        mode: "mass" multiplies by the Jacobian and keeps the total, "intensity" keeps the values, and "label" keeps
            them and their type.
        spacing: For arrays, the voxel's size along each axis of space.
        threads: As in `transport`.
        reference: An image whose grid the result takes. By default that is the first field's. A transform that
            has no grid takes the image's own, unless that would cut the body off.
        channel_axis: The axis of an array that holds its frames or components. Of four axes, it is by default the
            first or the last, whichever leaves the field's shape.
        progress: True for a bar that counts the volumes of a series.
        matrix: Who wrote a file that holds only a matrix: "greedy" or "flirt".
        flirt_ref: The image that was FLIRT's reference. In a warp through that matrix alone, `reference` by default.
        flirt_in: The image that was FLIRT's input. In a warp through that matrix alone, `image` by default.
    """
    values, count, fixed = values_of("warp", options), thread_count(threads), load_reference(reference, spacing)
    if len(members_of(field)) == 1:
        flirt_ref, flirt_in = (reference if flirt_ref is None else flirt_ref), (image if flirt_in is None else flirt_in)
    chains = ChainOfFrames(field, spacing, BareMatrices(matrix, flirt_ref, flirt_in))
    chain = chains.first
    if chains.series and channel_axis is None and is_array(image) and np.ndim(image) > chain.dimension:
        channel_axis = 0
    axis = _axis_of_frames(image, channel_axis, chain.grid)
    moving = (
        load_series(image, "the image", spacing) if axis is None else frames_of_array(image, "the image", axis, spacing)
    )
    chain.require_same_space(moving.grid, "the image")
    if chains.series:
        moving = _for_each_frame(moving, chains.series)
    if moving.is_oriented:
        raise ValueError(
            f"{moving.name} declares vectors, tensors or a field, which a warp would not turn with the anatomy. "
            "Join fields with compose, and fit tensors after warping their scans. If the components are only "
            "channels, save them as a 4D series."
        )
    grid = chain.output_grid(fixed, moving.grid)
    dtype = moving.dtype if mode == "label" or moving.dtype == np.float64 else np.dtype(np.float32)
    moving.require_room(1)
    replace(moving, grid=grid, dtype=dtype).require_room(1)
    messages: list[str] = []

    def warper_of(one: Chain | None) -> tuple[list[_core.ChainLink], _core.Warper] | None:
        if one is None:
            return None
        links, own = one.on(grid, count)
        messages.extend(own)
        return links, _core.Warper(moving.grid.view(moving.name), links, grid.view(), str(mode), values, count)

    first = warper_of(chain)

    def volumes() -> Iterator[NDArray[Any]]:
        total = moving.frames * moving.components
        warpers = (
            (warper_of(one) for _ in range(moving.components) for one in chains) if chains.series else repeat(first)
        )
        with progress_bar(total, "volumes", progress and total > 1) as show:
            for number, (pixels, made) in enumerate(zip(moving.volumes(), warpers, strict=False), 1):
                volume, warped = Volume(readable(pixels), moving.grid, moving.name), np.empty(grid.size[::-1], dtype)
                if made is None:
                    yield np.full_like(warped, 0 if mode == "label" else np.nan)
                    continue
                links, warper = made
                warper.warp(volume.view(), warped, count)
                if number == 1 and not (fixed or chain.grid):
                    _require_whole_body(volume, mode == "label", chain, links, count)
                if refusals := [text for text, kind in warper.warnings() if kind == "no_overlap"]:
                    raise ValueError(refusals[0])
                if mode == "label" and total == 1:
                    messages.extend(_lost_labels(volume, replace(volume, pixels=warped, grid=grid), links, count))
                if chains.series or number == total:
                    messages.extend(text for text, _ in warper.warnings())
                yield warped
                show(number)
        if grid.kind == "volume":
            warn_of(messages)

    result = image_of_series(replace(moving, grid=grid, dtype=dtype, stream=volumes, array=None))
    warn_of(messages)
    return result if axis is None else np.moveaxis(result.reshape(moving.frames, *grid.size[::-1]), 0, axis)
