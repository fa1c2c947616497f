"""Whole studies on the public brains: a template, fused labels, and the review page."""

from __future__ import annotations

import itertools
import re
import shutil
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
import processes
from browser import chromium
from judges import Array, Image, like, overlap, pixels
from report import Report
from volumes import DATA

BRAINS = ("1000", "1001", "1002", "1006", "1125", "1128")
# The weights of the fusion were chosen on these targets.
TUNED = ("1000", "1125")


def _scan(name: str) -> Path:
    return DATA / f"brains/{name}.nii.gz"


def _labels(name: str) -> Path:
    return DATA / f"brains/{name}_labels.nii.gz"


def _carried(name: str, field: Image) -> Array:
    """That brain's labels on the field's grid, by the nearest voxel."""
    labels = sitk.ReadImage(_labels(name), sitk.sitkUInt8)
    return pixels(sitk.Resample(labels, field, judges.transform_of(field), sitk.sitkNearestNeighbor))


def _shared(first: str, second: str) -> list[int]:
    return judges.shared_labels(sitk.ReadImage(_labels(first)), sitk.ReadImage(_labels(second)))


def _plain_vote(votes: Sequence[Array]) -> Array:
    """Ties go to the lowest label."""
    ordered = np.sort(votes, axis=0)
    counts = [(ordered == vote).sum(axis=0, dtype=np.uint8) for vote in ordered]
    return np.asarray(np.take_along_axis(ordered, np.argmax(counts, axis=0)[None], 0)[0])


def fusion(report: Report, folder: Path) -> float:
    """Return the mean Dice of the single registrations."""
    rows, scores = [], []
    for target in BRAINS:
        others, out = [name for name in BRAINS if name != target], folder / "fusion"
        ma.fuse_labels(_scan(target), [(_scan(name), _labels(name)) for name in others], out)
        truth, fused = (pixels(sitk.ReadImage(x, sitk.sitkUInt8)) for x in (_labels(target), out / "labels.nii.gz"))
        votes = [_carried(name, sitk.ReadImage(out / f"fields/{name}.nii.gz")) for name in others]
        single = np.mean([overlap(truth, vote, _shared(target, x)) for x, vote in zip(others, votes, strict=True)])
        scores.append([single, *(overlap(truth, x, _shared(target, target)) for x in (_plain_vote(votes), fused))])
        shutil.rmtree(out)
    tuned = np.isin(BRAINS, TUNED)
    for title, chosen in (("Four held-out brains", ~tuned), ("The two on which the weights were chosen", tuned)):
        rows.append([title, *(f"{score:.3f}" for score in np.array(scores)[chosen].mean(axis=0))])
    report.table("fusion", ["Mean Dice of the targets", "One atlas", "Plain vote", "Fused"], rows)
    return float(np.array(scores)[:, 0].mean())


def _volume(image: Image) -> float:
    return float(np.count_nonzero(pixels(image)) * np.prod(image.GetSpacing()))


def _without_pose(points: Array, landings: Array) -> Array:
    """The displacements that are left after the best rigid fit."""
    points, landings = points - points.mean(axis=0), landings - landings.mean(axis=0)
    left, _, right = np.linalg.svd(landings.T @ points)
    return np.asarray(landings @ left @ right - points)


def _shape_of(field: Image, template: Image) -> Array:
    inside = pixels(template)[::3, ::3, ::3] > 0
    points = 3 * np.argwhere(inside) @ judges.axes_of(template)
    return _without_pose(points, points + pixels(field)[::3, ::3, ::3][inside])


def _root_mean_square(vectors: Array) -> float:
    return float(np.sqrt(np.square(vectors).sum(axis=1).mean()))


def _build(names: Sequence[str], out: Path) -> processes.Cost:
    """GNU time gives the peak of the largest process, which is a worker."""
    return processes.run(processes.COMMAND, "template", *map(_scan, names), out)


def template(report: Report, folder: Path, pairwise: float) -> None:
    costs = {"all": _build(BRAINS, folder / "all"), "few": _build(BRAINS[:3], folder / "few")}
    pairs = zip(BRAINS[::2], BRAINS[1::2], strict=True)
    register = [processes.COMMAND, "register", "--field", folder / "field.nii.gz"]
    one = np.mean([processes.run(*register, *map(_scan, pair)).seconds for pair in pairs])

    image = sitk.ReadImage(folder / "all/template.nii.gz")
    shapes, carried = [], {}
    for name in BRAINS:
        field = sitk.ReadImage(folder / f"all/fields/{name}.nii.gz")
        shapes.append(_shape_of(field, image))
        carried[name] = _carried(name, field)
    dice = np.mean([overlap(carried[a], carried[b], _shared(a, b)) for a, b in itertools.combinations(BRAINS, 2)])
    volume = _volume(image) / np.mean([_volume(sitk.ReadImage(_scan(name))) for name in BRAINS])
    rows = [
        ["Its volume against the brains' mean", f"{volume - 1:+.1%}"],
        ["The mean of the six fields without their poses, RMS", f"{_root_mean_square(np.mean(shapes, 0)):.2f} mm"],
        ["Dice between two brains in its space; when registered directly", f"{dice:.3f}; {pairwise:.3f}"],
        ["Time, in registrations", f"{costs['all'].seconds / one:.0f} ({costs['all'].seconds:.0f} s)"],
        [
            "A worker's peak with three brains; with six",
            "; ".join(f"{costs[x].cells()[1]} MiB" for x in ("few", "all")),
        ],
    ]
    report.table("template", ["The template of six brains", ""], rows)


def _spoiled_cohort(folder: Path) -> list[ma.Pair]:
    """Thirty maps of brain tissue, of which the last three are replaced or damaged."""
    fixed, *scans = sorted((DATA / "ageing").glob("*.nii.gz"))[:31]
    cut, noisy = (sitk.ReadImage(path, sitk.sitkFloat32) for path in scans[-2:])
    noise = np.random.default_rng(0).normal(0, pixels(noisy).max() / 3, pixels(noisy).shape)
    spoiled = {"cut": cut[:, :, : cut.GetDepth() // 2], "noisy": like((pixels(noisy) + noise).astype("f4"), noisy)}
    for name, image in spoiled.items():
        sitk.WriteImage(image, folder / f"{name}.nii.gz")
    return [
        *(ma.Pair(fixed, path) for path in scans[:-3]),
        *(ma.Pair(fixed, folder / f"{name}.nii.gz", name) for name in spoiled),
        ma.Pair(fixed, DATA / "liver_mri/18_0.mha", "liver"),
    ]


def review(report: Report, folder: Path) -> None:
    ma.register_cohort(_spoiled_cohort(folder), folder / "thirty")
    text = (folder / "thirty/review.html").read_text(encoding="utf-8")
    sections = re.findall(r"<section.*\n", text)
    flagged = [name for state, name in re.findall(r'<section class="(\w+)"><h2><bdi>(.*?)<', text) if state != "passed"]
    large = folder / "large.html"
    large.write_text(
        text[: text.index("<section")] + "".join(itertools.islice(itertools.cycle(sections), 500)), "utf-8"
    )
    with chromium() as browser:
        started = time.perf_counter()
        browser.get(large.as_uri())
        browser.get_screenshot_as_png()
        seconds = time.perf_counter() - started
    rows = [
        ["Flagged among thirty, in the page's order", ", ".join(flagged)],
        ["Chromium shows a page of 500 in", f"{seconds:.1f} s ({large.stat().st_size / 2**20:.0f} MiB)"],
    ]
    report.table("review", ["The review page", ""], rows)


def measure(report: Report, folder: Path) -> None:
    template(report, folder, fusion(report, folder))
    review(report, folder)
