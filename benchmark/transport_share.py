"""What transport adds to registration: as a start, in its place, and where mass is kept."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import anatomy
import judges
from judges import Image, like, pixels
from report import Report
from robustness import centre_of, run_field_command
from volumes import DATA, TEMPLATES, write_all

COLUMNS = ["`transport`", "`register --no-transport`", "`register`"]


def row(
    folder: Path, name: str, score: Callable[[Image], float], arguments: Sequence[object], *of_transport: object
) -> list[str]:
    cells = [name]
    for words in (
        ("transport", *(of_transport or arguments)),
        ("register", *arguments, "--no-transport"),
        ("register", *arguments),
    ):
        field, report = run_field_command(folder, *words)
        cells.append(f"{score(field):.2f}" + ("" if report["converged"] else f", `{report['outcome']}`"))
    return cells


def far_motions(folder: Path) -> Iterator[list[str]]:
    """A brain at 4 mm, with room around it. Nothing is aligned first, since that would solve a shift by itself."""
    brain = sitk.BinShrink(sitk.ReadImage(TEMPLATES / "ch2bet.nii.gz", sitk.sitkFloat32), [4] * 3)
    moving = sitk.ConstantPad(brain, [0, 44, 0], [0, 2, 0])
    along = judges.axes_of(moving)[1] / moving.GetSpacing()[1]
    truths = {
        f"Brain, shifted {size} mm": judges.field_of(sitk.TranslationTransform(3, size * along), moving)
        for size in (20, 50, 110, 170)
    } | {f"Brain, bulged {size} mm": judges.bulge(moving, size * along) for size in (40, 80, 120)}
    for name, truth in truths.items():
        fixed = sitk.Resample(moving, judges.transform_of(truth))
        arguments = [*write_all(folder, fixed=fixed, moving=moving), "--align", "none"]
        yield row(folder, name, partial(judges.mean_error, truth=truth, fixed=fixed), arguments)


def swellings(folder: Path) -> Iterator[list[str]]:
    """A PET heart, whose middle a known motion swells. A term for mass could at best undo the thinning that follows."""
    moving = sitk.ReadImage(DATA / "pet_mouse_heart/mouse_R.nii.gz")
    points = moving.GetOrigin() + np.moveaxis(np.indices(moving.GetSize()[::-1]), 0, -1) @ judges.axes_of(moving)
    outward = points - centre_of(moving)
    fading = np.exp(-(outward**2).sum(-1, keepdims=True) / (2 * 6**2))
    motions = {"swollen": -0.35 * outward, "swollen and twisted": -0.35 * outward + np.cross((0, 0, 0.4), outward)}
    for name, motion in motions.items():
        truth = like(fading * motion, moving)
        moved = sitk.Resample(moving, judges.transform_of(truth), sitk.sitkBSpline3)
        for kept, factor in (("mass", judges.jacobian(judges.in_voxels(truth))), ("intensity", 1)):
            fixed = like((np.maximum(pixels(moved), 0) * factor).astype(np.float32), moving)
            wall = like((pixels(fixed) > 0.3 * pixels(fixed).max()).astype(np.uint8), fixed)
            score = partial(judges.mean_error, truth=truth, fixed=wall)
            yield row(folder, f"PET, {name}, {kept} kept", score, write_all(folder, fixed=fixed, moving=moving))


def measure(report: Report, folder: Path) -> None:
    rows = list(far_motions(folder))
    if anatomy.has_data():
        lungs = anatomy.lungs(DATA)
        rows += swellings(folder)
        masks = "--source-mask", lungs.masks[0], "--target-mask", lungs.masks[1]
        of_transport = lungs.fixed, lungs.moving, *masks, "--window", -1000, 1000, "--reach", 40
        rows.append(row(folder, "The lung CT", lungs.score, lungs.arguments(), *of_transport))
    report.table("capture", ["Mean error, mm", *COLUMNS], rows)
