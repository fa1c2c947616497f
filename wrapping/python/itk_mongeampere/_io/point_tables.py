"""Points in a table: plain CSV, and 3D Slicer's .fcsv and .acsv."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Sequence

from .._images.grids import InputError
from .point_lists import FRAMES, Point, PointList, coordinate, spelled
from .tables import SEPARATORS, Record, records_in

MISSING = ("", "nan", "na", "n/a")
DECLARATION = re.compile(r'[\s#"]*coordinate[ _-]?system[\s=:,;"]+(\w*)', re.IGNORECASE)
SLICERS_TITLE = re.compile(r'^"?#\s*(markups fiducial|fiducial list|annotation) file', re.IGNORECASE | re.MULTILINE)
FRAME_COLUMN = re.compile(r"coord\w*[ _-]?(system|frame|space)?|space|frame|system|orientation")
# Slicer 5 ends a row with two cells that its header lacks. The first says whether the point has been placed.
STATUS_CELL, UNPLACED = 14, ("0", "3")


def _names_in(record: Record) -> list[str]:
    """Slicer and NumPy put their header in a comment."""
    names = [cell.strip().lower() for cell in record.cells]
    return [re.split("[#=]", names[0])[-1].strip(), *names[1:]] if record.is_commented else names


def _columns(name: str, record: Record, letters: str) -> list[int]:
    """Those that are named by the letters, perhaps with their unit, up to the first that is missing."""
    names, columns = _names_in(record), []
    for letter in letters:
        found = [k for k, each in enumerate(names) if re.fullmatch(letter + r"( ?\(mm\)| ?\[mm\]|[_ ]mm)?", each)]
        if len(found) > 1:
            raise InputError(
                f"{name} has two columns named {letter} on line {record.line}. Rename the one that is not to move."
            )
        if not found:
            break
        columns += found
    return columns


class _Table:
    def __init__(self, name: str, text: str, dimension: int) -> None:
        self._name, self._dimension = name, dimension
        title = SLICERS_TITLE.search(text)
        self._slicers = title[1].lower() if title else ""
        self._separator, self._letters, self._header = self._find_header(text)
        self._names = _names_in(self._header) if self._header else []
        self._columns = _columns(name, self._header, self._letters)[:dimension] if self._header else [1, 2, 3]
        if len(self._columns) < dimension:
            raise InputError(f"{name} has no column z, and the field is 3D. Add that column, in LPS mm.")
        self._records = list(records_in(name, text, self._separator))
        self._marks: set[str] = set()

    def _find_header(self, text: str) -> tuple[str, str, Record | None]:
        """The first record that names the axes, with its separator and its letters, which may name the frame."""
        separators = [each for each in SEPARATORS if each in text]
        for letters, is_commented, separator in itertools.product(("xyz", "lps", "ras"), (False, True), separators):
            for record in itertools.islice(records_in(self._name, text, separator), 1000):
                found = _columns(self._name, record, letters) if record.is_commented == is_commented else []
                if len(found) >= (2 if letters == "xyz" else 3):
                    return separator, letters, record
        if not self._slicers:
            raise InputError(
                f"{self._name} has no header that names the columns x, y and z. "
                "Begin it with the line x,y,z, and give LPS mm."
            )
        return ",", "xyz", None

    def _refusal(self, record: Record, cause: str) -> InputError:
        return InputError(f"{self._name}, line {record.line}: {cause}")

    def _frame_named(self, word: str) -> str:
        if (frame := {"0": "ras", "1": "lps"}.get(word, word.lower())) not in FRAMES:
            raise InputError(f"{self._name} declares the coordinate system '{word}'. Save the points in RAS or LPS.")
        return frame

    def _first_frame(self, notes: Sequence[Record]) -> str:
        """For the rows before any declaration."""
        if declared := [found[1] for note in notes if (found := DECLARATION.match(note.text))]:
            return self._frame_named(declared[0])
        if self._slicers and self._slicers != "markups fiducial":
            return "ras"
        if self._letters == "xyz" and (self._slicers or any(re.search(r"\bRAS\b", note.text) for note in notes)):
            raise InputError(
                f"{self._name} does not declare its coordinate system, which may be RAS. "
                "Add the line # CoordinateSystem = RAS, or LPS."
            )
        return "lps"

    def _word(self, record: Record, column: int) -> str:
        """A comment may follow a number, after a blank."""
        return "".join(record.cells[column : column + 1]).partition(" #")[0].strip()

    def _is_note(self, record: Record) -> bool:
        """A row of a plain table may start with a name such as #1."""
        if (self._header and record.line <= self._header.line) or DECLARATION.match(record.text):
            return True
        if not record.is_commented:
            return not "".join(record.cells).strip()
        is_number = coordinate(self._word(record, self._columns[0])) is not None
        return bool(self._slicers) or record.cells[0].startswith("# ") or not is_number

    def _is_unplaced(self, record: Record) -> bool:
        if self._slicers:
            return len(record.cells) == STATUS_CELL + 2 and self._word(record, STATUS_CELL) in UNPLACED
        return "defined" in self._names and self._word(record, self._names.index("defined")).lower() in ("0", "false")

    def _coordinates(self, record: Record) -> list[float] | None:
        if not record.is_closed:
            raise self._refusal(record, "a quote is never closed. Close it, or double it if it is part of the text.")
        if not self._slicers and "".join(record.cells[len(self._names) :]).strip():
            raise self._refusal(
                record,
                "the row has more cells than the header. Quote text that holds the separator, and use decimal points.",
            )
        if record.cells[0].strip().lower() in ("total", "sum"):
            raise self._refusal(record, "a row of totals is no point. Remove it, or give the point another name.")
        words = [self._word(record, column) for column in self._columns[: self._dimension]]
        if self._is_unplaced(record) or all(word.lower() in MISSING for word in words):
            return None
        stored = []
        for letter, word in zip(self._letters, words, strict=False):
            if (value := coordinate(word)) is None:
                raise self._refusal(
                    record, f"{letter} is '{word}', which is no finite number. Correct it, or remove the row."
                )
            self._marks.update(mark for mark in ".," if mark in word)
            if "," in self._marks and ("." in self._marks or self._separator == ","):
                raise self._refusal(
                    record, f"with '{word}', a comma may mark decimals or thousands. Use decimal points alone."
                )
            stored.append(value)
        return stored

    def _point(self, record: Record, frame: str) -> Point:
        for column, name in enumerate(self._names):
            word = self._word(record, column)
            if FRAME_COLUMN.fullmatch(name) and (word.lower() in FRAMES or (word and name.endswith("system"))):
                frame = self._frame_named(word)

        def replace(values: list[float]) -> None:
            for column, value in zip(self._columns, values, strict=False):
                number = spelled(value).replace(".", "," if "," in self._marks else ".")
                record.cells[column] = record.cells[column].replace(self._word(record, column), number, 1)
            line = io.StringIO()
            csv.writer(line, delimiter=self._separator).writerow(record.cells)
            record.text = line.getvalue().removesuffix("\r\n") + record.text[len(record.text.rstrip("\r\n")) :]

        scale = FRAMES[frame if self._letters == "xyz" else self._letters]
        return Point(f"line {record.line}", self._coordinates(record), scale, replace)

    def read(self) -> PointList:
        are_notes = [self._is_note(record) for record in self._records]
        frame, points = self._first_frame(list(itertools.compress(self._records, are_notes))), []
        for record, is_note in zip(self._records, are_notes, strict=True):
            if not is_note:
                points.append(self._point(record, frame))
            elif declared := DECLARATION.match(record.text):
                frame = self._frame_named(declared[1])
        return PointList(points, lambda: "".join(record.text for record in self._records))


def read_point_table(name: str, text: str, dimension: int) -> PointList:
    return _Table(name, text, dimension).read()
