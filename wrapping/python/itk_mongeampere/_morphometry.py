"""The path between two densities, and the mean of many."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._fields import load_field
from ._images import Image, Spacing, is_path, kind_of, load, real_type
from ._options import numbers, values_of, with_options
from ._solvers import Progress, _judge, _reporting, _threads

# A smaller share of the mass may leave a grid without a warning.
NEGLIGIBLE_ESCAPE = 1e-3


def _require_one_space(images: Iterable[Image]) -> None:
    if len({kind_of(image) == "numpy" for image in images}) > 1:
        raise TypeError("Only some of the images have a place in space. Give all as images or all as arrays.")


def _warn_of_failure(diagnostics: dict[str, Any]) -> None:
    """An image, unlike a result, does not carry its outcome."""
    if not diagnostics["converged"]:
        warnings.warn(diagnostics["message"], stacklevel=3)


def warn_of_escape(share: float, remedy: str, stacklevel: int) -> None:
    if share > NEGLIGIBLE_ESCAPE:
        message = f"{share:.1%} of the mass leaves the grid, and is held at its faces. {remedy}"
        warnings.warn(message, stacklevel=stacklevel + 1)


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
        source: The image at time 0: an itk.Image, a SimpleITK.Image, a NumPy array or a path.
        target: The image at time 1, on any grid.
        times: From 0 to 1. A list gives a list of images, and a number gives one.
        with_diagnostics: Return (images, the keys of the command line's report).

    Raises:
        ValueError: An image or an option cannot be used.
        ConvergenceError: The solver failed.
    """
    moments = numbers("times", times)
    _core.validate_times(moments)
    _require_one_space((source, target))
    f, g = load(source, "the source image", spacing), load(target, "the target image", spacing)
    values = values_of("interpolate", options, (f, g), spacing)

    started = time.perf_counter()
    with _reporting(progress) as report:
        geodesic = _core.geodesic(f.view(), g.view(), values, _threads(threads), report)
    diagnostics = _judge(geodesic.diagnostics(), started, best_effort)
    _warn_of_failure(diagnostics)

    def write(moment: float, output: NDArray[Any]) -> None:
        geodesic.write_frame(moment, output, _threads(threads))

    frames = [f.grid.make(real_type(f, g), False, partial(write, moment)) for moment in moments]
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
    if is_path(images) or kind_of(images) != "numpy":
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
        with _reporting(progress) as report:
            found.update(_core.barycenter(len(members), view, output, settings, _threads(threads), report))

    started = time.perf_counter()
    mean = first.grid.make(real_type(first), False, solve)
    diagnostics = _judge(found, started, best_effort)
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
    vectors = load_field(field, spacing, density)
    landing = density if reference is None else load(reference, "the reference image", spacing)

    def push(output: NDArray[Any]) -> None:
        escaped = _core.push_forward(density.view(), vectors.view(), landing.view(), output, _threads(threads))
        warn_of_escape(escaped, "Give a larger reference.", stacklevel=4)

    return landing.grid.make(real_type(density), False, push)
