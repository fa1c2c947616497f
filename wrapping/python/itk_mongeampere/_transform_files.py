"""Reading ITK's transform files, with the types of other tools that PyPI's itk lacks."""

from __future__ import annotations

import itertools
import re
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._headers import StoredTransform, describe_transform_file, refuse_damaged, refuse_transform_file

_ANTS_AFFINE = "MatrixOffsetTransformBase_"
_LOW_ORDER_SPLINE = re.compile(r"BSplineTransform_(?:double|float)_([23])_\1_([12])")


class _BSpline:
    """ITK's B-spline transform of order 1 or 2. Outside its domain it moves nothing."""

    def __init__(self, stored: StoredTransform, dimension: int, order: int) -> None:
        size, self._origin, spacing, *direction = np.reshape(stored.fixed_parameters, (dimension + 3, dimension))
        self._order = order
        self._size = size.astype(int)
        self._to_index = np.linalg.inv(np.array(direction) * spacing)
        self._coefficients = np.reshape(stored.parameters, (dimension, *self._size[::-1])).T

    def _weights(self, t: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        """Of the control points around a place that is a share t of the way through its cell."""
        return [1 - t, t] if self._order == 1 else [(1 - t) ** 2 / 2, 0.5 + t * (1 - t), t**2 / 2]

    def map(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        place = (points - self._origin) @ self._to_index.T - (self._order - 1) / 2
        cells = self._size - self._order
        inside = ((place >= 0) & (place <= cells + 1e-12)).all(axis=1)
        first = np.minimum(place[inside].astype(int), cells - 1)
        weights = self._weights(place[inside] - first)
        moved = points.copy()
        for offsets in itertools.product(range(self._order + 1), repeat=len(cells)):
            weight = np.prod([weights[offset][:, axis] for axis, offset in enumerate(offsets)], axis=0)
            moved[inside] += weight[:, None] * self._coefficients[tuple((first + offsets).T)]
        return moved


def _map(member: Any, points: NDArray[np.float64]) -> NDArray[np.float64]:
    if isinstance(member, _BSpline):
        return member.map(points)
    dimension = points.shape[1]
    probes = np.eye(dimension + 1, dimension) if member.IsLinear() else points
    landed = np.array([tuple(member.TransformPoint(point)) for point in probes.tolist()]).reshape(probes.shape)
    return points @ (landed[:-1] - landed[-1]) + landed[-1] if member.IsLinear() else landed


@dataclass(frozen=True)
class SplineComposite:
    """Stands in for an itk.CompositeTransform with a B-spline that is not cubic. The last member applies first."""

    members: Sequence[Any]
    dimension: int

    def map(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        for member in reversed(self.members):
            points = _map(member, points)
        return points

    def TransformPoint(self, point: Sequence[float]) -> NDArray[np.float64]:
        return self.map(np.array([point], np.float64)).ravel()

    def GetNameOfClass(self) -> str:
        return "BSplineTransform"

    def GetInputSpaceDimension(self) -> int:
        return self.dimension

    GetOutputSpaceDimension = GetInputSpaceDimension

    def IsLinear(self) -> bool:
        return False


def _make_by_itk(name: str, parameters: Sequence[float], fixed_parameters: Sequence[float]) -> Any:
    import itk

    lines = (
        f"Transform: {name}",
        f"Parameters: {' '.join(map(repr, parameters))}",
        f"FixedParameters: {' '.join(map(repr, fixed_parameters))}",
    )
    # Python can reach ITK's factory of transforms only through its reader.
    with tempfile.TemporaryDirectory() as folder:
        alone = Path(folder, "member.tfm")
        alone.write_text("\n".join(["#Insight Transform File V1.0", *lines, ""]), encoding="utf-8")
        return itk.transformread(alone)[0]


def _make(stored: StoredTransform, dimension: int) -> Any:
    if spline := _LOW_ORDER_SPLINE.fullmatch(stored.type):
        return _BSpline(stored, dimension, int(spline[2]))
    name = stored.type.replace(_ANTS_AFFINE, "AffineTransform_")
    return _make_by_itk(name, stored.parameters, stored.fixed_parameters)


def _require_known_to_itk(path: Path, types: Sequence[str]) -> None:
    """PyPI's itk can crash while it reports an unknown type, so its reader must not meet one."""
    import itk

    # The first read registers ITK's types.
    _make_by_itk("AffineTransform_double_2_2", [1, 0, 0, 1, 0, 0], [0, 0])
    for name in types:
        as_read = name.replace(_ANTS_AFFINE, "AffineTransform_").replace("_float_", "_double_")
        if not _LOW_ORDER_SPLINE.fullmatch(name) and itk.ObjectFactoryBase.CreateInstance(as_read) is None:
            refuse_transform_file(str(path), f'Could not create an instance of "{name}"')


def _assemble(path: Path) -> list[Any]:
    """What itk.transformread would give if it knew every type."""
    import itk

    listed = describe_transform_file(str(path), True).transforms
    dimensions = {tuple(stored.type.split("_")[2:4]) for stored in listed}
    if dimensions not in ({("2", "2")}, {("3", "3")}):
        raise ValueError(f"{path} holds a transform of another dimension. Give one from 2D to 2D or from 3D to 3D.")
    dimension = int(dimensions.pop()[0])
    is_composite = listed[0].type.startswith("CompositeTransform_")
    try:
        members = [_make(stored, dimension) for stored in listed[is_composite:]]
    except ValueError:
        refuse_damaged(str(path), "the numbers of its B-spline do not describe a grid")
    if len(members) > 1 and not is_composite:
        return [SplineComposite([member], dimension) for member in members]
    if any(isinstance(member, _BSpline) for member in members):
        return [SplineComposite(members, dimension)]
    composite = itk.CompositeTransform[itk.D, dimension].New()
    for member in members:
        composite.AddTransform(member)
    return [composite]


def read_transform(path: Path) -> Any:
    """The one transform, or composite, of an ITK transform file. Raise ValueError, with the path, for any other."""
    import itk

    described = describe_transform_file(str(path), False)
    types = [stored.type for stored in described.transforms]
    _require_known_to_itk(path, types)
    try:
        if any(name.startswith(_ANTS_AFFINE) or _LOW_ORDER_SPLINE.fullmatch(name) for name in types):
            stored = _assemble(path)
        else:
            stored = itk.transformread(path)
    except (RuntimeError, IndexError) as error:
        # The first line names ITK's source file.
        refuse_transform_file(str(path), str(error).split("\n", 1)[-1])
    # A composite comes first in its list, and holds the rest.
    if not stored or (len(stored) > 1 and stored[0].GetNameOfClass() != "CompositeTransform"):
        raise ValueError(f"{path} holds {len(stored)} transforms. Give a file with one, or with a composite of them.")
    for message in described.warnings:
        warnings.warn(message, stacklevel=2)
    return stored[0]
