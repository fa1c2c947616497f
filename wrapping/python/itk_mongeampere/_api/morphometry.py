"""The path between two densities, and the mean of many."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._images.grids import Volume, real_type
from .._images.toolkits import Image, new_image
from .chains import as_field, load_link
from .execution import Progress, reporting, thread_count
from .inputs import Spacing, is_array, load, load_pair
from .options import numbers, values_of, with_options
from .results import judged

# A smaller share of the mass may leave a grid without a warning.
NEGLIGIBLE_ESCAPE = 1e-3


def _require_one_space(images: Iterable[Image]) -> None:
    if len(set(map(is_array, images))) > 1:
        raise TypeError("Only some of the images have a place in space. Give all as images or all as arrays.")


def _warn_of_failure(diagnostics: dict[str, Any]) -> None:
    """An image, unlike a result, does not carry its outcome."""
    if not diagnostics["converged"]:
        warnings.warn(diagnostics["message"], stacklevel=3)


def warn_of_escape(share: float, remedy: str, stacklevel: int) -> None:
    if share > NEGLIGIBLE_ESCAPE:
        message = f"{share:.1%} of the mass leaves the grid, and is held at its faces. {remedy}"
        warnings.warn(message, stacklevel=stacklevel + 1)


def frames_between(
    images: tuple[Volume, Volume],
    times: ArrayLike,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> tuple[Iterator[Image], dict[str, Any]]:
    """Each frame is made when it is asked for."""
    (f, g), moments, count = images, numbers("times", times), thread_count(threads)
    _core.validate_times(moments)
    values = values_of("interpolate", options, images, spacing)

    started = time.perf_counter()
    with reporting(progress) as report:
        geodesic = _core.geodesic(f.view(), g.view(), values, count, report)

    def frame_at(moment: float) -> Image:
        return new_image(f.grid, real_type(f, g), False, lambda output: geodesic.write_frame(moment, output, count))

    return map(frame_at, moments), judged(geodesic.diagnostics(), started, best_effort)


@with_options("interpolate")
def interpolate(
    source: Image,
    target: Image,
    times: ArrayLike,
    *,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    with_diagnostics: bool = False,
    **options: Any,
) -> Any:
    """Return the images on the shortest path from one density to another, from one solve.

    They are of the source's kind, lie on its grid and hold its mass. With a reach the mass goes from the source's to
    the target's. The keywords that are not listed are those of `transport`.

    Args:
        source: The image at time 0: an image, an array or a path.
        target: The image at time 1, on any grid.
        times: From 0 to 1. A list gives a list of images, and a number gives one.
        with_diagnostics: Return (images, the keys of the command line's report).

    Raises:
        ValueError: An image or an option cannot be used.
        ConvergenceError: The solver failed.
    """
    images = load_pair(source, target, ("source", "target"), spacing)
    made, diagnostics = frames_between(images, times, spacing, best_effort, threads, progress, **options)
    frames = list(made)
    _warn_of_failure(diagnostics)
    result = frames if np.ndim(times) else frames[0]
    return (result, diagnostics) if with_diagnostics else result


@with_options("barycenter")
def barycenter(
    images: Iterable[Image],
    weights: ArrayLike | None = None,
    *,
    spacing: Spacing = None,
    best_effort: bool = False,
    threads: int | None = None,
    progress: Progress = False,
    with_diagnostics: bool = False,
    **options: Any,
) -> Any:
    """Return the mean of density images that is found by moving their mass, and so stays sharp.

    It is of the first image's kind, lies on its grid and holds its mass. The keywords that are not listed are those of
    `transport`.

    Args:
        images: On any grids. Paths are read one at a time, so that memory does not grow with their number.
        with_diagnostics: Return (image, the keys of the command line's report), in which cycles are rounds.

    Raises:
        ValueError: An image or an option cannot be used.
        ConvergenceError: A transport failed, or the rounds ran out.
    """
    if not is_array(images):
        raise TypeError("images must be a list of images or paths, not a single one.")
    members = list(images)
    _require_one_space(members)
    shares = [] if weights is None else numbers("weights", weights)
    if weights is not None and not shares:
        raise ValueError("weights is empty. Give one number for each image, or None.")
    settings = _core.BarycenterOptions(values_of("barycenter", {"weights": shares, **options}))
    settings.validate(len(members))
    first = load(members[0], "images[0]", spacing)
    found: dict[str, Any] = {}

    def view(number: int) -> _core.ImageView:
        return (load(members[number], f"images[{number}]", spacing) if number else first).view()

    def solve(output: NDArray[Any]) -> None:
        with reporting(progress) as report:
            found.update(_core.barycenter(len(members), view, output, settings, thread_count(threads), report))

    started = time.perf_counter()
    mean = new_image(first.grid, real_type(first), False, solve)
    diagnostics = judged(found, started, best_effort)
    _warn_of_failure(diagnostics)
    return (mean, diagnostics) if with_diagnostics else mean


def push_forward(
    image: Image, field: Image, *, reference: Image | None = None, spacing: Spacing = None, threads: int | None = None
) -> Image:
    """Carry the mass at each point x of a density image to x + d(x), and return its new density.

    This goes the other way from `warp`: the image lies on the field's grid, as the source does. The mass is conserved
    to round-off and is never negative. The result lies on the grid of `reference`, by default the image's own.
    """
    _require_one_space(each for each in (image, field, reference) if each is not None)
    density = load(image, "the image", spacing)
    link = load_link(field, "the displacement field", spacing)
    vectors = as_field(link, link.grid or density.grid, thread_count(threads))
    landing = density if reference is None else load(reference, "the reference image", spacing)

    def push(output: NDArray[Any]) -> None:
        escaped = _core.push_forward(density.view(), vectors.view(), landing.view(), output, thread_count(threads))
        warn_of_escape(escaped, "Give a larger reference.", stacklevel=4)

    return new_image(landing.grid, real_type(density), False, push)
