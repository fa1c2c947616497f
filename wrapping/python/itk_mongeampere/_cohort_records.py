"""What a cohort keeps in its folder: records of what each result was made from, and tables."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ._core import SOLVER_VERSION
from ._files import data_files, replacing


def stamp(path: Path) -> list[Any]:
    status = path.stat()
    return [str(path), status.st_size, status.st_mtime_ns]


def fingerprint(path: Path) -> list[list[Any]]:
    """The path, size and time of every file that an image is read from. It reads back from JSON unchanged."""
    return [stamp(each) for each in (path, *data_files(path))]


def write_record(record: Mapping[str, Any], path: Path) -> None:
    with replacing(path) as partial:
        partial.write_text(json.dumps(record, indent=2), encoding="utf-8")


def read_versioned(path: Path, kind: str, latest: int) -> dict[str, Any] | None:
    """The record that marks a folder as one of this kind, or None if there is none."""
    try:
        record = dict(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, TypeError):
        record = {}
    if record.get("kind") != kind or not isinstance(record.get("format"), int):
        raise ValueError(f"{path} is damaged, or is no {kind}'s. Choose another folder.")
    if record["format"] > latest:
        raise ValueError(f"{path} is from a later version. Upgrade, or choose another folder.")
    return record


def is_of_another_solver(record: Mapping[str, Any]) -> bool:
    """The formats that name no version were written by the first."""
    return bool(record.get("solver_version", 1) != SOLVER_VERSION)


def refusal_to_mix(folder: Path) -> ValueError:
    return ValueError(
        f"{folder} was filled by another version of the solver, whose fields differ from this one's. It still opens, "
        "and has been left as it is. To add to the study or to redo it, run it whole into a new folder."
    )


def _cell(value: Any) -> Any:
    """Spreadsheets run text that starts like a formula, unless an apostrophe comes first."""
    text = " ".join(value) if isinstance(value, list) else value
    risky = isinstance(text, str) and (text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@")))
    return f"'{text}" if risky else text


def write_table(header: Sequence[str], rows: Iterable[Iterable[Any]], path: Path) -> None:
    """Write a CSV file whole or not at all. A list of sentences becomes one cell."""
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8", errors="surrogateescape") as file:
        csv.writer(file).writerows(map(_cell, row) for row in (header, *rows))
