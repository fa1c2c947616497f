"""The public pairs that registration is scored on. Landmarks and labels are used only to score."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
from judges import Image
from volumes import DATA


def has_data() -> bool:
    if not DATA.is_dir():
        print(f"The public volumes are not in {DATA}; set MONGE_AMPERE_DATA to score registration on them.")
    return DATA.is_dir()


class Pair(NamedTuple):
    fixed: Path
    moving: Path
    score: Callable[[Image], float]
    """Mean Dice, or the mean landmark error in mm."""
    organ: Path
    """An image that is positive where roughness is measured."""
    masks: Sequence[Path] = ()

    @property
    def name(self) -> str:
        return " and ".join(path.name.partition(".")[0] for path in (self.fixed, self.moving))

    def arguments(self) -> list[object]:
        flags = zip(("--fixed-mask", "--moving-mask"), self.masks, strict=False)
        return [self.fixed, self.moving, *(word for flag in flags for word in flag)]

    def judge(self, field: Image) -> tuple[float, int, float]:
        """The score, the folded voxels and the deviation of log J."""
        (whole,) = _measure(field)
        (organ,) = _measure(field, labels=sitk.ReadImage(self.organ) > 0)
        return self.score(field), whole["folded_voxels"], organ["roughness"]


def _measure(field: Image, **inputs: Any) -> list[dict[str, Any]]:
    """Other tools' fields fold, which the tables count and need no warning of."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*folds or mirrors")
        return ma.measure(field, **inputs)


def _landmark_error(fixed: Path, moving: Path) -> Callable[[Image], float]:
    return lambda field: float(np.mean([row["error_mm"] for row in _measure(field, landmarks=(fixed, moving))[1:]]))


def _labelled(folder: Path, names: Sequence[object], chosen: Sequence[int] | None = None) -> Pair:
    fixed, moving = (folder / f"{name}.nii.gz" for name in names)
    labels = [folder / f"{name}_labels.nii.gz" for name in names]

    def score(field: Image) -> float:
        own, other = map(sitk.ReadImage, labels)
        dice = {row["label"]: row["dice"] for row in _measure(field, labels=own, moving_labels=other)}
        return float(np.mean([dice[label] for label in chosen or judges.shared_labels(own, other)]))

    return Pair(fixed, moving, score, labels[0])


def brains(data: Path) -> list[Pair]:
    return [_labelled(data / "brains", names) for names in ((1000, 1001), (1006, 1128), (1125, 1002))]


def other_brains(data: Path) -> list[Pair]:
    """The same six people in pairings on which no default was chosen."""
    return [_labelled(data / "brains", names) for names in ((1001, 1006), (1128, 1125), (1002, 1000))]


def aligned_brains(data: Path) -> Pair:
    return _labelled(data / "brain_t1", "ab", judges.BRAIN_LABELS)


def lungs(data: Path) -> Pair:
    folder = data / "lung_ct"
    fixed, moving, *masks = (folder / f"{name}{end}.mha" for end in ("", "_mask") for name in ("baseline", "followup"))
    score = _landmark_error(folder / "baseline_landmarks.txt", folder / "followup_landmarks.txt")
    return Pair(fixed, moving, score, masks[0], masks)


def livers(data: Path) -> list[Pair]:
    def pair(*names: str) -> Pair:
        fixed, moving = (data / f"liver_mri/{name}.mha" for name in names)
        return Pair(fixed, moving, _landmark_error(fixed.with_suffix(".csv"), moving.with_suffix(".csv")), fixed)

    return [pair("18_0", "18_1"), pair("19_0", "19_1"), pair("19_0", "19_2")]
