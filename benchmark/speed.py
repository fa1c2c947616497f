"""Time and memory as a user gets them, from a new process, in units of one warm Poisson solve of the same grid."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import prod
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import SimpleITK as sitk
from scipy import fft

import itk_mongeampere as ma
from judges import Image, in_voxels, pixels
from paper_examples import problem
from processes import COMMAND, THREADS, Cost, run
from report import Report
from volumes import DATA, brain_pair, resized, write_all

Options = Mapping[str, float | str]

FLOORED: Options = {"floor": 0.1, "smooth": 1}
BRAINS = ((1000, 1001), (1006, 1128), (1125, 1002))


class Pair(NamedTuple):
    """Two files, and the shape of the grid that their time and memory are measured against."""

    first: Path
    second: Path
    shape: Sequence[int]
    verb: str = "transport"
    window: tuple[int, int] | None = None

    @property
    def output(self) -> Path:
        return self.first.with_name("output.nii")

    def solve(self, options: Options) -> tuple[float, Cost]:
        """The seconds by the command's own report, and the cost of the whole command."""
        report = self.first.with_name("report.json")
        flags = [word for name, value in {"threads": THREADS, **options}.items() for word in (f"--{name}", value)]
        flags += ["--window", *self.window] if self.window else []
        output = "--field" if self.verb == "transport" else "--potential"
        cost = run(COMMAND, self.verb, self.first, self.second, output, self.output, "--report", report, *flags)
        return json.loads(report.read_text())["seconds"], cost


def stored(folder: Path, name: str, first: Image, second: Image) -> Pair:
    paths = write_all(folder, **{f"{name}_first": first, f"{name}_second": second})
    return Pair(paths[0], paths[1], first.GetSize()[::-1])


def best_time(job: Callable[[], object], repeats: int = 3) -> float:
    def timed() -> float:
        started = time.perf_counter()
        job()
        return time.perf_counter() - started

    return min(timed() for _ in range(repeats))


def poisson_seconds(shape: Sequence[int]) -> float:
    """A side with a large prime factor would slow the transforms, so the next fast size stands in, voxel for voxel."""
    values = np.random.default_rng(0).random([fft.next_fast_len(side, real=True) for side in shape])
    seconds = best_time(lambda: fft.idctn(fft.dctn(values, workers=THREADS) * values, workers=THREADS))
    return seconds * prod(shape) / values.size


def spread(values: Sequence[float], form: str) -> str:
    """The median, and the range if there are several."""
    return f"{median(values):{form}}" + (f" ({min(values):{form}} to {max(values):{form}})" if values[1:] else "")


def interpreter_bytes(folder: Path) -> int:
    """The command's peak memory on images of a few voxels."""
    images = (sitk.GetImageFromArray(values) for values in np.random.default_rng(0).random((2, 4, 4, 4)))
    return stored(folder, "tiny", *images).solve({})[1].peak_bytes


def speed_row(name: str, pairs: Sequence[Pair], options: Options, repeats: int = 5) -> list[str]:
    """Each pair counts with the median of its runs."""
    least_bytes = interpreter_bytes(pairs[0].first.parent)
    seconds, wholes, ratios, peaks = [], [], [], []
    for pair in pairs:
        before = poisson_seconds(pair.shape)
        runs = [pair.solve(options) for _ in range(repeats)]
        seconds.append(median(own for own, _ in runs))
        wholes.append(median(cost.seconds for _, cost in runs))
        ratios.append(seconds[-1] / min(before, poisson_seconds(pair.shape)))
        peaks.append((median(cost.peak_bytes for _, cost in runs) - least_bytes) / prod(pair.shape))
    return [name, f"{median(seconds):.2f}", f"{median(wholes):.2f}", spread(ratios, ".1f"), spread(peaks, ".0f")]


def dirichlet_row(folder: Path, cells: int = 256) -> list[str]:
    f, exact, spacing = problem(4, cells)
    images = [sitk.GetImageFromArray(values) for values in (f, exact)]
    for image in images:
        image.SetSpacing([spacing] * 3)
    pair = stored(folder, "example", *images)._replace(shape=(cells,) * 3, verb="dirichlet")
    row = speed_row(f"Dirichlet, Example 4 at {cells}³", [pair], {"tolerance": 1e-3})
    discretisation = np.abs(ma.dirichlet(f, exact, spacing=spacing).potential - exact).max()
    ratio = np.abs(pixels(sitk.ReadImage(pair.output)) - exact).max() / discretisation
    if not ratio <= 2:
        raise RuntimeError(f"The timed Dirichlet solve has {ratio} times the discretisation error.")
    return row


def error_row(name: str, pairs: Sequence[Pair]) -> list[str]:
    """How far the default tolerance leaves the field from that of 1e-5, in voxels."""
    over_mass, everywhere = [], []
    for pair in pairs:
        fields = []
        for options in ({}, {"tolerance": 1e-5}):
            pair.solve(options)
            fields.append(in_voxels(sitk.ReadImage(pair.output)))
        squares = np.square(fields[0] - fields[1]).sum(axis=-1)
        values = pixels(sitk.ReadImage(pair.first)).astype(float)
        mass = np.clip(values, *pair.window) - pair.window[0] if pair.window else values
        over_mass.append(np.sqrt(np.average(squares, weights=mass)))
        everywhere.append(np.sqrt(squares.mean()))
    return [name, spread(over_mass, ".4f"), spread(everywhere, ".4f")]


def median_seconds(pair: Pair, options: Options, repeats: int) -> float:
    return median(pair.solve(options)[0] for _ in range(repeats))


def scaling_rows(folder: Path, brains: Pair, largest: int) -> Iterator[list[str]]:
    small, large = (stored(folder, f"{n}", *(resized(image, n) for image in brain_pair())) for n in (128, largest))
    for name, options in ((", dual method", {}), (", multigrid", FLOORED)):
        short, long = median_seconds(small, options, 5), median_seconds(large, options, 3)
        ratio = long / short * (128 / largest) ** 3
        yield [f"Time a voxel at {largest}³ against 128³{name}", f"{ratio:.2f}", f"{long:.1f} and {short:.2f}"]
    two, one = (median_seconds(brains, {"threads": threads}, 3) for threads in (2, 1))
    yield ["Two threads against one", f"{two / one:.2f}", f"{two:.2f} and {one:.2f}"]


def public_pairs(folder: Path) -> tuple[list[Pair], list[Pair], list[Pair]]:
    """The brains, the lungs both ways, and the raw scans."""
    if not DATA.is_dir():
        return [stored(folder, "brain", *brain_pair())], [], []

    def read(kind: str, names: Sequence[object], suffix: str = ".nii.gz") -> Pair:
        return stored(folder, f"{names[0]}", *(sitk.ReadImage(DATA / f"{kind}/{name}{suffix}") for name in names))

    lungs = (("small", "large"), ("large", "small"))
    raw = [
        read("contrasts", ("t1", "pd")),
        *(read("liver_mri", (f"{person}_0", f"{person}_1"), ".mha") for person in (18, 19)),
        read("lung_ct", ("baseline", "followup"), ".mha")._replace(window=(-1000, 1000)),
    ]
    return [read("brains", names) for names in BRAINS], [read("lung_masks", names) for names in lungs], raw


def measure(report: Report, folder: Path, largest: int) -> None:
    brains, lungs, raw = public_pairs(folder)
    jobs: list[tuple[str, list[Pair], Options]] = [
        ("1 mm brains", brains, {}),
        ("Lung masks", lungs, {}),
        ("Raw scans", raw, {}),
        ("Brains by multigrid, with `--floor 0.1 --smooth 1`", brains, FLOORED),
    ]
    rows = [*(speed_row(*job) for job in jobs if job[1]), dirichlet_row(folder)]
    header = ["Job, on 2 threads", "Solve, s", "Whole command, s", "Solve, in Poisson solves", "Peak bytes a voxel"]
    report.table("speed", header, rows)
    report.table("scaling", ["Scaling", "Ratio", "Seconds"], scaling_rows(folder, brains[0], largest))
    header = ["Voxels from the field at a tolerance of 1e-5", "Root mean square over the mass", "Over the image"]
    report.table("speed-error", header, (error_row(name, pairs) for name, pairs, _ in jobs[:3] if pairs))
