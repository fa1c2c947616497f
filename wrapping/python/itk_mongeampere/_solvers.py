"""The core's two solvers, with the command line's options as keywords."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from numpy.typing import NDArray

from . import _core
from ._images import Image, Spacing, kind_of, load, real_type
from ._options import count, values_of, with_options
from ._results import ConvergenceError, DirichletResult, TransportResult

Progress: TypeAlias = bool | Callable[[float], None]


def _threads(threads: int | None) -> int:
    return 0 if threads is None else count("threads", threads, 1024)


@contextmanager
def _reporting(progress: Progress) -> Iterator[Callable[[float], None] | None]:
    def draw(fraction: float) -> None:
        print(f"\r[{'#' * int(30 * fraction):.<30}] {fraction:4.0%}", end="", file=sys.stderr, flush=True)

    report = draw if progress is True else progress or None
    try:
        yield report
        if report:
            report(1.0)
    finally:
        if progress is True:
            print(file=sys.stderr)


def _judge(diagnostics: dict[str, Any], started: float, best_effort: bool) -> dict[str, Any]:
    diagnostics = {**diagnostics, "seconds": time.perf_counter() - started}
    for message in diagnostics["warnings"]:
        warnings.warn(message, stacklevel=3)
    if not diagnostics["converged"] and not best_effort:
        raise ConvergenceError(diagnostics["message"], diagnostics)
    return diagnostics


@with_options("transport")
def transport(
    source: Image,
    target: Image,
    *,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> TransportResult:
    """Find the optimal transport from one density image to another.

    Args:
        source: An itk.Image, a SimpleITK.Image, a NumPy array or a path. The field lies on its grid.
        target: The same, on any grid.
        spacing: For arrays, the voxel's size along each axis of the array. The field's components follow those axes.
        best_effort: Return a failed solve instead of raising.
        threads: By default one for each processor. The result does not depend on them.
        progress: True for a bar on standard error, or a function of the fraction done.

    Raises:
        ValueError: An image or an option cannot be used.
        ConvergenceError: The solver failed.
    """
    if (kind_of(source) == "numpy") != (kind_of(target) == "numpy"):
        raise TypeError("Only one of the source and the target has a place in space. Give both as images or as arrays.")
    f = load(source, "the source image", spacing)
    g = load(target, "the target image", spacing)
    values = values_of("transport", options, (f, g), spacing)

    started = time.perf_counter()
    with _reporting(progress) as report:
        solved = _core.transport(f.view(), g.view(), values, _threads(threads), report)
    return TransportResult(
        _judge(solved.diagnostics(), started, best_effort), solved, f.grid, g.grid, real_type(f, g), _threads(threads)
    )


@with_options("dirichlet")
def dirichlet(
    rhs: Image,
    boundary: Image,
    *,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> DirichletResult:
    """Solve det D²u = rhs for a convex u that equals `boundary` on its outermost layer.

    The keywords that are not listed are those of `transport`.

    Args:
        rhs: f at the voxel centres, which are the nodes. Its outermost layer is ignored.
        boundary: Its outermost layer holds the boundary values.
    """
    f = load(rhs, "the right-hand side", spacing)
    rim = load(boundary, "the boundary image", spacing, f)
    values = values_of("dirichlet", options, (f,), spacing)
    found: dict[str, Any] = {}

    def solve(output: NDArray[Any]) -> None:
        with _reporting(progress) as report:
            found.update(_core.dirichlet(f.view(), rim.view(), values, output, _threads(threads), report))

    started = time.perf_counter()
    potential = f.grid.make(real_type(f, rim), False, solve)
    return DirichletResult(_judge(found, started, best_effort), f.grid, potential)
