"""Following a series: head motion beside other tools, and a beat with a known strain. The tests share the cases."""

from __future__ import annotations

import csv
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

import itk_mongeampere as ma
from judges import Array, Image, like, pixels
from processes import COMMAND, run
from report import Report
from robustness import centre_of
from volume_cases import points_of, values_at
from volumes import DATA, TEMPLATES


def nodding_head(count: int, seed: int = 0) -> tuple[list[Image], list[Any]]:
    """Frames of 64 x 64 x 36 with 2% of noise, and the pose of each, which wanders."""
    head = sitk.SmoothingRecursiveGaussian(sitk.ReadImage(TEMPLATES / "ch2.nii.gz", sitk.sitkFloat32), 1.3)
    grid = sitk.Image((64, 64, 36), sitk.sitkFloat32)
    grid.SetSpacing((3.4, 3.4, 3.8))
    grid.SetDirection(head.GetDirection())
    grid.SetOrigin(centre_of(head) - centre_of(grid))
    random, place = np.random.default_rng(seed), np.zeros(6)
    frames, poses = [], []
    for _ in range(count):
        poses.append(sitk.Euler3DTransform(centre_of(grid), *(place[:3] / 200), place[3:] / 3))
        clean = pixels(sitk.Resample(head, grid, poses[-1].GetInverse()))
        frames.append(like((clean + random.normal(0, 2, clean.shape)).astype(np.float32), grid))
        place = 0.9 * place + random.normal(size=6)
    return frames, poses


def pose_of(row: dict[str, Any], reference: Image) -> Any:
    """The transform that a row of the table stands for."""
    angles, shift = ([float(row[f"{kind}_{axis}"]) for axis in "xyz"] for kind in ("rot", "trans"))
    pose = sitk.Euler3DTransform(centre_of(reference), *angles, shift)
    pose.SetComputeZYX(True)
    return pose


def pose_errors(found: Sequence[Any], poses: Sequence[Any], reference: Image) -> Array:
    """For each frame, the mean over the head, in mm."""
    points = points_of(reference)[pixels(reference) > 40][::200].tolist()
    misses = [
        [np.subtract(a.TransformPoint(p), b.TransformPoint(p)) for p in points]
        for a, b in zip(found, poses, strict=False)
    ]
    return np.asarray(np.linalg.norm(misses, axis=-1).mean(1))


def beating_heart(data: Path, patient: str, count: int, twist: float) -> tuple[list[Image], Image, Array]:
    """A real heart, its wall, and the true strain around that. The cavity loses up to 90% of its area as it twists."""
    scan, labels = (
        sitk.ReadImage(data / f"hearts/{patient}_diastole{end}.nii.gz", sitk.sitkFloat32) for end in ("", "_labels")
    )
    points, wall, cavity = points_of(scan), pixels(labels) == 2, pixels(labels) == 3
    offsets = (points - points[wall].mean(0)) * (1, 1, 0)
    radius = np.linalg.norm(offsets, axis=-1) + 1e-6
    widest = cavity.sum((1, 2)).max() * np.prod(scan.GetSpacing()[:2]) / np.pi
    before, random = np.linspace(0, 2 * radius.max(), 2000), np.random.default_rng(0)
    frames, strains = [], []
    for phase in np.sin(np.linspace(0, np.pi, count)) ** 2:
        fading = -np.expm1(-(before**2) / widest) * np.exp(-((before**2 / (10 * widest)) ** 2))
        after = np.sqrt(before**2 - 0.9 * phase * widest * fading)
        origin = np.interp(radius, after, before)
        turn = (twist * phase * np.exp(-((origin**2 / (6 * widest)) ** 2)))[..., None]
        turned = np.cos(turn) * offsets + np.sin(turn) * np.cross((0, 0, 1), offsets)
        clean = values_at(scan, points - offsets + turned * (origin / radius)[..., None], 3)
        frames.append(
            like((clean + random.normal(0, pixels(scan)[cavity].mean() / 50, clean.shape)).astype("f4"), scan)
        )
        strains.append(np.mean((np.interp(radius[wall], before, after) / radius[wall]) ** 2 - 1) / 2)
    return frames, like(wall.astype(np.uint8), scan), np.array(strains)


def strains_of(fields: Any, wall: Image) -> Array:
    return np.array([row["strain_circumferential"] for row in ma.measure(fields, labels=wall, axis=(0, 0, 1))])


def _by_ants(frames: Sequence[Image], folder: Path) -> list[Any]:
    import ants

    sitk.WriteImage(sitk.JoinSeries(frames), folder / "few.nii")
    series = ants.image_read(str(folder / "few.nii"))
    found = ants.motion_correction(series, ants.slice_image(series, 3, 0), "BOLDRigid", outprefix=f"{folder}/ants")
    return [sitk.ReadTransform(files[0]) for files in found["motion_parameters"]]


def _by_simpleitk(frames: Sequence[Image], _: Path) -> list[Any]:
    """Least squares by gradient descent on two grids, each frame from the last."""
    poses = [sitk.Euler3DTransform(centre_of(frames[0]))]
    for frame in frames:
        method = sitk.ImageRegistrationMethod()
        method.SetMetricAsMeanSquares()
        method.SetOptimizerAsRegularStepGradientDescent(1.0, 1e-3, 100)
        method.SetOptimizerScalesFromPhysicalShift()
        method.SetShrinkFactorsPerLevel([2, 1])
        method.SetSmoothingSigmasPerLevel([3, 2])
        poses.append(sitk.Euler3DTransform(poses[-1]))
        method.SetInitialTransform(poses[-1])
        method.Execute(frames[0], frame)
    return poses[1:]


def _head_motion(report: Report, folder: Path) -> None:
    frames, poses = nodding_head(200)

    def cells(found: Sequence[Any], seconds: float) -> list[object]:
        errors = pose_errors(found, poses, frames[0])
        return [len(found), f"{1000 * seconds / len(found):.0f}", f"{errors.mean():.3f}", f"{errors.max():.3f}"]

    rows = []
    for count in (20, 200):
        sitk.WriteImage(sitk.JoinSeries(frames[:count]), folder / "series.nii")
        outputs = "--table", folder / "motion.csv", "--warped", folder / "still.nii"
        cost = run(COMMAND, "track", folder / "series.nii", "--model", "rigid", *outputs)
        with (folder / "motion.csv").open(newline="") as file:
            found = [pose_of(row, frames[0]) for row in csv.DictReader(file)]
        rows.append(["`track --model rigid`", *cells(found, cost.seconds), f"{cost.peak_bytes / 2**20:.0f}"])
    peers: dict[str, Callable[[Sequence[Image], Path], list[Any]]] = {
        "ANTs": _by_ants,
        "A SimpleITK loop": _by_simpleitk,
    }
    for name, peer in peers.items():
        started = time.perf_counter()
        found = peer(frames[:20], folder)
        rows.append([name, *cells(found, time.perf_counter() - started), ""])
    report.table("head-motion", ["Tool", "Frames", "ms a frame", "Mean error, mm", "Worst frame, mm", "Peak MiB"], rows)


def measure(report: Report, folder: Path) -> None:
    _head_motion(report, folder)
    rows = []
    for patient in ("021", "043", "063") if DATA.is_dir() else ():
        frames, wall, truth = beating_heart(DATA, patient, 17, twist=1.3)
        found = strains_of(ma.track(sitk.JoinSeries(frames)), wall)
        (alone,) = strains_of(ma.register(frames[0], frames[8], best_effort=True), wall)
        figures = truth[8], found[8], alone, np.abs(found - truth).max(), found[-1]
        rows.append([patient, *(f"{figure:.3f}" for figure in figures)])
    columns = ["True peak", "`track`", "`register`, of that frame alone", "Worst error of the curve", "Its end"]
    if rows:
        report.table("cine-strain", ["Heart", *columns], rows)
