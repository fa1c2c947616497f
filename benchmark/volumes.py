"""The benchmarks' inputs: the public volumes where they are at hand, and otherwise Debian's."""

from __future__ import annotations

import os
from itertools import pairwise
from pathlib import Path

import SimpleITK as sitk

from judges import Image, like, pixels
from processes import Cost, run
from report import ROOT

DATA = Path(os.environ.get("MONGE_AMPERE_DATA", ROOT.parent / "shared/data"))
TEMPLATES = Path("/usr/share/mricron/templates")


def brain_pair() -> list[Image]:
    if DATA.is_dir():
        return [sitk.ReadImage(DATA / f"brain_t1/{name}.nii.gz") for name in "ab"]
    brain = sitk.ReadImage(TEMPLATES / "ch2bet.nii.gz", sitk.sitkFloat32)
    return [brain, like(pixels(brain)[:, :, ::-1], brain)]


def resized(image: Image, size: int) -> Image:
    """The image as a cube of voxels, with unit spacing."""
    factors = [old / size for old in image.GetSize()]
    plain = sitk.GetImageFromArray(pixels(image))
    cube = sitk.Resample(plain, [size] * 3, sitk.Transform(), sitk.sitkLinear, [(f - 1) / 2 for f in factors], factors)
    return sitk.GetImageFromArray(pixels(cube))


def write_all(folder: Path, **images: Image) -> list[Path]:
    paths = [folder / f"{name}.nii" for name in images]
    for path, image in zip(paths, images.values(), strict=True):
        sitk.WriteImage(image, path)
    return paths


def elastix(fixed: Path, moving: Path, folder: Path, mask: Path | None = None) -> tuple[Image, Cost] | None:
    """Affine and then B-spline, with the parameter files beside the volumes. The time leaves out making the field."""
    parameters = [DATA.parent / f"elastix/{name}.txt" for name in ("affine", "bspline")]
    if not all(path.exists() for path in parameters):
        print(f"elastix is skipped: its parameter files are not in {parameters[0].parent}.")
        return None
    masks = ("-fMask", mask) if mask else ()
    cost = run(
        "elastix",
        "-f",
        fixed,
        "-m",
        moving,
        *masks,
        "-p",
        parameters[0],
        "-p",
        parameters[1],
        "-out",
        folder,
        "-threads",
        2,
    )
    run("transformix", "-def", "all", "-tp", folder / "TransformParameters.1.txt", "-out", folder)
    return sitk.ReadImage(folder / "deformationField.mha"), cost


def raw_pairs() -> dict[str, list[tuple[Path, Path]]]:
    """The public scans, by their folder and in both orders. Each is paired with the next, or a heart with itself."""
    pairs = {}
    for folder in sorted(path for path in DATA.iterdir() if path.is_dir() and path.name != "awkward"):
        images = (path for path in folder.iterdir() if path.suffix in (".gz", ".mha"))
        scans = sorted(path for path in images if "_labels" not in path.name and "_mask." not in path.name)
        ways = list(pairwise(scans))[:: 2 if "hearts" in folder.name else 1]
        pairs[folder.name] = [*ways, *((second, first) for first, second in ways)]
    return pairs
