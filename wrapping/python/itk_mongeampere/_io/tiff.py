"""TIFF, by tifffile, with what ImageJ, OME or tifffile put in its description for want of tags."""

from __future__ import annotations

import json
import operator
import struct
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile
from numpy.typing import NDArray

from .._images.grids import Grid, InputError, checked_size, damaged, homogeneous, readable_type, stated_grid
from .._images.series import Series, refusal_of_colour
from .reading import blaming, millimetres_per, read_array, scaled, scaled_type

# ImageJ's functions of calibration.
STRAIGHT_LINE, NO_FUNCTION = 0, 20


@dataclass
class _Notes:
    spacing: list[float]
    slices: int | None = None
    channels: int = 1
    time_points: int = 1
    may_be_unlisted: bool = False
    """The slices after the first may follow its pixels, with no page of their own."""
    zero_index: list[float] = field(default_factory=lambda: [0, 0, 0])
    scaling: tuple[float, float] = (1, 0)
    is_curved: bool = False


def _open(name: str) -> Any:
    # As plain pages: tifffile's own reading of the dialects would skip or invent some.
    return tifffile.TiffFile(name, is_ome=False, is_scanimage=False, is_lsm=False, is_ndpi=False)


def _imagej_notes(said: dict[str, Any], steps: list[float], tag_unit: float) -> _Notes:
    unit = (millimetres_per(said["unit"]) or 1) if "unit" in said else tag_unit
    units = [millimetres_per(said.get(f"{axis}unit")) or unit for axis in "xyz"]
    function = said.get("cf", NO_FUNCTION)
    return _Notes(
        [each * (step or 1) for each, step in zip(units, [*steps, abs(said.get("spacing", 1))], strict=True)],
        said.get("images", said.get("slices", 1)),
        said.get("channels", 1),
        said.get("frames", 1),
        may_be_unlisted=True,
        zero_index=[said.get(f"{axis}origin", 0) for axis in "xyz"],
        scaling=(said.get("c1", 1), said.get("c0", 0)) if function == STRAIGHT_LINE else (1, 0),
        is_curved=function not in (STRAIGHT_LINE, NO_FUNCTION),
    )


def _ome_notes(description: str, spacing: list[float]) -> _Notes:
    pixels = ElementTree.fromstring(description).find(".//{*}Pixels")
    said = {} if pixels is None else {key: value.strip() for key, value in pixels.items()}
    for axis, key in enumerate(("PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ")):
        if (size := float(said.get(key, 0))) > 0:
            spacing[axis] = size * (millimetres_per(said.get(f"{key}Unit", "um")) or 1)
        elif axis == 2 and "PhysicalSizeX" in said:
            spacing[2] = spacing[0]
    slices = int(said["SizeZ"]) if "SizeZ" in said else None
    return _Notes(spacing, slices, int(said.get("SizeC", 1)), int(said.get("SizeT", 1)))


def _shape_notes(said: dict[str, Any], spacing: list[float]) -> _Notes:
    first, *others = [length for length in said["shape"] if length > 1] or [1]
    is_stack, axis = len(others) == 2, said.get("axes")
    is_unlisted = is_stack and said.get("truncated", False)
    channels = first if is_stack and axis == "CYX" else 1
    time_points = first if len(others) > 2 or (is_stack and axis == "TYX") else 1
    return _Notes(spacing, first if is_unlisted else None, channels, time_points, is_unlisted)


def _notes_of(file: Any) -> _Notes:
    page = file.pages.first
    fractions = [page.tags.valueof(tag, (0, 1))[:2] for tag in ("XResolution", "YResolution")]
    steps = [denominator / numerator if numerator else 0 for numerator, denominator in fractions]
    unit = {2: 25.4, 3: 10}.get(int(page.tags.valueof("ResolutionUnit", 2)), 0) * all(steps)
    spacing = [unit * step or 1 for step in (*steps, 0)]
    if page.is_imagej:
        return _imagej_notes(file.imagej_metadata, steps, unit or 1)
    if "openmicroscopy.org/Schemas/OME" in page.description:
        return _ome_notes(page.description, spacing)
    is_shaped = page.description.startswith('{"shape":')
    return _shape_notes(json.loads(page.description), spacing) if is_shaped else _Notes(spacing)


def _require_whole(file: Any) -> None:
    """tifffile passes quietly over a page or a tag that is missing."""
    handle, layout, count = file.filehandle, file.tiff, len(file.pages)
    handle.seek(file.pages.next_page_offset)
    if not count or handle.read(layout.offsetsize) != bytes(layout.offsetsize):
        raise EOFError(f"page {count + 1} is missing")
    handle.seek(file.pages.first.offset)
    if struct.unpack(layout.tagnoformat, handle.read(layout.tagnosize))[0] > len(file.pages.first.tags):
        raise EOFError("a tag of its first page is missing")


def _slice_pages(name: str, file: Any) -> list[Any]:
    """Those that are neither previews nor masks."""
    pages = [page for page in file.pages if len(file.pages) == 1 or not (page.is_reduced or page.is_mask)]
    if not pages:
        raise damaged(name, "it has no image")
    if odd := [page for page in pages if (page.shape, page.dtype) != (pages[0].shape, pages[0].dtype)]:
        raise InputError(
            f"The pages of {name} differ in size or pixel type, as at page {odd[0].index + 1}. Save one stack alone."
        )
    if pages[0].samplesperpixel != 1:
        raise refusal_of_colour(name, pages[0].samplesperpixel)
    if pages[0].dtype is None or pages[0].dtype.kind not in "buif" or pages[0].imagedepth != 1:
        raise InputError(f"The pixels of {name} cannot be read. Save it with 8, 16 or 32 bits, and a page to a slice.")
    return pages


def _grid(name: str, size: list[int], notes: _Notes, orientation: int) -> Grid:
    """The orientation names the corner that the first pixel is shown in. From 5 on, rows are shown as columns."""
    spacing = np.array(notes.spacing[: len(size)], float)
    axes, origin = np.diag(spacing), -spacing * notes.zero_index[: len(size)]
    if 4 < orientation <= 8:
        axes[:2] = axes[1::-1].copy()
    for shown, corners in enumerate(((2, 3, 6, 7), (3, 4, 7, 8))):
        if orientation in corners:
            origin[shown] += axes[shown] @ np.subtract(size, 1)
            axes[shown] *= -1
    return stated_grid(name, size, homogeneous(axes, origin))


def open_tiff(name: str) -> Series:
    with blaming(name), _open(name) as file:
        _require_whole(file)
        pages, notes = _slice_pages(name, file), _notes_of(file)
        first, slices = pages[0], notes.slices or len(pages)
        if max(notes.channels, notes.time_points) > 1:
            what = f"{notes.channels} channels" if notes.channels > 1 else f"{notes.time_points} frames or time points"
            raise InputError(
                f"{name} holds {what}. Save one of them alone, or a series in time as NIfTI or NRRD; or, if they are "
                "really slices, say so (in ImageJ: Image > Properties)."
            )
        if notes.is_curved:
            raise InputError(f"{name} has a curve as its ImageJ calibration. Convert it to 32-bit in ImageJ.")
        is_unlisted = notes.may_be_unlisted and len(pages) == 1 < slices and first.is_contiguous
        if slices != len(pages) and not is_unlisted:
            raise InputError(
                f"{name} describes {slices} slices and has {len(pages)} pages. "
                "It is truncated, or holds more or less than one stack. Save the stack whole and alone."
            )
        size = checked_size(name, [first.imagewidth, first.imagelength] + [slices] * (slices > 1))
        grid, numbers = _grid(name, size, notes, int(first.tags.valueof("Orientation", 1))), [p.index for p in pages]
    # ImageJ calibrates only whole numbers.
    stored, scaling = readable_type(first.dtype), notes.scaling if first.bitspersample <= 16 else (1, 0)

    def array() -> NDArray[Any]:
        with blaming(name), _open(name) as file:
            if is_unlisted:
                file.filehandle.seek(first.dataoffsets[0])
                values = read_array(file.filehandle, name, size, first.dtype.newbyteorder(file.byteorder))
                return scaled(values.astype(stored, copy=False), *scaling)
            values = np.empty((slices, *size[1::-1]), stored)
            for number, plane in zip(numbers, values, strict=True):
                page = file.pages[number]
                if max(map(operator.add, page.dataoffsets, page.databytecounts)) > file.filehandle.size:
                    raise EOFError(f"page {number + 1} ends early")
                plane[...] = page.asarray().reshape(plane.shape)
            return scaled(values, *scaling)

    return Series(grid, name, scaled_type(stored, *scaling), array=array)
