"""Which reader or writer takes an image's file, and which other files belong to it."""

from __future__ import annotations

import math
import os
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._images.grids import InputError, Volume, damaged
from .._images.series import Series, series_of
from .outputs import replacing
from .reading import FileName, ending_of, start_of
from .text_headers import read_text_header

NIFTI_PAIR = (".hdr", ".img")
MRC = (".mrc", ".mrcs", ".map", ".ccp4", ".rec", ".st", ".ali")
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_dicom(name: FileName) -> bool:
    """Old files have no preamble, and start with an early element of group 2 or 8. Its type or short length follows."""
    start = start_of(name, 132)
    group, element, length = struct.unpack("<HHI", start[:8].ljust(8, b"\xff"))
    is_bare = group in (2, 8) and element <= 0x18 and (length <= 256 or start[4:6] in b"UL CS UI OB DA".split())
    if not (found := is_bare or start[128:] == b"DICM") and ending_of(name) in (".dcm", ".ima"):
        raise damaged(str(name), "it does not start as DICOM does")
    return found


def _visible_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))


def _partner_of(path: Path, is_read: bool = True) -> Path:
    """The .img of a .hdr, and the reverse. To read, one of them may be zipped and the other not."""
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    ending = ".img" if plain.suffix.lower() == ".hdr" else ".hdr"
    other = plain.with_suffix(ending.upper() if plain.suffix.isupper() else ending)
    zipped = other.with_name(other.name + (".GZ" if plain.suffix.isupper() else ".gz"))
    alike, unlike = (other, zipped) if plain == path else (zipped, other)
    return unlike if is_read and unlike.is_file() and not alike.is_file() else alike


def _nifti_files(path: Path, is_read: bool = True) -> tuple[Path, Path] | None:
    """That of the header and that of the pixels."""
    if (ending := ending_of(path)) not in NIFTI_PAIR:
        return (path, path) if ending == ".nii" else None
    partner = _partner_of(path, is_read)
    return (path, partner) if ending == ".hdr" else (partner, path)


def data_files(path: Path) -> list[Path]:
    """The other files that an image is read from. What is wrong with it is left for its reader to say."""
    try:
        if path.is_dir():
            return [file for file in _visible_files(path) if ending_of(file) in (".dcm", ".ima") or is_dicom(file)]
        if ending_of(path) in NIFTI_PAIR:
            return [_partner_of(path)] if _partner_of(path).is_file() else []
        return [path.with_suffix(".sdt")] if path.suffix == ".spr" else read_text_header(path).data_files
    except (OSError, InputError):
        return []


def second_file_of(path: Path) -> Path | None:
    """What is written beside an output, in the formats that have two files."""
    if ending_of(path) in NIFTI_PAIR:
        return _partner_of(path, is_read=False)
    ending = {".mhd": ".raw", ".nhdr": ".raw", ".spr": ".sdt"}.get(path.suffix)
    return path.with_suffix(ending) if ending else None


def open_image(path: FileName) -> Series:
    """Read and check the header."""
    name, ending = os.fspath(path), ending_of(path)
    if name and Path(name).is_dir():
        from .dicom import open_dicom

        try:
            inside = _visible_files(Path(name))
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None
        return open_dicom(name, [str(file) for file in inside if is_dicom(file)])
    start = start_of(name, 4)
    if (files := _nifti_files(Path(name))) and files[0].is_file():
        from .nifti import open_nifti

        return open_nifti(name, *map(str, files))
    if ending in (".mgh", ".mgz", ".mnc", ".mnc2"):
        from .nifti import open_mgh, open_minc

        return open_minc(name) if ending.startswith(".mnc") else open_mgh(name)
    if ending in MRC:
        from .mrc import open_mrc

        return open_mrc(name)
    if is_dicom(name):
        from .dicom import open_dicom

        return open_dicom(name, [name])
    # Zeiss keeps the spacing in a tag of its own, which ITK reads.
    if start in TIFF_MARKS and ending != ".lsm":
        from .tiff import open_tiff

        return open_tiff(name)
    from .itk_formats import open_by_itk

    return open_by_itk(name)


def count_voxels(path: Path) -> int:
    """From the header alone, and 0 if that cannot be read: the task that reads it will say why."""
    try:
        return math.prod(open_image(path).grid.size)
    except ValueError:
        return 0


def write_series(series: Series, path: Path) -> None:
    """Raises OSError if the file is not whole, or if its format loses the values or their place."""
    if files := _nifti_files(path, is_read=False):
        from .nifti import write_nifti

        write_nifti(series, *files)
        return
    from .itk_formats import write_by_itk, write_plain

    if path.suffix in (".mha", ".nrrd"):
        write_plain(series, path)
        return
    values = series.whole()
    write_by_itk(replace(series, stream=None, array=lambda: values), path)
    # Several of ITK's writers drop what their format cannot hold, and report success on a full disk.
    try:
        found = open_image(path)
        is_kept = found.grid.leading(series.grid.dimension).lies_like(series.grid, 1e-3)
        if not (is_kept and np.array_equal(found.whole().ravel(), values.ravel(), equal_nan=True)):
            raise OSError("the format loses the values or their place in space")
    except InputError:
        raise OSError("the file does not read back") from None


def write_volume(volume: Volume, path: Path) -> None:
    """Whole or not at all, in a format of one file."""
    with replacing(path) as partial:
        write_series(series_of(volume), partial)
