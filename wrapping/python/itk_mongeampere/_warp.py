"""Resampling images through fields and transforms."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, cast

import numpy as np

from . import _core
from ._chains import Chain, grid_view, require_same_space, warn_of
from ._images import Image, Spacing, kind_of
from ._options import rows_of, values_of, with_options
from ._series import load_reference, load_series
from ._solvers import _threads

Mode: TypeAlias = Literal["mass", "intensity", "label"]


class _LeftOut(str):
    """A default that can be told from the same word, given on purpose."""


_MASS = cast(Mode, _LeftOut("mass"))


@with_options("matrix")
@with_options("warp")
def warp(
    image: Image,
    field: Any,
    mode: Mode = _MASS,
    *,
    spacing: Spacing = None,
    threads: int | None = None,
    reference: Image | None = None,
    channel_axis: int | None = None,
    **options: Any,
) -> Image:
    """Resample an image through a field, as image(x + d(x)), and return it as the field's kind.

    Args:
        image: It may be a series, or have several components. Those are warped as numbers, not turned as vectors.
        field: A displacement field, a transform of itk or SimpleITK, the path of either, or a result that has a field.
            A list is a chain, which moves points in its order; the image is resampled once.
        mode: "mass" multiplies by the Jacobian and keeps the total, "intensity" keeps the values, and "label" keeps
            them and their type. Left out for an image of integers, it brings a warning.
        spacing: For arrays, the voxel's size along each axis of space.
        threads: By default one for each processor. The result does not depend on them.
        reference: An image whose grid the result takes. By default that is the first field's, or else the image's.
        channel_axis: The axis of an array that holds its frames or components. Of four axes, it is by default the
            first or the last, whichever leaves the field's shape.
    """
    matrix = {name: options.pop(name) for name in rows_of("matrix") if name in options}
    values = values_of("warp", options)
    fixed = load_reference(reference, spacing)
    if kind_of(image) == "numpy":
        chain = Chain(field, spacing, matrix)
        moving = load_series(image, "the image", spacing, channel_axis, chain.grid)
    else:
        moving = load_series(image, "the image", spacing, channel_axis)
        chain = Chain(field, spacing, matrix, (fixed, moving.grid))
    require_same_space(moving.grid, "the image", chain.kind, "the field")
    grid, count = chain.output_grid(fixed, moving.grid), _threads(threads)
    links, messages = chain.on(grid, count)
    warper = _core.Warper(grid_view(moving.grid, moving.name), links, grid_view(grid), str(mode), values, count)
    dtype = moving.dtype if mode == "label" or moving.dtype == np.float64 else np.dtype(np.float32)
    result = moving.make(grid, dtype, lambda volume, output: warper.warp(volume.view(), output, count))
    if mode is _MASS and moving.dtype.kind != "f":
        messages.append(
            f'The pixels of {moving.name} are integers, and the default mode, "mass", blends them and multiplies by '
            'the Jacobian. Give mode="label" for labels or "intensity" for a scan, or else mode="mass".'
        )
    warn_of([*messages, *warper.warnings()])
    return result
