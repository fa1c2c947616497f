"""MetaImage, NRRD and the other formats that are left to SimpleITK."""

from __future__ import annotations

import gzip
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK
from numpy.typing import NDArray

from .._images.grids import RAS_TO_LPS, InputError, checked_size, damaged, homogeneous, readable, stated_grid
from .._images.series import Series, refusal_of_colour, sample_like
from .._images.toolkits import simpleitk_image
from .outputs import require_room
from .reading import blaming, ending_of, gist_of, read_array, require_plain_name, start_of, too_few_pixels, unended_text
from .text_headers import TextHeader, read_text_header

HDF5_MARK = b"\x89HDF"
GIPL_HEADER_BYTES = 256
ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS


def hdf5_groups(name: str) -> list[str]:
    """This also refuses a file that is cut short, of which ITK would print a page."""
    import h5py

    with blaming(name), h5py.File(name, "r") as file:
        return list(file)


def _require_usable(name: str, header: TextHeader) -> None:
    """Before ITK sets memory aside for the file, or crashes on it."""
    data_file = header.fields.get("elementdatafile", "")
    if "%" in data_file and [file.name for file in header.data_files] == [Path(data_file).name]:
        raise InputError(
            f"{name} names a data file with a % in its name, which ITK cannot read. Rename it, in the header too."
        )
    if header.word(":displacementfieldtype", "displacementfieldtype") == "modeling":
        raise InputError(
            f"{name} is one of Slicer's modeling fields, which run from the moving image to the fixed one. "
            "Invert it in Slicer's Transforms module, and save that as a resampling field."
        )
    sizes, axes = header.numbers("sizes", "dimsize"), header.fields.get("ndims", "3")
    if len(sizes) > 10 or not re.fullmatch("[1-9]", axes):
        raise damaged(name, f"its header gives it {len(sizes)} sizes and {axes} dimensions")
    # A fourth axis holds vectors or frames, and is taken to be the shortest.
    checked_size(name, sorted([*sizes, 1, 1], reverse=True)[:3])
    start = start_of(name, 4)
    if start == HDF5_MARK:
        hdf5_groups(name)
    elif start.startswith((b"\x89PNG", b"\xff\xd8")):
        whole = start_of(name)
        # A JPEG may hold a whole thumbnail before its own last scan.
        ends = b"IEND\xaeB`\x82" in whole if start[0] == 0x89 else whole.rfind(b"\xff\xd9") > whole.rfind(b"\xff\xda")
        if not ends:
            raise damaged(name, "it ends before its contents do")


def _doubts_of_length(name: str, header: TextHeader, values: int, itemsize: int) -> tuple[str, ...]:
    """Some readers stop at the end of a short file, and report success."""
    for file in header.data_files:
        start_of(file, 0)
    if len(header.data_files) > 1:
        return ()
    data, offset = header.place_of_pixels(name)
    length, needed = data.stat().st_size, 0
    if header.is_ascii:
        text = data.read_bytes()[offset:]
        if len(text.replace(b",", b" ").split()) < values:
            raise too_few_pixels(str(data))
        return () if text[-1:].isspace() else (unended_text(str(data)),)
    if ending_of(name) == ".gipl":
        needed = GIPL_HEADER_BYTES + values * itemsize
        with blaming(name):
            length = len(gzip.decompress(data.read_bytes())) if data.suffix.lower() == ".gz" else length
    elif header.word("compresseddata") == "true":
        needed = offset + int(sum(header.numbers("compresseddatasize")))
    elif header.word("encoding", "binarydata") in ("raw", "true") and data.suffix != ".gz":
        needed = offset + values * itemsize
    if length < needed:
        raise too_few_pixels(str(data))
    return ()


def _require_intact(name: str, header: TextHeader, expected_bytes: int) -> None:
    """ITK's readers of MetaImage and NRRD ignore the checksum of compressed pixels, and return what a flaw leaves."""
    is_compressed = header.word("compresseddata", "encoding") in ("true", "gz", "gzip")
    if not is_compressed or len(header.data_files) > 1 or any(header.numbers("lineskip", "headersize")):
        return
    data, offset = header.place_of_pixels(name)
    stream, length = zlib.decompressobj(ZLIB_OR_GZIP), 0
    with data.open("rb") as file, blaming(str(data)):
        file.seek(offset)
        while not stream.eof and (chunk := file.read(2**14)):
            length += len(stream.decompress(chunk))
    if not stream.eof and length != expected_bytes:
        raise damaged(str(data), "its compressed pixels have no end")


def open_by_itk(name: str) -> Series:
    header, reader = read_text_header(Path(name)), SimpleITK.ImageFileReader()
    _require_usable(name, header)
    # DICOM has rules to meet, which a file that only GDCM recognises would bypass.
    if (io := reader.GetImageIOFromFileName(require_plain_name(name))) in ("", "GDCMImageIO"):
        raise InputError(
            f"{name} is truncated, or is no image that ITK can read. Use a format such as .nii.gz, .nrrd or .mha."
        )
    with blaming(name):
        reader.SetImageIO(io)
        reader.SetFileName(name)
        reader.ReadImageInformation()
        dtype = SimpleITK.GetArrayFromImage(SimpleITK.Image([1, 1], reader.GetPixelID())).dtype
    size, components, count = reader.GetSize(), reader.GetNumberOfComponents(), reader.GetDimension()
    if dtype.kind == "c":
        raise refusal_of_colour(name, 2)
    space, spacing, origin = slice(min(count, 3)), np.array(reader.GetSpacing()), np.array(reader.GetOrigin())
    axes = (np.reshape(reader.GetDirection(), (count, count)) * spacing)[space, space]
    # ITK turns NRRD's spaces into LPS, but not those that have an axis of time.
    turn = header.space_to_lps if header.word("space").endswith(("time", "ast")) else np.eye(3)
    to_lps = (np.diag(header.millimetres) @ turn)[space, space]
    grid = stated_grid(name, size[space], homogeneous(to_lps @ axes, to_lps @ origin[space]), spacing[space])
    frames = math.prod(size[3:])

    def array() -> NDArray[Any]:
        series.require_room(frames * components)
        _require_intact(name, header, math.prod(size) * components * dtype.itemsize)
        with blaming(name):
            return np.asarray(SimpleITK.GetArrayFromImage(reader.Execute()))

    def stream() -> Iterator[NDArray[Any]]:
        with Path(name).open("rb") as file:
            file.seek(header.length)
            for _ in range(frames):
                yield readable(read_array(file, name, grid.size, dtype.newbyteorder(header.byte_order)))

    streams = header.is_bare and io != "VTKImageIO" and components == 1
    # Formats with no word for a pixel's kind store colours as bytes, which cannot point both ways.
    kinds = header.word("kinds")
    is_colour, holds_vectors = (
        dtype == np.uint8 or "color" in kinds,
        bool(re.search("vector|gradient|normal|point", kinds)),
    )
    series = Series(
        grid,
        name,
        dtype,
        stream if streams else None,
        None if streams else array,
        frames,
        components,
        time_step=header.seconds * abs(spacing[3]) if count > 3 else 1,
        first_time=header.seconds * origin[3] if count > 3 else 0,
        to_lps=None if is_colour or components == 1 else header.vectors_to_lps,
        is_oriented="matrix" in kinds or (holds_vectors and components == grid.dimension and not is_colour),
        warnings=_doubts_of_length(name, header, math.prod(size) * components, dtype.itemsize),
    )
    return series


def write_by_itk(series: Series, path: Path) -> None:
    ending = ending_of(path)
    if ending in (".mhd", ".nhdr") and "%" in (str(path) if ending == ".mhd" else path.name):
        raise OSError("its format allows no % in the path")
    if ending.startswith(".mnc") and series.grid.dimension == 3:
        # ITK writes its own coordinates as if they were MINC's, which are RAS.
        grid, flip = series.grid, RAS_TO_LPS[:3, :3]
        series = replace(series, grid=replace(grid, origin=flip @ grid.origin, direction=flip @ grid.direction))
    if ending.startswith((".mnc", ".h")):
        require_room(path, math.prod(series.shape) * series.dtype.itemsize)
    try:
        SimpleITK.WriteImage(simpleitk_image(series), require_plain_name(path))
    except RuntimeError as error:
        raise OSError(f'ITK said "{gist_of(error)}"') from None


def write_plain(series: Series, path: Path) -> None:
    """An .mha or a .nrrd, a frame at a time: ITK's header for a tiny series in that place, with the true sizes."""
    sample = sample_like(series)
    write_by_itk(sample, path)
    header = read_text_header(path)
    if path.stat().st_size != header.length + sample.whole().nbytes:
        raise OSError("the file came out incomplete")
    sizes = series.grid.size + [series.frames] * (series.frames > 1)
    sizes = [series.components] * (series.components > 1 and path.suffix == ".nrrd") + sizes
    text = re.sub(
        rb"\n(DimSize =|sizes:).*", rb"\n\1 " + " ".join(map(str, sizes)).encode(), start_of(path, header.length)
    )
    with path.open("wb") as file:
        file.write(text)
        for values in series.volumes() if series.components == 1 else series.whole():
            file.write(np.ascontiguousarray(values).data)
