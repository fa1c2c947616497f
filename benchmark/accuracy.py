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
    "transport alone": ("transport",),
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
        # Anatomy does not conserve mass.
        reach = ("--reach", 40) if method == "transport alone" else ()
        yield row(method, *ours(method, folder, *pair, *options, *reach))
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
    moving = sitk.ConstantPad(brain, [0, 44, 0], [0, 2, 0])
    shape = judges.pixels(moving).shape
    along = judges.axes_of(moving)[1] / moving.GetSpacing()[1]
    motions: dict[str, dict[int, Image]] = {
        "shift": {size: judges.like(np.broadcast_to(size * along, (*shape, 3)), moving) for size in range(20, 171, 30)},
        "bulge": {size: judges.bulge(moving, size * along) for size in range(20, 121, 20)},
    }
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    rows = []
    for panel, (name, truths) in zip(panels, motions.items(), strict=True):
        errors = []
        for size, truth in truths.items():
            fixed = sitk.Resample(moving, judges.transform_of(truth))
            pair = write_all(folder, fixed=fixed, moving=moving)
            # With no alignment, which would solve a shift by itself.
            fields = [ours(method, folder, *pair, "--align", "none")[0] for method in OURS]
            errors.append([judges.mean_error(field, truth, fixed) for field in fields])
            rows.append([f"{name} of {size} mm", *(f"{error:.2f}" for error in errors[-1])])
        for method, values, style in zip(OURS, np.transpose(errors), ("s-", "o-", "x--"), strict=True):
            panel.semilogy(list(truths), values, style, label=method)
        panel.set(title=name, xlabel="largest motion, mm", ylabel="mean error, mm")
    panels[1].legend()
    report.table("capture", ["Mean error, mm", *OURS], rows)
    figure.savefig(report.pictures / "capture-range.png", dpi=90)
