"""Displacement fields and ITK's transform files."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._images import Grid, Image, Input, Spacing, is_path, load
from ._transform_files import SplineComposite, read_transform


@dataclass(frozen=True)
class Correspondence:
    """What a displacement field or an ITK transform file holds."""

    name: str
    dimension: int
    field: Input | None
    """If the file holds one displacement field and nothing else."""
    transform: Any
    """Otherwise, an itk.Transform."""
    grid: Grid | None
    """The grid of the source, if the file tells it."""


def _holds_transform(path: Path) -> bool:
    """The name tells, but for HDF5 files, which may hold an image instead."""
    if not path.is_file():
        return False
    if path.suffix not in (".h5", ".hdf5", ".hdf", ".hd5", ".he5"):
        return path.suffix in (".tfm", ".txt", ".mat", ".xfm")
    import itk

    return not itk.HDF5ImageIO.New().CanReadFile(str(path))


def _copy_of(field: Image, name: str) -> Input:
    """An Input only borrows an image's pixels."""
    borrowed = load(field, name, is_field=True)
    return Input(np.array(borrowed.pixels), borrowed.grid, name)


def correspondence_of(transform: Any, name: str) -> Correspondence:
    """Of an itk.Transform."""
    import itk

    first = transform
    dimension = transform.GetInputSpaceDimension()
    if dimension not in (2, 3) or dimension != transform.GetOutputSpaceDimension():
        raise ValueError(f"{name} holds a transform of dimension {dimension}. Give one from 2D to 2D or from 3D to 3D.")
    alone = True
    # A composite applies its last member first, to the source's points.
    while first.GetNameOfClass() == "CompositeTransform":
        members = itk.CompositeTransform[itk.D, dimension].cast(first)
        if members.IsTransformQueueEmpty():
            break
        alone = alone and members.GetNumberOfTransforms() == 1
        first = members.GetBackTransform()
    if not first.GetNameOfClass().endswith("DisplacementFieldTransform"):
        return Correspondence(name, dimension, None, transform, None)
    dense = itk.DisplacementFieldTransform[itk.D, dimension].cast(first)
    field = _copy_of(dense.GetDisplacementField(), name)
    if not alone:
        return Correspondence(name, dimension, None, transform, field.grid)
    return Correspondence(name, dimension, field, None, field.grid)


def _as_itk(found: _core.LinearTransform) -> Any:
    import itk

    axes = slice(found.dimension)
    matrix, offset = found.parts
    transform = itk.AffineTransform[itk.D, found.dimension].New()
    transform.SetMatrix(itk.matrix_from_array(np.array(matrix)[axes, axes].copy()))
    transform.SetOffset(offset[axes])
    return transform


def read_field_or_transform(name: str | PathLike[str]) -> Correspondence:
    """Raise ValueError, with the path, if the file holds neither."""
    if name == "":
        raise ValueError("A field or transform has an empty name. Give a file.")
    path = Path(name)
    if found := _core.read_linear_transforms([str(path)], {})[0]:
        return correspondence_of(_as_itk(found), str(path))
    if _holds_transform(path):
        return correspondence_of(read_transform(path), str(path))
    field = load(path, str(path), is_field=True)
    return Correspondence(str(path), field.grid.dimension, field, None, field.grid)


def _sample_by_slice(transform: SplineComposite, grid: Grid) -> NDArray[np.float32]:
    vectors = np.empty((*grid.size[::-1], grid.dimension), np.float32)
    plane = np.indices((1, *grid.size[-2::-1])).reshape(grid.dimension, -1).T[:, ::-1]
    for number, output in enumerate(vectors):
        plane[:, -1] = number
        points = grid.origin + ((plane + grid.start) * grid.spacing) @ grid.direction.T
        output[...] = (transform.map(points) - points).reshape(output.shape)
    return vectors


def _sample(correspondence: Correspondence, grid: Grid) -> Input:
    import itk

    dimension = correspondence.dimension
    if grid.dimension != dimension:
        raise ValueError(
            f"Mixed dimensions: {correspondence.name} is {dimension}D and the image is {grid.dimension}D. "
            "Give a transform of the image's dimension."
        )
    if isinstance(correspondence.transform, SplineComposite):
        return Input(_sample_by_slice(correspondence.transform, grid), grid, correspondence.name)
    sampler = itk.TransformToDisplacementFieldFilter[itk.Image[itk.Vector[itk.F, dimension], dimension], itk.D].New()
    sampler.SetTransform(correspondence.transform)
    sampler.SetSize(grid.size)
    sampler.SetOutputStartIndex(grid.start)
    sampler.SetOutputOrigin(grid.origin.tolist())
    sampler.SetOutputSpacing(grid.spacing.tolist())
    sampler.SetOutputDirection(itk.matrix_from_array(grid.direction))
    sampler.Update()
    return _copy_of(sampler.GetOutput(), correspondence.name)


def load_field(field: Image, spacing: Spacing, image: Input) -> Input:
    """A field as it is, and a transform file sampled on its own grid or else on the image's."""
    if not is_path(field):
        return load(field, "the displacement field", spacing, is_field=True)
    stored = read_field_or_transform(field)
    return stored.field or _sample(stored, stored.grid or image.grid)
