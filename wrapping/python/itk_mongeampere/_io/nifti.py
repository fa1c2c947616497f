"""NIfTI, Analyze, MGH and MINC. nibabel reads the headers, and the pixels stream a volume at a time."""

from __future__ import annotations

import itertools
import math
import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import nibabel
import numpy as np
from isal import igzip, isal_zlib
from numpy.typing import NDArray

from .._images.grids import RAS_TO_LPS, InputError, checked_size, damaged, readable, readable_type, stated_grid
from .._images.nibabel_images import nifti_header, series_of_nifti
from .._images.series import Series
from .reading import blaming, read_array, scaled, scaled_type, start_of, too_few_pixels

MOST_DEFLATION = 1032
STRETCH_BYTES = 2**17


def _is_zipped(name: str, may_be_bare: bool = False) -> bool:
    """Bare pixels may start with any bytes, gzip's among them."""
    return start_of(name, 3) == b"\x1f\x8b\x08" and (not may_be_bare or name.lower().endswith(".gz"))


def _opened(name: str, is_zipped: bool) -> IO[bytes]:
    file: IO[bytes] = igzip.open(name) if is_zipped else Path(name).open("rb")  # noqa: SIM115
    return file


def _header_bytes(name: str, count: int) -> bytes:
    with blaming(name), _opened(name, _is_zipped(name)) as file:
        return file.read(count)


def _stored_volumes(
    name: str, is_zipped: bool, offset: int, size: list[int], count: int, dtype: np.dtype[Any]
) -> Iterator[NDArray[Any]]:
    with _opened(name, is_zipped) as file:
        with blaming(name):
            file.seek(offset)
        for _ in range(count):
            yield read_array(file, name, size, dtype)
        # Reading on to the end makes gzip compare its checksum.
        with blaming(name):
            while is_zipped and file.read(2**16):
                pass


def _require_length(name: str, is_zipped: bool, length: int) -> None:
    if Path(name).stat().st_size * (MOST_DEFLATION if is_zipped else 1) < length:
        raise too_few_pixels(name)


def _read_header(name: str, header_file: str) -> Any:
    block = _header_bytes(header_file, 540)
    for kind in (nibabel.Nifti1Header, nibabel.Nifti2Header):
        for order in "<>":
            if len(block) >= kind.sizeof_hdr and struct.unpack_from(f"{order}i", block)[0] == kind.sizeof_hdr:
                header = kind(block[: kind.sizeof_hdr], order, check=False)
                if header["magic"].item()[:2] not in (b"n+", b"ni"):
                    # Analyze keeps other things here. Its scaling stays, since NIfTI took that place over from SPM.
                    for field in ("intent_code", "xyzt_units", "qform_code", "sform_code", "toffset"):
                        header[field] = 0
                if 1 <= header["dim"][0] <= 7 and 0 <= header["vox_offset"] < 1e12:
                    return header
    raise damaged(name, "it does not start with a whole NIfTI header")


def open_nifti(name: str, header_file: str, data_file: str) -> Series:
    header, is_pair = _read_header(name, header_file), header_file != data_file
    code = int(header["datatype"])
    stored = header.get_data_dtype() if code in nibabel.nifti1.data_type_codes else np.dtype("V")
    if not stored.itemsize or (stored.kind == "V" and not stored.names):
        raise InputError(f"{name} has NIfTI's datatype {code}, which cannot be read. Convert it to float.")
    slope, intercept = float(header["scl_slope"]), float(header["scl_inter"])
    is_scaled = slope and math.isfinite(slope) and not stored.names and stored.kind != "c"
    scaling = (slope, intercept if math.isfinite(intercept) else 0) if is_scaled else (1, 0)
    # Four bytes after the header say whether it has extensions.
    offset = max(int(header["vox_offset"]), 0 if is_pair else header.sizeof_hdr + 4)
    is_zipped = _is_zipped(data_file, may_be_bare=is_pair)

    def stream() -> Iterator[NDArray[Any]]:
        for volume in _stored_volumes(data_file, is_zipped, offset, series.grid.size, count, stored):
            yield volume if stored.names else readable(scaled(volume, *scaling))

    series = series_of_nifti(name, header, scaled_type(stored, *scaling), stream)
    count = 1 if stored.names else series.frames * series.components
    _require_length(data_file, is_zipped, offset + count * math.prod(series.grid.size) * stored.itemsize)
    return series


def open_mgh(name: str) -> Series:
    offset, is_zipped = nibabel.freesurfer.mghformat.DATA_OFFSET, _is_zipped(name)
    block = _header_bytes(name, offset)
    # The version's upper bytes hold an intent.
    if len(block) < offset or block[3] != 1:
        raise damaged(name, "it does not start with a whole MGH header")
    with blaming(name):
        header = nibabel.freesurfer.mghformat.MGHHeader(block[:90], check=False)
        size, frames, stored = checked_size(name, header["dims"][:3]), int(header["dims"][3]), header.get_data_dtype()
        grid = stated_grid(name, size, RAS_TO_LPS @ header.get_affine(), header["delta"].astype(float))
        end, milliseconds = offset + max(frames, 1) * math.prod(size) * stored.itemsize, 0.0
        _require_length(name, is_zipped, end)
        if frames > 1:
            with _opened(name, is_zipped) as file:
                file.seek(end)
                (milliseconds,) = struct.unpack(">f", file.read(4).ljust(4, b"\0"))

    def stream() -> Iterator[NDArray[Any]]:
        return map(readable, _stored_volumes(name, is_zipped, offset, size, max(frames, 1), stored))

    time_step = milliseconds / 1e3 if milliseconds > 0 else 1
    return Series(grid, name, readable_type(stored), stream, frames=max(frames, 1), time_step=time_step)


def open_minc(name: str) -> Series:
    """Its slowest axis comes first, and that is time if there are four."""
    with blaming(name):
        image = (nibabel.Minc1Image if _header_bytes(name, 3) == b"CDF" else nibabel.Minc2Image).from_filename(name)
    if image.ndim not in (3, 4):
        raise InputError(f"{name} is MINC of {image.ndim} axes, which cannot be read. Convert it with mnc2nii.")
    grid = stated_grid(name, image.shape[:-4:-1], (RAS_TO_LPS @ image.affine)[:, [2, 1, 0, 3]])

    dtype = np.promote_types(image.get_data_dtype(), np.float32)

    def array() -> NDArray[Any]:
        with blaming(name):
            return np.asarray(image.dataobj, dtype)

    series = Series(grid, name, dtype, array=array)
    return series if image.ndim == 3 else replace(series, frames=image.shape[0])


def _stretches(volumes: Iterable[NDArray[Any]]) -> Iterator[memoryview]:
    """A component of a field is strided, and is copied a few planes at a time."""
    for volume in volumes:
        step = max(1, STRETCH_BYTES // volume[0].nbytes)
        for first in range(0, len(volume), step):
            yield np.ascontiguousarray(volume[first : first + step]).data.cast("B")


def _write_gzip(file: IO[bytes], stretches: Iterable[bytes | memoryview]) -> None:
    """Computed values hardly shrink, and deflating them takes as long as the solve. So they are stored as they are."""
    checksum = length = 0
    file.write(b"\x1f\x8b\x08\0\0\0\0\0\0\xff")
    for stretch in stretches:
        checksum, length = isal_zlib.crc32(stretch, checksum), length + len(stretch)
        sample = b"".join(stretch[at : at + 512] for at in range(0, len(stretch), 16411))
        if len(isal_zlib.compress(sample, 1)) < 7 / 8 * len(sample):
            deflater = isal_zlib.compressobj(2, wbits=-isal_zlib.MAX_WBITS)
            file.write(deflater.compress(stretch) + deflater.flush(isal_zlib.Z_SYNC_FLUSH))
            continue
        for at in range(0, len(stretch), 0xFFFF):
            block = stretch[at : at + 0xFFFF]
            file.writelines([struct.pack("<BHH", 0, len(block), len(block) ^ 0xFFFF), block])
    file.write(struct.pack("<BHHII", 1, 0, 0xFFFF, checksum, length % 2**32))


def _write(path: Path, stretches: Iterable[bytes | memoryview]) -> None:
    with path.open("wb", buffering=2**20) as file:
        _write_gzip(file, stretches) if path.suffix.lower() == ".gz" else file.writelines(stretches)


def write_nifti(series: Series, header_file: Path, data_file: Path) -> None:
    header = nifti_header(series, is_pair=header_file != data_file)
    header["scl_slope"], header["scl_inter"] = 1, 0
    if header_file != data_file:
        _write(header_file, [header.binaryblock])
        _write(data_file, _stretches(series.volumes()))
        return
    header["vox_offset"] = header.single_vox_offset
    _write(data_file, itertools.chain([header.binaryblock + bytes(4)], _stretches(series.volumes())))
