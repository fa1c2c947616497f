"""Transport beside answers from elsewhere: closed forms, a linear program, and checks of the field alone."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np
import SimpleITK as sitk

import exact
import itk_mongeampere as ma
import random_pairs
from judges import pixels
from report import Report
from volumes import DATA, raw_pairs

HIPPOCAMPI = (("001", "003"), ("004", "006"), ("007", "008"), ("010", "014"))


def off_by(found: float, true: float) -> str:
    return f"{100 * (found / true - 1):+.1f}"


def balls() -> Iterator[list[str]]:
    for name in exact.SHAPES:
        known, thick = exact.ball_that(name, (1, 1, 1)), exact.ball_that(name, (3, 1, 1))
        raw, floored, smoothed, both = (
            ma.transport(known.source, known.target, floor=floor, smooth=smooth)
            for floor, smooth in ((0, 0), (0.1, 0), (0, 1), (0.1, 1))
        )
        on_thick = ma.transport(thick.source, thick.target, spacing=(3, 1, 1))
        yield [
            name,
            f"{known.distance:.2f}",
            *(off_by(result.wasserstein_distance, known.distance) for result in (raw, smoothed, floored, both)),
            f"{exact.map_error(raw.displacement_field, known):.2f}",
            f"{exact.map_error(on_thick.displacement_field, thick):.2f}",
        ]


def rim() -> Iterator[list[str]]:
    known = exact.ball_that("becomes an ellipsoid", (1, 1, 1))
    binary = (1.0 * (known.source >= 0.5), 1.0 * (known.target >= 0.5))
    for name, images in (("With partial volumes", known[:2]), ("Binary", binary)):
        errors = exact.jacobian_errors(ma.transport(images[0], images[1]).jacobian, known)
        yield [name, *(f"{error:.2f}" for error in errors)]


def stripes() -> Iterator[list[str]]:
    for stretch in (0.9, 0.8, 0.75, 0.7):
        offsets = np.moveaxis(np.indices((72, 72, 72)), 0, -1) - 35.5
        radii = [np.linalg.norm(offsets / each, axis=-1) for each in (1, (stretch, 1, 1 / stretch))]
        errors = (ma.transport(*(np.clip(22.5 - each, 0, 1) for each in radii)).jacobian - 1)[radii[0] < 16]
        yield [
            f"{stretch} and {1 / stretch:.2f}",
            f"{100 * np.sqrt(np.mean(errors**2)):.2f}",
            f"{100 * np.abs(errors).max():.2f}",
        ]


def raw_scans() -> Iterator[list[str]]:
    for name, pairs in raw_pairs().items():
        reports = []
        for pair in pairs:
            images = [sitk.ReadImage(path) for path in pair]
            window = (-1000, 1000) if min(pixels(image).min() for image in images) < -500 else None
            reports.append(ma.transport(images[0], images[1], window=window, best_effort=True).diagnostics)
        counts = (
            sum(report[key] == value for report in reports)
            for key, value in (("converged", True), ("method", "multigrid"))
        )
        yield [name, str(len(pairs)), *map(str, counts)]


def hippocampi() -> Iterator[list[str]]:
    for names in HIPPOCAMPI:
        images = [sitk.ReadImage(DATA / f"hippocampi/{name}.nii.gz") for name in names]
        answers = exact.linear_program(*images)
        results = [ma.transport(a, b, align="none") for a, b in (images, images[::-1])]
        both = list(zip(results, answers, strict=True))
        yield [
            " and ".join(names),
            f"{answers[0].distance:.2f}",
            ", ".join(off_by(result.wasserstein_distance, known.distance) for result, known in both),
            ", ".join(f"{exact.map_error(pixels(result.displacement_field), known):.2f}" for result, known in both),
        ]


def nearest_hippocampi() -> Iterator[list[str]]:
    images = [sitk.ReadImage(DATA / f"hippocampi/{name}.nii.gz") for name in ("007", "008")]
    ours = ma.transport(images[0], images[1], align="none").wasserstein_distance
    for name, distance in (
        ("Whole voxels", exact.linear_program(*images)[0].distance),
        ("Voxels cut in eight", exact.distance_on_half_voxels(*images)),
    ):
        yield [name, f"{distance:.3f}", off_by(ours, distance)]


def random_cases(count: int) -> Iterator[list[str]]:
    # The methods were developed on the seeds below these.
    seeds = range(2000, 2000 + count)
    for name, floor, smooth in (
        ("No option", 0, 0),
        ("A floor of 0.1", 0.1, 0),
        ("That, and a voxel of smoothing", 0.1, None),
    ):
        verdicts = [random_pairs.judge(random_pairs.make_case(seed), floor, smooth) for seed in seeds]
        faults = {seed: verdict.faults() for seed, verdict in enumerate(verdicts, seeds.start) if verdict.faults()}
        if faults:
            print(f"{name}: these seeds fail: {faults}")
        yield [
            name,
            str(Counter(verdict.outcome for verdict in verdicts)["converged"]),
            str(Counter(verdict.method for verdict in verdicts)["dual"]),
            str(count - len(faults)),
            f"{np.median([verdict.errors['centroid'] for verdict in verdicts if 'centroid' in verdict.errors]):.3f}",
        ]


def measure(report: Report, count: int = 1000) -> None:
    with warnings.catch_warnings():
        # The floor's warning, of the very effect that is measured.
        warnings.simplefilter("ignore")
        distances = ["Its error, %", "With `--smooth 1`", "With `--floor 0.1`", "With both"]
        header = ["A ball that", "True distance, mm", *distances, "Field's error, mm", "On 1 × 1 × 3 mm voxels"]  # noqa: RUF001
        report.table("balls", header, balls())
    report.table("rim", ["Masks", "At the rim", "Within"], rim())
    report.table("stripes", ["Stretched by", "Root mean square, %", "Worst, %"], stripes())
    if DATA.is_dir():
        report.table("raw-scans", ["Scans", "Pairs", "Converge", "By multigrid"], raw_scans())
        header = ["Subjects", "Reference distance, mm", "Its error each way, %", "Field's error each way, mm"]
        report.table("hippocampi", header, hippocampi())
        report.table("half-voxels", ["Reference on", "Its distance, mm", "Our error, %"], nearest_hippocampi())
    header = [f"{count:,} pairs with", "Converge", "By the dual method", "Pass every check", "Median centroid error"]
    report.table("random-pairs", header, random_cases(count))
