"""The pairs of a cohort, and the table that lists them."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import TypeAlias

FileName: TypeAlias = str | PathLike[str]

# What Excel saves as CSV on Windows, the commonest first, and then as its MS-DOS and Macintosh kinds.
CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950, 850)),
    "mac_roman",
)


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


def _rows_from_header(path: Path, text: str) -> list[tuple[int, list[str]]]:
    """Return the rows that hold anything, with their line numbers, from the one that names the columns on."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
        for index, (_, row) in enumerate(rows):
            if {"source", "target"} <= set(_columns(row)):
                return rows[index:]
    raise ValueError(f"{path} has no header. Start it with the line: source,target")


def _pairs_in(table: Path, text: str) -> list[Pair]:
    (_, header), *rows = _rows_from_header(table, text)
    columns = _columns(header)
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


def _warn_of_unused_masks(table: Path, text: str) -> None:
    (_, header), *rows = _rows_from_header(table, text)
    for number, column in enumerate(_columns(header)):
        filled = any(row[number:] and row[number] for _, row in rows)
        if filled and re.search("mask|(^|_)roi($|_)", column) and column not in ("source_mask", "target_mask"):
            warnings.warn(
                f"The column {header[number]} of {table} is not used. For masks, call it source_mask or target_mask.",
                stacklevel=3,
            )


def _paths_of(pairs: list[Pair]) -> tuple[str, ...]:
    return tuple(str(path) for pair in pairs for role, path in vars(pair).items() if role != "name" and path)


def _pairs_in_code_page(table: Path, data: bytes, line: int) -> list[Pair]:
    """A file does not say which code page it is in, but the names of the files that it lists do."""
    readings: dict[str, list[Pair]] = {}
    for page in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            pairs = _pairs_in(table, data.decode(page))
            # Paths in ASCII tell nothing, and one that is missing is its own pair's failure.
            given = (path for path in _paths_of(pairs) if not path.removeprefix(str(table.parent)).isascii())
            if all(map(os.path.exists, given)):
                readings[page] = pairs
    meanings = {_paths_of(pairs) for pairs in readings.values()}
    if len(meanings) != 1:
        where = "several code pages" if meanings else "no code page"
        raise ValueError(
            f"{table}, line {line}: the text is not UTF-8, and in {where} "
            "do its paths exist. Check them, and save the file as UTF-8."
        )
    page, pairs = next(iter(readings.items()))
    if any(other != pairs for other in readings.values()):
        warnings.warn(
            f"{table} is not UTF-8. Its names are read as {page}; if they look wrong, save it as UTF-8.", stacklevel=3
        )
    _warn_of_unused_masks(table, data.decode(page))
    return pairs


def read_pairs(path: FileName) -> list[Pair]:
    """Read a CSV file with the columns source and target, and optionally name, source_mask and target_mask.

    They may be called fixed, moving, fixed_mask and moving_mask instead. To register, incompressible is a column too.
    Other columns are ignored, with a warning if they look like masks. Relative paths start from the file's folder.
    The text is UTF-8, UTF-16, or in the one Windows code page under which its paths exist.
    """
    table = Path(path)
    data = table.read_bytes()
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if b"\0" in data and not utf16:
        raise ValueError(f"{table} is not UTF-8 text. Save it as CSV, in UTF-8.")
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        if utf16:
            raise ValueError(f"{table} is damaged UTF-16. Save it as CSV, in UTF-8.") from None
        return _pairs_in_code_page(table, data, data[: error.start].count(b"\n") + 1)
    _warn_of_unused_masks(table, text)
    return _pairs_in(table, text)
