"""Many pairs on Dask. One pair is one task, since a volume cut into blocks is no longer optimal transport."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._api.inputs import is_path
from ..._api.register import register
from ..._api.transport import transport
from ..._io.images import data_files
from ..._io.reading import FileName
from ..cluster import Cluster
from ..folder import TABLE, folder_named, locked, make_folder, refusal_to_mix
from ..names import stem
from ..review.run import withdraw_review, write_review
from .jobs import FIRST_COLUMNS, LAST_COLUMNS, ROLES, Job, Row, Solver, complete_options, solve_jobs
from .ownership import holds_another_solvers_work, require_own_files
from .pairs import Pair

TRANSPORT = Solver(
    transport,
    "transport",
    (
        *FIRST_COLUMNS,
        *("wasserstein_distance", "method", "cycles", "residual", "mass_defect", "min_jacobian"),
        *LAST_COLUMNS,
    ),
    bytes_per_voxel=160,
)
REGISTER = Solver(
    register,
    "register",
    (
        *FIRST_COLUMNS,
        *(
            "start",
            "linear",
            "contrast",
            "missing_tissue",
            "similarity_before",
            "similarity_linear",
            "similarity_after",
        ),
        *("min_jacobian", "max_jacobian", "incompressible_error"),
        *LAST_COLUMNS,
        "rescan",
    ),
    # Any pair may turn out to be a rescan, which takes the most.
    bytes_per_voxel=160,
)


def _with_named_files(job: Job) -> Job:
    """An option's files are the pair's inputs too. In their paths, {name} stands for the pair's name."""
    files = dict(job.files)

    def resolve(role: str, given: Any) -> Any:
        if isinstance(given, list | tuple):
            return [resolve(f"{role}[{number}]", each) for number, each in enumerate(given)]
        if not is_path(given):
            raise TypeError(f"A cohort's {role} must be a path, which every worker can read.")
        if given == "":
            raise ValueError(f"The cohort's {role} has an empty name. Give a file, or leave it out.")
        files[role] = Path(str(given).replace("{name}", job.name)).absolute()
        return str(files[role])

    named = [name for name, row in job.solver.options.items() if row.takes_files and job.options[name] is not None]
    return replace(job, files=files, options=job.options | {name: resolve(name, job.options[name]) for name in named})


def _own_options(solver: Solver, pair: Pair, number: int) -> dict[str, Any]:
    if pair.incompressible is None:
        return {}
    if "incompressible" in solver.options:
        return {"incompressible": pair.incompressible}
    raise ValueError(f"The incompressible mask of pair {number} is for registration alone. Register, or remove it.")


def plan_jobs(
    solver: Solver,
    pairs: Iterable[Pair | tuple[FileName, FileName]],
    study: Path,
    folder: Path,
    options: dict[str, Any],
) -> list[Job]:
    jobs: list[Job] = []
    for given in pairs:
        pair = given if isinstance(given, Pair) else Pair(*given)
        if empty := [role for role in (*ROLES, "incompressible") if getattr(pair, role) == ""]:
            raise ValueError(f"The {empty[0]} of pair {len(jobs) + 1} has an empty name. Give a file.")
        files = {role: Path(path).absolute() for role in ROLES if (path := getattr(pair, role))}
        name = pair.name or f"{stem(files['source'])}_to_{stem(files['target'])}"
        if Path(name).name != name or name.startswith("."):
            raise ValueError(f"A pair's name must be a plain file name, not {name!r}.")
        own = _own_options(solver, pair, len(jobs) + 1)
        jobs.append(_with_named_files(Job(solver, name, files, study, folder, options | own)))
    if repeated := [name for name, count in Counter(job.name.casefold() for job in jobs).items() if count > 1]:
        raise ValueError(f"Several pairs are called {repeated[0]!r}. Give each a name of its own.")
    named = {path for job in jobs for path in job.files.values()}
    inputs = {each.resolve() for path in named for each in (path, *([] if path.is_dir() else data_files(path)))}
    if clashes := [job.field for job in jobs if job.field.resolve() in inputs]:
        raise ValueError(f"The field {clashes[0]} would overwrite an input. Choose another output folder.")
    return jobs


def run_jobs(
    solver: Solver,
    jobs: list[Job],
    folder: Path,
    cluster: Cluster,
    on_result: Callable[[Row], None] | None,
    review: bool = True,
) -> list[Row]:
    """Solve them, and write their table and their review page into the folder."""
    table = folder / TABLE
    # Tables of format 2 have one more column.
    require_own_files(jobs, table, {*TRANSPORT.columns, *REGISTER.columns, "transport_used"})
    if any(map(holds_another_solvers_work, {job.folder for job in jobs})):
        if len(rows := [row for job in jobs if (row := job.finished())]) < len(jobs):
            raise refusal_to_mix(folder)
        return rows
    for each in {folder, *(job.folder for job in jobs)}:
        make_folder(each)
    if not review:
        return solve_jobs(solver, jobs, table, cluster, on_result)
    withdraw_review(folder)
    rows = solve_jobs(solver, [replace(job, draws_card=True) for job in jobs], table, cluster, on_result)
    write_review(folder, jobs, rows, cluster)
    return rows


def _run_cohort(
    solver: Solver,
    pairs: Iterable[Pair | tuple[FileName, FileName]],
    output_folder: FileName,
    cluster: Cluster,
    on_result: Callable[[Row], None] | None,
    options: dict[str, Any],
) -> list[Row]:
    folder = folder_named(output_folder)
    jobs = plan_jobs(solver, pairs, folder, folder, complete_options(solver, options))
    with locked(folder), cluster:
        return run_jobs(solver, jobs, folder, cluster, on_result)


def transport_cohort(
    pairs: Iterable[Pair | tuple[FileName, FileName]],
    output_folder: FileName,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    on_result: Callable[[Row], None] | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Row]:
    """Transport every pair of files, and write NAME.nii.gz for each, and diagnostics.csv and review.html for all.

    A pair that fails gets a row that says why, and the others go on. A pair that has converged before, with the same
    files and options, is not run again.

    Args:
        pairs: Each a Pair, or (source, target).
        output_folder: Made if need be. The workers must see it, and the inputs, under the same paths.
        scheduler: The address of a Dask scheduler; by default this machine does the work.
        workers: The most pairs to run at once. Fewer run if memory is short.
        threads: For each pair; by default its share of the processors.
        on_result: Called with each new row.
        progress: True for a bar on standard error.
        options: Those of `transport`, but for the masks. One that names a file takes its path, in which {name} stands
            for the pair's name.

    Returns:
        The table's rows, in the order of the pairs.

    Raises:
        ConnectionError: The scheduler does not answer, or is lost. What has finished is kept.
    """
    return _run_cohort(
        TRANSPORT, pairs, output_folder, Cluster(scheduler, workers, threads, progress), on_result, options
    )


def register_cohort(
    pairs: Iterable[Pair | tuple[FileName, FileName]],
    folder: FileName,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    on_result: Callable[[Row], None] | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Row]:
    """Register every pair of files, and write NAME.nii.gz for each, and diagnostics.csv and review.html for all.

    A pair is (fixed, moving), or a Pair whose source is the fixed image. The options are those of `register`.
    The rest is as in `transport_cohort`.
    """
    return _run_cohort(REGISTER, pairs, folder, Cluster(scheduler, workers, threads, progress), on_result, options)
