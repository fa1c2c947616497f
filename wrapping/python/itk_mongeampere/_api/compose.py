"""A chain of fields and transforms as one field."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._images.grids import Grid
from .._images.toolkits import Image, new_image
from .chains import BareMatrices, Chain, Convention, warn_of
from .execution import thread_count
from .inputs import Spacing
from .resampling import sparse_points
from .spelling import spell
from .warp import load_reference

MOST_CUT_OFF = 0.02


class Composition:
    """What `compose` returns. Each image is made when it is first asked for, and all lie on one grid."""

    def __init__(self, chain: Chain, reference: Grid | None, threads: int) -> None:
        self._chain, self._reference, self._threads = chain, reference, threads
        self._grid = grid = chain.output_grid(reference)
        self._links, self._messages = chain.on(grid, threads)

    def _make(self, write: Callable[..., list[str]], is_field: bool) -> Image:
        messages: list[str] = []
        image = new_image(
            self._grid,
            self._chain.real_type,
            is_field,
            lambda output: messages.extend(write(self._links, self._grid.view(), output, self._threads)),
        )
        for message in messages:
            warnings.warn(message, stacklevel=4)
        return image

    def _require_grid_holds_other_side(self) -> None:
        """A field does not say where the body is, which is taken to fill the ellipsoid within its grid."""
        points, size = sparse_points(self._grid), np.array(self._grid.size)

        def from_middle(places: NDArray[np.float64]) -> NDArray[np.float64]:
            """In halves of the grid's sides."""
            return np.asarray((2 * np.linalg.solve(self._grid.axes, (places - self._grid.first).T).T + 1) / size - 1)

        body = np.pad(points[np.linalg.norm(from_middle(points), axis=1) <= 1], ((0, 0), (0, 3 - len(size))))
        _core.transform_points(self._links, body)
        if (lost := np.mean(np.abs(from_middle(body[:, : len(size)])).max(axis=1) > 1)) > MOST_CUT_OFF:
            raise ValueError(
                f"{self._chain.name} carries {lost:.0%} of its grid's middle beyond that grid, which an inverse on it "
                f"would cut off. Give the moving image as {spell('reference')}."
            )

    @cached_property
    def displacement_field(self) -> Image:
        """The chain as one field."""
        return self._make(_core.write_chain_field, True)

    @cached_property
    def inverse_field(self) -> Image:
        """The way back through the chain."""
        if self._reference is None:
            self._require_grid_holds_other_side()
        return self._make(_core.write_chain_inverse, True)

    @cached_property
    def jacobian(self) -> Image:
        """The chain's Jacobian determinant."""
        return self._make(_core.write_chain_jacobian, False)


def compose(
    *fields: Any,
    reference: Image | None = None,
    spacing: Spacing = None,
    threads: int | None = None,
    matrix: Convention = None,
    flirt_ref: Image | None = None,
    flirt_in: Image | None = None,
) -> Composition:
    """Join fields and transforms into one: compose(A, B), like compose([A, B]), takes x to B(A(x)).

    The keywords that are not listed are those of `warp`.

    Args:
        fields: Each is what `warp` takes as its field.
        reference: An image whose grid the results take, the inverse too. By default that is the first field's.
    """
    chain = Chain(fields[0] if len(fields) == 1 else fields, spacing, BareMatrices(matrix, flirt_ref, flirt_in))
    result = Composition(chain, load_reference(reference, spacing), thread_count(threads))
    warn_of(result._messages)
    return result
