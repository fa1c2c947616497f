"""Transport beside its peers, on the same prepared densities."""

from __future__ import annotations

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import SimpleITK as sitk

import judges
from judges import Array
from processes import Cost, run_peer
from report import Report
from volumes import brain_pair, elastix, resized, write_all

ITERATIONS = {"monge-ampere": (0,), "back-and-forth": (10, 40), "sinkhorn": (100, 400)}


def measure(report: Report, folder: Path, size: int) -> None:
    source, target = (judges.prepared(resized(image, size)) for image in brain_pair())
    paths = [folder / f"{name}.npy" for name in ("source", "target", "moves")]
    np.save(paths[0], source)
    np.save(paths[1], target)
    runs: list[tuple[str, Array, Cost]] = []
    for tool, counts in ITERATIONS.items():
        for count in counts:
            cost = run_peer(tool, *paths, count)
            runs.append((f"{tool}, {count} iterations" if count else tool, np.load(paths[2]), cost))
    fixed, moving = write_all(folder, fixed=sitk.GetImageFromArray(source), moving=sitk.GetImageFromArray(target))
    if found := elastix(fixed, moving, folder):
        runs.append(("elastix (matches intensity, not mass)", judges.in_voxels(found[0]), found[1]))

    rows = []
    figure, panel = plt.subplots(figsize=(7, 4), layout="constrained")
    for name, moves, cost in runs:
        coarse, fine = (100 * judges.mismatch(source, target, moves, scale) for scale in (8, 2))
        rows.append(
            [
                name,
                *cost.cells(),
                f"{cost.seconds / runs[0][2].seconds:.0f}",
                f"{coarse:.2f}",
                f"{fine:.1f}",
                str(judges.folded_voxels(moves)),
            ]
        )
        panel.loglog(cost.seconds, coarse, "o", label=name)
    report.table(
        "peers",
        ["Tool", "Seconds", "Peak MiB", "Times ours", "Mismatch at 8 voxels, %", "At 2, %", "Folded voxels"],
        rows,
    )
    panel.set(xlabel="seconds", ylabel="mismatch left at 8 voxels, %", title=f"Brain pair at {size}³")
    panel.legend()
    figure.savefig(report.pictures / "peers.png", dpi=90)
