"""DICOM, by pydicom: which files make one scan, and whether their planes make one even stack."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from numpy.typing import NDArray
from pydicom import uid

from .._images.grids import Grid, InputError, checked_size, damaged, homogeneous, stated_grid
from .._images.series import Series, refusal_of_colour
from .dicom_planes import FrameValues, Plane, planes_in
from .reading import blaming, too_few_pixels

PIXEL_TYPES = {"FloatPixelData": "f4", "DoubleFloatPixelData": "f8", "PixelData": ""}
UNDEFINED_LENGTH = 0xFFFFFFFF
MOST_FRAMES = 2**16
REMEDIES = {
    uid.RTStructureSetStorage: "Turn its contours into a label image, as Slicer or plastimatch convert does",
    uid.SpatialRegistrationStorage: "Export it as an ITK transform, as Slicer or plastimatch does",
    uid.DeformableSpatialRegistrationStorage: "Export it as an ITK field, as Slicer or plastimatch does",
}


class Role(IntEnum):
    """Of the files in a folder, those that come first in this order are the image."""

    SCAN = 0
    DOSE_OR_SEGMENTATION = 1
    SCREENSHOT = 2
    LOCALIZER_OR_PICTURE = 3
    NO_IMAGE = 4


class _File:
    def __init__(self, name: str) -> None:
        self.name = name
        with blaming(name):
            self.dataset = data = pydicom.dcmread(name, defer_size=1024, force=True)
            self.keyword = next((each for each in PIXEL_TYPES if each in data), "")
            self.pixels = data.get_item(self.keyword, keep_deferred=True) if self.keyword else None
            self.storage = str(data.get("SOPClassUID") or data.file_meta.get("MediaStorageSOPClassUID", ""))
            self.series, self.kinds = str(data.get("SeriesInstanceUID", "")), data.get("ImageType") or ()
            self.position = FrameValues(name, data).value("ImagePositionPatient", "PlanePositionSequence")
            self.is_colour = not (data.get("PhotometricInterpretation") or "MONOCHROME").startswith("MONOCHROME")
            self.role = self._role()

    def _role(self) -> Role:
        if self.pixels is None or self.pixels.length == 0:
            return Role.NO_IMAGE
        if self.position is None or self.is_colour or "LOCALIZER" in self.kinds:
            return Role.LOCALIZER_OR_PICTURE
        if self.storage == uid.SecondaryCaptureImageStorage or "SCREEN SAVE" in self.kinds:
            return Role.SCREENSHOT
        return Role.DOSE_OR_SEGMENTATION if self.dataset.get("Modality") in ("RTDOSE", "SEG") else Role.SCAN

    def identity(self) -> object:
        """What a copy shares. Some anonymisers give every slice one UID, so that alone is not enough."""
        marks = ("SOPInstanceUID", "InstanceNumber", "AcquisitionTime", "ImageType", "RescaleSlope")
        return str([self.position, *map(self.dataset.get, marks)]) if self.dataset.get(marks[0]) else self.name

    def stored_type(self) -> np.dtype[Any]:
        data = self.dataset
        if self.is_colour or data.get("SamplesPerPixel", 1) != 1:
            raise refusal_of_colour(self.name, 3)
        bits = data.get("BitsAllocated")
        for is_so, what in (
            ("MOSAIC" in self.kinds, "is a mosaic of slices"),
            (data.get("ModalityLUTSequence"), "maps its values through a table"),
            (self.keyword == "PixelData" and bits not in (8, 16, 32), f"stores {bits} bits to a pixel"),
        ):
            if is_so:
                raise InputError(f"{self.name} {what}, which cannot be read. Convert it to NIfTI first.")
        return np.dtype(PIXEL_TYPES[self.keyword] or f"{'i' if data.get('PixelRepresentation') else 'u'}{bits // 8}")

    def size(self) -> list[int]:
        data = self.dataset
        size = checked_size(self.name, [data.Columns, data.Rows, max(int(data.get("NumberOfFrames") or 1), 1)])
        if size[2] > MOST_FRAMES:
            raise InputError(f"{self.name} claims {size[2]} frames, over the limit of {MOST_FRAMES}. Split it.")
        if self.pixels is not None and self.pixels.length != UNDEFINED_LENGTH:
            is_deflated = data.file_meta.get("TransferSyntaxUID") == uid.DeflatedExplicitVRLittleEndian
            room = self.pixels.length if is_deflated else Path(self.name).stat().st_size - self.pixels.value_tell
            if min(self.pixels.length, room) < np.prod(size) * self.stored_type().itemsize:
                raise too_few_pixels(self.name)
        return size

    def frames(self) -> NDArray[Any]:
        data = pydicom.dcmread(self.name, force=True)
        if "TransferSyntaxUID" not in data.file_meta:
            is_implicit = data.original_encoding[0]
            data.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if is_implicit else uid.ExplicitVRLittleEndian
        values = np.asarray(data.pixel_array, self.stored_type()).reshape(-1, data.Rows, data.Columns)
        # The bits above those stored may hold an overlay, or no sign.
        unused = data.BitsAllocated - (data.get("BitsStored") or data.BitsAllocated)
        return values << unused >> unused if unused and self.keyword == "PixelData" else values


def _refusal_of_no_image(name: str, files: Sequence[_File]) -> InputError:
    storage = uid.UID(files[0].storage) if files else uid.UID("")
    if storage.name.endswith("Storage") and "Image" not in storage.name and "Rows" not in files[0].dataset:
        remedy = REMEDIES.get(storage, "Give the scan's own file or folder")
        return InputError(f"{name} holds no DICOM image, but its {storage.name.removesuffix(' Storage')}. {remedy}.")
    return InputError(
        f"{name} holds no DICOM image, or is truncated. "
        "Give an image file, or the folder that has the slices themselves in it."
    )


def _one_series(name: str, files: Sequence[_File]) -> list[_File]:
    best = min((file.role for file in files), default=Role.NO_IMAGE)
    if best == Role.NO_IMAGE:
        raise _refusal_of_no_image(name, files)
    chosen = [file for file in files if file.role == best]
    series = {
        file.series: f"{file.dataset.get('Modality', '')} {file.dataset.get('SeriesNumber', '')}" for file in chosen
    }
    if len(series) > 1:
        first, *_, last = series.values()
        raise InputError(
            f'The folder {name} holds {len(series)} DICOM series, such as "{first}" and "{last}". '
            "Give a folder with exactly one."
        )
    for file in (file for file in files if file.role == Role.NO_IMAGE):
        # A slice that is cut short before its pixels looks like a file that is no image.
        is_alike = file.storage == chosen[0].storage if file.series else chosen[0].storage.startswith(file.storage)
        if is_alike or ("BitsAllocated" in file.dataset and file.series == chosen[0].series):
            raise damaged(file.name, "it ends before its pixels")
    return list({file.identity(): file for file in chosen}.values())


def _require_parallel(name: str, planes: Sequence[Plane], size: Sequence[int]) -> None:
    # A tenth of a pixel at the far edge, or the rounding of four digits.
    first, slack = planes[0], np.maximum(0.1 / np.array(size), 2e-4)
    for plane in planes:
        is_spaced = (np.abs(plane.spacing / first.spacing - 1) < slack).all()
        if not is_spaced or not (np.linalg.norm(plane.axes - first.axes, axis=1) < slack).all():
            raise InputError(
                f"The slices in {name} differ in {'orientation' if is_spaced else 'pixel spacing'}, as at "
                f"{plane.file}. Keep the slices of one stack."
            )
        if len(planes) > 1 and plane.position is None:
            raise InputError(
                f"{plane.file} has no position in the patient, so the pictures in {name} make no volume. "
                "Give one of them, or a folder of slices."
            )


def _even_step(name: str, planes: Sequence[Plane], normal: NDArray[np.float64]) -> NDArray[np.float64]:
    positions = np.array([plane.position for plane in planes])
    step = (positions[-1] - positions[0]) / (len(planes) - 1)
    if (repeated := np.flatnonzero(np.diff(positions @ normal) <= 0.01 * step @ normal)).size:
        raise InputError(
            f"{name} has several images at one position, as at {planes[repeated[0] + 1].file}. "
            "They are time points, echoes or the like: keep one set, or convert a series in time to 4D NIfTI, as "
            "dcm2niix does."
        )
    # Positions are rounded, to as little as a tenth of a millimetre.
    slack = np.clip(0.11, 0.01 * np.linalg.norm(step), 0.1 * np.linalg.norm(step))
    misses = np.linalg.norm(positions - positions[0] - np.outer(range(len(planes)), step), axis=1)
    if misses.max() >= slack:
        raise InputError(
            f"The slices in {name} are not one evenly spaced stack, as at {planes[misses.argmax()].file}. "
            "Restore any missing slices; if the spacing really varies, resample the series first."
        )
    return np.asarray(step)


def _stacked(name: str, planes: list[Plane], size: list[int]) -> Grid:
    """This sorts the planes."""
    _require_parallel(name, planes, size)
    first = planes[0]
    normal = np.cross(*first.axes) / np.linalg.norm(np.cross(*first.axes))
    planes.sort(key=lambda plane: 0 if plane.position is None else plane.position @ normal)
    step = _even_step(name, planes, normal) if len(planes) > 1 else abs(first.thickness) * normal
    # A gantry tilt is kept as a shear. Less than this is the rounding of positions and orientations.
    lean = np.linalg.norm(np.cross(step, normal))
    if lean < 2e-4 * np.linalg.norm(step) or lean * (len(planes) - 1) < 0.05 * first.spacing.min():
        step = step @ normal * normal
    origin = np.zeros(3) if planes[0].position is None else planes[0].position
    axes = np.column_stack([*first.axes * first.spacing[:, None], step])
    return stated_grid(name, [*size, len(planes)], homogeneous(axes, origin))


def open_dicom(name: str, names: Sequence[str]) -> Series:
    files = _one_series(name, [_File(each) for each in names])
    planes, types, size = [], set(), list[int]()
    for file in files:
        with blaming(file.name):
            types.add(file.stored_type())
            *own, frames = file.size()
            if (size := size or own) != own:
                raise InputError(f"The slices in {name} differ in size, as at {file.name}. Keep those of one stack.")
            planes += planes_in(file.name, file.dataset, frames)
    grid = _stacked(name, planes, size)
    # An empty slice may have a slope of 0. Where all have, the writer meant that there is none.
    is_sloped = any(plane.slope for plane in planes)
    places = {(p.file, p.frame): (k, p.slope if is_sloped else 1, p.intercept) for k, p in enumerate(planes)}
    is_plain = len(types) == 1 and all(place[1:] == (1, 0) for place in places.values())
    dtype = types.pop() if is_plain else np.dtype(np.float64 if np.dtype(np.float64) in types else np.float32)

    def array() -> NDArray[Any]:
        values = np.empty(grid.size[::-1], dtype)
        for file in files:
            with blaming(file.name):
                for frame, stored in zip(range(file.size()[2]), file.frames(), strict=True):
                    number, slope, intercept = places[file.name, frame]
                    values[number] = stored.astype(np.float64) * slope + intercept
        return values

    return Series(grid, name, dtype, array=array)
