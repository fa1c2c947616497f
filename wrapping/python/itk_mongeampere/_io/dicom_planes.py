"""Where each frame of one DICOM file lies, and how its values are scaled."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pydicom
from numpy.typing import NDArray

from .._images.grids import InputError, damaged

SPACINGS = ("PixelSpacing", "ImagerPixelSpacing", "ImagePlanePixelSpacing", "NominalScannedPixelSpacing")
CENTIMETRES = 3


@dataclass(frozen=True)
class Plane:
    file: str
    frame: int
    position: NDArray[np.float64] | None
    axes: NDArray[np.float64]
    """The directions along a row and down a column."""
    spacing: NDArray[np.float64]
    thickness: float
    """The distance to the next slice as the file states it, which may be negative."""
    slope: float
    intercept: float


def _item(dataset: Any, sequence: str, index: int = 0) -> Any:
    items = dataset.get(sequence) or []
    return items[index] if index < len(items) else pydicom.Dataset()


class FrameValues:
    """The values that apply to a frame: its own, the shared ones, the file's, or else its first detector's."""

    def __init__(self, name: str, dataset: Any, frame: int = 0) -> None:
        self._name, self._top = name, dataset
        self._own = _item(dataset, "PerFrameFunctionalGroupsSequence", frame)

    def has_own_position(self) -> bool:
        return bool(_item(self._own, "PlanePositionSequence").get("ImagePositionPatient"))

    def value(self, keyword: str, group: str = "") -> Any:
        shared, detector = (
            _item(self._top, each) for each in ("SharedFunctionalGroupsSequence", "DetectorInformationSequence")
        )
        holders = [_item(self._own, group), _item(shared, group)] if group else []
        values = (holder.get(keyword) for holder in (*holders, self._top, detector))
        return next((value for value in values if value is not None and value != ""), None)

    def numbers(self, keyword: str, group: str = "", count: int = 1) -> NDArray[np.float64]:
        """None at all, or at least `count`."""
        try:
            value = self.value(keyword, group)
            found = np.array([] if value is None else value, float).reshape(-1)
            if value is None or (len(found) >= count and np.isfinite(found).all()):
                return found
        except ValueError:
            pass
        raise damaged(self._name, f"its element {pydicom.tag.Tag(keyword)} should hold {count} number(s)")

    def _spacing(self) -> NDArray[np.float64]:
        for keyword in SPACINGS:
            # The distance between rows comes first.
            if (found := self.numbers(keyword, "PixelMeasuresSequence"))[:1].any():
                return found[[-1, 0]]
        region = _item(self._top, "SequenceOfUltrasoundRegions")
        if region.get("PhysicalUnitsXDirection") == CENTIMETRES:
            return 10 * np.abs([region.get("PhysicalDeltaX", 0.1), region.get("PhysicalDeltaY", 0.1)])
        return np.ones(2)

    def _thickness(self) -> float:
        for keyword in ("SpacingBetweenSlices", "SliceThickness"):
            # Most files do not need these, and so may have anything in them.
            with suppress(InputError):
                if (found := self.numbers(keyword, "PixelMeasuresSequence"))[:1].any():
                    return float(found[0])
        return 1

    def plane(self, frame: int) -> Plane:
        position = self.numbers("ImagePositionPatient", "PlanePositionSequence", 3)
        stated = self.numbers("ImageOrientationPatient", "PlaneOrientationSequence", 6)
        axes = stated[:6].reshape(2, 3) if len(stated) else np.eye(2, 3)
        lengths = np.linalg.norm(axes, axis=1, keepdims=True)
        if not np.linalg.norm(np.cross(*axes)) > 0.5 * lengths.prod():
            raise damaged(self._name, "its orientation does not span a plane")
        scaling = "PixelValueTransformationSequence"
        slope = [*self.numbers("DoseGridScaling"), *self.numbers("RescaleSlope", scaling), 1][0]
        intercept = [*self.numbers("RescaleIntercept", scaling), 0][0]
        place = position[:3] if len(position) else None, axes / lengths, self._spacing(), self._thickness()
        return Plane(self._name, frame, *place, float(slope), float(intercept))


def _offsets(name: str, dataset: Any, frames: int, step: float) -> NDArray[np.float64]:
    """For frames with no position of their own, the distance of each along the normal."""
    for keyword, unit in (("GridFrameOffsetVector", 1), ("SliceLocationVector", 1), ("SliceVector", step)):
        if len(offsets := FrameValues(name, dataset).numbers(keyword, count=frames)):
            # A dose's offsets may be absolute, but the position is always the first frame's.
            return np.asarray((offsets - offsets[0]) * unit)
    if dataset.get("FrameTime") or dataset.get("FrameTimeVector") or dataset.get("Modality") == "NM":
        raise InputError(
            f"The {frames} frames of {name} are time points or projections, not slices. Extract one of them."
        )
    return step * np.arange(frames, dtype=float)


def planes_in(name: str, dataset: Any, frames: int) -> list[Plane]:
    if 0 < len(dataset.get("PerFrameFunctionalGroupsSequence") or []) < frames:
        raise damaged(name, "it describes only some of its frames")
    values = [FrameValues(name, dataset, frame) for frame in range(frames)]
    if len({each.has_own_position() for each in values}) > 1:
        raise damaged(name, "only some of its frames have a position")
    planes = [each.plane(frame) for frame, each in enumerate(values)]
    if frames == 1 or values[0].has_own_position():
        return planes
    offsets = _offsets(name, dataset, frames, planes[0].thickness)
    return [
        replace(plane, position=(0 if plane.position is None else plane.position) + offset * np.cross(*plane.axes))
        for plane, offset in zip(planes, offsets, strict=False)
    ]
