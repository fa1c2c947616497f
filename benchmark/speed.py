"""Time and memory of the solver, in units of one cosine-transform Poisson solve of the same grid."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from scipy import fft

import itk_mongeampere as ma
from itk_mongeampere import _core
from judges import Image, pixels
from paper_examples import problem
from processes import COMMAND, THREADS, run
from report import Report
from volumes import DATA, brain_pair, resized, write_all


def best_times(*jobs: Callable[[], object], repeats: int = 3) -> list[float]:
    """The jobs take turns, so that a slow spell of the machine falls on all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            started = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - started)
    return best


def poisson(shape: Sequence[int]) -> Callable[[], object]:
    values = np.random.default_rng(0).random(shape)
    return lambda: fft.idctn(fft.dctn(values, workers=THREADS) * values, workers=THREADS)


def transport(pair: Sequence[Image], threads: int = THREADS, smooth: float | None = None) -> Callable[[], object]:
    arrays = [pixels(image) for image in pair]
    return lambda: ma.transport(
        *arrays, spacing=pair[0].GetSpacing()[::-1], threads=threads, smooth=smooth
    ).displacement_field


def on_instruction_set(name: str, job: Callable[[], object]) -> None:
    _core.use_instruction_set(name)
    job()
    _core.use_instruction_set("")


def against_poisson(job: Callable[[], object], shape: Sequence[int], repeats: int = 3) -> list[str]:
    sets = _core.instruction_sets()
    jobs = [partial(on_instruction_set, name, job) for name in (sets[0], "AVX2") if name in sets]
    # The yardstick runs around every job, which can only lower it.
    times = best_times(*(each for timed in jobs for each in (poisson(shape), timed)), repeats=repeats)
    ratios = [f"{seconds / min(times[::2]):.1f} ({seconds:.2f} s)" for seconds in times[1::2]]
    return [*ratios, ""][:2]


def dirichlet_job() -> Callable[[], object]:
    f, exact, spacing = problem(4, 256)
    discretisation = np.abs(ma.dirichlet(f, exact, spacing=spacing).potential - exact).max()
    job = partial(ma.dirichlet, f, exact, spacing=spacing, tolerance=1e-3, threads=THREADS)
    ratio = np.abs(job().potential - exact).max() / discretisation
    if not ratio <= 2:
        raise RuntimeError(f"The timed Dirichlet solve has {ratio} times the discretisation error.")
    return job


def bandwidth() -> float:
    """Bytes a second, read and written, of a copy too large for the caches."""
    pairs = [(np.ones(2**25), np.ones(2**25)) for _ in range(THREADS)]
    with ThreadPoolExecutor(THREADS) as pool:
        (seconds,) = best_times(lambda: list(pool.map(lambda pair: np.copyto(*pair), pairs)))
    return 2 * THREADS * pairs[0][0].nbytes / seconds


def sweep_rate(pair: Sequence[Image]) -> float:
    """Bytes a second that the finest level moves at the least, from the time that three more cycles add.

    Such a cycle is four sweeps and a residual, and each reads phi, f and g. At a tolerance this tight, sweeps skip
    nothing and the arithmetic is double. The coarser levels count as time but not as bytes.
    """
    arrays: list[Any] = [pixels(image) for image in pair]
    one, four = best_times(
        *(
            partial(ma.transport, *arrays, tolerance=1e-9, max_cycles=cycles, best_effort=True, threads=THREADS)
            for cycles in (1, 4)
        ),
        repeats=2,
    )
    return float(3 * 5 * 32 * arrays[0].size / (four - one))


def rows(folder: Path, largest: int) -> Iterator[list[str]]:
    brains = brain_pair()
    shape = brains[0].GetSize()[::-1]
    yield ["Brain pair, memory to memory, in Poisson solves", "12", *against_poisson(transport(brains), shape)]

    command = (
        COMMAND,
        "transport",
        *write_all(folder, source=brains[0], target=brains[1]),
        "--field",
        folder / "field.nii",
    )
    yardstick, process = best_times(poisson(shape), lambda: run(*command))
    yield ["The same as a whole process, with .nii files", "18", f"{process / yardstick:.1f} ({process:.2f} s)", ""]
    yield ["Its peak memory, in bytes a voxel", "90", f"{run(*command).peak_bytes / np.prod(shape):.0f}", ""]
    one, two = best_times(transport(brains, 1), transport(brains, 2))
    yield ["Two threads against one", "0.6", f"{two / one:.2f}", ""]

    if DATA.is_dir():
        lungs = [sitk.ReadImage(DATA / f"lung_masks/{name}.nii.gz") for name in ("small", "large")]
        for name, pair in (("exhale to inhale", lungs), ("inhale to exhale", lungs[::-1])):
            yield [f"Lung masks, {name}", "30", *against_poisson(transport(pair), pair[0].GetSize()[::-1], repeats=2)]
    # 257 is prime, which would make the yardstick three times as long.
    yield [
        "Dirichlet Example 4, N = 256, against a 256³ solve",
        "2",
        *against_poisson(dirichlet_job(), (256,) * 3, repeats=2),
    ]

    (small,) = best_times(transport([resized(image, 128) for image in brains]))
    (large,) = best_times(transport([resized(image, largest) for image in brains]), repeats=1)
    yield [
        f"Time a voxel at {largest}³ against 128³",
        "1.3",
        f"{large / small * (128 / largest) ** 3:.2f} ({large:.1f} s, {small:.2f} s)",
        "",
    ]
    yield ["Memory bandwidth of a copy, in GB/s", "", f"{bandwidth() / 1e9:.1f}", ""]
    yield ["Memory traffic of the sweeps at tolerance 1e-9, in GB/s", "", f"{sweep_rate(brains) / 1e9:.1f}", ""]


def measure(report: Report, folder: Path, largest: int) -> None:
    report.table(
        "speed", ["Job, on 2 threads", "Target, at most", "Best instruction set", "AVX2"], rows(folder, largest)
    )
