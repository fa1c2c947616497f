"""Whose a folder is, and the records of what each result in it was made from."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core import SOLVER_VERSION
from .._io.images import data_files
from .._io.outputs import replacing, writing
from .._io.reading import FileName

TABLE = "diagnostics.csv"


def folder_named(name: FileName) -> Path:
    if name == "":
        raise ValueError('The output folder has an empty name. Give one, or "." for the working folder.')
    return Path(name).absolute()


def make_folder(path: Path) -> None:
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Two studies in one folder would take each other's files for their own."""
    from filelock import FileLock, Timeout

    make_folder(folder)
    if not os.access(folder, os.W_OK):
        yield  # A finished study may still be read there.
        return
    lock = FileLock(folder / ".lock")
    with writing(folder):
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise ValueError(f"Another study is running in {folder}. Wait for it, or choose another folder.") from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / ".lock").unlink()
        lock.release()


def concealed(value: Any) -> Any:
    """With a hash for each absolute path, whose folders may name a patient. It still tells one file from another."""
    if isinstance(value, dict):
        return {key: concealed(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(concealed, value))
    if isinstance(value, str | Path) and Path(value).is_absolute():
        return hashlib.sha256(os.fsencode(value)).hexdigest()[:32]
    return value


def stamp(path: Path) -> list[Any]:
    status = path.stat()
    return [str(path), status.st_size, status.st_mtime_ns]


def fingerprint(path: Path) -> list[list[Any]]:
    """The path, size and time of every file that an image is read from. It reads back from JSON unchanged."""
    return [stamp(each) for each in (path, *data_files(path))]


def write_record(record: Mapping[str, Any], path: Path) -> None:
    with replacing(path) as partial:
        partial.write_text(json.dumps(record, indent=2), encoding="utf-8")


def is_of_another_solver(record: Mapping[str, Any]) -> bool:
    """The formats that name no version were written by the first."""
    return bool(record.get("solver_version", 1) != SOLVER_VERSION)


def refusal_to_mix(folder: Path) -> ValueError:
    return ValueError(
        f"{folder} was filled by another version of the solver, whose fields differ from this one's. It still opens, "
        "and has been left as it is. To add to the study or to redo it, run it whole into a new folder."
    )


def require_known_format(record: Mapping[str, Any], path: Path, latest: int) -> None:
    if not isinstance(record.get("format"), int):
        raise ValueError(f"{path} is damaged, or is no record of this kind of study. Choose another folder.")
    if record["format"] > latest:
        raise ValueError(f"{path} is from a later version. Upgrade, or choose another folder.")


@dataclass(frozen=True)
class Owner:
    """A kind of study, which marks a folder as its own with a record."""

    kind: str
    record: str
    format: int
    names: tuple[str, ...]
    """Of the files and folders that it writes there."""

    def read(self, folder: Path) -> dict[str, Any] | None:
        """The record, or None if there is none."""
        try:
            record = dict(json.loads((folder / self.record).read_text(encoding="utf-8")))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (ValueError, TypeError):
            record = {}
        # An embedding's record need not name its kind.
        is_own = record.get("kind", "embedding") == self.kind
        require_known_format(record if is_own else {}, folder / self.record, self.format)
        return record

    def write(self, folder: Path, **content: Any) -> None:
        marks = {"format": self.format, "kind": self.kind, "solver_version": SOLVER_VERSION}
        write_record(content | marks, folder / self.record)

    def require_outside(self, folder: Path, inputs: Iterable[Path]) -> None:
        own = {(folder / name).resolve() for name in self.names}
        if clashes := [path for path in inputs if own & {path.resolve(), path.resolve().parent}]:
            raise ValueError(f"The {self.kind} would overwrite its input {clashes[0]}. Choose another output folder.")

    def claim(self, folder: Path, **content: Any) -> dict[str, Any]:
        """The record, which in a new folder gets that content. Refuse to overwrite what is not this study's."""
        if (record := self.read(folder)) is not None:
            return record
        if found := [name for name in self.names if (folder / name).exists()]:
            article = "an" if self.kind == "embedding" else "a"
            raise ValueError(
                f"{folder} holds {found[0]}, which is not {article} {self.kind}'s own. Choose another output folder."
            )
        if data_files(folder):
            raise ValueError(f"{folder} holds a DICOM scan. Name an output folder after the scans.")
        self.write(folder, **content)
        return self.claim(folder)
