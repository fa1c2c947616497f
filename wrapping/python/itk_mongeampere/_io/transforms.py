"""Which reader takes a field or a transform, and ITK's own transform files, by SimpleITK."""

from __future__ import annotations

import os
import re
import struct
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._images.grids import Affine, InputError, Volume, damaged
from .._images.toolkits import pixels_of
from .._images.transforms import Link, first_field, link_of_transform
from .images import MRC, NIFTI_PAIR, is_dicom, open_image
from .linear import bare_matrix, elastix_link, lta_link
from .outputs import require_room
from .reading import FileName, ending_of, finite_numbers, gist_of, read_text, require_plain_name, start_of, unended_text

IMAGE_ENDINGS = (".nii", ".mgh", ".mgz", ".mha", ".mhd", ".nrrd", ".nhdr", ".vtk", *NIFTI_PAIR, *MRC)
ITK_ENDINGS = (".tfm", ".txt", ".mat", ".xfm")
# In 2D and in 3D, of the types whose parameters ITK indexes without counting them.
LEAST_PARAMETERS = {
    "Translation": (2, 3),
    "Scale": (2, 3),
    "Rigid2D": (3, 0),
    "Euler2D": (3, 0),
    "Similarity2D": (4, 0),
    "Versor": (0, 3),
    "Euler3D": (0, 6),
    "VersorRigid3D": (0, 6),
    "QuaternionRigid": (0, 7),
    "Similarity3D": (0, 7),
    "ScaleVersor3D": (0, 9),
    "Rigid3D": (0, 12),
    "ScaleSkewVersor3D": (0, 15),
}


def _not_itks(name: str, reason: str) -> InputError:
    return InputError(
        f"Cannot read the transform {name}, which may be truncated or not ITK's: {reason}. "
        "Give an ITK transform file, such as .tfm, .mat or .h5."
    )


def _members_in_text(name: str, text: str) -> list[tuple[str, int]]:
    """The type of each transform, and how many parameters it has. ITK takes one that lacks some for the identity."""
    parts = re.split(r"^\s*Transform\s*:(.*)", text, flags=re.MULTILINE)
    if len(parts) == 1:
        raise _not_itks(name, "it names no transform")
    members = []
    for number, (kind, body) in enumerate(zip(map(str.strip, parts[1::2]), parts[2::2], strict=True), 1):
        lines = re.findall(r"^\s*((?:Fixed)?Parameters)\s*:(.*)", body, re.MULTILINE)
        numbers = {key: finite_numbers(words) for key, words in lines}
        if not kind.startswith(("CompositeTransform_", "IdentityTransform_")) and (len(lines), len(numbers)) != (2, 2):
            raise damaged(name, f"transform {number} needs one line of Parameters and one of FixedParameters")
        # ITK stops quietly at any mark that is no part of a decimal number.
        if None in numbers.values() or any(re.search(r"[^-+.eE0-9\s]", words) for _, words in lines):
            raise damaged(name, "one of its parameters is not a finite number")
        members.append((kind, len(numbers.get("Parameters") or ())))
    last, is_ended = text.strip().splitlines()[-1], text[-1].isspace()
    # Each transform is announced by a comment.
    if last.startswith("#Transform ") or (not is_ended and "#Transform ".startswith(last)):
        raise damaged(name, f"it ends before transform {len(members) + 1}")
    if not is_ended and not last.startswith("#"):
        warnings.warn(unended_text(name), stacklevel=2)
    return members


def _members_in_matlab(name: str, data: bytes) -> list[tuple[str, int]]:
    """The same for MATLAB's format 4, on whose end ITK may abort. Each transform is two columns."""
    columns, at = [], 0
    while at < len(data):
        head = data[at : at + 20].ljust(20, b"\0")
        code, rows, width, _, letters = struct.unpack("<5I" if head[8] == 1 else ">5I", head)
        if width != 1 or code > 1110 or code % 100 not in (0, 10):
            raise _not_itks(name, "it holds no whole column of numbers. SPM's .mat files are not ITK's")
        columns.append((data[at + 20 : at + 19 + letters].decode("latin-1"), rows))
        at += 20 + letters + rows * (4 if code % 100 else 8)
    if at > len(data) or len(columns) % 2 or not columns:
        raise damaged(name, "it ends before its parameters do")
    return columns[::2]


def _itk_link(name: str, members: list[tuple[str, int]], copy: Path | None = None) -> Link:
    import SimpleITK

    if len(members) > 1 and not members[0][0].startswith("CompositeTransform_"):
        raise InputError(f"{name} holds {len(members)} transforms. Give a file with one, or with a composite of them.")
    for kind, count in members:
        in_2d, in_3d = LEAST_PARAMETERS.get(kind.partition("Transform")[0], (0, 0))
        if count < (in_2d if kind.endswith("_2_2") else in_3d):
            raise damaged(name, f"its {kind} lacks some of its Parameters")
    try:
        transform = SimpleITK.ReadTransform(require_plain_name(copy or name))
    except RuntimeError as error:
        if unknown := re.search(r'Could not create an instance of ("?\w+"?)', str(error)):
            raise InputError(
                f"{name} is truncated, or holds a transform of a type that cannot be read: {unknown[1]}. "
                "Convert it to a displacement field with the program that made it."
            ) from None
        raise _not_itks(name, gist_of(error)) from None
    link, count = link_of_transform(transform, name), SimpleITK.CompositeTransform(transform).GetNumberOfTransforms()
    if count == 0:
        raise damaged(name, "it holds a composite of no transforms")
    if link.grid and count == 1:
        field = first_field(transform, link.dimension)
        return replace(link, map=Volume(np.array(pixels_of(field)), link.grid, name))
    if not link.is_foreign and not np.isfinite(link.map).all():
        raise damaged(name, "one of its parameters is not a finite number")
    return link


def _itk_text_link(name: str, text: str) -> Link:
    """ITK is given the very text that was checked, whatever the file's encoding and line ends."""
    members = _members_in_text(name, text)
    if start_of(name) == text.encode():
        return _itk_link(name, members)
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "copy.tfm")).write_bytes(text.encode())
        return _itk_link(name, members, copy)


def read_link(path: FileName, link_of_matrix: Callable[[str, Affine], Link]) -> Link:
    """A field, or a transform in any format. The function gives a bare matrix its meaning."""
    name, ending = os.fspath(path), ending_of(path)
    if not (name and Path(name).is_dir()) and ending not in IMAGE_ENDINGS and not is_dicom(name):
        start = start_of(name, 512)
        if start.startswith(b"\x89HDF"):
            from .itk_formats import hdf5_groups

            if "TransformGroup" in hdf5_groups(name):
                return _itk_link(name, [])
        elif ending in (".tfm", ".txt") or b"\0" not in start or start.startswith((b"\xff\xfe", b"\xfe\xff")):
            text = "\n".join(re.split(r"\r\n?", read_text(name)[0]))
            if link := elastix_link(name, text) or lta_link(name, text):
                return link
            if (matrix := bare_matrix(name, text)) is not None:
                return link_of_matrix(name, matrix)
            if ending in (".tfm", ".txt"):
                return _itk_text_link(name, text)
        if ending in ITK_ENDINGS:
            return _itk_link(name, _members_in_matlab(name, start_of(name)) if ending == ".mat" else [])
    series = open_image(name)
    field = series.as_field()
    for message in series.warnings:
        warnings.warn(message, stacklevel=2)
    return Link(name, field.grid.dimension, field.grid.kind, field, field.grid)


def write_transform(transform: Any, path: Path) -> None:
    """Raises OSError if the file is not whole."""
    import SimpleITK

    if ending_of(path) not in ITK_ENDINGS:
        require_room(path, 8 * transform.GetNumberOfParameters())
    try:
        SimpleITK.WriteTransform(transform, require_plain_name(path))
    except RuntimeError as error:
        raise OSError(f'ITK said "{gist_of(error)}"') from None
    # ITK does not notice a full disk, but leaves it full.
    with path.open("ab", buffering=0) as file:
        length = file.tell()
        if file.write(bytes(2**16)) < 2**16:
            raise OSError("the file came out incomplete")
        file.truncate(length)
