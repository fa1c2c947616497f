"""Transport and barycentres beside their peers, on the same densities."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import ot

import itk_mongeampere as ma
import judges
from judges import Array
from processes import THREADS, run_peer
from report import Report
from shapes import Shape, mass_apart, mean_shape
from volumes import brain_pair, resized

# The iterations of each peer's first run. Each next has three times as many.
FIRST_ITERATIONS = {"back-and-forth": 5, "sinkhorn": 100}
PATIENCE_SECONDS = 20


def transports(report: Report, folder: Path, size: int) -> None:
    cubes = [judges.pixels(resized(image, size)).astype(float) for image in brain_pair()]
    source, target = (cube / cube.mean() for cube in cubes)
    paths = [folder / f"{name}.npy" for name in ("source", "target", "moves")]
    np.save(paths[0], source)
    np.save(paths[1], target)

    def solve(tool: str, setting: float) -> tuple[float, float, int]:
        """Seconds, mismatch and folded voxels with mass."""
        seconds = run_peer(tool, *paths, setting).seconds
        moves = np.load(paths[2])
        print(tool, setting, seconds, mismatch := 100 * judges.mismatch(source, target, moves, 4), flush=True)
        return seconds, mismatch, int(np.count_nonzero(~(judges.jacobian(moves)[source > 0] > 0)))

    ours = [sorted(solve("ours", tolerance) for _ in range(3))[1] for tolerance in (1e-3, 1e-2, 1e-1)]
    found = {"Ours": ours[0]}
    for tool, iterations in FIRST_ITERATIONS.items():
        runs = {iterations: solve(tool, iterations)}
        while runs[iterations][1] > ours[0][1] and runs[iterations][0] < PATIENCE_SECONDS:
            iterations *= 3
            runs[iterations] = solve(tool, iterations)
        # A peer is not charged for its last gains, which come slowly.
        goal = max(ours[0][1], 1.1 * min(mismatch for _, mismatch, _ in runs.values()))
        enough = min(count for count, (_, mismatch, _) in runs.items() if mismatch <= goal)
        found[f"{tool}, {enough} iterations"] = runs[enough]

    def row(name: str, seconds: float, mismatch: float, folds: int) -> list[object]:
        own = min(run[0] for run in ours if run[1] <= max(mismatch, ours[0][1]))
        return [name, f"{mismatch:.1f}", folds, f"{seconds:.2g}", "" if name == "Ours" else f"{seconds / own:.0f}"]

    header = ["Tool", "Mismatch, %", "Folded voxels with mass", "Seconds", "Times ours, at that mismatch"]
    report.table("peers", header, (row(name, *run) for name, run in found.items()))


def barycentre_rows(side: int = 128) -> Iterator[list[str]]:
    shapes = [
        Shape.of((48, 55), (7, 13)),
        Shape.of((80, 67), (14, 7), (30, 0, 0)),
        Shape.of((62, 75), (8, 11), (-20, 0, 0)),
    ]
    weights = [0.5, 0.3, 0.2]
    images = np.stack([shape.gaussian((side, side)) for shape in shapes])
    images /= images.sum((1, 2), keepdims=True)
    truth = mean_shape(shapes, weights).gaussian((side, side))
    jobs: dict[str, Callable[[], Array]] = {"Ours": partial(ma.barycenter, images, weights, threads=THREADS)}
    for kind, solver in (
        ("", ot.bregman.convolutional_barycenter2d),
        (" debiased", ot.bregman.convolutional_barycenter2d_debiased),
    ):
        for sigma in (4, 2):
            # POT's default stabiliser swamps kernels this narrow.
            settings = {"reg": 2 * (sigma / side) ** 2, "weights": np.array(weights), "stabThr": 1e-300}
            jobs[f"POT{kind}, kernel of {sigma} pixels"] = partial(solver, images, **settings)
    for name, job in jobs.items():
        started = time.perf_counter()
        found = job()
        yield [name, f"{time.perf_counter() - started:.2f}", f"{mass_apart(found, truth):.3f}"]


def measure(report: Report, folder: Path, size: int) -> None:
    report.table("barycentre-peers", ["Tool", "Seconds", "L1 error"], barycentre_rows())
    transports(report, folder, size)
