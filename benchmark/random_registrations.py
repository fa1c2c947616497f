"""Seeded pairs with a known motion and a random mixture of troubles, to see that `register` is right or says so."""

from __future__ import annotations

from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import SimpleITK as sitk
from scipy import ndimage
from scipy.spatial.transform import Rotation

import anatomy
from judges import Array, Image, like, pixels
from report import Report
from robustness import centre_of, run_field_command
from volumes import DATA, write_all

BODIES = {
    "head": (
        *(f"brains/{name}.nii.gz" for name in (1000, 1006, 1125)),
        *("contrasts/t1.nii.gz", "contrasts/pd.nii.gz", "necks/002.nii.gz", "necks/017.nii.gz"),
    ),
    "trunk": (
        *("lung_ct/baseline.mha", "abdomens/a.nii.gz", "abdomens/b.nii.gz"),
        *("liver_mri/18_0.mha", "liver_mri/19_0.mha"),
    ),
    "heart": (*(f"hearts/{name}_diastole.nii.gz" for name in ("001", "043", "081")), "pet_mouse_heart/mouse_R.nii.gz"),
}
"""Two scans count as different organs only across these groups, since a neck shows a brain and a liver scan a lung."""

SHARES = {"pose": 0.35, "scale": 0.25, "blank": 0.35, "noise": 0.5, "bias": 0.35, "start": 0.1, "organ": 0.1}
"""How often each trouble comes, each by itself."""

VOXELS_PER_SIDE = 56


class RandomPair(NamedTuple):
    fixed: Image
    moving: Image
    start: Any
    """A wrong initial transform, or None."""
    truth: Array
    """The right field, or NaN where the images show different organs."""
    inside: Array
    troubles: list[str]

    def error(self, field: Image) -> float:
        """The mean over the tissue that both images show, in voxels of the moving image."""
        misses = np.linalg.norm(pixels(field) - self.truth, axis=-1)[self.inside]
        return float(np.nan_to_num(misses.mean(), nan=np.inf) / self.moving.GetSpacing()[0])


@cache
def body(name: str) -> Image:
    """Cropped to what it shows, on cubic voxels, and scaled from 0 to about 1."""
    image = sitk.ReadImage(DATA / name, sitk.sitkFloat32)
    values = np.maximum(pixels(image), -1000)
    values = (values - values.min()) / (np.percentile(values, 99.5) - values.min())
    box = ndimage.find_objects((ndimage.gaussian_filter(values, 1) > 0.1).astype(int))[0]
    image = like(values.astype(np.float32), image)[tuple(slice(max(s.start - 3, 0), s.stop + 3) for s in box[::-1])]
    sides = np.multiply(image.GetSize(), image.GetSpacing())
    spacing = max(np.cbrt(sides.prod()) / VOXELS_PER_SIDE, min(image.GetSpacing()))
    sigmas = 0.4 * np.sqrt(np.maximum((spacing / np.array(image.GetSpacing())) ** 2 - 1, 0))
    image = like(ndimage.gaussian_filter(pixels(image), sigmas[::-1]), image)
    origin = image.TransformContinuousIndexToPhysicalPoint((spacing / np.array(image.GetSpacing()) - 1) / 2)
    size = (sides / spacing).astype(int).tolist()
    return sitk.Resample(image, size, sitk.Transform(), sitk.sitkLinear, origin, [spacing] * 3, image.GetDirection())


def _places(image: Image) -> Array:
    grid = image.GetSize(), image.GetOrigin(), image.GetSpacing(), image.GetDirection()
    return pixels(sitk.PhysicalPointSource(sitk.sitkVectorFloat64, *grid))


def _sampled(values: Array, image: Image, points: Array) -> Array:
    index = (points - image.GetOrigin()) @ np.reshape(image.GetDirection(), (3, 3)) / image.GetSpacing()
    return np.asarray(ndimage.map_coordinates(values, np.moveaxis(index, -1, 0)[::-1], order=1))


def _kept(random: np.random.Generator, values: Array) -> Array:
    """A half space, a cylinder or a ball that holds from half to four fifths of the tissue."""
    offsets = np.moveaxis(np.indices(values.shape), 0, -1) - np.array(ndimage.center_of_mass(values))
    axis = np.eye(3)[random.integers(3)] * random.choice((-1, 1))
    distance = (offsets @ axis, np.linalg.norm(np.cross(offsets, axis), axis=-1), np.linalg.norm(offsets, axis=-1))[
        random.integers(3)
    ]
    return np.asarray(distance < np.quantile(distance[values > 0.1], random.uniform(0.5, 0.8)))


def make_pair(seed: int) -> RandomPair:
    random = np.random.default_rng(seed)
    troubles = [name for name, share in SHARES.items() if random.random() < share]
    names = [(group, name) for group, members in BODIES.items() for name in members]
    group, name = names[random.integers(len(names))]
    fixed = moving = body(name)
    spacing, middle = fixed.GetSpacing()[0], centre_of(fixed)
    offsets = _places(fixed) - middle
    turn = Rotation.from_rotvec(random.uniform(-0.08, 0.08, 3)).as_matrix()
    bend = 1.2 * spacing * np.sin(np.roll(offsets, 1, -1) / (10 * spacing) + random.uniform(0, 6, 3))
    arrival = middle + offsets @ turn.T + random.uniform(-3, 3, 3) * spacing + bend
    values = [_sampled(pixels(moving), moving, arrival), pixels(moving)]
    inside = values[0] > 0.1
    if "organ" in troubles:
        others = [other for kind, other in names if kind != group]
        moving = body(others[random.integers(len(others))])
        values[1], arrival = pixels(moving), arrival * np.nan
    shown = [values[0] > 0, values[1] > 0]
    if "blank" in troubles:
        side = int(random.integers(2))
        kept = _kept(random, values[side])
        shown[side] &= kept
        inside &= kept if side == 0 else "organ" in troubles or _sampled(kept.astype(float), moving, arrival) > 0.5
    for side in range(2):
        if "bias" in troubles:
            ramp = np.moveaxis(np.indices(values[side].shape), 0, -1) / values[side].shape - 0.5
            values[side] = values[side] * np.exp(ramp @ random.normal(0, 0.7, 3))
        if "noise" in troubles:
            values[side] = np.abs(values[side] + random.normal(0, random.uniform(0.01, 0.05), values[side].shape))
    fixed, moving = (like((values[side] * shown[side]).astype(np.float32), (fixed, moving)[side]) for side in range(2))

    # The moving image's header takes the pose and the scale.
    pose = Rotation.from_quat(random.normal(size=4)).as_matrix() if "pose" in troubles else np.eye(3)
    shift = random.uniform(-25, 25, 3) * spacing if "pose" in troubles else np.zeros(3)
    scale = float(np.exp(random.uniform(-0.45, 0.45))) if "scale" in troubles else 1.0
    moving.SetOrigin(middle + shift + scale * pose @ (moving.GetOrigin() - centre_of(moving)))
    moving.SetDirection((pose @ np.reshape(moving.GetDirection(), (3, 3))).ravel())
    moving.SetSpacing(scale * np.array(moving.GetSpacing()))
    truth = middle + shift + scale * (arrival - middle) @ pose.T - _places(fixed)
    start = None
    if "start" in troubles:
        axis = random.normal(size=3)
        wrong = Rotation.from_rotvec(random.uniform(1.5, np.pi) * axis / np.linalg.norm(axis)).as_matrix()
        start = sitk.AffineTransform((pose @ wrong).ravel(), shift, middle)
    return RandomPair(fixed, moving, start, truth, inside, troubles)


def judge(seed: int, folder: Path) -> tuple[str, str, bool]:
    """How far off the result is, what the report says of it, and whether the images show one organ."""
    pair = make_pair(seed)
    start: list[object] = []
    if pair.start is not None:
        start = ["--initial-transform", folder / "start.tfm"]
        sitk.WriteTransform(pair.start, folder / "start.tfm")
    field, report = run_field_command(
        folder, "register", *write_all(folder, fixed=pair.fixed, moving=pair.moving), *start
    )
    error = pair.error(field)
    said = (
        "refused" if not report["converged"] else "doubted" if "ambiguous_pose" in report["warning_kinds"] else "passed"
    )
    return "within 1" if error < 1 else "1 to 3" if error <= 3 else "over 3", said, "organ" not in pair.troubles


def measure(report: Report, folder: Path, seeds: range = range(1000, 1300)) -> None:
    """The defaults were chosen on seeds below 1000."""
    if not anatomy.has_data():
        return
    counts = Counter(judge(seed, folder) for seed in seeds)
    kinds = [
        (f"One organ, {off} voxel{'' if off == 'within 1' else 's'}", off, True)
        for off in ("within 1", "1 to 3", "over 3")
    ]
    report.table(
        "random-registrations",
        ["Pairs, by mean error", "Passed", "Doubted", "Refused"],
        [
            [title, *(counts[off, said, same] for said in ("passed", "doubted", "refused"))]
            for title, off, same in (*kinds, ("Different organs", "over 3", False))
        ],
    )
