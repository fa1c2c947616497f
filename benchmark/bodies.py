"""Registration of hearts, necks and abdomens, and what labels and landmarks add to it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

import anatomy
import itk_mongeampere as ma
import judges
from judges import Array, Image, pixels
from processes import run_peer
from report import Report
from volumes import DATA, write_all

PATIENTS = ("001", "003", "021", "023", "041", "043", "061", "063", "081", "083")
NECKS = tuple(itertools.pairwise(f"necks/{name}" for name in ("002", "004", "013", "017", "024")))
ABDOMENS = (("abdomens/a", "abdomens/b"), ("abdomens/b", "abdomens/a"))
LIVERS = (("18_0", "18_1"), ("19_0", "19_1"), ("19_0", "19_2"))
LEFT_VENTRICLE = 3


class Labelled:
    """Two scans and their labels."""

    def __init__(self, data: Path, names: Sequence[str]) -> None:
        self.images = [sitk.ReadImage(data / f"{name}.nii.gz") for name in names]
        self.labels = [sitk.ReadImage(data / f"{name}_labels.nii.gz") for name in names]

    def register(self, **options: Any) -> Image:
        return ma.register(*self.images, **options).displacement_field

    def dice(self, field: Image) -> float:
        """Over the voxels that both images cover."""
        own, other = self.labels
        covered = sitk.Resample(other * 0 + 1, own, judges.transform_of(field), sitk.sitkNearestNeighbor)
        own = own * covered
        return judges.dice(field, own, other, np.unique(pixels(own))[1:].astype(int).tolist())


class Heart(Labelled):
    def __init__(self, data: Path, patient: str, folder: str = "hearts") -> None:
        super().__init__(data, [f"{folder}/{patient}_{phase}" for phase in ("diastole", "systole")])

    def judge(self, field: Image) -> tuple[float, float, float, int]:
        """Dice; the error of the ejection fraction that the Jacobian gives, in points; roughness; folded voxels."""
        moves = judges.in_voxels(field)
        full, empty = (pixels(labels) == LEFT_VENTRICLE for labels in self.labels)
        error = 100 * abs(judges.jacobian(moves)[full].mean() - empty.sum() / full.sum())
        roughness = judges.roughness(moves, pixels(self.labels[0]) > 0)
        return self.dice(field), error, roughness, judges.folded_voxels(moves)


def landmark_errors(data: Path, names: Sequence[str], guided: bool) -> tuple[float, float]:
    """The mean errors of every second landmark, which are given if `guided`, and of the others."""
    paths = [data / f"liver_mri/{name}.mha" for name in names]
    points: list[Array] = [np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1) for path in paths]
    given, others = ([side[first::2] for side in points] for first in (0, 1))
    images = (sitk.ReadImage(path) for path in paths)
    field = ma.register(*images, landmarks=given if guided else None).displacement_field
    return judges.distance_left(field, *given), judges.distance_left(field, *others)


def error_beside_liver(data: Path, names: Sequence[str]) -> float:
    """Of the landmarks outside the liver: on ribs and spine, along which it slides, and on its neighbours."""
    points = [np.loadtxt(data / f"liver_mri/{name}_outside.csv", delimiter=",", skiprows=1) for name in names]
    images = (sitk.ReadImage(data / f"liver_mri/{name}.mha") for name in names)
    return judges.distance_left(ma.register(*images).displacement_field, *points)


def _by_greedy(heart: Heart, kept: Path, folder: Path) -> Image:
    """It needs slices as thin as 3.3 mm for its pyramid, and its affine stage would only shrink the heart."""
    if not kept.exists():
        thin = []
        for image in heart.images:
            size, spacing = np.array(image.GetSize()), np.array(image.GetSpacing())
            cuts = np.array([1, 1, round(spacing[2] / 3.3)])
            grid = image.GetOrigin(), (spacing / cuts).tolist(), image.GetDirection()
            count = ((size - 1) * cuts + 1).tolist()
            thin.append(sitk.Resample(image, count, sitk.Transform(), sitk.sitkLinear, *grid, 0, sitk.sitkFloat32))
        run_peer("greedy-deformable", *write_all(folder, fixed=thin[0], moving=thin[1]), kept)
    return judges.field_of(judges.transform_of(sitk.ReadImage(kept)), heart.images[0])


def measure(report: Report, folder: Path) -> None:
    if not anatomy.has_data():
        return
    hearts = [Heart(DATA, patient) for patient in PATIENTS]
    others = sorted({path.name[:3] for path in (DATA / "more_hearts").glob("*.nii.gz")})
    held_out = (Heart(DATA, patient, "more_hearts") for patient in others)
    found = {
        "`register`, on twenty held-out hearts": [heart.judge(heart.register()) for heart in held_out],
        "`register`": [heart.judge(heart.register()) for heart in hearts],
        "`register --labels`": [heart.judge(heart.register(labels=heart.labels)) for heart in hearts],
        "greedy": [
            heart.judge(_by_greedy(heart, report.folder / f"greedy-heart-{patient}.nii", folder))
            for patient, heart in zip(PATIENTS, hearts, strict=True)
        ],
    }

    rows = []
    for tool, figures in found.items():
        dice, error, roughness, folds = np.transpose(figures)
        halves = f"{dice.mean():.3f} ({dice[::2].mean():.3f}, {dice[1::2].mean():.3f})"
        rows.append([tool, halves, f"{error.mean():.1f}", f"{roughness.mean():.2f}", int(folds.sum())])
    columns = ["Mean Dice (each half)", "Ejection fraction, error in points", "Roughness", "Folded voxels"]
    report.table("ten-hearts", ["Ten hearts, unless stated", *columns], rows)

    rows = []
    for title, pairs in (("Four pairs of necks", NECKS), ("Two abdomens, in both orders", ABDOMENS)):
        scores = [pair.dice(pair.register()) for pair in (Labelled(DATA, names) for names in pairs)]
        rows.append([title, f"{np.mean(scores):.3f} ({', '.join(f'{score:.3f}' for score in scores)})"])
    report.table("bodies", ["CT of different people", "Mean Dice"], rows)

    rows = []
    for title, guided in (("No landmarks", False), ("Half of the landmarks", True)):
        errors = np.transpose([landmark_errors(DATA, names, guided) for names in LIVERS])
        rows.append([title, *(", ".join(f"{error:.2f}" for error in half) for half in errors)])
    report.table("guided-livers", ["Three livers, given", "Error of that half, mm", "Of the other half, mm"], rows)

    rows = [
        [title, ", ".join(f"{error_beside_liver(DATA, names[::order]):.2f}" for names in LIVERS)]
        for title, order in (("As above", 1), ("With fixed and moving exchanged", -1))
    ]
    report.table("sliding", ["Three livers", "Landmark error outside the liver, mm"], rows)
