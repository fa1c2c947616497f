"""Registration, with the command line's options as keywords."""

from __future__ import annotations

import time
from typing import Any, Literal, TypeAlias

from .. import _core
from .._images.toolkits import Image
from .execution import Progress, reporting, thread_count
from .inputs import Spacing, load_pair
from .options import values_of, with_options
from .results import Problem, RegistrationResult, judged

Model: TypeAlias = Literal["rigid", "affine", "deformable"]


@with_options("register")
def register(
    fixed: Image,
    moving: Image,
    model: Model = "deformable",
    *,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> RegistrationResult:
    """Register two images of the same anatomy, which may differ in pose and contrast.

    Args:
        fixed: An image of itk, SimpleITK or nibabel, an array or a path. The field lies on its grid.
        moving: The same, on any grid. The point x of the fixed image corresponds to its point x + d(x).
        spacing: For arrays, the voxel's size along each axis of the array. The field's components follow those axes.
        best_effort: Return a failed registration instead of raising.
        threads: As in `transport`.
        progress: True for a bar on standard error, or a function of the fraction done.

    Raises:
        ValueError: An image or an option cannot be used, or two options contradict each other.
        ConvergenceError: The images were not brought into correspondence.
    """
    images = load_pair(fixed, moving, ("fixed", "moving"), spacing)
    values, count = values_of("register", {"model": model, **options}, images, spacing), thread_count(threads)

    started = time.perf_counter()
    with reporting(progress) as report:
        solved = _core.register(images[0].view(), images[1].view(), values, count, report)
    problem = Problem(*images, count, values["window"], values["conserve_mass"])
    return RegistrationResult(judged(solved.diagnostics(), started, best_effort), solved, problem.with_own_pixels())
