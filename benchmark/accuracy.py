"""Registration beside its parts and its peers. Landmarks and labels are used only to score."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import SimpleITK as sitk

import judges
from judges import Image
from processes import COMMAND, Cost, run, run_peer
from report import Report
from volumes import DATA, TEMPLATES, elastix, write_all

OURS = {
    "transport alone": ("transport", "--reach", 40),
    "refinement alone": ("register", "--no-transport"),
    "register": ("register",),
}


def ours(method: str, folder: Path, *arguments: object) -> tuple[Image, Cost]:
    cost = run(COMMAND, *OURS[method], *arguments, "--field", folder / "field.mha")
    return sitk.ReadImage(folder / "field.mha"), cost


def compare(
    folder: Path,
    pair: Sequence[Path],
    masks: Sequence[Path],
    options: Sequence[object],
    score: Callable[[Image], float],
) -> Iterator[list[object]]:
    def row(name: str, field: Image, cost: Cost) -> list[object]:
        return [name, f"{score(field):.3f}", judges.folded_voxels(judges.in_voxels(field)), *cost.cells()]

    yield ["none", f"{score(judges.bulge(sitk.ReadImage(pair[0]), np.zeros(3))):.3f}", 0, "", ""]
    for method in OURS:
        yield row(method, *ours(method, folder, *pair, *options))
    if found := elastix(pair[0], pair[1], folder, masks[0] if masks else None):
        yield row("elastix", *found)
    cost = run_peer("ants", *pair, folder / "ants.nii", *masks[:1])
    yield row("ANTs SyN", sitk.ReadImage(folder / "ants.nii"), cost)


def real_pairs(report: Report, folder: Path) -> None:
    if not DATA.is_dir():
        print(f"The public volumes are not in {DATA}; set MONGE_AMPERE_DATA to score landmarks and labels.")
        return
    lung, brain = DATA / "lung_ct", DATA / "brain_t1"
    pair, masks = ([lung / f"{name}{suffix}.mha" for name in ("baseline", "followup")] for suffix in ("", "_mask"))
    options = ("--window", -1000, 1000, "--source-mask", masks[0], "--target-mask", masks[1])
    columns = ["Folded voxels", "Seconds", "Peak MiB"]
    report.table(
        "lung",
        ["Lung CT", "Landmark error, mm", *columns],
        compare(folder, pair, masks, options, lambda field: judges.landmark_error(field, lung)),
    )
    report.table(
        "brain",
        ["Brain pair", "Mean Dice", *columns],
        compare(folder, [brain / "a.nii.gz", brain / "b.nii.gz"], [], (), lambda field: judges.mean_dice(field, brain)),
    )


def capture_range(report: Report, folder: Path) -> None:
    """Known, growing motions of a brain at 4 mm, with room around it."""
    brain = sitk.BinShrink(sitk.ReadImage(TEMPLATES / "ch2bet.nii.gz", sitk.sitkFloat32), [4] * 3)
    moving = sitk.ConstantPad(brain, [0, 12, 0], [0, 12, 0])
    shape = judges.pixels(moving).shape
    motions: dict[str, Callable[[float], Image]] = {
        "shift": lambda size: judges.like(np.broadcast_to([0.0, size, 0.0], (*shape, 3)), moving),
        "bulge": lambda size: judges.bulge(moving, size * np.array([0.28, 0.96, 0.0])),
    }
    sizes = (10, 25, 40, 55)
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    rows = []
    for panel, (name, motion) in zip(panels, motions.items(), strict=True):
        errors: dict[str, list[float]] = {method: [] for method in OURS}
        for size in sizes:
            truth = motion(size)
            fixed = sitk.Resample(moving, judges.transform_of(truth))
            pair = write_all(folder, fixed=fixed, moving=moving)
            for method in OURS:
                # With no alignment, which would solve a shift by itself.
                errors[method].append(
                    judges.mean_error(ours(method, folder, *pair, "--align", "none")[0], truth, fixed)
                )
        for method, values in errors.items():
            panel.semilogy(sizes, values, "o-", label=method)
            rows.append([name, method, *(f"{value:.2f}" for value in values)])
        panel.set(title=name, xlabel="largest motion, mm", ylabel="mean error, mm")
    panels[0].legend()
    report.table("capture", ["Motion", "Mean error, mm", *(f"{size} mm" for size in sizes)], rows)
    figure.savefig(report.pictures / "capture-range.png", dpi=90)
