"""Writing files whole or not at all."""

from __future__ import annotations

import csv
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


class WriteError(OSError):
    """An output cannot be written, and the file that it was to replace is as it was."""


@contextmanager
def writing(name: object) -> Iterator[None]:
    """Names the output in any failure of the disk or of the format."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        remedy = "Check that the folder exists, is writable and has room"
        if error.errno is None:
            remedy = (
                "Check that the disk has room and that the format suits the data, as .nii.gz and .nrrd do any image"
            )
        raise WriteError(f"Cannot write {name}: {error.strerror or error}. {remedy}.") from error


def move_into_place(written: Path, path: Path) -> None:
    with suppress(FileNotFoundError):
        shutil.copymode(path, written)
    written.replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name to write to, which becomes `path` on success. A retry overwrites what a killed worker left."""
    partial = path.with_name(f".partial-{path.name}")
    with writing(path):
        try:
            yield partial
            move_into_place(partial, path)
        finally:
            partial.unlink(missing_ok=True)


def require_room(path: Path, content: int) -> None:
    """HDF5 crashes if the disk fills under it, so as much as it will need is written first."""
    with path.open("wb") as file:
        file.writelines(bytes(2**16) for _ in range(int(1.05 * content) // 2**16 + 2))
    path.unlink()


def save_array(values: NDArray[Any], path: Path) -> None:
    # Not by np.save, which can miss the failure of its last write.
    with replacing(path) as partial, partial.open("wb") as file:
        contiguous = np.asarray(values, order="C")
        np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(contiguous))
        file.write(contiguous.reshape(-1).view(np.uint8).data)


def _cell(value: Any) -> Any:
    """Spreadsheets run text that starts like a formula, unless an apostrophe comes first."""
    text = " ".join(value) if isinstance(value, list) else value
    risky = isinstance(text, str) and (text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@")))
    return f"'{text}" if risky else text


def write_table(header: Sequence[str], rows: Iterable[Iterable[Any]], path: Path, line_end: str = "\r\n") -> None:
    """Write a CSV file. A list of sentences becomes one cell."""
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8", errors="surrogateescape") as file:
        csv.writer(file, lineterminator=line_end).writerows(map(_cell, row) for row in (header, *rows))


def require_ending(name: str | Path, what: str, *endings: str) -> None:
    """A name that does not fit is most often that of an input, which has slipped into the place of the output."""
    if Path(name).suffix.lower() not in endings:
        raise WriteError(f"Cannot write {name}: it is {what}. End its name in {' or '.join(filter(None, endings))}.")
