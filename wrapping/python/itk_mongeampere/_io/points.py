"""Lists of points, which are written back in their own format and frame."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._images.grids import Grid, InputError
from .outputs import replacing, require_ending
from .point_lists import read_elastix_list, read_markups
from .point_tables import read_point_table
from .reading import FileName, read_text


class PointFile:
    """A table, or a list of 3D Slicer's or elastix's, told apart by their contents.

    Attributes:
        rows: In LPS millimetres, with NaN for a point that has no coordinates.
    """

    def __init__(self, path: FileName, dimension: int, grid: Grid | None = None) -> None:
        """`grid` places the points of a list of indices."""
        name, (text, self._encoding) = os.fspath(path), read_text(path)
        self._endings: tuple[str, ...] = (".csv", ".tsv", ".txt", ".fcsv", Path(name).suffix.lower())
        if text.lstrip().startswith("{"):
            self._endings = (".json", self._endings[-1])
            self._list = read_markups(name, text, dimension)
        else:
            self._list = read_elastix_list(name, text, dimension) or read_point_table(name, text, dimension)
        points, self.warnings = self._list.points, self._list.warnings
        self._scales = np.array([point.scale for point in points]).reshape(-1, 3)[:, :dimension]
        stored = [point.stored or [np.nan] * dimension for point in points]
        self.rows = self._scales * np.reshape(stored, (-1, dimension))
        if self._list.holds_indices:
            if grid is None:
                raise InputError(
                    f"{name} lists the indices of voxels, and no grid is known for them. "
                    "Give points in LPS mm, under the word point."
                )
            self.rows = grid.origin + self.rows @ grid.axes.T
            self.warnings.append(
                f"{name} lists indices, which are taken to be those of the grid of {' x '.join(map(str, grid.size))} "
                "voxels. If they are another image's, give points in LPS mm."
            )
        if blank := sum(point.stored is None for point in points):
            self.warnings.append(f"{blank} rows of {name} have no coordinates, and are passed over.")

    def place_of(self, number: int) -> str:
        return self._list.points[number].place

    def write(self, rows: NDArray[np.float64], path: Path) -> None:
        """With these points in place of its own. Indices become points."""
        require_ending(path, "a list of points", *dict.fromkeys(self._endings))
        for point, values in zip(self._list.points, (rows / self._scales).tolist(), strict=True):
            if point.stored:
                point.replace(values)
        with replacing(path) as partial:
            partial.write_bytes(self._list.text().encode(self._encoding, "backslashreplace"))
