"""The core's two solvers, with the command line's options as keywords."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._fields import read_field_or_transform
from ._images import Image, Spacing, is_path, kind_of, load, real_type
from ._results import ConvergenceError, DirichletResult, TransportResult

Align: TypeAlias = Literal["auto", "none", "centroids"]
Method: TypeAlias = Literal["default", "paper", "paper-red-black", "gauss-seidel"]
TransportMethod: TypeAlias = Literal["auto", "multigrid", "dual"]
Progress: TypeAlias = bool | Callable[[float], None]


def _count(name: str, value: int, most: int) -> int:
    if not 1 <= value <= most:
        raise ValueError(f"{name} must be from 1 to {most}, not {value}.")
    return value


def _threads(threads: int | None) -> int:
    return 0 if threads is None else _count("threads", threads, 1024)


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
    diagnostics = {
        "converged": diagnostics["outcome"] == "converged",
        **diagnostics,
        "seconds": time.perf_counter() - started,
    }
    for message in diagnostics["warnings"]:
        warnings.warn(message, stacklevel=3)
    if not diagnostics["converged"] and not best_effort:
        raise ConvergenceError(diagnostics["message"], diagnostics)
    return diagnostics


def _affine_parts(transform: Any, dimension: int) -> tuple[list[list[float]], list[float]]:
    if is_path(transform):
        transform = read_field_or_transform(transform).transform
    elif not hasattr(transform, "TransformPoint"):
        raise TypeError("initial_transform must be a transform of itk or SimpleITK, or the path of one.")
    if transform is None or not transform.IsLinear():
        raise ValueError("initial_transform must be linear. Warp the target with it first.")
    own = transform.GetDimension() if hasattr(transform, "GetDimension") else transform.GetInputSpaceDimension()
    if own != dimension:
        raise ValueError(f"Mixed dimensions: the images are {dimension}D and the initial transform is {own}D.")
    matrix, offset = np.eye(3), np.zeros(3)
    offset[:dimension] = tuple(transform.TransformPoint([0.0] * dimension))
    for axis, unit in enumerate(np.eye(dimension).tolist()):
        matrix[:dimension, axis] = tuple(transform.TransformPoint(unit)) - offset[:dimension]
    return matrix.tolist(), offset.tolist()


def _transport_options(
    floor: float,
    smooth: float | None,
    tolerance: float,
    reach: float | None,
    window: Sequence[float] | None,
    align: str,
    max_cycles: int,
    max_mass_defect: float,
    method: str,
) -> _core.TransportOptions:
    options = _core.TransportOptions()
    options.floor, options.smooth, options.tolerance, options.reach = floor, smooth, tolerance, reach
    options.max_cycles, options.max_mass_defect = _count("max_cycles", max_cycles, 10**9), max_mass_defect
    options.set_alignment(str(align))
    options.set_method(str(method))
    if window is not None:
        lower, upper = window
        options.set_window(lower, upper)
    return options


def transport(
    source: Image,
    target: Image,
    *,
    spacing: Spacing = None,
    floor: float = 0.1,
    smooth: float | None = None,
    tolerance: float = 1e-3,
    reach: float | None = None,
    window: Sequence[float] | None = None,
    source_mask: Image | None = None,
    target_mask: Image | None = None,
    align: Align = "auto",
    initial_transform: Any = None,
    max_cycles: int = 100,
    max_mass_defect: float = 0.02,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    method: TransportMethod = "auto",
) -> TransportResult:
    """Find the optimal transport from one density image to another.

    Args:
        source: An itk.Image, a SimpleITK.Image, a NumPy array or a path. The field lies on its grid.
        target: The same, on any grid.
        spacing: For arrays, the voxel's size along each axis of the array. The field's components follow those axes.
        floor: The share of the mass that is spread evenly, in [0, 1).
        smooth: The Gaussian's sigma in physical units; by default one voxel.
        tolerance: Bounds the relative L1 mass residual.
        reach: The scale of distance at which creating and destroying mass gets cheaper than moving it; by default mass
            is conserved.
        window: (LO, HI): clamp intensities to it, and subtract LO.
        source_mask: The source has no mass where this is 0.
        target_mask: The target has no mass where this is 0.
        align: Whether to move the centroids together first; "auto" does so if the images cover different boxes and
            there is no initial transform.
        initial_transform: A linear transform of itk or SimpleITK, or its file, from source points to target points.
        max_cycles: Give up after this many.
        max_mass_defect: A larger mass defect is a failure.
        best_effort: Return a failed solve instead of raising.
        threads: By default one for each processor. The result does not depend on them.
        progress: True for a bar on standard error, or a function of the fraction done.
        method: "multigrid" is the faster, and "dual" takes zeros, sharp edges and tears. "auto" turns to the second
            where a density has zeros or the first fails.

    Raises:
        ValueError: An image or an option cannot be used.
        ConvergenceError: The solver failed.
    """
    if (kind_of(source) == "numpy") != (kind_of(target) == "numpy"):
        raise TypeError("Only one of the source and the target has a place in space. Give both as images or as arrays.")
    f = load(source, "the source image", spacing)
    g = load(target, "the target image", spacing)
    masks = [
        None if mask is None else load(mask, f"the {role} mask", spacing, like).view()
        for mask, role, like in ((source_mask, "source", f), (target_mask, "target", g))
    ]
    options = _transport_options(floor, smooth, tolerance, reach, window, align, max_cycles, max_mass_defect, method)
    if initial_transform is not None:
        options.set_initial_transform(*_affine_parts(initial_transform, f.grid.dimension))

    started = time.perf_counter()
    with _reporting(progress) as report:
        solved = _core.transport(f.view(), g.view(), masks[0], masks[1], options, _threads(threads), report)
    return TransportResult(
        _judge(solved.diagnostics(), started, best_effort), solved, f.grid, g.grid, real_type(f, g), _threads(threads)
    )


def dirichlet(
    rhs: Image,
    boundary: Image,
    *,
    spacing: Spacing = None,
    tolerance: float | None = None,
    initial_guess: Image | None = None,
    method: Method = "default",
    max_cycles: int | None = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
) -> DirichletResult:
    """Solve det D²u = rhs for a convex u that equals `boundary` on its outermost layer.

    The voxel centres are the nodes. `tolerance` bounds the L2 residual relative to rhs, by default at 1e-8 or as near
    as round-off allows; in the paper's methods, relative to the first residual and at 1e-6. The rest is as in
    `transport`.
    """
    f = load(rhs, "the right-hand side", spacing)
    values = load(boundary, "the boundary image", spacing, f)
    guess = None if initial_guess is None else load(initial_guess, "the initial guess", spacing, f).view()
    cycles = None if max_cycles is None else _count("max_cycles", max_cycles, 10**9)
    found: dict[str, Any] = {}

    def solve(output: NDArray[Any]) -> None:
        with _reporting(progress) as report:
            found.update(
                _core.dirichlet(
                    f.view(),
                    values.view(),
                    guess,
                    output,
                    str(method),
                    tolerance,
                    cycles,
                    _threads(threads),
                    report,
                )
            )

    started = time.perf_counter()
    potential = f.grid.make(real_type(f, values), False, solve)
    relevant = {key: found[key] for key in ("outcome", "message", "warnings", "cycles", "residual")}
    return DirichletResult(_judge(relevant, started, best_effort), f.grid, potential)
