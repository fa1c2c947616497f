"""Writes small phantoms under the names that the docs' recipes use. Needs NumPy and SimpleITK.

Usage: python samples.py FOLDER

Each phantom is a function of the point, and its partner is the same function seen through a known motion.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import SimpleITK as sitk
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Phantom: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True)
class Motion:
    """A stretch along the axes, a smooth bend, a turn about the z axis and a shift, in that order. All in LPS mm."""

    shift: tuple[float, float, float] = (0, 0, 0)
    stretch: tuple[float, float, float] = (1, 1, 1)
    bend: float = 0
    degrees: float = 0

    def _turn(self) -> Array:
        cosine, sine = np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))
        return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])

    def _bend(self, points: Array) -> Array:
        """Along x, by an amount that depends on y alone, so that it is easy to undo and keeps volumes."""
        return np.asarray(self.bend * np.cos(points[..., 1:2] / 25) * (1, 0, 0))

    def forward(self, points: Array) -> Array:
        stretched = points * self.stretch
        return np.asarray((stretched + self._bend(stretched)) @ self._turn().T + self.shift)

    def back(self, points: Array) -> Array:
        bent = (points - self.shift) @ self._turn()
        return np.asarray((bent - self._bend(bent)) / self.stretch)

    @property
    def volume_ratio(self) -> float:
        return float(np.prod(self.stretch))


STILL = Motion()
# Neither a bend nor a turn, so these motions are the optimal transports too.
HEARTBEAT = Motion(shift=(4, -3, 5), stretch=(0.8, 0.8, 0.9))
GROWTH = Motion(shift=(6, 0, -4), stretch=(1.4, 1.0, 0.9))
VISITS = {"s01": Motion(shift=(3, 0, 0)), "s02": Motion(shift=(0, 6, 0)), "s03": Motion(shift=(0, 0, -9))}
# These only registration can find.
BREATH = Motion(shift=(0, -3, -8), stretch=(1.05, 1.08, 1.15), bend=3)
NEW_POSE = Motion(shift=(8, -5, 4), degrees=40)
ANOTHER_PERSON = Motion(shift=(-4, 6, 3), stretch=(1.08, 0.94, 1.0), bend=4, degrees=-15)

NUCLEI = np.array([(-24, -18, 6), (22, -8, -10), (-6, 34, 14), (16, 26, -18)], float)
"""The centres of the head's labels 1 to 4, which are also its landmarks."""
PAD = -1000
LOSS = 0.1
"""The share of its volume that the first nucleus loses by the follow-up."""
CAVITY_RADII = {"relaxed": 22, "contracted": 17}
NODS = [Motion((0.3 * k, -0.1 * k**2, np.sin(k)), degrees=0.8 * k) for k in range(6)]
BEAT = 22 - 5 * np.sin(np.linspace(0, np.pi, 9)) ** 2
"""The cavity's radius in each frame."""
GATES = [Motion((0, -k, -4 * k), (1, 1, 1 + 0.04 * k)) for k in (0, 1, 2, 1)]
AGES = range(20, 90, 6)


def inside(points: Array, centre: ArrayLike, radii: ArrayLike) -> Array:
    """1 within an ellipsoid and 0 without, over an edge of a few mm."""
    depth = (1 - np.linalg.norm(np.divide(np.subtract(points, centre), radii), axis=-1)) * np.min(radii)
    return np.asarray(0.5 + 0.5 * np.tanh(depth / 2))


def texture(points: Array) -> Array:
    """Blotches some 15 mm across, from 0 to 1, that nowhere repeat."""
    random = np.random.default_rng(1)
    waves = np.sin(points @ random.normal(0, 0.13, (3, 24)) + random.uniform(0, 2 * np.pi, 24))
    return np.asarray(0.5 + 0.5 * np.tanh(waves.sum(axis=-1) / 2))


def heart(points: Array) -> Array:
    wall = inside(points, 0, (34, 34, 42)) - inside(points, (0, 0, 6), (22, 22, 34))
    return np.asarray(100 * np.maximum(wall, 0))


def organ(points: Array) -> Array:
    return inside(points, 0, (22, 28, 24)) > 0.5


def lungs(points: Array) -> Array:
    return inside(points, (-42, 0, 0), (32, 46, 52)) + inside(points, (44, 4, 4), (28, 42, 48))


def chest(points: Array, inflation: float = 1) -> Array:
    """In Hounsfield units. Inflation thins the lungs' tissue, and keeps its mass."""
    body = inside(points, 0, (96, 68, 400)) * 1040 + inside(points, (0, 48, 0), (11, 11, 400)) * 500
    return np.asarray(PAD + body * (1 - lungs(points)) + lungs(points) * (120 + 300 * texture(points)) / inflation)


def labels(points: Array) -> Array:
    return np.asarray(sum(k * (inside(points, centre, 12) > 0.5) for k, centre in enumerate(NUCLEI, start=1)))


def head(points: Array, grey: float = 60, white: float = 110, nuclei: float = 20) -> Array:
    deep = sum(inside(points, centre, 12) for centre in NUCLEI)
    tissue = (grey + (white - grey) * texture(points)) * (1 - deep) + nuclei * deep
    return np.asarray(tissue * inside(points, 0, (56, 70, 50)))


def head_in_t2(points: Array) -> Array:
    return head(points, grey=120, white=70, nuclei=200)


def atrophied_head(points: Array, loss: float = LOSS) -> Array:
    return head(points + (1 / np.cbrt(1 - loss) - 1) * inside(points, NUCLEI[0], 20)[..., None] * (points - NUCLEI[0]))


def ventricle(points: Array, cavity: float) -> Array:
    """In cine MRI: bright blood, in a dark wall that keeps its volume."""
    outer = np.cbrt(34**3 - CAVITY_RADII["relaxed"] ** 3 + cavity**3)
    return np.asarray(90 - 60 * inside(points, 0, outer) + 170 * inside(points, 0, cavity))


def tagged_ventricle(points: Array, cavity: float) -> Array:
    """The same with a texture that moves with the wall."""
    radius = np.linalg.norm(points, axis=-1, keepdims=True)
    relaxed = CAVITY_RADII["relaxed"]
    origin = np.where(radius < cavity, radius * relaxed / cavity, np.cbrt(radius**3 - cavity**3 + relaxed**3))
    return np.asarray(ventricle(points, cavity) + 30 * texture(2 * points * origin / radius))


def dose(points: Array) -> Array:
    """In gray. The beam stays where it is while the lungs move through it."""
    return np.asarray(2 * np.exp(-np.square(points - (44, 4, 0)).sum(-1) / 900))


def echo_planar(points: Array, sign: int) -> Array:
    """The head's signal, pushed along y by up to 10 mm and piled up or thinned out by that."""
    origins = points
    for _ in range(8):
        push = sign * 10 * np.exp(-np.square(origins).sum(-1) / 800)
        origins = points - push[..., None] * (0, 1, 0)
    return np.asarray(head_in_t2(origins) / (1 - push * origins[..., 1] / 400))


def scan(phantom: Phantom, size: tuple[int, int, int], spacing: float, motion: Motion, dtype: DTypeLike) -> Any:
    """The moved phantom on a grid around the origin."""
    origin = -spacing * (np.array(size) - 1) / 2
    points = origin + spacing * np.moveaxis(np.indices(size[::-1])[::-1], 0, -1)
    image = sitk.GetImageFromArray(phantom(motion.back(points)).astype(dtype))
    image.SetSpacing([spacing] * 3)
    image.SetOrigin(origin.tolist())
    return image


def write_samples(folder: Path) -> None:
    counts = np.random.default_rng(2).poisson
    cine = (40, 40, 40), 2.5
    pet, mask, ct, mri = ((48, 48, 52), 2.0), ((48, 40, 40), 2.0), ((60, 44, 44), 3.5), ((56, 60, 44), 3.0)
    images = {
        "diastole": scan(lambda x: counts(heart(x)), *pet, STILL, np.float32),
        "systole": scan(lambda x: counts(heart(x) / HEARTBEAT.volume_ratio), *pet, HEARTBEAT, np.float32),
        "before_mask": scan(organ, *mask, STILL, np.uint8),
        "after_mask": scan(organ, *mask, GROWTH, np.uint8),
        "exhale": scan(chest, *ct, STILL, np.int16),
        "inhale": scan(lambda x: chest(x, BREATH.volume_ratio), *ct, BREATH, np.int16),
        "exhale_lungs": scan(lambda x: lungs(x) > 0.5, *ct, STILL, np.uint8),
        "inhale_lungs": scan(lambda x: lungs(x) > 0.5, *ct, BREATH, np.uint8),
        "t1": scan(head, *mri, STILL, np.float32),
        "t2": scan(head_in_t2, *mri, NEW_POSE, np.float32),
        "atlas": scan(head, *mri, ANOTHER_PERSON, np.float32),
        "atlas_labels": scan(labels, *mri, ANOTHER_PERSON, np.uint8),
        "baseline": scan(head, *mri, STILL, np.float32),
        "followup": scan(atrophied_head, *mri, Motion((2, -1, 1), degrees=3), np.float32),
        "baseline_labels": scan(labels, *mri, STILL, np.uint8),
        "factors": scan(lambda x: 1 - 0.05 * (labels(x) == 1), *mri, STILL, np.float32),
        "fluid": scan(lambda x: head(x) < 10, *mri, STILL, np.uint8),
        "relaxed": scan(lambda x: ventricle(x, CAVITY_RADII["relaxed"]), *cine, STILL, np.float32),
        "contracted": scan(lambda x: ventricle(x, CAVITY_RADII["contracted"]), *cine, STILL, np.float32),
        "myocardium": scan(lambda x: ventricle(x, CAVITY_RADII["relaxed"]) < 60, *cine, STILL, np.uint8),
        "up": scan(lambda x: echo_planar(x, 1), *mri, STILL, np.float32),
        "down": scan(lambda x: echo_planar(x, -1), *mri, STILL, np.float32),
    }
    series = {
        "bold": [scan(head, *mri, motion, np.float32) for motion in NODS],
        "cine": [scan(partial(tagged_ventricle, cavity=cavity), *cine, STILL, np.float32) for cavity in BEAT],
        "gates": [scan(lambda x: counts(heart(x)), *pet, motion, np.float32) / motion.volume_ratio for motion in GATES],
        "up_series": [images["up"] * gain for gain in (1, 1.02)],
    }
    images |= {name: sitk.JoinSeries(frames, 0, 2) for name, frames in series.items()}
    images["dose"] = scan(dose, *ct, STILL, np.float32)
    people = ["name,age,sex"]
    for number, age in enumerate(AGES):
        size = 0.96 + 0.08 * (number % 2)
        aged = partial(atrophied_head, loss=(age - 20) / 150)
        images[f"people/p{age}"] = scan(
            aged, (36, 40, 30), 4.6, Motion(stretch=(size,) * 3, degrees=number), np.float32
        )
        people.append(f"p{age},{age},{number % 2}")
    pairs = ["name,source,target"]
    for name, motion in VISITS.items():
        images[f"scans/{name}_1"] = scan(heart, (32, 32, 32), 4.0, STILL, np.float32)
        images[f"scans/{name}_2"] = scan(heart, (32, 32, 32), 4.0, motion, np.float32)
        pairs.append(f"{name},scans/{name}_1.nii.gz,scans/{name}_2.nii.gz")

    for name in ("scans", "people"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for name, image in images.items():
        sitk.WriteImage(image, str(folder / f"{name}.nii.gz"))
    landmarks = ["name,x,y,z", *(f"nucleus {k},{x},{y},{z}" for k, (x, y, z) in enumerate(NUCLEI, start=1))]
    lists = {"pairs.csv": pairs, "t1_points.csv": landmarks, "people.csv": people}
    for name, motion in (("exhale", STILL), ("inhale", BREATH)):
        vessels = motion.forward(np.array([(44, 4, 4), (36, -20, 20), (-42, 10, -20)]))
        lists[f"{name}_points.csv"] = ["x,y,z", *(f"{x},{y},{z}" for x, y, z in vessels)]
    for name, lines in lists.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_samples(Path(sys.argv[1]))
