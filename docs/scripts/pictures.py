"""Draws the pictures of the README, concepts.md and morphometry.md. Every field in them is the package's own result.

Usage: python docs/scripts/pictures.py
"""

from __future__ import annotations

import contextlib
import io
import re
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
import SimpleITK as sitk
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray
from PIL import Image
from scipy import ndimage

import itk_mongeampere as ma

Array: TypeAlias = NDArray[Any]

BRAIN = "/usr/share/mricron/templates/ch2bet.nii.gz"
IMAGES = Path(__file__).resolve().parents[1] / "images"
ORANGE, BLUE = "#f28522", "#2b9be0"
MARKS = ("#ff4d4d", "#ffd23f", "#3ddc84", BLUE)


def panels(columns: int, rows: int = 1, height: float = 2.7) -> tuple[Figure, Any]:
    figure, axes = plt.subplots(rows, columns, figsize=(9, height), layout="constrained")
    for panel in np.ravel(axes):
        panel.set(xticks=[], yticks=[])
    return figure, axes


def show(panel: Any, image: Array, title: str, **style: Any) -> Any:
    panel.set_title(title, fontsize=11)
    return panel.imshow(image, origin="lower", **{"cmap": "gray", "vmin": 0, **style})


def arrows(panel: Any, points: Array, field: Array, colour: str = ORANGE) -> None:
    moves = ma.transform_points(points, field) - points
    panel.quiver(*points.T[::-1], *moves.T[::-1], color=colour, angles="xy", scale_units="xy", scale=1, width=0.008)


def save_with_palette(picture: io.BytesIO | str, name: str) -> None:
    """It takes a third of the bytes."""
    Image.open(picture).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE).save(IMAGES / name, optimize=True)


def save(figure: Figure, name: str) -> None:
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=100)
    plt.close(figure)
    save_with_palette(drawn, name)


def brain_slice() -> Array:
    axial = sitk.GetArrayFromImage(sitk.ReadImage(BRAIN))[85].astype(np.float32)
    return np.pad(axial, ((1, 2), (19, 20)))


def turned(image: Array, degrees: float) -> Array:
    return np.asarray(ndimage.rotate(image, degrees, reshape=False, order=1))


def radius(shape: tuple[int, int], centre: ArrayLike) -> Array:
    return np.asarray(np.linalg.norm(np.moveaxis(np.indices(shape), 0, -1) - np.asarray(centre), axis=-1))


def bump(shape: tuple[int, int], centre: ArrayLike, size: float) -> Array:
    return np.asarray(np.maximum(1 - (radius(shape, centre) / size) ** 2, 0) ** 2)


def overview() -> None:
    brain = brain_slice()
    halves = np.zeros_like(brain)
    for side, offset in ((slice(0, 110), (-55, 8)), (slice(110, None), (5, -58))):
        half = np.zeros_like(brain)
        half[:, side] = brain[:, side]
        halves += ndimage.affine_transform(half, (1.25, 1.25), offset, order=1) * 1.25**2
    figure, (top, bottom) = panels(5, 2, height=4.2)
    times = (0, 0.25, 0.5, 0.75, 1)
    titles = ("source", "", "halfway", "", "target")
    for panel, frame, title in zip(top, ma.interpolate(brain, halves, times), titles, strict=True):
        show(panel, frame, title, vmax=170)
    top[0].set_ylabel("transport", fontsize=13, weight="bold")

    rows, columns = np.indices(brain.shape)
    bent = ndimage.map_coordinates(brain, (rows + 5 * np.sin(columns / 25), columns + 6 * np.sin(rows / 30)), order=1)
    moving = turned(np.where(bent > 10, 165 - bent, 0), 65)
    show(bottom[0], brain, "fixed", vmax=140)
    show(bottom[1], moving, "moving", vmax=140)
    for panel, model in zip(bottom[2:4], ("rigid", "deformable"), strict=True):
        result = ma.register(brain, moving, model)  # type: ignore[arg-type]
        show(panel, ma.warp(moving, result.displacement_field, "intensity"), model, vmax=140)
        panel.contour(ndimage.gaussian_filter(brain, 1), [55], colors=ORANGE, linewidths=0.7)
    growth = np.where(brain > 0, np.log2(result.jacobian), np.nan)
    show(bottom[4], growth, "volume change", cmap="RdBu_r", vmin=-0.4, vmax=0.4)
    bottom[0].set_ylabel("register", fontsize=13, weight="bold")
    save(figure, "overview.png")


def transport_and_registration() -> None:
    source = brain_slice()
    target = turned(source, 70)
    marks = np.array([(180.0, 110), (110, 165), (40, 110), (110, 55)])
    figure, axes = panels(3, height=3.3)
    show(axes[0], source, "four points of the source")
    axes[0].scatter(*marks.T[::-1], c=MARKS, s=130, edgecolors="black")
    results = {"transport": ma.transport(source, target), "register": ma.register(source, target)}
    for panel, (name, result) in zip(axes[1:], results.items(), strict=True):
        show(panel, target, f"where {name} takes them")
        landed = ma.transform_points(marks, result.displacement_field)
        panel.scatter(*landed.T[::-1], c=MARKS, s=130, edgecolors="black")
    save(figure, "concepts-jobs.png")


def field_and_jacobian() -> None:
    shape = (100, 100)
    starts, ends = ((30, 23), (34, 74)), ((62, 23), (66, 76))
    source, target = (
        np.sum([body / body.sum() for body in map(partial(bump, shape), centres, radii)], axis=0)
        for centres, radii in ((starts, (12, 21)), (ends, (19, 15)))
    )
    result = ma.transport(source, target)
    field, white = result.displacement_field, source.max()

    figure, axes = panels(3, height=3.3)
    show(axes[0], source, "source, with d(x) at two points x")
    arrows(axes[0], np.array(starts, float), field)
    show(axes[1], target, "target, with the points x + d(x)", vmax=white)
    axes[1].scatter(*ma.transform_points(starts, field).T[::-1], c=ORANGE)
    show(axes[2], ma.warp(target, field, "mass"), "target, warped onto the source", vmax=white)
    save(figure, "concepts-field.png")

    figure, axes = panels(3, height=2.9)
    growth = np.where(source > 0.02 * white, np.log2(result.jacobian), np.nan)
    drawn = show(axes[0], growth, "Jacobian", cmap="RdBu_r", vmin=-2, vmax=2)
    figure.colorbar(drawn, ticks=range(-2, 3)).set_ticklabels(["1/4", "1/2", "1", "2", "4"])
    for panel, mode in zip(axes[1:], ("intensity", "mass"), strict=True):
        show(panel, ma.warp(target, field, mode), f"warp --mode {mode}", vmax=white)  # type: ignore[arg-type]
    save(figure, "concepts-jacobian.png")


def floor() -> None:
    shape, start, end = (70, 110), (35, 35), (35, 75)
    source, target = bump(shape, start, 18), bump(shape, end, 18)
    figure, axes = panels(3, height=2.3)
    for panel, share in zip(axes, (0, 0.1, 0.5), strict=True):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The floor shortens")
            field = ma.transport(source, target, floor=share).displacement_field
        moved = np.average(field[..., 1], weights=source)
        show(
            panel, (1 - share) * source + share * source.mean(), f"floor {share}: moves {moved:.0f} of 40 mm", vmax=0.6
        )
        panel.contour(target, [0.05], colors=BLUE)
        arrows(panel, np.array([(row, 35.0) for row in range(21, 50, 7)]), field)
    save(figure, "concepts-floor.png")


def smoothing() -> None:
    shape, counts = (90, 90), np.random.default_rng(0).poisson
    source, target = (counts(2 + 4000 * bump(shape, 45, size) / size**2).astype(float) for size in (30, 40))
    figure, axes = panels(4, height=2.4)
    show(axes[0], source, "a noisy source")
    for panel, sigma in zip(axes[1:], (0, 1, 3), strict=True):
        growth = np.log2(ma.transport(source, target, smooth=sigma).jacobian)
        drawn = show(panel, growth, f"Jacobian, smooth {sigma}", cmap="RdBu_r", vmin=-2, vmax=2)
    figure.colorbar(drawn, ticks=range(-2, 3), shrink=0.8).set_ticklabels(["1/4", "1/2", "1", "2", "4"])
    save(figure, "concepts-smoothing.png")


def reach() -> None:
    shape = (50, 100)
    left, right = bump(shape, (25, 30), 16), bump(shape, (25, 70), 16)
    source, target = 3 * left + right, left + 3 * right
    lattice = np.moveaxis(np.indices(shape), 0, -1).astype(float)
    figure, (top, bottom) = panels(3, 2, height=3.6)
    for upper, lower, scale in zip(top, bottom, (None, 25, 10), strict=True):
        result = ma.transport(source, target, reach=scale)
        crosses = (lattice + result.displacement_field)[..., 1] > 50
        share = np.average(crosses, weights=left)
        show(upper, source, f"{f'reach {scale}' if scale else 'no reach'}: {share:.0%} crosses")
        arrows(
            upper, np.array([(row, column) for row in (19, 25, 31) for column in (24.0, 38)]), result.displacement_field
        )
        show(lower, result.mass_change, "", cmap="RdBu_r", vmin=-2, vmax=2)
    top[0].set_ylabel("field", fontsize=11)
    bottom[0].set_ylabel("mass change", fontsize=11)
    save(figure, "concepts-reach.png")


def morphometry() -> None:
    """The page's own example draws it."""
    page = (IMAGES.parent / "morphometry.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
        save_with_palette("age.png", "morphometry.png")


if __name__ == "__main__":
    for draw in (transport_and_registration, field_and_jacobian, floor, smoothing, reach, overview, morphometry):
        draw()
