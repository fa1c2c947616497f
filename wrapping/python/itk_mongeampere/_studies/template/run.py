"""Building an anatomical template on Dask: the rounds in their order."""

from __future__ import annotations

import hashlib
import json
import shutil
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._api.options import count
from ..._api.register import register
from ..._api.results import ConvergenceError
from ..._images.grids import Grid
from ..._io.images import count_voxels
from ..._io.outputs import WriteError, write_table
from ..._io.reading import FileName
from ..cluster import Cluster, Task
from ..cohort.jobs import FIRST_COLUMNS, LAST_COLUMNS, Job, Row, Solver, complete_options
from ..folder import TABLE, fingerprint, folder_named, is_of_another_solver, locked, refusal_to_mix
from ..names import distinct_names, scan_files
from ..review.run import withdraw_review, write_review
from .result import FIELDS, IMAGE, LOG_JACOBIANS, NONLINEAR_LOG_JACOBIANS, OWNER, WORK, Template
from .rounds import Round, stored_row, survey, task_of
from .space import most_typical

TEMPLATE = Solver(
    register,
    "register",
    (
        *FIRST_COLUMNS,
        *("similarity_after", "min_jacobian", "max_jacobian", "contrast", "missing_tissue"),
        *LAST_COLUMNS,
    ),
    bytes_per_voxel=180,
    only=("model", "contrast", "stiffness", "symmetric", "longitudinal", "window", "align"),
)
USUAL_ROUNDS, MOST_ROUNDS, FINE_ROUNDS = 4, 12, 2
OF_EACH_SCAN = FIELDS, LOG_JACOBIANS, NONLINEAR_LOG_JACOBIANS
# In voxels. A last step beyond it shows that the rounds were too few.
SETTLED = 1


def _has_settled(made: Row) -> bool:
    return bool(made["steps"][-1] <= SETTLED * made["spacing"])


@dataclass
class _Build:
    """`scans` are in the order of their paths, so that no sum depends on the order in which they were given."""

    folder: Path
    work: Path
    scans: list[Job]
    cluster: Cluster
    on_result: Callable[[Row], None] | None
    lost: dict[str, Row] = field(default_factory=dict)
    """The scans that no worker could finish. Another run may."""

    def __post_init__(self) -> None:
        self._voxels = {scan.name: count_voxels(scan.files["target"]) for scan in self.scans}
        self._typical = sorted(self._voxels.values())[len(self.scans) // 2]
        self.cluster.expect(len(self.scans), TEMPLATE.bytes_per_voxel * self._typical)

    def _once(self, path: Path, work: Callable[..., Row], *arguments: Any) -> Row:
        row: Row | Exception | None = stored_row(path)
        if row is None:
            ((_, row),) = self.cluster.run(
                [Task(task_of(path, self.scans[0], work, *arguments), TEMPLATE.bytes_per_voxel * self._typical)]
            )
        if isinstance(row, Exception):
            raise row
        if not row["converged"]:
            raise ValueError(row["message"])
        return row

    def _for_each(
        self, scans: Sequence[Job], path_of: Callable[[Job], Path], work: Callable[..., Row], number: int | None = None
    ) -> dict[str, Row]:
        """The rows of a round, whose number is given, are reported as they come."""
        rows = {scan.name: row for scan in scans if (row := stored_row(path_of(scan)))}
        due = [scan for scan in scans if scan.name not in rows]
        needs = (TEMPLATE.bytes_per_voxel * max(self._voxels[scan.name], self._typical) for scan in due)
        tasks = [Task(task_of(path_of(scan), scan, work, scan), need) for scan, need in zip(due, needs, strict=True)]
        for index, outcome in self.cluster.run(tasks, "scans" if number is None else f"scans of round {number}"):
            scan = due[index]
            if isinstance(outcome, WriteError):
                raise outcome
            if isinstance(outcome, Exception):
                outcome = self.lost[scan.name] = scan.row_of_error(outcome)
            rows[scan.name] = outcome
            if self.on_result and number is not None:
                self.on_result(scan.row(**outcome, round=number))
        return rows

    def _matched(self, rows: Mapping[str, Row], failure: type[Exception]) -> list[Job]:
        scans = [scan for scan in self.scans if rows[scan.name]["converged"]]
        if len(scans) < 2:
            name, row = next((name, row) for name, row in rows.items() if not row["converged"])
            raise failure(f"A template needs two scans that match. {name} cannot be used: {row['message']}")
        return scans

    def run_rounds(self, rounds: int | None) -> tuple[Round, dict[str, Row]]:
        """Return the last round, and its rows."""
        surveyed = self._for_each(self.scans, lambda scan: self.work / "survey" / f"{scan.name}.json", survey)
        usable = self._matched(surveyed, ValueError)
        levels = [float(np.median([surveyed[scan.name][key] for scan in usable])) for key in ("background", "surround")]
        least, most = rounds or USUAL_ROUNDS, rounds or MOST_ROUNDS
        schedule = [
            Round(self.work, k, levels[0], levels[1], k <= max(0, least - FINE_ROUNDS)) for k in range(most + 1)
        ]

        def is_needless(one: Round) -> bool:
            return one.number > least and _has_settled(stored_row(one.begun) or {})

        latest = max((each.number for each in schedule if each.begun.exists() and not is_needless(each)), default=0)
        if latest == 0:
            upright = [scan for scan in usable if not Grid.from_lists(surveyed[scan.name]["grid"]).is_sheared] or usable
            first = upright[most_typical([surveyed[scan.name]["radii"] for scan in upright])]
            self._once(schedule[0].begun, schedule[0].start_from, first)
        rows = surveyed
        for now in schedule[latest:]:
            shutil.rmtree(replace(now, number=now.number - 1).folder, ignore_errors=True)
            # A scan that failed is tried again, since the template gets sharper and more typical.
            rows = surveyed | self._for_each(usable, now.record_of, now.register, now.number)
            self._once(now.next.begun, now.average, self._matched(rows, ConvergenceError))
            if is_needless(now.next):
                break
        return now, rows

    def write_images(self, last: Round, rows: Mapping[str, Row]) -> dict[str, Row]:
        for name in OF_EACH_SCAN:
            (self.folder / name).mkdir(exist_ok=True)
        self._once(last.next.folder / "written.json", last.write_template, self.folder / IMAGE)
        matched = [scan for scan in self.scans if rows[scan.name]["converged"]]
        return {**rows, **self._for_each(matched, last.next.record_of, last.write_field)}


def _plan(files: Sequence[Path], folder: Path, options: dict[str, Any]) -> dict[Path, Job]:
    if len(set(map(Path.resolve, files))) < max(2, len(files)):
        raise ValueError("A template needs two or more scans, each given once.")
    OWNER.require_outside(folder, files)
    return {
        file: Job(TEMPLATE, name, {"source": folder / IMAGE, "target": file}, folder, folder / FIELDS, options)
        for file, name in distinct_names(files).items()
    }


def _digest(folder_format: int, files: Iterable[Path], *settings: Any) -> str:
    """Of all that a template depends on."""
    stamps = [fingerprint(file) if file.exists() else str(file) for file in files]
    return hashlib.sha256(json.dumps([folder_format, stamps, *settings]).encode()).hexdigest()[:16]


def _images_of(folder: Path, name: str, kinds: Sequence[str] = OF_EACH_SCAN) -> list[Path]:
    return [folder / kind / f"{name}.nii.gz" for kind in kinds]


def _is_finished(folder: Path, manifest: Mapping[str, Any], digest: str) -> bool:
    kinds = OF_EACH_SCAN if manifest["format"] >= 3 else OF_EACH_SCAN[:2]
    images = [folder / IMAGE, *(path for name in manifest["names"] for path in _images_of(folder, name, kinds))]
    return manifest.get("inputs") == digest and all(map(Path.is_file, images))


def _build(build: _Build, earlier: Sequence[str], rounds: int | None) -> tuple[dict[str, Row], dict[str, Any]]:
    """An earlier template stays whole until the rounds are over."""
    for other in set(build.work.parent.glob("*")) - {build.work}:
        shutil.rmtree(other, ignore_errors=True)
    last, rows = build.run_rounds(rounds)
    names = sorted({*earlier, *rows})
    OWNER.write(build.folder, names=names)
    withdraw_review(build.folder)
    rows = build.write_images(last, rows)
    for name in names:
        for path in () if rows.get(name, {}).get("converged") else _images_of(build.folder, name):
            path.unlink(missing_ok=True)
    made = json.loads(last.next.begun.read_text(encoding="utf-8"))
    return rows, {"steps": made["steps"], "settled": _has_settled(made)}


def build_template(
    paths: Iterable[FileName],
    folder: FileName,
    *,
    rounds: int | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    on_result: Callable[[Row], None] | None = None,
    progress: bool = False,
    **options: Any,
) -> Template:
    """Build the mean anatomy of scans, which favours none in pose, size or shape, and the field from it to each.

    Run it again to resume. Other scans or options give another template, which is built anew. A scan that matches
    nothing is left out with a warning, and one that is far from the rest is kept with a warning.

    Args:
        paths: The scans, of one contrast, in any poses and on any grids.
        folder: Made if need be. The workers must see it, and the scans, under the same paths.
        rounds: Of deformable registration, after one that is linear. The last two are at the full resolution.
            By default there are four, and then up to eight more until the shape has settled.
        scheduler: The address of a Dask scheduler; by default this machine does the work.
        workers: The most scans to register at once. Fewer run if memory is short.
        threads: For each scan; by default its share of the processors.
        on_result: Called with each new row, which has the number of its `round`.
        progress: True for a bar on standard error.
        options: model, contrast, stiffness, symmetric, longitudinal, window and align, as in `register`. With one
            person's visits, `longitudinal=True` gives that person's own template.

    Raises:
        ValueError: An option or the folder cannot be used, or fewer than two scans can.
        ConvergenceError: No two scans match.
        ConnectionError: The scheduler does not answer, or is lost. What has finished is kept.
    """
    root, files, settings = folder_named(folder), scan_files(paths), complete_options(TEMPLATE, options)
    scans = _plan(files, root, settings)
    rounds = None if rounds is None else int(count("rounds", rounds, 100))
    cluster = Cluster(scheduler, workers, threads, progress)
    with locked(root), cluster:
        manifest = OWNER.claim(root, names=[])
        digest = _digest(manifest["format"], scans, settings, rounds or USUAL_ROUNDS)
        finished = _is_finished(root, manifest, digest)
        if is_of_another_solver(manifest):
            if not finished:
                raise refusal_to_mix(root)
            return Template(root)
        if finished:
            rows = {row["name"]: row for row in manifest["rows"]}
        else:
            build = _Build(root, root / WORK / digest, list(scans.values()), cluster, on_result)
            rows, manifest = _build(build, manifest["names"], rounds)
            manifest["inputs"] = None if build.lost else digest
        jobs = [scans[file] for file in files]
        table = [job.row(**rows[job.name]) | job.places(rows[job.name]["converged"]) for job in jobs]
        write_table(TEMPLATE.columns, map(Job.cells, jobs, table), root / TABLE)
        doubts = write_review(root, jobs, table, cluster)
        names = [row["name"] for row in table if row["converged"]]
        kept = {key: manifest[key] for key in ("inputs", "steps", "settled")}
        OWNER.write(root, options=settings, **kept, names=names, rows=list(map(Job.shown, jobs, table)), doubts=doubts)
        shutil.rmtree(root / WORK, ignore_errors=True)
    if not kept["settled"]:
        message = f"The template's shape still changed by {kept['steps'][-1]:.1f} mm in its last round."
        warnings.warn(f"{message} Give more rounds.", stacklevel=2)
    for name, reasons in doubts.items():
        state = "needs a look" if name in names else "is left out of the template"
        warnings.warn(f"{name} {state}. {' '.join(reasons)}", stacklevel=2)
    return Template(root)
