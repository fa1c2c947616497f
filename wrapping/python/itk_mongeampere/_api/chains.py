"""Chains of fields and transforms, from whatever holds them to what the core takes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from .. import _core
from .._images.grids import Affine, Grid, Kind, Volume, real_type
from .._images.toolkits import Image
from .._images.transforms import Link, link_of_transform, sampled
from .._io.linear import flirt_link, greedy_link
from .._io.transforms import read_link
from .inputs import Spacing, is_path, kind_of_files, load_field, load_series, require_same_space
from .spelling import spell

Convention: TypeAlias = Literal["greedy", "flirt"] | None


def warn_of(messages: Iterable[str]) -> None:
    """From the line that called the public function."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=3)


@dataclass
class BareMatrices:
    """What gives a file that holds nothing but a matrix its meaning."""

    convention: Convention = None
    flirt_ref: Image | None = None
    flirt_in: Image | None = None

    def __post_init__(self) -> None:
        if self.convention not in (None, "greedy", "flirt"):
            raise ValueError(f"matrix must be one of greedy, flirt, not {self.convention!r}.")

    def link(self, name: str, matrix: Affine) -> Link:
        if self.convention is None:
            raise ValueError(
                f"{name} is a bare matrix, which is another transform if greedy wrote it than if FLIRT did. Tell warp, "
                f"points, compose or measure which, with {spell('matrix', 'greedy')} or {spell('matrix', 'flirt')}."
            )
        if self.convention == "greedy":
            return greedy_link(name, matrix)
        if self.flirt_ref is None or self.flirt_in is None:
            raise ValueError(
                f"{name} is FLIRT's, and means nothing without the two images that FLIRT was given. Name them with "
                f"{spell('flirt_ref')} and {spell('flirt_in')}. "
                "Of several such matrices, compose each into a field first."
            )
        images, self.flirt_ref = (self.flirt_ref, self.flirt_in), None
        return flirt_link(name, matrix, *(load_series(each, "FLIRT's image") for each in images))


def load_link(given: Any, name: str, spacing: Spacing, matrices: BareMatrices | None = None) -> Link:
    if isinstance(given, Link):
        return given
    if is_path(given):
        return replace(read_link(given, (matrices or BareMatrices()).link), kind=kind_of_files.get())
    if hasattr(given, "TransformPoint"):
        return link_of_transform(given, name)
    given = getattr(given, "displacement_field", given)
    field = given if isinstance(given, Volume) and given.is_field else load_field(given, name, spacing)
    return Link(field.name, field.grid.dimension, field.grid.kind, field, field.grid, given)


def require_dimension(link: Link, dimension: int, name: str) -> None:
    if link.dimension != dimension:
        raise ValueError(
            f"Mixed dimensions: {link.name} is {link.dimension}D and {name} is {dimension}D. "
            "Give images and transforms of one dimension."
        )


def _written(links: list[_core.ChainLink], grid: Grid, name: str, threads: int) -> tuple[Volume, list[str]]:
    field = Volume(np.empty([*grid.size[::-1], grid.dimension]), grid, name)
    return field, _core.write_chain_field(links, grid.view(), field.pixels, threads)


def as_field(link: Link, grid: Grid, threads: int) -> Volume:
    """A field as it is, and a transform sampled on the grid."""
    require_dimension(link, grid.dimension, "the image")
    if link.is_foreign:
        return sampled(link, grid, None, threads)
    return link.map if isinstance(link.map, Volume) else _written([link.for_core()], grid, link.name, threads)[0]


class Chain:
    """The links move a point in their order."""

    def __init__(self, given: Any, spacing: Spacing, matrices: BareMatrices) -> None:
        if not (members := members_of(given)):
            raise ValueError("The chain is empty. Give at least one field or transform.")
        names = (
            [f"link {k} of the chain" for k in range(1, len(members) + 1)]
            if members[1:]
            else ["the displacement field"]
        )
        self.links = [load_link(each, name, spacing, matrices) for each, name in zip(members, names, strict=True)]
        first = self.links[0]
        self.name, self.dimension = first.name, first.dimension
        self.grid = next((link.grid for link in self.links if link.grid), None)
        self.kind: Kind = next((link.kind for link in self.links if link.grid), first.kind)
        for link in self.links:
            if (link.kind == "numpy") != (self.kind == "numpy"):
                raise TypeError("Only some links of the chain have a place in space. Give no arrays, or arrays alone.")
            require_dimension(first, link.dimension, link.name)

    @property
    def real_type(self) -> type[np.floating[Any]]:
        return real_type(*(link.map for link in self.links if isinstance(link.map, Volume)))

    def require_same_space(self, grid: Grid, name: str) -> None:
        require_same_space(grid.kind == "numpy", self.kind == "numpy", f"{name} and {self.name}")

    def output_grid(self, reference: Grid | None, otherwise: Grid | None = None) -> Grid:
        """The reference's, or else the first link's that has one, as the chain's kind of image."""
        if reference is not None:
            self.require_same_space(reference, "the reference")
        grid = reference or self.grid or otherwise
        if grid is None:
            raise ValueError(
                f"{self.name} is a transform, and has no grid. Give an image that has one as {spell('reference')}."
            )
        return replace(grid, kind=self.kind)

    def on(self, grid: Grid, threads: int) -> tuple[list[_core.ChainLink], list[str]]:
        """Links that the core can evaluate and that move the voxels of a grid as this chain does, and any warnings."""
        links: list[_core.ChainLink] = []
        messages: list[str] = []
        for link in self.links:
            if not link.is_foreign:
                links.append(link.for_core())
                continue
            require_dimension(link, grid.dimension, "the image")
            before, own = _written(links, grid, self.name, threads) if links else (None, [])
            links, messages = [replace(link, map=sampled(link, grid, before, threads)).for_core()], messages + own
        return links, messages

    def for_points(self) -> list[_core.ChainLink]:
        return [link.for_core() for link in self.links]


def members_of(chain: Any) -> list[Any]:
    """Nested lists are the numbers of one field."""
    is_list = isinstance(chain, list | tuple) and not any(isinstance(each, list | tuple) for each in chain)
    return list(chain) if is_list else [chain]
