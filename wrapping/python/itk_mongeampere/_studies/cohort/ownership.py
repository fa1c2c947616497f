"""Which files in an output folder are a cohort's own. It replaces no others."""

from __future__ import annotations

import csv
import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from ..._io.images import open_image
from ..folder import is_of_another_solver, require_known_format
from .jobs import FIRST_COLUMNS, RECORD_FORMAT, Job


def _foreign(path: Path) -> ValueError:
    return ValueError(f"The cohort would overwrite {path}, which is not its own. Move it, or choose another folder.")


def _names_in_own_table(table: Path, columns: Collection[str]) -> set[str]:
    """The pairs that an earlier run took on. A table to which someone has added a column is theirs."""
    if not table.exists():
        return set()
    try:
        with table.open(newline="", encoding="utf-8-sig", errors="surrogateescape") as file:
            header, *rows = list(csv.reader(file)) or [list(FIRST_COLUMNS)]
    except csv.Error:
        raise _foreign(table) from None
    if not set(FIRST_COLUMNS) <= set(header) <= set(columns):
        raise _foreign(table)
    # A name that looks like a formula is written after an apostrophe.
    return {name for row in rows if row for name in (row[0], row[0].removeprefix("'"))}


def _require_own_record(job: Job) -> None:
    """Also refuse the work of another kind of cohort, or of a later version."""
    text = job.record.read_text(encoding="utf-8", errors="replace")
    try:
        record = json.loads(text)
    except ValueError:
        # What a power cut leaves of a record starts as one does, or is zeros.
        start, left = '{\n  "format": ', text.strip("\0")
        if left.startswith(start) or start.startswith(left):
            return
        raise _foreign(job.record) from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise _foreign(job.record)
    require_known_format(record, job.record, RECORD_FORMAT)
    if "row" not in record:
        raise _foreign(job.record)
    if (solver := record.get("solver", "transport")) != job.solver.function.__name__:
        raise ValueError(f"{job.folder} holds the results of {solver}_cohort. Choose another output folder.")


def _is_scan(path: Path) -> bool:
    try:
        return open_image(path).components == 1
    except ValueError:
        return False


def require_own_files(jobs: Sequence[Job], table: Path, columns: Collection[str]) -> None:
    """Raise ValueError if the jobs would replace a file that no cohort of their kind wrote."""
    recorded = {job.name for job in jobs if job.record.exists()}
    for job in jobs:
        if job.name in recorded:
            _require_own_record(job)
    listed = _names_in_own_table(table, columns)
    for job in jobs:
        # A field has no record if its worker was killed, or if the record was deleted to have the pair run again.
        if job.name not in recorded and job.field.exists() and (job.name not in listed or _is_scan(job.field)):
            raise _foreign(job.field)


def holds_another_solvers_work(folder: Path) -> bool:
    """Among all its pairs, whether or not they are in today's list."""
    for path in folder.glob("*.json*"):
        with suppress(OSError, ValueError, TypeError):
            record = dict(json.loads(path.read_text(encoding="utf-8")))
            if {"format", "row"} <= set(record) and is_of_another_solver(record):
                return True
    return False
