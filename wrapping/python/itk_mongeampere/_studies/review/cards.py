"""What the review page shows of one subject, made from the files of its result and kept until they change."""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import _core
from ..._api.resampling import jacobian_of, resampled, sparse
from ..._images.grids import Volume
from ..._io.images import open_image
from ..folder import concealed, fingerprint, write_record

CARD_FORMAT = 2
BYTES_PER_VOXEL = 80
# Of the range of a scan's intensities. Anything darker is background.
TISSUE = 0.12


def above_background(scan: Volume, window: Sequence[float] | None, threads: int) -> tuple[Volume, float, float]:
    """The scan less its background, with NaN where nothing was measured; and the bounds of its intensities."""
    low, high, padding = _core.intensity_range(scan.view(), window, threads)
    values = (scan.pixels if window is None else np.clip(scan.pixels, *np.array(window, float))).astype(np.float32)
    values[values < padding] = np.nan
    values -= low
    return replace(scan, pixels=np.maximum(values, 0, out=values)), low, high


def _scaled(scan: Volume, window: Sequence[float] | None, threads: int) -> Volume:
    scan, low, high = above_background(scan, window, threads)
    np.divide(scan.pixels, high - low or 1, out=scan.pixels)
    return scan


def _noise_of(scan: Volume) -> float:
    """The median second difference along the finest axis, within the tissue."""
    finest = np.argmin(np.where(np.array(scan.grid.size) > 2, scan.grid.spacing, np.inf)[::-1])
    index = tuple(slice(None) if axis == finest else step for axis, step in enumerate(sparse(scan.grid)))
    lines = np.moveaxis(scan.pixels[index], finest, -1)
    bends = np.abs(np.diff(lines, 2))[lines[..., 1:-1] > TISSUE]
    return float(np.nanmedian(np.append(bends, 0)))


def _volume_of(scan: Volume) -> float:
    return float((scan.pixels[sparse(scan.grid)] > TISSUE).mean() * np.prod(scan.grid.size * scan.grid.spacing))


@dataclass(frozen=True)
class Card:
    """Without a field, it shows the two scans as they are."""

    path: Path
    fixed: Path
    moving: Path
    field: Path | None
    window: Sequence[float] | None
    fixed_mask: Path | None = None
    conserves_mass: bool = False
    jacobian_limit: float = 2

    def _inputs(self) -> list[Any]:
        files = [path and fingerprint(path) for path in (self.fixed, self.moving, self.field, self.fixed_mask)]
        return [*concealed(files), self.window, self.conserves_mass, self.jacobian_limit]

    def read(self) -> dict[str, Any] | None:
        """Its `measures` and `pictures`, or None if they are not of these files."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self.path.read_text(encoding="utf-8"))
            if stored["format"] == CARD_FORMAT and stored["inputs"] == self._inputs():
                return dict(stored)
        return None

    def draw(self, threads: int) -> None:
        """A card that cannot be made fails no result: the page says that it has no pictures."""
        if self.read():
            return
        with suppress(OSError, ValueError, MemoryError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            record = {"format": CARD_FORMAT, "inputs": self._inputs(), "measures": {}, "pictures": {}}
            with suppress(ValueError):
                record |= self._content(threads)
            self.path.parent.mkdir(exist_ok=True)
            write_record(record, self.path)

    def _content(self, threads: int) -> dict[str, Any]:
        from ..._figures.thumbnails import thumbnails_apart, thumbnails_of_match

        scans = open_image(self.fixed).as_scalar(), open_image(self.moving).as_scalar()
        if self.field is None:
            return {"pictures": thumbnails_apart(scans, self.window)}

        fixed, moving = (_scaled(scan, self.window, threads) for scan in scans)
        field = open_image(self.field).as_field()
        jacobian = jacobian_of(field, threads)
        warped = replace(fixed, pixels=resampled(moving, [field], fixed.grid, threads))
        reached = warped.pixels > TISSUE
        if self.conserves_mass:
            warped = _scaled(replace(warped, pixels=warped.pixels * jacobian), None, threads)
        similarity = np.empty_like(jacobian)
        _core.write_local_similarity(fixed.view(), warped.view(), similarity, threads)
        tissue, matched = fixed.pixels > TISSUE, warped.pixels > TISSUE

        sample = sparse(fixed.grid)
        box = np.prod(fixed.grid.size * fixed.grid.spacing)
        share_of_moving = float((jacobian[sample] * reached[sample]).mean() * box) / (_volume_of(moving) or np.inf)
        if self.fixed_mask:
            mask = np.abs(resampled(open_image(self.fixed_mask).as_scalar(), [], fixed.grid, threads, "nearest")) > 0
            tissue, matched, share_of_moving = mask, mask, 1
        within = jacobian[sample][tissue[sample]]
        measures = {
            "similarity": similarity[sample][(tissue & np.isfinite(warped.pixels))[sample]].mean(),
            "overlap": min(matched[sample][tissue[sample]].mean(), share_of_moving),
            "volume": within.mean(),
            "roughness": np.log(within[within > 0]).std(),
            "noise": max(_noise_of(fixed), _noise_of(moving)),
        }
        maps = replace(fixed, pixels=similarity), replace(fixed, pixels=jacobian)
        return {
            "measures": {name: float(value) for name, value in measures.items() if np.isfinite(value)},
            "pictures": thumbnails_of_match(scans, field, *maps, self.window, self.conserves_mass, self.jacobian_limit),
        }
