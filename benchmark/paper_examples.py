"""The seven examples of Liu, Froese, Oberman and Xiao, and the figures that they published."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Row(NamedTuple):
    error: float
    iterations: int
    seconds: float
    residual: float | None = None


def problem(number: int, cells: int) -> tuple[NDArray[Any], NDArray[Any], float]:
    """Return f, the exact solution and the spacing."""
    length = np.pi if number == 5 else 1.0
    axes = np.meshgrid(*[np.linspace(0, length, cells + 1)] * (2 if number <= 3 else 3), indexing="ij", sparse=True)
    r2 = np.asarray(sum(axis**2 for axis in axes))
    sines = [np.sin(axis) for axis in axes]
    formulas = {
        1: lambda: ((1 + r2) * np.exp(r2), np.exp(r2 / 2)),
        2: lambda: (r2**-0.5, 2 * np.sqrt(2) / 3 * r2**0.75),
        3: lambda: (2 / (2 - r2) ** 2, -np.sqrt(2 - r2)),
        4: lambda: ((1 + r2) * np.exp(1.5 * r2), np.exp(r2 / 2)),
        5: lambda: ((sines[0] + 1) * (sines[1] + 1) * (sines[2] + 1), r2 / 2 - sum(sines)),
        6: lambda: (r2**-0.75 / 16, r2**0.75 / 3),
        7: lambda: (3 * (3 - r2) ** -2.5, -np.sqrt(3 - r2)),
    }
    with np.errstate(divide="ignore"):  # Only at a corner, where f is not read.
        f, u = formulas[number]()  # type: ignore[no-untyped-call]
    return f, u, length / cells


def _rows(first: int, *columns: str) -> dict[int, Row]:
    values = zip(*([float(word) for word in column.split()] for column in columns), strict=True)
    return {first << k: Row(row[0], int(row[1]), *row[2:]) for k, row in enumerate(values)}


# fmt: off
ONES = "1 1 1 1 1 1 1"
# By example and method, then by N. The columns are error, iterations, seconds and, in 3D, relative residual.
PUBLISHED = {
    (1, "paper-red-black"): _rows(128, "4.5e-6 1.1e-6 2.8e-7 7.0e-8 1.7e-8 4.3e-9 1.0e-9", ONES,
                                  "0.1 0.1 0.3 1.0 3.6 16.2 67.1"),
    (2, "paper-red-black"): _rows(128, "3.8e-5 1.3e-5 4.7e-6 1.7e-6 5.9e-7 2.1e-7 7.4e-8", ONES,
                                  "0.1 0.1 0.3 1.1 4.0 16.5 69.1"),
    (3, "paper-red-black"): _rows(128, "8.9e-3 6.4e-3 4.5e-3 3.2e-3 2.3e-3 1.6e-3 1.1e-3", "2 2 1 1 1 1 1",
                                  "0.1 0.2 0.3 1.1 3.8 18.0 70.3"),
    (1, "paper"): _rows(128, "5.1e-6 1.3e-6 3.3e-7 8.2e-8 2.1e-8 5.1e-9 1.3e-9", ONES,
                        "0.1 0.2 0.8 3.2 12.7 53.2 245.6"),
    (2, "paper"): _rows(128, "4.3e-5 1.5e-5 5.4e-6 1.9e-6 6.8e-7 2.4e-7 8.5e-8", ONES,
                        "0.1 0.3 0.9 3.27 12.9 54.6 259.4"),
    (3, "paper"): _rows(128, "8.9e-3 6.3e-3 4.4e-3 3.2e-3 2.2e-3 1.6e-3 1.1e-3", "3 2 1 1 1 1 1",
                        "0.1 0.2 0.8 3.1 12.6 53.5 250.7"),
    (4, "paper"): _rows(8, "1.2e-3 2.7e-4 5.7e-5 1.4e-5 6.2e-6", "1 1 1 1 1", "0.1 0.2 2.0 16.9 136.9",
                        "3.1e-7 9.5e-9 2.1e-10 4.1e-12 5.2e-13"),
    (5, "paper"): _rows(8, "1.7e-2 3.3e-3 8.1e-4 2.1e-4 5.2e-5", "2 1 1 1 1", "0.1 0.2 2.0 16.4 134.1",
                        "6.8e-8 2.1e-8 2.7e-10 3.7e-12 4.8e-13"),
    (6, "paper"): _rows(8, "5.3e-4 2.1e-4 7.4e-5 2.6e-5 9.3e-6", "1 1 1 1 1", "0.1 0.2 2.0 16.4 133.9",
                        "2.7e-7 1.1e-8 4.8e-10 2.0e-11 1.2e-12"),
    (7, "paper"): _rows(8, "1.4e-3 1.4e-3 4.3e-3 2.2e-3 1.6e-3", "1 1 1 1 1", "0.1 0.2 2.0 16.3 133.1",
                        "1.7e-7 2.1e-8 2.7e-8 4.9e-9 1.7e-9"),
    (4, "gauss-seidel"): _rows(8, "1.2e-3 3.0e-4 8.1e-5", "72 270 867", "0.4 11.5 324.6", "9.3e-7 9.9e-7 1.0e-6"),
    (5, "gauss-seidel"): _rows(8, "1.7e-2 4.3e-3 1.1e-3", "82 296 954", "0.4 12.9 356.2", "9.2e-7 9.8e-7 1.0e-6"),
    (6, "gauss-seidel"): _rows(8, "4.0e-4 1.4e-4 5.1e-5", "86 312 925", "0.4 13.2 345.8", "9.7e-7 9.9e-7 9.9e-7"),
    (7, "gauss-seidel"): _rows(8, "1.4e-3 1.4e-3 1.1e-3", "75 266 854", "0.4 12.2 320.2", "8.9e-7 9.7e-7 9.9e-7"),
}
# fmt: on
