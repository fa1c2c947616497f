"""A chain of fields and transforms as one field."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

from .. import _core
from .._images.grids import Grid
from .._images.toolkits import Image, new_image
from .chains import BareMatrices, Chain, Convention, warn_of
from .execution import thread_count
from .inputs import Spacing
from .warp import load_reference


class Composition:
    """What `compose` returns. Each image is made when it is first asked for, and all lie on one grid."""

    def __init__(self, chain: Chain, grid: Grid, threads: int) -> None:
        self._chain, self._grid, self._threads = chain, grid, threads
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

    @cached_property
    def displacement_field(self) -> Image:
        """The chain as one field."""
        return self._make(_core.write_chain_field, True)

    @cached_property
    def inverse_field(self) -> Image:
        """The way back through the chain."""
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
    result = Composition(chain, chain.output_grid(load_reference(reference, spacing)), thread_count(threads))
    warn_of(result._messages)
    return result
