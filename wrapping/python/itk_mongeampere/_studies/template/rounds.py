"""The tasks that make a template. Each leaves its result on disk, and is not done again once that is there."""

from __future__ import annotations

import json
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._api.options import values_of
from ..._api.resampling import Links, composed, empty_field, inverted, jacobian_of, resampled, sparse
from ..._images.grids import Grid, Volume
from ..._io.images import open_image, write_volume
from ..._io.outputs import WriteError, replacing
from ..cohort.jobs import Job, Row
from ..folder import make_folder, write_record
from ..review.cards import TISSUE, above_background
from .result import LOG_JACOBIANS, NONLINEAR_LOG_JACOBIANS
from .space import fit_pose, halved, log_radii, mean_grid, mean_pose, root_mean_square, swelling, thick_parts


def _save(path: Path, image: Volume) -> None:
    make_folder(path.parent)
    with replacing(path) as partial_file, partial_file.open("wb") as file:
        np.savez(file, pixels=image.pixels, grid=json.dumps(image.grid.as_lists()))


def _load(path: Path) -> Volume:
    with np.load(path) as stored:
        return Volume(stored["pixels"], Grid.from_lists(json.loads(stored["grid"].item())), "the template")


def stored_row(path: Path) -> Row | None:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return None


@contextmanager
def _quiet() -> Iterator[None]:
    """The rows have the warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def once(path: Path, scan: Job, work: Callable[[int], Row], threads: int) -> Row:
    """What is wrong with a scan is its result too. What is wrong with the disk is not."""
    if row := stored_row(path):
        return row
    make_folder(path.parent)
    try:
        with _quiet():
            row = work(threads)
    except WriteError:
        raise
    except ValueError as error:
        row = {"converged": False, "outcome": "error", "message": str(error)}
    write_record(scan.shown(row), path)
    return row


def _read_scan(scan: Job, threads: int) -> tuple[Volume, Volume, float]:
    """As it is, and less its background; and the level of that."""
    image = open_image(scan.files["target"]).as_scalar()
    return image, *above_background(image, scan.options["window"], threads)[:2]


def survey(scan: Job, threads: int) -> Row:
    _, tissue, background = _read_scan(scan, threads)
    surround = _core.find_background(replace(tissue, pixels=np.nan_to_num(tissue.pixels)).view())
    found = {"radii": log_radii(tissue), "background": background, "surround": surround, "grid": tissue.grid.as_lists()}
    return {"converged": True, **found}


def _carried(image: Volume, links: Links, grid: Grid, threads: int) -> NDArray[np.float32]:
    """Cubic, so that it is not blurred. But an empty background stays empty, and NaN does not spread."""
    nearest = resampled(image, links, grid, threads, "nearest")
    cubic = resampled(replace(image, pixels=np.nan_to_num(image.pixels)), links, grid, threads, "cubic")
    return np.where(nearest > 0, np.maximum(cubic, nearest / 100), nearest)


@dataclass(frozen=True)
class Round:
    """Registers every scan to a template, averages them, and moves the average to their mean shape and pose.

    A template is held less the level `background` of its darkest parts. `surround` is what it then has around its
    subject, which is more than 0 for a bright field.
    """

    work: Path
    number: int
    background: float = 0
    surround: float = 0
    is_coarse: bool = False

    @property
    def folder(self) -> Path:
        return self.work / str(self.number)

    @property
    def next(self) -> Round:
        return replace(self, number=self.number + 1)

    @property
    def begun(self) -> Path:
        """The record of how its template was made, which is written after it."""
        return self.folder / "template.json"

    @property
    def _template(self) -> Path:
        return self.folder / "template.npz"

    @property
    def _back(self) -> Path:
        """The field from its template to the one before."""
        return self.folder / "back.npz"

    def file_of(self, scan: Job, kind: str) -> Path:
        return self.folder / "scans" / f"{scan.name}.{kind}"

    def record_of(self, scan: Job) -> Path:
        return self.file_of(scan, "json")

    def start_from(self, scan: Job, threads: int) -> Row:
        _, tissue, _ = _read_scan(scan, threads)
        _save(self._template, replace(tissue, pixels=np.nan_to_num(tissue.pixels, nan=self.surround)))
        return {"converged": True, "steps": [], "first": scan.name}

    def _fixed(self, template: Volume, threads: int) -> Volume:
        grid = halved(template.grid) if self.is_coarse else template.grid
        if grid.size == template.grid.size:
            return template
        return Volume(resampled(template, [], grid, threads), grid, template.name)

    def _subject(self, template: Volume) -> Volume:
        """How far each voxel stands out from the surround."""
        return replace(template, pixels=np.abs(template.pixels - np.float32(self.surround)))

    def _volume_under(self, template: Volume, field: Volume, threads: int) -> float:
        """The factor by which a field changes the volume of the template's tissue."""
        subject = self._subject(template).pixels
        return float(jacobian_of(field, threads)[subject >= TISSUE * np.quantile(subject[subject > 0], 0.9)].mean())

    def register(self, scan: Job, threads: int) -> Row:
        """Keep the scan as it lies in the template, and the field with the pose taken out."""
        started, options = time.perf_counter(), scan.options
        if self.number == 0 and options["model"] == "deformable":
            options = options | {"model": "rigid" if options["longitudinal"] else "affine"}
        template = _load(self._template)
        fixed, (image, tissue, _) = self._fixed(template, threads), _read_scan(scan, threads)
        in_units = replace(fixed, pixels=fixed.pixels + np.float32(self.background))
        solved = _core.register(in_units.view(), image.view(), values_of("register", options), threads, None)
        row, field = solved.diagnostics(), empty_field(fixed.grid)
        if not row["converged"]:
            return row
        solved.write(0, field.pixels, threads)
        del solved, in_units
        pose, affine = fit_pose(fixed, field)
        _save(self.file_of(scan, "shape.npz"), composed([field, np.linalg.inv(pose)], field.grid, threads))
        row["volume"] = self._volume_under(fixed, field, threads)

        warped = _carried(tissue, [field], template.grid, threads)
        own, common = (pixels[sparse(template.grid)].astype(float) for pixels in (warped, template.pixels))
        both = (own > 0) & (common > 0)
        gain = float(own[both] @ common[both] / (common[both] @ common[both])) if both.any() else 1.0
        _save(self.file_of(scan, "warped.npz"), replace(template, pixels=warped / np.float32(gain)))
        row["warnings"] += open_image(scan.files["target"]).warnings
        found = {"pose": pose.tolist(), "affine": affine.tolist(), "gain": gain, "grid": image.grid.as_lists()}
        return row | found | {"seconds": time.perf_counter() - started}

    def _mean_image(self, scans: Sequence[Job], grid: Grid, has_blanks: bool) -> tuple[NDArray[Any], NDArray[Any]]:
        """At each voxel, the mean of the scans that show it, and the share of those that have tissue there."""
        total, covering, filled = (np.zeros(grid.size[::-1], np.float32) for _ in range(3))
        in_any = np.zeros(grid.size[::-1], bool)
        for scan in scans if has_blanks else ():
            in_any |= _load(self.file_of(scan, "warped.npz")).pixels > 0
        for scan in scans:
            warped = _load(self.file_of(scan, "warped.npz")).pixels
            if has_blanks:
                warped[thick_parts(in_any & (warped == 0))] = np.nan
            covering += np.isfinite(warped)
            filled += warped > 0
            total += np.nan_to_num(warped, copy=False)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(total / covering, nan=self.surround), np.nan_to_num(
                filled / covering, nan=self.surround > 0
            )

    def average(self, scans: Sequence[Job], threads: int) -> Row:
        """Write the next round's template from the scans that matched. It holds one of them at a time."""
        rows = [json.loads(self.record_of(scan).read_text(encoding="utf-8")) for scan in scans]
        poses, affines = (np.array([row[key] for row in rows]) for key in ("pose", "affine"))
        template = _load(self._template)
        fixed = self._fixed(template, threads)
        shape = empty_field(fixed.grid)
        shape.pixels.fill(0)
        for scan in scans:
            shape.pixels[...] += _load(self.file_of(scan, "shape.npz")).pixels / len(scans)
        pose, grid = mean_pose(fixed, list(poses)), template.grid
        # Parts that turn against each other make a mean shape that is smaller than the mean volume.
        growth = np.mean([row["volume"] for row in rows]) / self._volume_under(fixed, shape, threads)
        pose = pose @ swelling(fixed, growth)
        if self.number == 0:
            onward = pose @ np.mean(np.linalg.inv(poses) @ affines, axis=0)
            own = [Grid.from_lists(row["grid"]) for row in rows]
            grid = mean_grid(grid, list(zip(own, onward @ np.linalg.inv(affines), strict=True)))
        back = inverted([shape, pose], halved(grid) if self.is_coarse else grid, threads)

        def moved(pixels: NDArray[np.float32], interpolation: str, beyond: float) -> NDArray[np.float32]:
            # Tissue that reaches a face of the grid still reaches it after a small step.
            rim, old = 2, template.grid
            padded = replace(old, size=[n + 2 * rim for n in old.size], start=[n - rim for n in old.start])
            image = Volume(np.pad(pixels, rim, "edge"), padded, template.name)
            return np.asarray(np.nan_to_num(resampled(image, [back], grid, threads, interpolation), nan=beyond))

        mean, share = self._mean_image(scans, template.grid, any(row["missing_tissue"] != "none" for row in rows))
        gain = np.float32(np.exp(np.mean(np.log([row["gain"] for row in rows]))))
        mean, share = moved(mean, "cubic", self.surround), moved(share, "linear", self.surround > 0)
        # The outline is that of the majority, or as much wider as it takes to hold the scans' mean volume.
        inside = share > min(0.499, np.quantile(share, 1 - share.mean(dtype=float)))
        pixels = gain * np.divide(np.maximum(mean, 0), share, out=np.zeros_like(mean), where=inside)
        _save(self.next._back, back)
        _save(self.next._template, Volume(pixels, grid, template.name))
        before = json.loads(self.begun.read_text(encoding="utf-8"))
        steps = [*before["steps"], root_mean_square(fixed, shape)]
        return {**before, "steps": steps, "spacing": float(np.prod(grid.spacing) ** (1 / grid.dimension))}

    def write_template(self, path: Path, threads: int) -> Row:
        """The one that this round made."""
        template = _load(self.next._template)
        write_volume(replace(template, pixels=template.pixels + np.float32(self.background)), path)
        return {"converged": True}

    def write_field(self, scan: Job, threads: int) -> Row:
        """From that template, through the round's own, to the scan. So the mean of the shapes is the template's."""
        row = json.loads(self.record_of(scan).read_text(encoding="utf-8"))
        back = _load(self.next._back)
        field = composed([back, _load(self.file_of(scan, "shape.npz")), np.array(row["pose"])], back.grid, threads)
        jacobian = jacobian_of(field, threads)
        row = {key: value for key, value in row.items() if key not in ("pose", "affine", "gain", "grid", "volume")}
        row |= {"min_jacobian": float(jacobian.min()), "max_jacobian": float(jacobian.max())}
        if not row["min_jacobian"] > 0:
            message = f"The field from the template to {scan.files['target']} folds. Raise the stiffness."
            return row | {"converged": False, "outcome": "not_convex", "message": message}
        write_volume(field, scan.field)
        affine = fit_pose(self._subject(_load(self.next._template)), field)[1]
        for kind, whole in ((LOG_JACOBIANS, 1.0), (NONLINEAR_LOG_JACOBIANS, float(np.linalg.det(affine)))):
            logarithms = Volume(np.log(jacobian / whole), field.grid, field.name)
            write_volume(logarithms, scan.folder.with_name(kind) / scan.field.name)
        return row


def task_of(path: Path, scan: Job, work: Callable[..., Row], *arguments: Any) -> Callable[[int], Row]:
    return partial(once, path, scan, partial(work, *arguments))
