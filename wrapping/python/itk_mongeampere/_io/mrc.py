"""MRC and CCP4, by mrcfile."""

from __future__ import annotations

import struct
from typing import Any

import mrcfile
import numpy as np
from numpy.typing import NDArray

from .._images.grids import Grid, checked_size, damaged, homogeneous, readable, readable_type, stated_grid
from .._images.series import Series, refusal_of_colour
from .reading import blaming, too_few_pixels

MRC_2014 = 20140
IMOD_STAMP = 1146047817
IMOD_SIGNED_BYTES, IMOD_USUAL_ORIGIN = 1, 4


def _imod_flags(header: Any) -> int | None:
    stamp, flags = struct.unpack_from(f"{header.mode.dtype.byteorder}2i", header.tobytes(), 152)
    return int(flags) if stamp == IMOD_STAMP else None


def _has_signed_bytes(header: Any) -> bool:
    """MRC2014 made bytes signed. Older writers, ITK among them, show their choice only by the range of the values."""
    if (flags := _imod_flags(header)) is not None:
        return bool(flags & IMOD_SIGNED_BYTES)
    if header.dmin <= header.dmax and (header.dmin < 0 or header.dmax > 127):
        return bool(header.dmin < 0)
    return bool(header.nversion >= MRC_2014)


def _edges(header: Any) -> NDArray[np.float64]:
    """The directions of the cell's edges as columns, with the first along x and the second in the plane of x and y."""
    alpha, beta, gamma = (0 if angle in (0, 90) else np.cos(np.radians(angle)) for angle in header.cellb.item())
    return np.linalg.cholesky([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]]).T.astype(np.float64)


def _grid(name: str, header: Any, size: list[int]) -> Grid:
    """Sizes and starts are by column, row and section, and the rest by x, y and z."""
    order = np.array([header.mapc, header.mapr, header.maps]) - 1
    if sorted(order) != [0, 1, 2]:
        raise damaged(name, "it does not start with a whole MRC header")
    cell, samples = np.array(header.cella.item())[order], np.array([header.mx, header.my, header.mz])[order]
    axes = _edges(header)[:, order] * np.where(cell == 0, 1, cell / np.where(samples > 0, samples, size))
    origin, flags = np.array(header.origin.item()), _imod_flags(header)
    if flags is not None and not flags & IMOD_USUAL_ORIGIN and header.nversion < MRC_2014:
        origin = -origin
    # The origin and the starts are two ways to say one thing. Some writers fill in both.
    starts = np.array([header.nxstart, header.nystart, header.nzstart])
    return stated_grid(name, size, homogeneous(axes, origin if origin.any() else axes @ starts))


def open_mrc(name: str) -> Series:
    with blaming(name), mrcfile.open(name, permissive=True, header_only=True) as file:
        header = file.header
        if header.mode in (3, 4, 16):
            raise refusal_of_colour(name, 3 if header.mode == 16 else 2)
        holds_volumes = 401 <= header.ispg <= 630 and header.mz > 0
        size = checked_size(name, [header.nx, header.ny, header.mz if holds_volumes else header.nz])
        grid, stored = _grid(name, header, size), mrcfile.utils.data_dtype_from_header(header)
        stored = np.dtype(np.uint8) if header.mode == 0 and not _has_signed_bytes(header) else stored

    def array() -> NDArray[Any]:
        with blaming(name), mrcfile.open(name, permissive=True) as file:
            if file.data is None:
                raise too_few_pixels(name)
            return readable(file.data.view(stored))

    return Series(grid, name, readable_type(stored), array=array, frames=int(header.nz) // size[2])
