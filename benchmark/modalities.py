"""Registration across modalities, which share some structure and no grey scale."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

import anatomy
import bodies
import itk_mongeampere as ma
import judges
from judges import like, pixels
from processes import run_peer
from report import Report
from robustness import Case, centre_of
from volumes import DATA, write_all

ORGANS_OF_SLAB = (1, 2, 3, 5, 6)


def ultrasound_error(data: Path, mri: str, offset: tuple[float, float, float] = (0, 0, 0)) -> float:
    """The mean landmark error, with the MRI's header off by `offset`."""
    folder = data / "ultrasound"
    fixed, moving = (sitk.ReadImage(folder / f"{name}.nii.gz") for name in ("us", mri))
    moving.SetOrigin(np.add(moving.GetOrigin(), offset))
    own, other = (np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1) for name in ("us", "mri"))
    return judges.distance_left(ma.register(fixed, moving).displacement_field, own, other + offset)


def mri_on_ct(data: Path, person: str) -> bodies.Labelled:
    """The slab and another person's CT, placed so that their largest organs have one centre."""
    pair = bodies.Labelled(data, ("abdomens/mri", f"abdomens/{person}"))

    def centre(labels: Any) -> Any:
        indices = ndimage.center_of_mass(pixels(labels) > 0, pixels(labels), ORGANS_OF_SLAB[:4])
        return np.array(labels.TransformContinuousIndexToPhysicalPoint(np.mean(indices, 0)[::-1]))

    origin = pair.images[0].GetOrigin() + centre(pair.labels[1]) - centre(pair.labels[0])
    pair.labels[0] = like(pixels(pair.labels[0]) * np.isin(pixels(pair.labels[0]), ORGANS_OF_SLAB), pair.labels[0])
    for image in (pair.images[0], pair.labels[0]):
        image.SetOrigin(origin)
    return pair


def pet_on_ct(data: Path, person: str, seed: int) -> Case:
    """Counts that are simulated from the CT's organs, at half its resolution, after a rigid motion."""
    random = np.random.default_rng(seed)
    ct, organs = (sitk.ReadImage(data / f"abdomens/{person}{kind}.nii.gz") for kind in ("", "_labels"))
    labels = pixels(organs).astype(int)
    uptake = np.where(labels > 0, random.uniform(40, 120, labels.max() + 1)[labels], 18.0 * (pixels(ct) > -300))
    truth = sitk.Euler3DTransform(centre_of(ct), *random.uniform(-0.05, 0.05, 3), random.uniform(-10, 10, 3))
    clean = sitk.BinShrink(sitk.Resample(like(ndimage.gaussian_filter(uptake, 1), ct), truth), [2] * 3)
    return Case(like(random.poisson(pixels(clean)).astype(np.float32), clean), ct, truth, pixels(clean) > 10)


def _by_convex_adam(pair: bodies.Labelled, folder: Path) -> str:
    run_peer("convexadam", *write_all(folder, fixed=pair.images[0], moving=pair.images[1]), folder / "field.nii")
    field = sitk.ReadImage(folder / "field.nii")
    return f"{pair.dice(field):.2f} ({judges.folded_voxels(judges.in_voxels(field))})"


def measure(report: Report, folder: Path) -> None:
    if not anatomy.has_data():
        return
    slabs = [mri_on_ct(DATA, person) for person in "ab"]
    scans = [pet_on_ct(DATA, person, seed) for person in "ab" for seed in (10, 11)]
    rows = {
        "Ultrasound of a brain on its T1 and its FLAIR: landmark error, mm": [
            ultrasound_error(DATA, mri) for mri in ("t1", "flair")
        ],
        "A slab of MRI on the CT of two other people: Dice": [pair.dice(pair.register()) for pair in slabs],
        "Four simulated PET scans on their CT: mean error, mm": [
            case.error(ma.register(case.fixed, case.moving).displacement_field) for case in scans
        ],
    }
    cells = [[title, ", ".join(f"{figure:.2f}" for figure in figures)] for title, figures in rows.items()]
    cells.insert(2, ["The same by ConvexAdam (folded voxels)", ", ".join(_by_convex_adam(p, folder) for p in slabs)])
    report.table("modalities", ["Scans", "Each pair"], cells)
