"""The speed of a warp through a chain, beside SimpleITK's, and the cost of a frame in a long series."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
from judges import Image, pixels
from processes import COMMAND, THREADS, run
from report import Report
from volumes import DATA, TEMPLATES, write_all

PEAK = np.array([4.0, -3.0, 5.0])


def fastest(work: Callable[[], Image], repeats: int) -> tuple[float, Image]:
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def brain_and_labels() -> list[Image]:
    """At 1 mm, on one grid."""
    paths = [DATA / f"brains/1000{end}.nii.gz" for end in ("", "_labels")]
    brain, labels = map(
        sitk.ReadImage, paths if DATA.is_dir() else [TEMPLATES / f"{name}.nii.gz" for name in ("ch2bet", "aal")]
    )
    size = [round(count * step) for count, step in zip(brain.GetSize(), brain.GetSpacing(), strict=True)]
    grid = (brain.GetOrigin(), (1, 1, 1), brain.GetDirection())
    return [
        sitk.Resample(brain, size, sitk.Transform(), sitk.sitkLinear, *grid, 0, sitk.sitkFloat32),
        sitk.Resample(labels, size, sitk.Transform(), sitk.sitkNearestNeighbor, *grid),
    ]


def through_a_chain(report: Report, brain: Image, labels: Image) -> None:
    field = sitk.Cast(judges.bulge(brain, PEAK), sitk.sitkVectorFloat32)
    middle = brain.TransformContinuousIndexToPhysicalPoint([count / 2 for count in brain.GetSize()])
    turn = sitk.Euler3DTransform(middle, 0.1, -0.05, 0.15, (2, -3, 1))
    both = sitk.CompositeTransform([turn, judges.transform_of(field)])
    sitk.ProcessObject.SetGlobalDefaultNumberOfThreads(THREADS)
    rows = []
    for image, interpolation, name in (
        (brain, "linear", "sitkLinear"),
        (brain, "cubic", "sitkBSpline"),
        (labels, "linear", "sitkLabelLinear"),
    ):
        warp = partial(ma.warp, image, [field, turn], "label" if image is labels else "intensity")
        ours, found = fastest(partial(warp, threads=THREADS, interpolation=interpolation), 3)
        theirs, expected = fastest(
            partial(sitk.Resample, image, both, getattr(sitk, name)), 1 if image is labels else 3
        )
        differing = np.count_nonzero(~np.isclose(pixels(found), pixels(expected), 0, 1e-4 * np.ptp(pixels(image))))
        rows.append([f"`{name}`", f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}", differing])
    header = ("Interpolation", "Our seconds", "SimpleITK's", "Ratio", "Voxels that differ by 1e-4 of the range")
    report.table("warp-speed", header, rows)


def along_a_series(report: Report, folder: Path, brain: Image) -> None:
    frame = sitk.Shrink(brain, (3, 3, 3))
    rows = []
    for count in (20, 200):
        paths = write_all(folder, series=sitk.JoinSeries([frame] * count), field=judges.bulge(frame, PEAK))
        seconds, peak = min(run(COMMAND, "warp", *paths, folder / "out.nii", "--mode", "intensity") for _ in range(3))
        rows.append([count, f"{1000 * seconds / count:.1f}", f"{peak / 2**20:.0f}"])
    report.table("warp-series", ("Frames of 3 mm, from file to file", "Milliseconds for each", "Peak MiB"), rows)


def measure(report: Report, folder: Path) -> None:
    brain, labels = brain_and_labels()
    through_a_chain(report, brain, labels)
    along_a_series(report, folder, brain)
