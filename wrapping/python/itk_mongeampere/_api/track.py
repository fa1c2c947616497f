"""Following a series: each frame is registered to one reference."""

from __future__ import annotations

import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._images.grids import Volume
from .._images.series import Series
from .._images.toolkits import Image
from .execution import Progress, reporting, thread_count
from .inputs import Spacing, frames_of_array, is_array, is_path, load, load_series, require_same_space
from .options import values_of, with_options
from .register import Model
from .results import ConvergenceError
from .tracked import TrackResult


def _load_frames(given: Image, spacing: Spacing) -> Series:
    series = (
        frames_of_array(given, "the series", 0, spacing)
        if is_array(given)
        else load_series(given, "the series", spacing)
    )
    if series.frames == 1 and series.grid.dimension == 3 and series.grid.size[2] > 1:
        warnings.warn(
            f"{series.name} has three axes, so its last is taken for time, and its frames for 2D.", stacklevel=3
        )
        series = series.in_planes()
    if series.frames == 1:
        raise ValueError(f"{series.name} has one frame. Give a series, or use register for a pair of images.")
    # The caller may change or free an image before an output is asked for.
    return series if is_path(given) else replace(series, stream=None, array=series.whole().copy().view)


@with_options("register")
def track(
    series: Image,
    reference: Image | None = None,
    model: Model = "deformable",
    *,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> TrackResult:
    """Register each frame of a series to one reference, starting from the frame before.

    A frame that matches nothing is named in a warning, and has NaN for its field and its image.

    Args:
        series: A series of itk, SimpleITK or nibabel, a path, or an array whose first axis is time.
        reference: The fixed image; by default the first frame. The fields lie on its grid.
        spacing: For arrays, the voxel's size along each axis of space.
        best_effort: Keep what was found for the frames that fail, too.
        threads: As in `transport`.
        progress: True for a bar on standard error, or a function of the fraction done.

    Raises:
        ValueError: An image or an option cannot be used, or two options contradict each other.
        ConvergenceError: No frame matches the reference.
    """
    frames, count = _load_frames(series, spacing), thread_count(threads)
    first = next(frames.each_frame()).as_scalar()
    if reference is not None:
        require_same_space(is_array(series), is_array(reference), "the series and the reference")
    fixed: Volume = first if reference is None else load(reference, "the reference", spacing)
    values = values_of("register", {"model": model, **options}, (fixed, first), spacing)

    started, solver = time.perf_counter(), _core.SeriesRegistration()
    result, errors = TrackResult(frames, fixed, count, values["window"], values["conserve_mass"]), []
    with reporting(progress) as report:
        for number, frame in enumerate(frames.each_frame()):
            try:
                solved = solver.register(fixed.view(), frame.as_scalar().view(), values, count)
            except _core.OptionConflict:
                raise
            except ValueError as error:
                errors.append(error)
                result._add({"converged": False, "outcome": "error", "message": str(error), "warnings": []})
            else:
                found = solved.diagnostics()
                result._add(
                    found, solved if found["converged"] or best_effort else None, np.ravel(solver.rigid_motion())
                )
            if report:
                report((number + 1) / frames.frames)
    if len(errors) == frames.frames:
        raise errors[0]
    result._finish(time.perf_counter() - started)
    if len(result.failed) == frames.frames and not best_effort:
        raise ConvergenceError(result.diagnostics["message"], result.diagnostics)
    for message in result.diagnostics["warnings"] + [result.diagnostics["message"]] * bool(result.failed):
        warnings.warn(message, stacklevel=2)
    return result
