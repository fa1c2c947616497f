"""Resampling images through fields and transforms."""

from __future__ import annotations

from typing import Literal, TypeAlias

from . import _core
from ._fields import load_field
from ._images import Image, Spacing, kind_of, load, real_type
from ._solvers import _threads

Mode: TypeAlias = Literal["mass", "intensity", "label"]


def warp(
    image: Image,
    field: Image,
    mode: Mode = "mass",
    *,
    spacing: Spacing = None,
    threads: int | None = None,
    outside: float = 0.0,
    reference: Image | None = None,
) -> Image:
    """Resample an image onto a field's grid, as image(x + d(x)), and return it as the field's kind.

    "mass" multiplies by the Jacobian, "intensity" interpolates linearly, and "label" takes the nearest voxel and keeps
    the pixel type. Points that land outside the image find `outside` there.

    `field` may be the path of an ITK transform file. Unless that holds a field, the result lies on the grid of
    `reference`, by default the image's own.
    """
    if (kind_of(image) == "numpy") != (kind_of(field) == "numpy"):
        raise TypeError("Only one of the image and the field has a place in space. Give both as images or as arrays.")
    moving = load(image, "the image", spacing)
    vectors = load_field(field, spacing, moving, reference)
    return vectors.grid.make(
        moving.pixels.dtype if mode == "label" else real_type(moving),
        False,
        lambda output: _core.warp(moving.view(), vectors.view(), str(mode), output, _threads(threads), outside),
    )
