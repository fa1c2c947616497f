"""The core's two solvers, with the command line's options as keywords."""

from __future__ import annotations

import time
from typing import Any

from numpy.typing import NDArray

from .. import _core
from .._images.grids import real_type
from .._images.toolkits import Image, new_image
from .execution import Progress, reporting, thread_count
from .inputs import Spacing, load, load_pair
from .options import values_of, with_options
from .results import DirichletResult, Problem, TransportResult, judged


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
        source: An image of itk, SimpleITK or nibabel, an array or a path. The field lies on its grid.
        target: The same, on any grid.
        spacing: For arrays, the voxel's size along each axis of the array. The field's components follow those axes.
        best_effort: Return a failed solve instead of raising.
        threads: By default one for each processor, or as ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS or NSLOTS says. The
            result does not depend on them.
        progress: True for a bar on standard error, or a function of the fraction done.

    Raises:
        ValueError: An image or an option cannot be used.
        ConvergenceError: The solver failed.
    """
    f, g = load_pair(source, target, ("source", "target"), spacing)
    masks = {
        key: load(options[key], f"the {key.replace('_', ' ')}", spacing, image)
        for key, image in (("source_mask", f), ("target_mask", g))
        if options.get(key) is not None
    }
    values, count = values_of("transport", options | masks, (f, g), spacing), thread_count(threads)

    started = time.perf_counter()
    with reporting(progress) as report:
        solved = _core.transport(f.view(), g.view(), values, count, report)
    problem = Problem(f, g, count, values["window"], True, (masks.get("source_mask"), masks.get("target_mask")))
    return TransportResult(judged(solved.diagnostics(), started, best_effort), solved, problem.with_own_pixels())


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
        with reporting(progress) as report:
            found.update(_core.dirichlet(f.view(), rim.view(), values, output, thread_count(threads), report))

    started = time.perf_counter()
    potential = new_image(f.grid, real_type(f, rim), False, solve)
    return DirichletResult(judged(found, started, best_effort), f.grid, potential)
