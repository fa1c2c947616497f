"""Registration beside its peers, on public pairs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import anatomy
from anatomy import Pair
from judges import Image
from processes import COMMAND, Cost, run, run_peer
from report import Report
from volumes import DATA, elastix

OURS = "`register`"
PEERS = {"greedy": "greedy", "ANTs SyN": "ants", "elastix": "elastix", "ConvexAdam": "convexadam"}


def run_ours(pair: Pair, field: Path) -> Cost:
    return run(COMMAND, "register", *pair.arguments(), "--field", field)


def kept_field(report: Report, tool: str, pair: Pair) -> Path:
    """Where a peer's field stays between runs, since it takes minutes and no change of ours alters it."""
    return report.folder / f"{tool}-{pair.name.replace(' ', '-')}.nii"


def field_by(name: str, pair: Pair, report: Report, folder: Path) -> Image | None:
    if name == OURS:
        run_ours(pair, folder / "field.mha")
        return sitk.ReadImage(folder / "field.mha")
    path = kept_field(report, PEERS[name], pair)
    if not path.exists() and name != "elastix":
        run_peer(PEERS[name], pair.fixed, pair.moving, path, *pair.masks[: 2 if name == "ConvexAdam" else 1])
    elif not path.exists() and (found := elastix(pair.fixed, pair.moving, folder, *pair.masks[:1])):
        sitk.WriteImage(found[0], path)
    return sitk.ReadImage(path) if path.exists() else None


def real_pairs(report: Report, folder: Path) -> None:
    def rows_of(title: str, pairs: Sequence[Pair], digits: int, *peers: str) -> list[list[object]]:
        rows: list[list[object]] = []
        for name in (OURS, "greedy", *peers):
            found = [pair.judge(field) for pair in pairs if (field := field_by(name, pair, report, folder)) is not None]
            if found:
                scores, folds, roughness = zip(*found, strict=True)
                each = ", ".join(f"{score:.{digits}f}" for score in scores)
                cell = f"{np.mean(scores):.{digits}f} ({each})" if len(pairs) > 1 else each
                rows.append(["" if rows else title, name, cell, sum(folds), f"{max(roughness):.2f}"])
        return rows

    if not anatomy.has_data():
        return
    columns = ["Folded voxels", "Roughness"]
    report.table(
        "dice",
        ["Brains", "Tool", "Mean Dice", *columns],
        rows_of("Three held-out pairings", anatomy.other_brains(DATA), 3, "ANTs SyN")
        + rows_of("Three pairs that chose defaults", anatomy.brains(DATA), 3)
        + rows_of("One aligned pair", [anatomy.aligned_brains(DATA)], 3),
    )
    report.table(
        "landmarks",
        ["Scans", "Tool", "Landmark error, mm", *columns],
        rows_of("Lung CT, with masks", [anatomy.lungs(DATA)], 2, "ANTs SyN", "elastix", "ConvexAdam")
        + rows_of("Three pairs of liver MRI", anatomy.livers(DATA), 2, "ConvexAdam"),
    )


def time_beside_peers(report: Report, folder: Path) -> None:
    if not anatomy.has_data():
        return
    rows = []
    jobs = [(f"Brains {pair.name}", pair, "greedy") for pair in anatomy.brains(DATA)]
    for title, pair, peer in (*jobs, ("A deep breath", anatomy.livers(DATA)[0], "ConvexAdam")):
        own = run_ours(pair, folder / "field.mha")
        other = run_peer(PEERS[peer], pair.fixed, pair.moving, kept_field(report, PEERS[peer], pair))
        voxels = sitk.ReadImage(pair.fixed).GetNumberOfPixels()
        times = (f"{own.seconds:.1f}", f"{other.seconds:.1f}", f"{own.seconds / other.seconds:.3f}")
        rows.append([title, peer, *times, *(f"{cost.peak_bytes / voxels:.0f}" for cost in (own, other))])
    columns = ["Our seconds", "The peer's", "Ratio", "Our bytes a voxel", "The peer's"]
    report.table("register-time", ["Pair", "Peer", *columns], rows)
