"""Pairs whose change of volume or of mass is known, and how far a field is from it. The tests share them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import SimpleITK as sitk
from scipy import fft, ndimage

import itk_mongeampere as ma
import judges
from judges import Array, Image, like, pixels

RIGHT_HIPPOCAMPUS, LEFT_HIPPOCAMPUS, WHITE_MATTER = 47, 48, 45
FLUID = (0, 4, 11, 46, 49, 50, 51, 52)
MYOCARDIUM = 2


def read(data: Path, name: str) -> Image:
    return sitk.ReadImage(data / f"{name}.nii.gz", sitk.sitkFloat32)


def jacobian_of(field: Image) -> Array:
    return judges.jacobian(judges.in_voxels(field))


def log_jacobian_of(field: Image) -> Array:
    """NaN where the field folds, so that no figure hides a fold."""
    values = jacobian_of(field)
    return np.log(np.where(values > 0, values, np.nan))


def points_of(image: Image) -> Array:
    indices = np.moveaxis(np.indices(image.GetSize()[::-1]), 0, -1)
    return np.asarray(image.GetOrigin() + indices @ judges.axes_of(image))


def values_at(image: Image, points: Array, order: int) -> Array:
    indices = (points - image.GetOrigin()) @ np.linalg.inv(judges.axes_of(image))
    return np.asarray(ndimage.map_coordinates(pixels(image), np.moveaxis(indices, -1, 0), order=order, mode="nearest"))


def cropped(image: Image, keep: Array, margin: int) -> Image:
    """The box around the voxels to keep, with a margin that is filled with zeros where the image ends."""
    (box,) = ndimage.find_objects(keep.astype(np.uint8))
    padded = sitk.ConstantPad(image, [margin] * 3, [margin] * 3)
    return padded[[slice(span.start, span.stop + 2 * margin) for span in reversed(box)]]


def with_smaller_hippocampi(scan: Image, labels: Image, loss: float) -> Image:
    """Both lose that share in their own shape, by the gradient of a potential. The voxels must be cubes."""
    inside = np.isin(pixels(labels), (LEFT_HIPPOCAMPUS, RIGHT_HIPPOCAMPUS))
    squares = sum(np.ix_(*((np.pi * np.arange(size) / size) ** 2 for size in inside.shape)))
    potential = fft.idctn(
        fft.dctn(ndimage.gaussian_filter(inside.astype(float), 0.7)) / -np.maximum(squares, 1e-9) * (squares > 0)
    )
    outward = np.gradient(potential)
    swelling = sum(np.gradient(each, axis=axis) for axis, each in enumerate(outward))[inside].mean()
    origins = np.indices(inside.shape) + np.multiply(outward, loss / (1 - loss) / swelling)
    return like(ndimage.map_coordinates(pixels(scan), origins) * (pixels(scan) > 0), scan)


class Sensitivity(NamedTuple):
    """All in percent."""

    share: float
    """Of the hippocampi's loss, how much shows beyond their false change."""
    false_change: float
    """With no loss, as a root mean square over the labels of more than 1.5 ml."""
    error: float
    """Of the hippocampi's reading under the loss, as a root mean square."""
    folded_voxels: int


class Visits(NamedTuple):
    """A first scan with its labels, and a second without and with a loss in both hippocampi."""

    first: Image
    labels: Array
    second: Image
    later: Image
    loss: float

    def judge(self, register: Callable[[Image, Image], Image]) -> Sensitivity:
        same, shrunk = (changes_of(register(self.first, scan), self.labels) for scan in (self.second, self.later))
        share = float(np.mean(same.hippocampi - shrunk.hippocampi)) / self.loss
        error = np.sqrt(np.mean(np.add(shrunk.hippocampi, 100 * self.loss) ** 2))
        return Sensitivity(share, same.regions, error, same.folded_voxels + shrunk.folded_voxels)


def real_visits(data: Path, loss: float) -> Visits:
    first, labels, second, own = (read(data, f"rescan/{name}{end}") for name in (1018, 1038) for end in ("", "_labels"))
    return Visits(first, pixels(labels), second, with_smaller_hippocampi(second, own, loss), loss)


class Person:
    """One real brain, scanned again and again in simulation. With a `margin`, only that far around the hippocampi."""

    def __init__(self, data: Path, name: int, margin: int | None = None, noise: float = 0.03) -> None:
        brain, labels = read(data, f"brains/{name}"), read(data, f"brains/{name}_labels")
        self._brain, self._labels = (cropped(image, pixels(brain) > 0, 8) for image in (brain, labels))
        names = pixels(self._labels)
        points = points_of(self._brain)
        self._centre, self._hippocampus = points.mean((0, 1, 2)), points[names == LEFT_HIPPOCAMPUS]
        self._noise = noise * np.median(pixels(self._brain)[names == WHITE_MATTER])
        hippocampi = np.isin(names, (LEFT_HIPPOCAMPUS, RIGHT_HIPPOCAMPUS))
        self._grid = self._brain if margin is None else cropped(self._brain, hippocampi, margin)

    def _before_loss(self, points: Array, loss: float) -> Array:
        """The shrinking is even within an ellipsoid around the left hippocampus, and fades out by twice its radii."""
        middle = self._hippocampus.mean(0)
        principal_axes = np.linalg.eigh(np.cov(self._hippocampus.T))[1]
        distance = np.linalg.norm((points - middle) @ principal_axes / (12, 12, 26), axis=-1, keepdims=True)
        share = np.cos(np.pi / 2 * (distance.clip(1, 2) - 1)) ** 2
        return np.asarray(points + share * (1 / np.cbrt(1 - loss) - 1) * (points - middle))

    def visits(self, loss: float) -> Visits:
        (first, labels), (second, _), whole = self.visit(1), self.visit(2), self._brain
        self._brain = with_smaller_hippocampi(whole, self._labels, loss)
        later, self._brain = self.visit(2)[0], whole
        return Visits(first, labels, second, later, loss)

    def visit(self, seed: int, loss: float = 0) -> tuple[Image, Array]:
        """A scan with a pose, a bias field and Rician noise of its own, and its labels."""
        random = np.random.default_rng(seed)
        offsets = points_of(self._grid) - self._centre
        rotation = np.reshape(sitk.Euler3DTransform((0, 0, 0), *random.uniform(-0.04, 0.04, 3)).GetMatrix(), (3, 3))
        points = self._centre + random.uniform(-2, 2, 3) + offsets @ rotation.T
        if loss:
            points = self._before_loss(points, loss)
        gain = np.exp(
            sum((offsets / 80) ** power @ random.normal(0, size, 3) for power, size in ((1, 0.07), (2, 0.04)))
        )
        noise = random.normal(0, self._noise, (2, *gain.shape))
        magnitude = np.abs(gain * values_at(self._brain, points, 3) + noise[0] + 1j * noise[1])
        scan = np.where(values_at(self._brain, points, 0) > 0, magnitude, 0).astype(np.float32)
        return like(scan, self._grid), values_at(self._labels, points, 0)


class Changes(NamedTuple):
    """Changes of volume, in percent."""

    left_hippocampus: float
    worse_hippocampus: float
    regions: float
    """The root mean square over the labels of more than 1.5 ml."""
    folded_voxels: int
    hippocampi: Array


def changes_of(field: Image, labels: Array) -> Changes:
    jacobian, numbers = jacobian_of(field), labels.astype(int).ravel()
    voxels = np.bincount(numbers)
    percent = 100 * (np.bincount(numbers, jacobian.ravel()) / voxels.clip(1) - 1)
    return Changes(
        percent[LEFT_HIPPOCAMPUS],
        np.abs(percent[[LEFT_HIPPOCAMPUS, RIGHT_HIPPOCAMPUS]]).max(),
        np.sqrt(np.mean(percent[1:][voxels[1:] > 1500] ** 2)),
        int(np.count_nonzero(~(jacobian > 0))),
        percent[[LEFT_HIPPOCAMPUS, RIGHT_HIPPOCAMPUS]],
    )


def gate_errors(data: Path, twist: float, counts: int) -> tuple[float, float]:
    """The mean errors in the wall, in mm and in log J, of the worse of two real gates under a simulated beat.

    With `counts`, the brightest voxel has that many, with Poisson noise.
    """
    errors = []
    for name in "RT":
        gate = read(data, f"pet_mouse_heart/mouse_{name}")
        activity, points = pixels(gate) / pixels(gate).max(), points_of(gate)
        offsets = points - np.tensordot(activity**2, points, 3) / (activity**2).sum()
        fading = np.exp(-np.square(offsets).sum(-1, keepdims=True) / 50)
        beat = fading * (np.cross((0, 0, twist), offsets) - offsets / 4)
        swelling = jacobian_of(like(beat, gate))
        pair = [swelling * values_at(like(activity, gate), points + beat, 3).clip(0), activity.clip(0)]
        wall = pair[0] > pair[0].max() / 4
        if counts:
            random = np.random.default_rng(0)
            pair = [ndimage.gaussian_filter(random.poisson(counts * each) / counts, 0.6) for each in pair]
        fixed, moving = (like(each.astype(np.float32), gate) for each in pair)
        field = ma.register(fixed, moving, conserve_mass=True).displacement_field
        misses = np.linalg.norm(pixels(field) - beat, axis=-1), np.abs(log_jacobian_of(field) - np.log(swelling))
        errors.append([miss[wall].mean() for miss in misses])
    distance, log_jacobian = np.max(errors, axis=0)
    return distance, log_jacobian


def real_gates(data: Path) -> tuple[float, float]:
    """The share of the counts that is lost in carrying one gate onto the other, and their correlation then."""
    fixed, moving = (read(data, f"pet_mouse_heart/mouse_{name}") for name in "RT")
    carried = pixels(ma.warp(moving, ma.register(fixed, moving, conserve_mass=True).displacement_field, "mass"))
    return 1 - carried.sum() / pixels(moving).sum(), np.corrcoef(carried.ravel(), pixels(fixed).ravel())[0, 1]


def echo_planar_differences(data: Path) -> tuple[float, float]:
    """How far the mean of a pair distorted along j is from that of a pair along i, as they are and corrected."""
    plain, corrected = [], []
    for axis, names in {"j": ("ap", "pa"), "i": ("rl", "lr")}.items():
        up, down = (read(data, f"epi/{name}") for name in names)
        plain.append(pixels(up) + pixels(down))
        corrected.append(pixels(ma.register(up, down, conserve_mass=True, symmetric=True, along=axis).halfway))

    def difference(first: Array, second: Array) -> float:
        return float(np.linalg.norm(first - second * first.mean() / second.mean()) / np.linalg.norm(first))

    return difference(*plain), difference(*corrected)


class Heartbeat(NamedTuple):
    wall: float
    """The mean of abs(log J) in the myocardium."""
    dice: float
    folded_voxels: int


def heartbeat(data: Path, patient: str, incompressible: bool) -> Heartbeat:
    phases = [f"hearts/{patient}_{phase}" for phase in ("diastole", "systole")]
    fixed, moving = (read(data, name) for name in phases)
    own, other = (read(data, f"{name}_labels") for name in phases)
    wall = own == MYOCARDIUM
    field = ma.register(fixed, moving, incompressible=wall if incompressible else None).displacement_field
    return Heartbeat(
        np.abs(log_jacobian_of(field))[pixels(wall) > 0].mean(),
        judges.dice(field, own, other, (1, 2, 3)),
        judges.folded_voxels(judges.in_voxels(field)),
    )


def lungs_both_ways(data: Path, **options: Any) -> tuple[float, float, int]:
    """The correlation in the lungs of log J(x) with -log J(x + d(x)) of the other order; landmark error; folds."""
    folder = data / "lung_ct"
    scans = [(folder / f"{name}.mha", folder / f"{name}_mask.mha") for name in ("baseline", "followup")]
    images = [[sitk.ReadImage(path) for path in scan] for scan in scans]
    forth, back = (
        ma.register(fixed, moving, fixed_mask=fixed_mask, moving_mask=moving_mask, **options).displacement_field
        for (fixed, fixed_mask), (moving, moving_mask) in (images, images[::-1])
    )
    lungs = pixels(images[0][1]) > 0
    there = values_at(like(log_jacobian_of(back), back), (points_of(forth) + pixels(forth))[lungs], 1)
    folds = sum(judges.folded_voxels(judges.in_voxels(field)) for field in (forth, back))
    return np.corrcoef(log_jacobian_of(forth)[lungs], -there)[0, 1], judges.landmark_error(forth, folder), folds
