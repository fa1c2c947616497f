"""Tables as spreadsheets and people save them."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from .._images.grids import InputError

SEPARATORS = ",;\t|"


@dataclass
class Record:
    line: int
    text: str
    """As it stands in the file, with its line's end."""
    cells: list[str]
    is_closed: bool
    """False if a quote runs on to the end of the file."""

    @property
    def is_commented(self) -> bool:
        return self.text.lstrip(" ").startswith("#")


def records_in(name: str, text: str, separator: str) -> Iterator[Record]:
    """A quote in a line that starts with # ends with that line."""
    lines = io.StringIO(text, newline="").readlines()
    # Only an open quote reads on into the last of these.
    rest, done = itertools.chain(lines, [""]), 0
    while done < len(lines):
        first = next(rest)
        source = [first.rstrip("\r\n")] if first.lstrip(" ").startswith("#") else itertools.chain([first], rest)
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error as error:
            raise InputError(f"{name}, line {done + 1}: {error}. Check that every quote is closed.") from None
        end = done + reader.line_num
        yield Record(done + 1, "".join(lines[done:end]), cells, end <= len(lines))
        done = end
