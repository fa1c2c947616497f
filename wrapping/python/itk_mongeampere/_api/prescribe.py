"""A field with a given Jacobian."""

from __future__ import annotations

import time
from typing import Any

from .. import _core
from .._images.toolkits import Image
from .execution import Progress, reporting, thread_count
from .inputs import Spacing, load
from .options import values_of, with_options
from .results import PrescriptionResult, Problem, judged


@with_options("prescribe")
def prescribe(
    jacobian: Image,
    *,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> PrescriptionResult:
    """Make a field with a given Jacobian, to simulate atrophy or growth, or to mend a field.

    The keywords that are not listed are those of `transport`.

    Args:
        jacobian: The factor by which each voxel's volume is to change, as an image, an array or a path.

    Raises:
        ValueError: An image cannot be used, or the volumes do not add up to the box's.
        ConvergenceError: No field without folds was found that has this Jacobian.
    """
    wanted = load(jacobian, "the Jacobian", spacing)
    values = values_of("prescribe", options, (wanted,), spacing)

    started = time.perf_counter()
    with reporting(progress) as report:
        solved = _core.prescribe(wanted.view(), values, thread_count(threads), report)
    diagnostics = judged(solved.diagnostics(), started, best_effort)
    return PrescriptionResult(diagnostics, solved, Problem(wanted, wanted, thread_count(threads)).with_own_pixels())
