"""What SimpleITK does not tell of a header of MetaImage, NRRD or VTK: its units, its frame and where its pixels lie."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._images.grids import damaged
from .reading import millimetres_per, start_of

SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6, "min": 60}


@dataclass
class TextHeader:
    fields: dict[str, str] = field(default_factory=dict)
    """Under keys in lower case and without blanks. NRRD's keys of the user's own start with a colon."""
    length: int = 0
    data_files: list[Path] = field(default_factory=list)

    def word(self, *keys: str) -> str:
        return next((self.fields[key].lower() for key in keys if key in self.fields), "")

    def numbers(self, *keys: str) -> list[float]:
        return [float(each) for each in re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", self.word(*keys))]

    def place_of_pixels(self, name: str) -> tuple[Path, int]:
        """The file and the offset at which they start, given the header's own file."""
        return (self.data_files[0], 0) if self.data_files else (Path(name), self.length)

    @property
    def is_ascii(self) -> bool:
        return self.word("encoding", "binarydata") in ("false", "ascii", "text", "txt")

    @property
    def is_bare(self) -> bool:
        """The pixels follow at once, as they lie in memory."""
        skips = [self.word(key) for key in ("compresseddata", "headersize", "lineskip", "byteskip")]
        is_raw = self.word("encoding", "binarydata") in ("raw", "true")
        return is_raw and not self.data_files and set(skips) <= {"", "false", "0"}

    @property
    def byte_order(self) -> str:
        is_big = self.word("endian", "binarydatabyteordermsb", "elementbyteordermsb") in ("big", "true", "1")
        return ">" if is_big else "<"

    def _units(self) -> list[str]:
        return re.findall(r'"(.*?)"', self.word("spaceunits", "units")) or [self.word("distanceunits")] * 3

    @property
    def millimetres(self) -> list[float]:
        """To the unit of each axis of space."""
        return [*filter(None, map(millimetres_per, self._units())), 1, 1, 1][:3]

    @property
    def seconds(self) -> float:
        return next((SECONDS[unit] for unit in self._units() if unit in SECONDS), 1)

    @property
    def space_to_lps(self) -> NDArray[np.float64]:
        space = self.word("space")
        if space.startswith(("ras", "right-anterior-superior")):
            return np.diag([-1.0, -1, 1])
        return np.diag([1.0, -1 if space.startswith(("las", "left-anterior-superior")) else 1, 1])

    @property
    def vectors_to_lps(self) -> NDArray[np.float64]:
        columns, measurement = self.numbers("measurementframe"), np.eye(3)
        if count := {4: 2, 9: 3}.get(len(columns)):
            measurement[:count, :count] = np.reshape(columns, (count, count)).T
        return np.diag(self.millimetres) @ self.space_to_lps @ measurement


def _named_files(value: str, rest: Iterator[str], slices: int) -> list[str]:
    if value.lower() in ("", "local"):
        return []
    if value.split()[0] == "LIST":
        return [line for line in rest if line]
    if numbered := re.fullmatch(r"([^%]*%\d{0,2}[diu][^%\s]*)((?:\s+-?\d{1,9}){0,4})", value):
        # MetaImage lets the range default to one file for each slice, from 1.
        given = [int(number) for number in numbered[2].split()]
        first = given[0] if given else 1
        last = given[1] if len(given) > 1 else first + slices - 1
        step = (given[2] if len(given) > 2 else max((last - first) // slices, 1)) or 1
        return [numbered[1] % number for number in range(first, last + np.sign(step), step)[: 2**16]]
    return [value]


def read_text_header(path: Path) -> TextHeader:
    """An empty one for any other format."""
    header = TextHeader()
    if path.suffix.lower() not in (".mha", ".mhd", ".nrrd", ".nhdr", ".vtk"):
        return header
    # A NRRD ends its header with an empty line, and may keep long notes there.
    if (start := start_of(path, 2**16)).startswith(b"NRRD") and not re.search(rb"\n\r?\n", start):
        start = start_of(path, 2**24)
    if start.startswith(b"# vtk"):
        # The third line names the encoding, and the values follow the last line of keywords.
        if found := re.match(rb"(?:.*\n){2}(.*)\n(?:\s*(?!nan|inf)[a-z_]{4}[ -~\t\r]*\n)*", start, re.IGNORECASE):
            header.fields["encoding"] = "ascii" if b"ascii" in found[1].lower() else "raw"
            header.length = found.end()
        return header
    is_nrrd, names = start.startswith(b"NRRD"), []

    def lines() -> Iterator[str]:
        for line in re.finditer(rb".*\n|.+", start):
            header.length = line.end()
            yield os.fsdecode(line[0]).strip()

    for line in (rest := lines()):
        if is_nrrd and not line:
            break
        if entry := re.match(r"([^:]*)(:=|:)(.*)" if is_nrrd else r"([^:=]*)([:=])(.*)", line):
            key = ":" * (entry[2] == ":=") + entry[1].lower().replace(" ", "")
            header.fields[key] = entry[3].strip()
            if key in ("datafile", "elementdatafile"):
                slices = int(np.clip([1, *header.numbers("sizes", "dimsize")][-1], 1, 2**16))
                names = _named_files(header.fields[key], rest, slices)
                if not is_nrrd:
                    break
    if "\0" in "".join(names):
        raise damaged(str(path), "the name of its data file is no text")
    for file in (path.parent / name for name in names):
        # MetaImage falls back on a compressed file.
        zipped = Path(f"{file}.gz")
        header.data_files.append(zipped if zipped.is_file() and not file.is_file() else file)
    return header
