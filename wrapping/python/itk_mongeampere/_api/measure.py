"""Tables of what a field does to labels and landmarks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._images.grids import Grid
from .._images.series import series_of
from .._images.toolkits import Image
from .chains import BareMatrices, Convention, warn_of
from .execution import thread_count
from .frames import ChainOfFrames
from .inputs import Spacing, load
from .options import numbers
from .points import load_point_list


def _with_depth(grid: Grid) -> Grid:
    """A transform that is sampled on one slice would lose its stretch across that slice."""
    start = [first - (length == 1) for first, length in zip(grid.start, grid.size, strict=True)]
    return replace(grid, size=[3 if length == 1 else length for length in grid.size], start=start)


def measure(
    field: Any,
    *,
    labels: Image | None = None,
    moving_labels: Image | None = None,
    landmarks: tuple[Any, Any] | None = None,
    axis: ArrayLike | None = None,
    spacing: Spacing = None,
    threads: int | None = None,
    matrix: Convention = None,
    flirt_ref: Image | None = None,
    flirt_in: Image | None = None,
) -> list[dict[str, Any]]:
    """Tabulate changes of volume, strains, overlaps, landmark errors, folds and roughness.

    The keywords that are not listed are those of `warp`.

    Args:
        field: What `warp` takes as its field. A series of fields gets rows for each `frame`.
        labels: Labels of the fixed image, on any grid. Each gets a row; without them, the whole field gets one.
        moving_labels: The same labels of the moving image, for Dice and the distances between surfaces.
        landmarks: The same points in the fixed and in the moving image, each as `transform_points` takes them.
        axis: A direction in the same coordinates. Each label then also gets its radial, circumferential and
            longitudinal strain, about that axis through its centre.

    Returns:
        The rows of the command's table, as `pandas.DataFrame` takes them. A cell that does not apply is None.
    """
    chains = ChainOfFrames(field, spacing, BareMatrices(matrix, flirt_ref, flirt_in))
    chain = chains.first
    values: dict[str, Any] = {}
    grid, messages = chain.grid, []
    for key, given in (("moving_labels", moving_labels), ("labels", labels)):
        if given is not None:
            image = load(given, f"the {key.replace('_', ' ')}", spacing)
            if chains.series and chain.dimension == 2 and image.grid.size[2:] == [1]:
                image = series_of(image).in_planes().as_scalar()
            chain.require_same_space(image.grid, image.name)
            values[key], grid = [image.view()], image.grid
    if axis is not None:
        values["axis"] = numbers("axis", axis)[:: -1 if chain.kind == "numpy" and chain.dimension == 3 else 1]
    if landmarks is not None:
        if not isinstance(landmarks, list | tuple) or len(landmarks) != 2:
            raise TypeError("landmarks must be a pair (fixed, moving).")
        fixed, moving = (load_point_list(each, chain.dimension, chain.kind) for each in landmarks)
        pair = {"landmarks": [fixed.rows.tolist(), moving.rows.tolist()]}
        messages += [*fixed.warnings, *moving.warnings]
    tables, count = [], thread_count(threads)
    for frame, one in enumerate(chains):
        mark = {"frame": frame} if chains.series else {}
        if one and (grid is not None or landmarks is None or values):
            links, sampling = (one.for_points(), []) if grid is None else one.on(_with_depth(grid), count)
            tables.append((mark, *_core.measure(links, grid.view() if grid else None, values, count)))
            messages += sampling
        if one and landmarks is not None:
            tables.append((mark, *_core.measure(one.for_points(), None, pair, 1)))
    warn_of([*messages, *(message for *_, own in tables for message in own)])
    blank = {column: None for mark, columns, _, _ in tables for column in (*mark, *columns)}
    return [blank | mark | dict(zip(columns, row, strict=True)) for mark, columns, rows, _ in tables for row in rows]
