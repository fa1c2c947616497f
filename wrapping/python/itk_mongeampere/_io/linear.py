"""Linear transforms as elastix, FreeSurfer, greedy and FLIRT write them. Each maps fixed points to moving ones."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from .._images.grids import RAS_TO_LPS, Affine, Grid, InputError, damaged, homogeneous, stated_grid
from .._images.series import Series
from .._images.transforms import Link, link_of_transform
from .reading import ending_of, finite_numbers, read_text

# The classes of SimpleITK whose parameters are in the same order, in 2D and in 3D.
ELASTIX_KINDS = {
    "TranslationTransform": "TranslationTransform",
    "EulerTransform": "Euler{}DTransform",
    "SimilarityTransform": "Similarity{}DTransform",
    "AffineTransform": "AffineTransform",
}


class _Entries(dict[str, str]):
    def __init__(self, name: str, entries: list[tuple[str, str]]) -> None:
        super().__init__(entries)
        self.name = name

    def word(self, key: str) -> str:
        return self.get(key, "").strip().strip('"')

    def numbers(self, key: str, count: int) -> NDArray[np.float64]:
        if len(found := finite_numbers(self.get(key, "")) or []) != count:
            raise damaged(self.name, f"it does not give {count} number{'s' * (count > 1)} as {key}")
        return np.array(found)


def _affine(name: str, entries: list[float]) -> Affine:
    matrix = np.reshape(entries, (round(len(entries) ** 0.5), -1))
    if np.abs(matrix[-1] - np.eye(len(matrix))[-1]).sum() > 1e-4 or not np.linalg.det(matrix[:-1, :-1]):
        raise InputError(f"{name} holds no affine matrix that can be inverted. Its last row must be zeros and a 1.")
    return homogeneous(matrix[:-1, :-1], matrix[:-1, -1])


def _elastix_entries(name: str, text: str) -> _Entries | None:
    if re.search(r"^\s*Transform\s*=\s*[\"']", text, re.MULTILINE):
        raise InputError(
            f"{name} holds elastix's parameters in TOML, which is not read. Have elastix write them as text, with "
            'OutputTransformParameterFileFormat = "txt", or make a field of them: transformix -def all.'
        )
    entries = _Entries(name, re.findall(r'^[ \t]*\((\w+)[ \t]+((?:"[^"\r\n]*"|[^")\r\n])*)\)', text, re.MULTILINE))
    if "Transform" not in entries and "FixedImageDimension" not in entries:
        return None
    if "Transform" not in entries or re.search(r"^[ \t]*\([^)\r\n]*$", text, re.MULTILINE):
        raise damaged(name, "it names no transform, or has a line that does not close")
    return entries


def _elastix_affine(entries: _Entries, dimension: int) -> Affine:
    import SimpleITK

    if (kind := entries.word("Transform")) not in ELASTIX_KINDS:
        raise InputError(
            f"{entries.name} holds elastix's {kind}, and only its translation, Euler, similarity and affine transforms "
            "are read. Make a field of it: transformix -def all."
        )
    if dimension not in (2, 3) or entries.word("UseDirectionCosines") == "false":
        raise InputError(
            f"{entries.name} is not 2D or 3D, or ignores the directions of its images. "
            "Run elastix with UseDirectionCosines set to true."
        )
    maker = ELASTIX_KINDS[kind]
    transform = getattr(SimpleITK, maker.format(dimension))(*[dimension] * (maker == kind))
    if kind != "TranslationTransform":
        transform.SetCenter(entries.numbers("CenterOfRotationPoint", dimension).tolist())
    if hasattr(transform, "SetComputeZYX"):
        transform.SetComputeZYX(entries.word("ComputeZYX") == "true")
    transform.SetParameters(entries.numbers("TransformParameters", transform.GetNumberOfParameters()).tolist())
    return np.asarray(link_of_transform(transform, entries.name).map)


def _elastix_grid(entries: _Entries, dimension: int) -> Grid:
    """The direction is stored column by column."""
    size, spacing, origin = (entries.numbers(key, dimension) for key in ("Size", "Spacing", "Origin"))
    direction = entries.numbers("Direction", dimension**2) if "Direction" in entries else np.eye(dimension)
    grid = stated_grid(entries.name, size.tolist(), homogeneous(direction.reshape(dimension, -1).T * spacing, origin))
    return replace(grid, start=entries.numbers("Index", dimension).astype(int).tolist()) if "Index" in entries else grid


def _elastix_initial(entries: _Entries) -> Path | None:
    """elastix writes the path as it was given, so a folder that has moved names a file that now lies beside it."""
    named = entries.word("InitialTransformParameterFileName") or entries.word("InitialTransformParametersFileName")
    if named in ("", "NoInitialTransform"):
        return None
    folder = Path(entries.name).parent
    for place in (Path(named), folder / named, folder / PureWindowsPath(named).name):
        if place.is_file():
            return place
    raise InputError(f"{entries.name} starts from the transform {named}, which is not there. Put that file beside it.")


def elastix_link(name: str, text: str) -> Link | None:
    """With the initial transforms that it names."""
    if not (last := _elastix_entries(name, text)):
        return None
    dimension = int(last.numbers("FixedImageDimension", 1)[0])
    chain = {Path(name).resolve(): last}
    while earlier := _elastix_initial(next(reversed(chain.values()))):
        if earlier.resolve() in chain or not (entries := _elastix_entries(str(earlier), read_text(earlier)[0])):
            raise InputError(
                f"{name} starts from {earlier}, which holds no parameters of elastix, or leads back to it. "
                "Correct that name."
            )
        chain[earlier.resolve()] = entries
    steps = [(_elastix_affine(each, dimension), each.word("HowToCombineTransforms")) for each in chain.values()]
    whole = identity = np.eye(dimension + 1)
    for own, how in reversed(steps):
        whole = whole + own - identity if how == "Add" else own @ whole
    return Link(name, dimension, "volume", whole, _elastix_grid(last, dimension) if "Size" in last else None)


def _lta_grid(entries: _Entries) -> Grid | None:
    if not entries.numbers("valid", 1)[0]:
        return None
    size = entries.numbers("volume", 3)
    axes = np.column_stack([entries.numbers(key, 3) for key in ("xras", "yras", "zras")]) * entries.numbers(
        "voxelsize", 3
    )
    to_ras = homogeneous(axes, entries.numbers("cras", 3) - axes @ size / 2)
    return stated_grid(entries.name, size.tolist(), RAS_TO_LPS @ to_ras)


def lta_link(name: str, text: str) -> Link | None:
    """The stored matrix carries the source, which is the moving image, onto the destination."""
    parts = [*re.split(r"^(?:src|dst) volume info\s*$", re.sub(r"#.*", "", text), flags=re.MULTILINE), "", ""]
    head, source, target = (_Entries(name, re.findall(r"^\s*(\w+)\s*=(.*)", part, re.MULTILINE)) for part in parts[:3])
    if "nxforms" not in head and ending_of(name) != ".lta":
        return None
    of_voxels, of_ras = 0, 1
    if (kind := head.numbers("type", 1)[0]) not in (of_voxels, of_ras) or head.numbers("nxforms", 1)[0] != 1:
        raise InputError(f"{name} holds other than one transform of voxels or of RAS. Convert it with lta_convert.")
    # The matrix follows its count and its size: 1 4 4.
    if len(entries := [each for line in parts[0].splitlines() for each in finite_numbers(line) or ()]) != 3 + 16:
        raise damaged(name, "it holds no whole 4 x 4 matrix")
    back, moving, fixed = np.linalg.inv(_affine(name, entries[3:])), _lta_grid(source), _lta_grid(target)
    if kind == of_ras:
        return Link(name, 3, "volume", RAS_TO_LPS @ back @ RAS_TO_LPS, fixed)
    if not (moving and fixed):
        raise InputError(f"{name} maps voxels, and does not say where they lie. Give lta_convert both of its volumes.")
    return Link(name, 3, "volume", moving.affine @ back @ np.linalg.inv(fixed.affine), fixed)


def bare_matrix(name: str, text: str) -> Affine | None:
    entries = finite_numbers(re.sub(r"#.*", "", text)) or []
    return _affine(name, entries) if len(entries) in (9, 16) else None


def greedy_link(name: str, matrix: Affine) -> Link:
    flip = RAS_TO_LPS[: len(matrix), : len(matrix)]
    return Link(name, len(matrix) - 1, "volume", flip @ matrix @ flip)


def _from_fsl(image: Series, dimension: int) -> Affine:
    """FSL counts millimetres along the grid's axes, and runs x backwards if they would make a right-handed frame."""
    grid, steps = image.grid.in_space(), image.fsl_steps
    if steps is None:
        steps = grid.spacing * (-np.sign(np.linalg.det(grid.direction)), 1, 1)
    to_index = homogeneous(np.diag(1 / steps), ((grid.size[0] - 1) * (steps[0] < 0), 0, 0))
    kept = [*range(dimension), 3]
    return np.asarray((grid.affine @ to_index)[kept][:, kept])


def flirt_link(name: str, matrix: Affine, reference: Series, moving: Series) -> Link:
    dimension = len(matrix) - 1
    affine = _from_fsl(moving, dimension) @ np.linalg.inv(_from_fsl(reference, dimension) @ matrix)
    return Link(name, dimension, "volume", affine, reference.grid)
