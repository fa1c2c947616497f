"""One pair of a cohort, which is solved once however often it is asked for, and the table of many."""

from __future__ import annotations

import inspect
import json
import os
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ... import _core
from ..._api.options import default_of, rows_of, validate
from ..._api.results import ConvergenceError
from ..._core import OptionRow
from ..._images.grids import printable
from ..._io.images import count_voxels, open_image, write_volume
from ..._io.outputs import WriteError, write_table
from ..cluster import Cluster, Task
from ..folder import concealed, fingerprint, write_record
from ..review.cards import Card

Row: TypeAlias = dict[str, Any]

RECORD_FORMAT = 3
TABLE_SHARE_OF_TIME = 0.02
# What a registration takes at its peak under any of these options.
ROLES = ("source", "target", "source_mask", "target_mask")


@dataclass(frozen=True)
class Solver:
    """What a kind of cohort does with each pair."""

    function: Callable[..., Any]
    verb: str
    columns: tuple[str, ...]
    # What a hard pair takes at its peak.
    bytes_per_voxel: int
    # The function's options that are offered, if not all.
    only: tuple[str, ...] | None = None

    @property
    def masks(self) -> tuple[str, str]:
        """The function's keywords for the masks of a pair."""
        return ("fixed_mask", "moving_mask") if self.verb == "register" else ("source_mask", "target_mask")

    @property
    def options(self) -> dict[str, OptionRow]:
        """Those of the verb's rows that the function takes, but for the masks, which come with each pair."""
        taken = self.only or inspect.signature(self.function).parameters
        rows = rows_of(self.verb).items()
        return {name: row for name, row in rows if name in taken and name not in self.masks}


FIRST_COLUMNS = ("name", "source", "target", "field", "converged", "outcome")
LAST_COLUMNS = ("seconds", "message", "warnings")


@dataclass(frozen=True)
class Job:
    solver: Solver
    name: str
    files: dict[str, Path]
    study: Path
    folder: Path
    """That of the field, which is the study's or lies within it."""
    options: dict[str, Any]
    draws_card: bool = False
    """For the review page, while its files are at hand."""

    @property
    def field(self) -> Path:
        return self.folder / f"{self.name}.nii.gz"

    @property
    def record(self) -> Path:
        return self.folder / f"{self.name}.json"

    @property
    def images(self) -> list[Path]:
        return [path for role, path in self.files.items() if role in ROLES]

    @property
    def outputs(self) -> list[Path]:
        return [self.record, self.field]

    def settle(self, converged: bool) -> None:
        """Leave no earlier result under a failed pair's name. It is hidden, since a slip may be all that failed."""
        for path in self.outputs:
            stale = path.with_name(f".{path.name}.stale")
            with suppress(FileNotFoundError):
                stale.unlink() if converged else path.replace(stale)

    def inputs(self) -> dict[str, Any]:
        """What the result depends on, as it reads back from JSON."""
        files = {role: fingerprint(path) for role, path in self.files.items()}
        return dict(concealed({"files": files, "options": self.options}))

    def shown(self, value: Any) -> Any:
        """A row or a text as it is stored: with the inputs' names alone, and outputs relative to the study's folder."""
        if isinstance(value, dict):
            return {key: self.shown(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(self.shown, value))
        if not isinstance(value, str):
            return value
        if value == str(self.field):
            return self.field.relative_to(self.study).as_posix()
        folders = {self.study, *(path.parent for path in self.files.values())}
        for folder in sorted((str(each) for each in folders if each != each.parent), key=len, reverse=True):
            value = value.replace(folder + os.sep, "").replace(printable(folder) + os.sep, "")
        return value

    def upgraded(self, record: dict[str, Any]) -> dict[str, Any]:
        """A record of format 1, which knew one method and listed no data files, as format 2 has it."""
        written = self.record.stat().st_mtime_ns
        files = {
            role: [named, *(part for part in fingerprint(self.files[role])[1:] if part[2] <= written)]
            for role, named in record["inputs"]["files"].items()
        }
        method = "auto" if self.options.get("method") == "auto" else "multigrid"
        inputs = {"files": files, "options": {**record["inputs"]["options"], "method": method}}
        return {**record, "inputs": inputs, "row": {**record["row"], "method": "multigrid"}}

    def finished(self) -> Row | None:
        try:
            record = json.loads(self.record.read_text(encoding="utf-8"))
            if record["format"] == 1:
                record = self.upgraded(record)
            # A record knows no option that came after it, and may know some that are gone.
            recorded = record["inputs"]["options"]
            options = {name: recorded.get(name, default) for name, default in defaults_of(self.solver).items()}
            same = concealed({**record["inputs"], "options": options}) == self.inputs()
            if same and record["field_bytes"] == self.field.stat().st_size:
                return self.row(**record["row"] | self.places(True))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            pass
        return None

    def places(self, converged: bool) -> Row:
        files = {role: str(self.files[role]) for role in ROLES[:2]}
        return {"name": self.name, **files, "field": str(self.field) if converged else None}

    def row(self, **values: Any) -> Row:
        return {**dict.fromkeys(self.solver.columns), **self.places(False), "converged": False, **values}

    def cells(self, row: Row) -> list[Any]:
        return [self.shown(row.get(column)) for column in self.solver.columns]

    def row_of_error(self, error: BaseException) -> Row:
        return self.row(outcome="error", message=f"{type(error).__name__}: {error}")

    def card(self, row: Row) -> Card:
        return Card(
            self.study / "review_cache" / f"{self.name}.json",
            self.files["source"],
            self.files["target"],
            self.field if row["converged"] else None,
            self.options["window"],
            self.files.get("source_mask"),
            conserves_mass=self.solver.verb != "register" or bool(self.options.get("conserve_mass")),
            # Between one person's visits, a tenth is a large change.
            jacobian_limit=1.1 if row.get("rescan") or self.options.get("longitudinal") else 2,
        )

    def write_images(self, result: Any) -> None:
        write_volume(result.displacement_field, self.field)

    def run(self, threads: int) -> Row:
        row = self._solve(threads)
        if self.draws_card and row["outcome"] != "error":
            self.card(row).draw(threads)
        return row

    def _solve(self, threads: int) -> Row:
        # A task is run again if its worker dies before the result is fetched.
        if row := self.finished():
            return row
        try:
            # Taken first, so that a file that changes while it is read is noticed next time.
            inputs = self.inputs() if all(path.exists() for path in self.files.values()) else None
            masks = {key: self.files.get(role) for key, role in zip(self.solver.masks, ROLES[2:], strict=True)}
            given = {key: path for key, path in masks.items() if path}
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # The row has them.
                result = self.solver.function(
                    self.files["source"], self.files["target"], **given, **self.options, threads=threads
                )
            # An older record must not vouch for the new field.
            self.record.unlink(missing_ok=True)
            self.write_images(result)
            row = self.row(**result.diagnostics, field=str(self.field))
            doubts = [doubt for path in self.images for doubt in open_image(path).warnings]
            row |= {
                "warnings": row["warnings"] + doubts,
                "warning_kinds": row["warning_kinds"] + ["other"] * len(doubts),
            }
            write_record(
                {
                    "format": RECORD_FORMAT,
                    "solver": self.solver.function.__name__,
                    "solver_version": _core.SOLVER_VERSION,
                    "inputs": inputs,
                    "field_bytes": self.field.stat().st_size,
                    "row": self.shown(row),
                },
                self.record,
            )
        except ConvergenceError as error:
            return self.row(**error.diagnostics)
        except WriteError as error:
            return self.row(outcome="error", message=str(error), cannot_write=True)
        except _core.OptionConflict as error:
            return self.row(outcome="error", message=str(error), bad_usage=True)
        except (ValueError, TypeError, OSError, RuntimeError, MemoryError) as error:
            return self.row(outcome="error", message=str(error) or type(error).__name__)
        return row


def defaults_of(solver: Solver) -> dict[str, Any]:
    return {name: default_of(row) for name, row in solver.options.items()}


def complete_options(solver: Solver, options: dict[str, Any]) -> dict[str, Any]:
    """Fill in the defaults, and refuse a bad option once rather than for every pair."""
    rows = solver.options
    if unknown := sorted(set(options) - set(rows)):
        raise TypeError(f"A cohort has no option {unknown[0]!r}. It has: {', '.join(rows)}.")
    plain = {name: value for name, value in options.items() if not rows[name].takes_files}
    validate(solver.verb, plain)
    return defaults_of(solver) | options | {name: np.asarray(value).tolist() for name, value in plain.items()}


def solve_jobs(
    solver: Solver, jobs: Sequence[Job], table: Path, cluster: Cluster, on_result: Callable[[Row], None] | None
) -> list[Row]:
    """Run the jobs that are not finished, and keep the table of all up to date meanwhile."""
    rows = {job.name: job.finished() or job.row(outcome="not_run") for job in jobs}

    def save_table() -> float:
        """Return when it is next due. Saving after every job would take time in the square of their number."""
        started = time.monotonic()
        write_table(solver.columns, (job.cells(rows[job.name]) for job in jobs), table)
        return started + (time.monotonic() - started) / TABLE_SHARE_OF_TIME

    due = save_table()
    if not (unfinished := [job for job in jobs if not rows[job.name]["converged"]]):
        return list(rows.values())
    voxels = {path: count_voxels(path) for path in {path for job in unfinished for path in job.images}}
    tasks = [Task(job.run, job.solver.bytes_per_voxel * max(voxels[path] for path in job.images)) for job in unfinished]
    try:
        for index, outcome in cluster.run(tasks):
            job = unfinished[index]
            rows[job.name] = job.row_of_error(outcome) if isinstance(outcome, BaseException) else outcome
            job.settle(rows[job.name]["converged"])
            if time.monotonic() >= due:
                due = save_table()
            if on_result:
                on_result(rows[job.name])
    finally:
        save_table()
    return list(rows.values())
