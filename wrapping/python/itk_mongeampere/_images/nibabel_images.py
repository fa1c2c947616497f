"""What NIfTI's header means, and nibabel's images."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import nibabel
import numpy as np
from numpy.typing import NDArray

from .grids import RAS_TO_LPS, Affine, Grid, InputError, checked_size, damaged, readable_type, stated_grid
from .series import Series, refusal_of_colour

SCANNER_SPACE = 1
MATRICES, DISPLACEMENTS, VECTORS = (1004, 1005), 1006, 1007
# By the codes of xyzt_units.
MILLIMETRES = {1: 1e3, 3: 1e-3}
SECONDS = {16: 1e-3, 24: 1e-6}
SPECTRAL_UNITS = {32: "hz", 40: "ppm", 48: "rads"}
# In voxels.
NOTICEABLE = 0.1


def _qform(header: Any, widths: NDArray[np.float64]) -> Affine:
    """nibabel takes only a header that is tidy."""
    tidy = header.copy()
    tidy["pixdim"][:4] = -1 if header["pixdim"][0] < 0 else 1, *np.abs(widths)
    parts = ("quatern_b", "quatern_c", "quatern_d")
    length = max(1, math.hypot(*(header[part] for part in parts)))
    for part in parts:
        tidy[part] = header[part] / length
    # In the header's own precision, which gives the very grid that ITK reads.
    return np.asarray(tidy.get_qform().astype(header["pixdim"].dtype), float)


def _voxels_apart(first: Affine, second: Affine, size: list[int]) -> float:
    corners = np.array([(*corner, 1) for corner in itertools.product(*((0, length - 1) for length in size))]).T
    return float(np.linalg.norm(np.linalg.solve(first, second @ corners) - corners, axis=0).max())


def _placement(name: str, header: Any, size: list[int], widths: NDArray[np.float64]) -> tuple[Affine, list[str]]:
    """From indices to RAS, and any warning. As in ITK, an sform on to another space yields to the qform."""
    sform_code, qform_code = int(header["sform_code"]), int(header["qform_code"])
    if sform_code <= 0:
        # With neither form the file does not say which way it faces. ITK takes LPS.
        return _qform(header, widths) if qform_code > 0 else RAS_TO_LPS @ np.diag([*widths, 1]), []
    sform = header.get_sform()
    if size[2] == 1 and not sform[:3, 2].any():
        normal = np.cross(sform[:3, 0], sform[:3, 1])
        sform[:3, 2] = normal / (np.linalg.norm(normal) or 1)
    steps = np.linalg.norm(sform[:3, :3], axis=0)
    if not abs(np.linalg.det(sform[:3, :3])) > 1e-6 * steps.prod():
        return _qform(header, widths) if qform_code > 0 else sform, []
    is_sheared = abs(np.linalg.det(sform[:3, :3])) < (1 - 5e-6) * steps.prod()
    if qform_code <= 0 or (sform_code == SCANNER_SPACE and not is_sheared):
        basis, in_itk = "pixdim", sform * [*np.abs(widths) / steps, 1]
    else:
        basis, in_itk = "qform", _qform(header, widths)
    apart = _voxels_apart(sform, in_itk, size)
    # The qform beside a shear is only a stand-in, and SPM's deformations are read by SPM alone.
    if basis == "qform" and not is_sheared and header["intent_name"].item() != b"Mapping":
        if sform_code == qform_code and apart > NOTICEABLE:
            raise InputError(
                f"{name} lies in two places, up to {apart:.3g} voxels apart: ITK and ANTs go by its qform, and SPM and "
                "FSL by its sform. Make them agree. After a registration in SPM or FSL the sform is the right one: "
                "fslorient -copysform2qform, or in nibabel image.set_qform(image.affine)."
            )
        return in_itk, []
    doubt = (
        f"{name} is placed by its sform. ITK, SimpleITK and ANTs go by its {basis}, which differs by up to {apart:.3g} "
        "voxels, so a field will not fit the file there. Correct the one that is wrong."
    )
    return sform, [doubt] * (apart > NOTICEABLE)


def _as_plane(grid: Grid) -> Grid:
    """ITK takes a plane's x and y for its 2D coordinates. One that is far from axial has none, and stays a slice."""
    lengths = np.linalg.norm(grid.direction[:2, :2], axis=0)
    area = abs(np.linalg.det(grid.direction[:2, :2]))
    if abs(grid.direction[2, 2]) <= 1e-3 or area <= (abs(np.linalg.det(grid.direction)) - 1e-6) * lengths.prod():
        return grid
    return replace(grid.leading(2), direction=grid.direction[:2, :2] / lengths)


def _vector_frame(name: str, header: Any) -> NDArray[np.float64]:
    """Intent 1006 is in RAS, as NiftyReg and SPM are. ITK and ANTs write 1007, and leave their vectors in LPS."""
    maker = header["intent_name"].item()
    if maker.startswith(b"NREG_TRANS") and header["intent_p1"] != 1:
        raise InputError(
            f"{name} holds NiftyReg's positions or control points, not displacements. Convert it: reg_transform -disp."
        )
    in_ras = header["intent_code"] == DISPLACEMENTS or maker.startswith(b"NREG_TRANS") or maker == b"Mapping"
    return RAS_TO_LPS[:3, :3] if in_ras else np.eye(3)


def _frames_and_components(name: str, shape: tuple[int, ...]) -> tuple[int, int]:
    # Some writers leave 0 on the axes that they do not use.
    frames, components, *others = [length or 1 for length in (*shape[3:], 1, 1)]
    if math.prod(others) != 1:
        raise InputError(f"{name} has {len(shape)} axes. Extract an image or a series from it.")
    if min(frames, components) < 1 or frames * components > 2**24:
        raise damaged(name, f"its header gives it {frames} frames of {components} components")
    return frames, components


def series_of_nifti(name: str, header: Any, dtype: np.dtype[Any], stream: Callable[[], Iterator[Any]]) -> Series:
    """`stream` yields the stored volumes, in which a colour is one value."""
    shape = tuple(map(int, header["dim"][1 : header["dim"][0] + 1]))
    checked_size(name, shape[:3])
    size, (frames, components) = [*shape[:3], 1][:3], _frames_and_components(name, shape)
    if dtype.kind == "c" or (dtype.names and frames * components > 1):
        raise refusal_of_colour(name, len(dtype.names or "ri"))
    widths = np.array([width if width and np.isfinite(width) else 1 for width in header["pixdim"][1:5]], float)
    to_ras, doubts = _placement(name, header, size, widths[:3])
    units, intent = int(header["xyzt_units"]), int(header["intent_code"])
    scale, seconds = MILLIMETRES.get(units & 7, 1), SECONDS.get(units & 56, 1)
    grid = stated_grid(name, size, np.diag([scale] * 3 + [1]) @ RAS_TO_LPS @ to_ras, scale * widths[:3])
    # FSL counts pixdim as it stands, and takes an image with no form for radiological.
    is_mirrored = max(header["sform_code"], header["qform_code"]) > 0 and np.linalg.det(to_ras) > 0
    holds_vectors = intent in (DISPLACEMENTS, VECTORS) and components > 1
    if len(shape) == 2 or (holds_vectors and components == 2 and size[2] == 1):
        grid = _as_plane(grid)

    def volumes() -> Iterator[NDArray[Any]]:
        for stored in stream():
            for volume in [stored[colour] for colour in dtype.names] if dtype.names else [stored]:
                yield volume.reshape(grid.size[::-1])

    return Series(
        grid,
        name,
        readable_type(dtype[0] if dtype.names else dtype),
        volumes,
        frames=frames,
        components=len(dtype.names or ()) or components,
        time_step=seconds * abs(widths[3]),
        first_time=seconds * float(np.nan_to_num(header["toffset"], posinf=0, neginf=0)),
        time_unit=SPECTRAL_UNITS.get(units & 56, "sec"),
        intent=(intent, tuple(float(header[f"intent_p{k}"]) for k in "123")) if components > 1 and intent else None,
        to_lps=scale * _vector_frame(name, header) if holds_vectors else None,
        holds_positions=holds_vectors and header["intent_name"].item() == b"Mapping",
        is_oriented=intent in MATRICES or (holds_vectors and components == grid.dimension and dtype != np.uint8),
        fsl_steps=np.abs(widths[:3]) * (-1 if is_mirrored else 1, 1, 1),
        warnings=tuple(doubts),
    )


def series_of_nibabel(image: Any, name: str) -> Series:
    values = np.asanyarray(image.dataobj)
    if isinstance(image, nibabel.Nifti1Pair):
        header = type(image)(values, image.affine, image.header).header
    else:
        header = nibabel.Nifti2Image(values, image.affine, dtype=np.float32).header
        if isinstance(image, nibabel.MGHImage):
            header["pixdim"][4] = image.header["tr"] / 1e3
    series = series_of_nifti(name, header, values.dtype, lambda: iter(values.T.reshape(-1, *values.shape[2::-1])))
    return replace(series, grid=replace(series.grid, kind="nibabel"))


def nifti_header(series: Series, is_pair: bool = False) -> Any:
    """As ITK writes it. Only the sform holds a shear, and ITK would take a qform beside it without a word."""
    grid, shape = series.grid.in_space(), list(series.grid.size)
    if series.frames * series.components > 1:
        shape = [*grid.size, series.frames] + [series.components] * (series.components > 1)
    module, version = (nibabel.nifti1, 1) if max(shape) < 2**15 else (nibabel.nifti2, 2)
    header = getattr(module, f"Nifti{version}{'Pair' * is_pair}Header")()
    header.set_data_shape(shape)
    header.set_data_dtype(series.dtype)
    header.set_sform(RAS_TO_LPS @ grid.affine, SCANNER_SPACE)
    header.set_qform(RAS_TO_LPS @ grid.affine, 0 if grid.is_sheared else SCANNER_SPACE)
    header.set_xyzt_units("mm", series.time_unit)
    header["pixdim"][4], header["toffset"] = series.time_step, series.first_time
    if series.components > 1:
        header["intent_code"], parameters = series.intent or (VECTORS, (0, 0, 0))
        header["intent_p1"], header["intent_p2"], header["intent_p3"] = parameters
    return header


def nibabel_image(series: Series) -> Any:
    header = nifti_header(series)
    values = np.moveaxis(series.whole(), -1, 0).T.reshape(header.get_data_shape())
    kind = nibabel.Nifti2Image if isinstance(header, nibabel.Nifti2Header) else nibabel.Nifti1Image
    return kind(values, header.get_sform(), header)
