"""Which values of an image to draw black and white, and where its body lies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._api.resampling import coarse
from .._images.grids import Volume

# In Hounsfield units.
LUNG_TISSUE, LUNG_WINDOW, SOFT_TISSUE_WINDOW = (-950, -500), (-1200, 200), (-250, 450)
OUTLIERS = 0.005


@dataclass(frozen=True)
class Greys:
    black: float
    white: float
    skin: float
    """The value above which the body lies."""
    is_ct: bool = False

    def shown_as(self, window: Sequence[float] | None) -> Greys:
        return self if window is None else replace(self, black=window[0], white=window[1])

    def shades(self, values: NDArray[Any]) -> NDArray[Any]:
        """From 0 to 1."""
        return np.nan_to_num(np.clip((values - self.black) / (self.white - self.black), 0, 1))


def _sample(image: Volume) -> NDArray[np.float64]:
    values = coarse(image).pixels
    return np.asarray(values[np.isfinite(values)] if np.isfinite(values).any() else [0], float)


def _greys_of_ct(image: Volume) -> Greys | None:
    if not _core.is_in_hounsfield_units(image.view()):
        return None
    sample = _sample(image)

    def share(low: float, high: float) -> float:
        return float(np.mean((sample > low) & (sample < high)))

    if share(*LUNG_TISSUE) > 0.25 * share(-200, 200):
        return Greys(*LUNG_WINDOW, LUNG_TISSUE[0], is_ct=True)
    return Greys(*SOFT_TISSUE_WINDOW, LUNG_TISSUE[1], is_ct=True) if share(-200, 200) > 0.01 else None


def _greys_between(low: float, high: float) -> Greys:
    high = high if high > low else low + 1
    return Greys(low, high, low + 0.1 * (high - low))


def greys_of_anatomy(image: Volume, window: Sequence[float] | None = None) -> Greys:
    """`window` is the one under which the image was registered."""
    sample = _sample(image)
    ct = _greys_of_ct(image)
    if ct and (window is None or (ct.skin == LUNG_TISSUE[0] and window[0] < LUNG_TISSUE[1])):
        return ct
    low, high = np.quantile(sample, (OUTLIERS, 1 - OUTLIERS)) if window is None else window
    return _greys_between(low, high) if high > low else _greys_between(sample.min(), sample.max())


def greys_of_pair(fixed: Volume, moving: Volume, window: Sequence[float] | None) -> tuple[Greys, Greys]:
    """Two CT scans get one window, since their values mean the same."""
    first, second = greys_of_anatomy(fixed, window), greys_of_anatomy(moving, window)
    return first, first if first.is_ct and second.is_ct else second


def greys_of_density(image: Volume, empty: float) -> Greys:
    """A small share of the mass is drawn too bright."""
    sample = np.sort(_sample(image))
    if (ct := _greys_of_ct(image)) and ct.skin == LUNG_TISSUE[0]:
        return ct
    mass = np.cumsum(np.maximum(sample - empty, 0))
    return _greys_between(empty, sample[np.searchsorted(mass, (1 - OUTLIERS) * mass[-1])])


def _opened(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Without what is thinner than three voxels."""
    for combine in (np.logical_and, np.logical_or):
        for axis in range(mask.ndim):
            steps = np.arange(mask.shape[axis])
            mask = combine.reduce([mask.take(steps + shift, axis, mode="clip") for shift in (-1, 0, 1)])
    return mask


def _enclosed(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """What has the mask on both of its sides, along two axes or more."""
    grow = np.logical_or.accumulate
    between = [grow(mask, axis) & np.flip(grow(np.flip(mask, axis), axis), axis) for axis in range(mask.ndim)]
    return np.asarray(np.sum(between, axis=0) >= 2)


def body_of(image: Volume, greys: Greys) -> Volume:
    """On a coarse grid, 1 within the body and 0 elsewhere. In CT a couch is thin shells and foam, and is left out."""
    sample = coarse(image)
    body = sample.pixels > greys.skin
    if greys.is_ct:
        solid, body = _opened(sample.pixels > LUNG_TISSUE[1]), _opened(body)
        # Lungs that were cut out of their scan have no wall around them.
        body = _enclosed(solid) if 3 * solid.sum() > body.sum() else body
    return replace(sample, pixels=(body if body.any() else ~body).astype(np.float32))
