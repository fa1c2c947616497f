"""The stored form of an embedding: a manifest, and matrices that are never in memory whole."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..._io.outputs import replacing, save_array
from ..folder import TABLE, Owner, require_known_format

OWNER = Owner(
    "embedding", "template.json", 2, ("template.nii.gz", TABLE, "scores.csv", "fields", "log_jacobians", "arrays")
)
MANIFEST = "embedding.json"


def withdraw(folder: Path) -> None:
    """The manifest goes before anything that it vouches for changes, and comes back last."""
    (folder / MANIFEST).unlink(missing_ok=True)


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = dict(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, NotADirectoryError):
        raise ValueError(f"{folder} holds no finished embedding. Run embed_cohort to make or resume one.") from None
    except (ValueError, TypeError):
        raise ValueError(f"{path} is damaged. Run embed_cohort again: it keeps what is solved.") from None
    require_known_format(manifest, path, OWNER.format)
    return manifest


def array_path(folder: Path, name: str) -> Path:
    return folder / "arrays" / f"{name}.npy"


def write_array(folder: Path, name: str, values: NDArray[Any]) -> None:
    save_array(values, array_path(folder, name))


class Matrix:
    """A .npy file of float32. It is not mapped, since every page that was touched would stay in memory."""

    def __init__(self, file: BinaryIO, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        self._file = file
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (rows, columns)})
        self._start = file.tell()

    def _seek(self, row: int, column: int) -> None:
        self._file.seek(self._start + 4 * (row * self.columns + column))

    def write(self, row: int, column: int, values: NDArray[Any]) -> None:
        self._seek(row, column)
        self._file.write(values.astype("<f4").tobytes())

    def blocks(self) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Yield each block of columns with the number of its first."""
        values_in_block = 2**19
        width = max(256, values_in_block // self.rows)
        for first in range(0, self.columns, width):
            block = np.empty((self.rows, min(width, self.columns - first)))
            for number, row in enumerate(block):
                self._seek(number, first)
                row[:] = np.frombuffer(self._file.read(4 * len(row)), "<f4")
            yield first, block


@contextmanager
def new_matrix(folder: Path, name: str, rows: int, columns: int) -> Iterator[Matrix]:
    with replacing(array_path(folder, name)) as partial, partial.open("w+b") as file:
        yield Matrix(file, rows, columns)
