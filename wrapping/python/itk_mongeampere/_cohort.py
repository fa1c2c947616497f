"""Many pairs on Dask. One pair is one task, since a volume cut into blocks is no longer optimal transport."""

from __future__ import annotations

import csv
import inspect
import json
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._files import count_voxels, read_image, replacing, write_image
from ._pairs import FileName, Pair
from ._results import ConvergenceError
from ._solvers import transport

Row: TypeAlias = dict[str, Any]

COLUMNS = (
    "name",
    "source",
    "target",
    "field",
    "converged",
    "outcome",
    "cycles",
    "residual",
    "mass_defect",
    "min_jacobian",
    "wasserstein_distance",
    "seconds",
    "message",
    "warnings",
)
# What a hard pair takes at its peak, and a worker with ITK loaded.
BYTES_PER_VOXEL = 160
BYTES_PER_WORKER = 2**30


@dataclass(frozen=True)
class _Job:
    name: str
    files: dict[str, Path]
    folder: Path
    options: dict[str, Any]

    @property
    def field(self) -> Path:
        return self.folder / f"{self.name}.nii.gz"

    @property
    def record(self) -> Path:
        return self.folder / f"{self.name}.json"

    def fingerprint(self) -> Any:
        """What the result depends on, as it reads back from JSON."""
        files = {role: [str(path), path.stat().st_size, path.stat().st_mtime_ns] for role, path in self.files.items()}
        return json.loads(json.dumps({"files": files, "options": self.options}))

    def finished(self) -> Row | None:
        try:
            record = json.loads(self.record.read_text(encoding="utf-8"))
            if record["inputs"] == self.fingerprint() and record["field_bytes"] == self.field.stat().st_size:
                return {**record["row"], "field": str(self.field)}
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def row(self, **values: Any) -> Row:
        return {
            **dict.fromkeys(COLUMNS),
            "name": self.name,
            "source": str(self.files["source"]),
            "target": str(self.files["target"]),
            "converged": False,
            **values,
        }

    def run(self, threads: int) -> Row:
        # Dask runs a task again if its worker dies before the result is fetched.
        if row := self.finished():
            return row
        try:
            images = {role: read_image(path) for role, path in self.files.items()}
            inputs = self.fingerprint()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # The row has them.
                result = transport(**images, **self.options, threads=threads)
            write_image(result.displacement_field, self.field)
            row = self.row(**result.diagnostics, field=str(self.field))
            record = {"format": 1, "inputs": inputs, "field_bytes": self.field.stat().st_size, "row": row}
            with replacing(self.record) as partial:
                partial.write_text(json.dumps(record, indent=2), encoding="utf-8")
        except ConvergenceError as error:
            return self.row(**error.diagnostics)
        except (ValueError, TypeError, OSError, RuntimeError, MemoryError) as error:
            return self.row(outcome="error", message=str(error) or type(error).__name__)
        return row


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _plan(pairs: Iterable[Pair | tuple[FileName, FileName]], folder: Path, options: dict[str, Any]) -> list[_Job]:
    jobs = []
    for given in pairs:
        pair = given if isinstance(given, Pair) else Pair(*given)
        files = {
            role: Path(path).absolute() for role, path in vars(pair).items() if role != "name" and path is not None
        }
        name = pair.name or f"{_stem(files['source'])}_to_{_stem(files['target'])}"
        if Path(name).name != name or name.startswith("."):
            raise ValueError(f"A pair's name must be a plain file name, not {name!r}.")
        jobs.append(_Job(name, files, folder, options))
    if repeated := [name for name, count in Counter(job.name.casefold() for job in jobs).items() if count > 1]:
        raise ValueError(f"Several pairs are called {repeated[0]!r}. Give each a name of its own.")
    inputs = {path.resolve() for job in jobs for path in job.files.values()}
    if clashes := [job.field for job in jobs if job.field.resolve() in inputs]:
        raise ValueError(f"The field {clashes[0]} would overwrite an input. Choose another output folder.")
    return jobs


def _complete(options: dict[str, Any]) -> dict[str, Any]:
    """Fill in the defaults, and refuse a bad option once rather than for every pair."""
    parameters = inspect.signature(transport).parameters
    shared = ("floor", "smooth", "tolerance", "reach", "window", "align", "max_cycles", "max_mass_defect")
    if unknown := sorted(set(options) - set(shared)):
        raise TypeError(f"A cohort has no option {unknown[0]!r}. It has: {', '.join(shared)}.")
    options = {name: np.asarray(options.get(name, parameters[name].default)).tolist() for name in shared}
    probe = np.full((2, 2), 1.0 if options["window"] is None else options["window"][-1])
    transport(probe, probe, **options, best_effort=True)
    return options


@contextmanager
def _cluster(scheduler: str | None, most: int, need: float) -> Iterator[tuple[Any, int, int]]:
    """Yield a client, how many pairs may run at once, and the threads of each."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise ImportError('Cohorts need Dask: pip install "itk-mongeampere[dask]"') from None
    if scheduler is None:
        processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        count = max(1, int(min(most, processors, _core.available_memory() / need)))
        with (
            LocalCluster(n_workers=count, threads_per_worker=1, memory_limit=0, dashboard_address=None) as cluster,
            Client(cluster) as client,
        ):
            yield client, count, max(1, processors // count)
        return
    with Client(scheduler) as client:
        client.wait_for_workers(1)
        known = client.run_on_scheduler(
            lambda dask_scheduler: [(each.nthreads, each.memory_limit) for each in dask_scheduler.workers.values()]
        )
        roomy = sum(not memory or memory >= need for _, memory in known)
        yield client, max(1, min(roomy, most)), min(threads for threads, _ in known)


def _run(jobs: list[_Job], scheduler: str | None, workers: int | None, threads: int | None) -> Iterator[Row]:
    sizes = [count_voxels(path) for path in {path for job in jobs for path in job.files.values()}]
    need = BYTES_PER_WORKER + BYTES_PER_VOXEL * max(sizes)
    with _cluster(scheduler, min(workers or len(jobs), len(jobs)), need) as (client, concurrency, default_threads):
        from distributed import wait

        waiting = iter(jobs)
        running: dict[Any, _Job] = {}
        while True:
            for job in islice(waiting, concurrency - len(running)):
                running[client.submit(job.run, threads or default_threads, pure=False)] = job
            if not running:
                return
            for future in wait(list(running), return_when="FIRST_COMPLETED").done:
                job = running.pop(future)
                try:
                    yield future.result()
                except Exception as error:  # Such as a pair that kills every worker it is given to.
                    yield job.row(outcome="error", message=f"{type(error).__name__}: {error}")
                future.release()


def _write_table(rows: Iterable[Row], path: Path) -> None:
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS)
        writer.writeheader()
        writer.writerows({**row, "warnings": " ".join(row["warnings"] or [])} for row in rows)


def transport_cohort(
    pairs: Iterable[Pair | tuple[FileName, FileName]],
    output_folder: FileName,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    on_result: Callable[[Row], None] | None = None,
    **options: Any,
) -> list[Row]:
    """Transport every pair of files, and write NAME.nii.gz for each and diagnostics.csv for all.

    A pair that fails gets a row that says why, and the others go on. A pair that has converged before, with the same
    files and options, is not run again.

    Args:
        pairs: Each a Pair, or (source, target).
        output_folder: Made if need be. The workers must see it, and the inputs, under the same paths.
        scheduler: The address of a Dask scheduler; by default a local cluster.
        workers: The most pairs to run at once. Fewer run if memory is short.
        threads: For each pair; by default its share of the processors.
        on_result: Called with each new row.
        options: floor, smooth, tolerance, reach, window, align, max_cycles and max_mass_defect, as in `transport`.

    Returns:
        The table's rows, in the order of the pairs.
    """
    if min(1 if count is None else count for count in (workers, threads)) < 1:
        raise ValueError("workers and threads must be at least 1.")
    folder = Path(output_folder).absolute()
    jobs = _plan(pairs, folder, _complete(options))
    folder.mkdir(parents=True, exist_ok=True)
    rows = {job.name: job.finished() or job.row(outcome="not_run") for job in jobs}
    _write_table(rows.values(), folder / "diagnostics.csv")
    if unfinished := [job for job in jobs if not rows[job.name]["converged"]]:
        for row in _run(unfinished, scheduler, workers, threads):
            rows[row["name"]] = row
            _write_table(rows.values(), folder / "diagnostics.csv")
            if on_result:
                on_result(row)
    return list(rows.values())
