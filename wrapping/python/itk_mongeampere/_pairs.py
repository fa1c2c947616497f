"""The pairs of a cohort, and the table that lists them."""

from __future__ import annotations

import codecs
import csv
import io
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import TypeAlias

FileName: TypeAlias = str | PathLike[str]


@dataclass(frozen=True)
class Pair:
    """Two image files. The outputs are called `name`, by default after both files."""

    source: FileName
    target: FileName
    name: str | None = None
    source_mask: FileName | None = None
    target_mask: FileName | None = None


def _decode(path: Path) -> str:
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    if "\0" in text:
        raise ValueError(f"{path} is not UTF-8 text. Save it as CSV, in UTF-8.")
    return text


def _column_name(cell: str) -> str:
    return "_".join(cell.lower().replace("-", " ").split())


def _rows_from_header(path: Path) -> list[tuple[int, list[str]]]:
    """Return the rows that hold anything, with their line numbers, from the one that names the columns on."""
    text = _decode(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
        for index, (_, row) in enumerate(rows):
            if {"source", "target"} <= {_column_name(cell) for cell in row}:
                return rows[index:]
    raise ValueError(f"{path} has no header. Start it with the line: source,target")


def read_pairs(path: FileName) -> list[Pair]:
    """Read a CSV file with the columns source and target, and optionally name, source_mask and target_mask.

    Other columns are ignored. Relative paths start from the file's folder.
    """
    table = Path(path)
    (_, header), *rows = _rows_from_header(table)
    columns = [_column_name(cell) for cell in header]
    known = {field.name for field in fields(Pair)}
    if repeated := [column for column in known if columns.count(column) > 1]:
        raise ValueError(f"{table} has two columns called {repeated[0]}. Keep one.")
    pairs = []
    for line, row in rows:
        cells = {column: cell for column, cell in zip(columns, row, strict=False) if column in known and cell}
        if "source" not in cells or "target" not in cells or any(row[len(columns) :]):
            raise ValueError(
                f"{table}, line {line}: {row} does not fit the columns {header}. Give a source and a target."
            )
        name = cells.pop("name", None)
        pairs.append(Pair(name=name, **{column: table.parent / cell for column, cell in cells.items()}))
    return pairs
