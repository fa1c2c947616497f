"""The pairs of a cohort, and the table that lists them."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields
from pathlib import Path

from ..._io.reading import FileName, read_text
from ..._io.tables import SEPARATORS, Record, records_in


@dataclass(frozen=True)
class Pair:
    """Two image files. The outputs are called `name`, by default after both files."""

    source: FileName
    target: FileName
    name: str | None = None
    source_mask: FileName | None = None
    target_mask: FileName | None = None
    incompressible: FileName | None = None
    """For a registration, this pair's own mask in place of the option of that name."""


def _column_name(cell: str) -> str:
    return "_".join(cell.lower().replace("-", " ").split())


def _columns(header: list[str]) -> list[str]:
    names = [_column_name(cell).replace("incompressible_mask", "incompressible") for cell in header]
    if "source" in names or "target" in names:
        aliases = {"fixed_mask": "source_mask", "moving_mask": "target_mask"}
        return [aliases[name] if name in aliases and aliases[name] not in names else name for name in names]
    return [name.replace("fixed", "source").replace("moving", "target") for name in names]


def _records_from_header(table: Path) -> list[Record]:
    """Those that hold anything, from the one that names the columns on."""
    text, _ = read_text(table)
    for separator in SEPARATORS:
        records = [each for each in records_in(str(table), text, separator) if "".join(each.cells).strip()]
        for index, record in enumerate(records):
            if {"source", "target"} <= set(_columns(record.cells)):
                return records[index:]
    raise ValueError(f"{table} has no header. Start it with the line: source,target")


def read_pairs(path: FileName) -> list[Pair]:
    """Read a CSV file with the columns source and target, and optionally name, source_mask and target_mask.

    They may be called fixed, moving, fixed_mask and moving_mask instead. To register, incompressible is a column too.
    Other columns are ignored, but one that names files of masks is refused. Relative paths start from the file's
    folder. The text is UTF-8, UTF-16 or Windows' western code page.
    """
    table = Path(path)
    header, *records = _records_from_header(table)
    columns, known = _columns(header.cells), {field.name for field in fields(Pair)}
    if repeated := [column for column in known if columns.count(column) > 1]:
        raise ValueError(f"{table} has two columns called {repeated[0]}. Keep one.")
    pairs, with_files = [], set()
    for record in records:
        row = [cell.strip() for cell in record.cells]
        with_files |= {number for number, cell in enumerate(row) if re.search(r"[/\\]|\.[A-Za-z]", cell)}
        cells = {column: cell for column, cell in zip(columns, row, strict=False) if column in known and cell}
        if "source" not in cells or "target" not in cells or any(row[len(columns) :]) or not record.is_closed:
            raise ValueError(
                f"{table}, line {record.line}: {row} does not fit the columns {header.cells}. "
                "Give a source and a target, and close every quote."
            )
        name = cells.pop("name", None)
        pairs.append(Pair(name=name, **{column: table.parent / cell for column, cell in cells.items()}))
    for number in sorted(with_files):
        if columns[number] not in known and re.search("mask|(^|_)roi($|_)", columns[number]):
            raise ValueError(
                f"The column {header.cells[number].strip()} of {table} would not be used. "
                "Call it source_mask or target_mask, or remove it."
            )
    return pairs
