"""The files that one command writes. Each is made in a hidden folder beside its place, and all move there together."""

from __future__ import annotations

import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._images.series import Series, sample_like
from .images import data_files, second_file_of, write_series
from .outputs import WriteError, move_into_place, writing

PREFIX = ".monge-ampere-"
LONGEST_RUN_SECONDS = 7 * 24 * 3600


def _resolved(name: str | Path) -> Path:
    """Through links, so that writing replaces what a link points to."""
    return Path(os.path.realpath(name))


def _remove_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - LONGEST_RUN_SECONDS:
                shutil.rmtree(folder)


class Outputs(ExitStack):
    """Raises WriteError unless each output can be made, and shares no file with an input or another output."""

    def __init__(self, inputs: Iterable[str]) -> None:
        super().__init__()
        self._owners = {_resolved(file): name for name in inputs for file in (Path(name), *data_files(Path(name)))}
        self._folders: dict[Path, Path] = {}
        self._staged: dict[str, Path] = {}

    def _reserve(self, name: str, file: Path, subject: str) -> None:
        if owner := self._owners.get(file):
            whose = owner if _resolved(owner) == file else f"the data of {owner}"
            fault = f"would overwrite {whose}, which is an input or another output"
        elif file.exists() and not (file.is_file() and os.access(file, os.W_OK)):
            fault = "is a folder, a device or read-only"
        else:
            self._owners[file] = name
            return
        raise WriteError(f"Cannot write {name}: {subject} {fault}. Choose another name.")

    def claim(self, name: str) -> None:
        place = _resolved(name)
        with writing(name):
            self._reserve(name, place, "it")
            if second := second_file_of(place):
                # s.mhd and s.nhdr both keep their pixels in s.raw.
                for other in {place.with_suffix(".mhd"), place.with_suffix(".nhdr")} - {place}:
                    self._owners.update({_resolved(file): other.name for file in data_files(other)})
                self._reserve(name, _resolved(second), f"its second file, {second.name},")
            if place.parent not in self._folders:
                _remove_abandoned(place.parent)
                folder = tempfile.TemporaryDirectory(prefix=PREFIX, dir=place.parent, ignore_cleanup_errors=True)
                self._folders[place.parent] = Path(self.enter_context(folder))
            self._staged[name] = self._folders[place.parent] / str(len(self._staged)) / place.name
            self._staged[name].parent.mkdir()

    @contextmanager
    def path_for(self, name: str) -> Iterator[Path]:
        """Yields where to write an output for now."""
        try:
            with writing(name):
                yield self._staged[name]
        except WriteError as error:
            raise WriteError(str(error).replace(str(self._staged[name]), name)) from None

    @contextmanager
    def trial_for(self, name: str) -> Iterator[Path]:
        """The same, to learn before a solve whether a format will do. Nothing is kept."""
        with self.path_for(name) as path:
            yield path
            for file in path.parent.iterdir():
                file.unlink()

    def require_format_holds(self, name: str, series: Series) -> None:
        with self.trial_for(name) as path:
            write_series(sample_like(series), path)

    def write_image(self, name: str, series: Series) -> None:
        with self.path_for(name) as path:
            write_series(series, path)

    def commit(self) -> None:
        for name, staged in self._staged.items():
            with writing(name):
                for file in list(staged.parent.iterdir()):
                    move_into_place(file, staged.parents[2] / file.name)
