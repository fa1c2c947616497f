"""From the transforms of itk and SimpleITK, and back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .grids import Affine, Grid, InputError, Kind, Volume, homogeneous, printable
from .toolkits import grid_of, image_of, itk_image, pixels_of


@dataclass(frozen=True)
class Link:
    """One step of a chain."""

    name: str
    dimension: int
    kind: Kind
    map: Any
    """An Affine, the Volume of a field, or any other transform of itk or SimpleITK."""
    grid: Grid | None = None
    """That of the source, if it is known."""
    owner: Any = None
    """What the pixels of a field are borrowed from."""

    @property
    def is_foreign(self) -> bool:
        """Only its own toolkit can evaluate it, which from the core is too slow for a grid."""
        return not isinstance(self.map, Volume | np.ndarray)

    def _move(self, point: list[float]) -> list[float]:
        return [*self.map.TransformPoint(point[: self.dimension]), *point[self.dimension :]]

    def for_core(self) -> _core.ChainLink:
        if self.is_foreign:
            return _core.ChainLink(printable(self.name), self.dimension, self._move)
        mapping = self.map.view() if isinstance(self.map, Volume) else affine_map(self.map)
        return _core.ChainLink(printable(self.name), self.dimension, mapping)


def affine_map(affine: Affine) -> _core.AffineMap:
    dimension, matrix, offset = len(affine) - 1, np.eye(3), np.zeros(3)
    matrix[:dimension, :dimension], offset[:dimension] = affine[:-1, :-1], affine[:-1, -1]
    return _core.AffineMap(matrix.tolist(), offset.tolist())


def _is_simple(transform: Any) -> bool:
    return hasattr(transform, "GetDimension")


def first_field(transform: Any, dimension: int) -> Any:
    """The field, if any, that a transform applies first. A composite starts with its last member."""
    if _is_simple(transform):
        import SimpleITK

        members = SimpleITK.CompositeTransform(transform)
        members.FlattenTransform()
        transform = members.GetBackTransform() if members.GetNumberOfTransforms() else None
    else:
        import itk

        if transform.GetNameOfClass() == "CompositeTransform":
            return first_field(itk.CompositeTransform[itk.D, dimension].cast(transform).GetBackTransform(), dimension)
        if transform.GetNameOfClass().endswith("DisplacementFieldTransform"):
            transform = itk.DisplacementFieldTransform[itk.D, dimension].cast(transform)
    return transform.GetDisplacementField() if hasattr(transform, "GetDisplacementField") else None


def link_of_transform(transform: Any, name: str) -> Link:
    kind: Kind = "SimpleITK" if _is_simple(transform) else "itk"
    dimension = transform.GetDimension() if kind == "SimpleITK" else transform.GetInputSpaceDimension()
    if dimension not in (2, 3) or (kind == "itk" and dimension != transform.GetOutputSpaceDimension()):
        raise InputError(f"{name} holds a transform of dimension {dimension}. Give one from 2D to 2D or from 3D to 3D.")
    if transform.IsLinear():
        *ends, offset = (tuple(transform.TransformPoint(point)) for point in np.eye(dimension + 1, dimension).tolist())
        return Link(name, dimension, kind, homogeneous(np.subtract(ends, offset).T, offset))
    field = first_field(transform, dimension)
    return Link(name, dimension, kind, transform, None if field is None else grid_of(field))


def transform_of_field(field: Volume, kind: Kind) -> Any:
    """SimpleITK's for that kind and for the package's own, and otherwise ITK's."""
    if kind in ("SimpleITK", "volume"):
        import SimpleITK

        doubles = replace(field, pixels=field.pixels.astype(np.float64, copy=False))
        return SimpleITK.DisplacementFieldTransform(image_of(doubles, "SimpleITK"))
    import itk

    image = itk_image(field.grid, np.dtype(np.float64), True, partial(np.copyto, src=field.pixels), for_transform=True)
    return itk.DisplacementFieldTransform[itk.D, field.grid.dimension].New(DisplacementField=image)


def transform_of_affine(affine: Affine, kind: Kind) -> Any:
    """Of the same toolkit as `transform_of_field` chooses."""
    matrix, offset = np.ascontiguousarray(affine[:-1, :-1]), affine[:-1, -1].tolist()
    if kind in ("SimpleITK", "volume"):
        import SimpleITK

        return SimpleITK.AffineTransform(matrix.ravel().tolist(), offset)
    import itk

    transform = itk.AffineTransform[itk.D, len(offset)].New()
    transform.SetMatrix(itk.matrix_from_array(matrix))
    transform.SetOffset(offset)
    return transform


def sampled(link: Link, grid: Grid, before: Volume | None = None, threads: int = 0) -> Volume:
    """A foreign link as a field on a grid, by its own toolkit. The field `before` moves the points first."""
    transform, dimension = link.map, grid.dimension
    if _is_simple(transform):
        import SimpleITK

        if before:
            transform = SimpleITK.CompositeTransform([transform, transform_of_field(before, "SimpleITK")])
        sampler = SimpleITK.TransformToDisplacementFieldFilter()
        sampler.SetOutputDirection(grid.direction.ravel().tolist())
        sampler.SetNumberOfThreads(threads or sampler.GetNumberOfThreads())
    else:
        import itk

        if before:
            transform = itk.CompositeTransform[itk.D, dimension].New()
            transform.AddTransform(link.map)
            transform.AddTransform(transform_of_field(before, "itk"))
        vectors = itk.Image[itk.Vector[itk.F, dimension], dimension]
        sampler = itk.TransformToDisplacementFieldFilter[vectors, itk.D].New()
        sampler.SetTransform(transform)
        sampler.SetOutputDirection(itk.matrix_from_array(np.ascontiguousarray(grid.direction)))
    sampler.SetSize(grid.size)
    sampler.SetOutputOrigin(grid.first.tolist())
    sampler.SetOutputSpacing(grid.spacing.tolist())
    if _is_simple(transform):
        return Volume(SimpleITK.GetArrayFromImage(sampler.Execute(transform)), grid, link.name)
    sampler.Update()
    return Volume(np.array(pixels_of(sampler.GetOutput())), grid, link.name)
