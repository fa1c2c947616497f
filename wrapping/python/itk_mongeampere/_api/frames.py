"""Chains that hold a series of fields, and so are another chain in each frame."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._images.grids import Volume
from .._images.series import Series
from .._io.reading import ending_of
from .._io.transforms import IMAGE_ENDINGS
from .chains import BareMatrices, Chain, members_of
from .inputs import Spacing, frames_of_array, is_array, is_path, open_series, warned_of
from .tracked import TrackResult


def _fields_in(member: Any, spacing: Spacing) -> Series | None:
    """Unless it is one field or transform."""
    if isinstance(member, TrackResult):
        return member._fields
    if isinstance(member, Volume) or hasattr(member, "TransformPoint") or hasattr(member, "displacement_field"):
        return None
    if is_path(member) and ending_of(member) not in IMAGE_ENDINGS:
        return None
    if is_array(member):
        shape = np.shape(member)
        is_series = len(shape) > 3 and len(shape) == shape[-1] + 2
        return frames_of_array(member, "the fields", 0, spacing, is_field=True) if is_series else None
    series = open_series(member, "the fields", None if is_path(member) else spacing)
    if series.components == 2 and series.grid.dimension == 3 and series.frames == 1 < series.grid.size[2]:
        series = series.in_planes()
    return warned_of(series) if series.frames > 1 and series.to_lps is not None else None


class ChainOfFrames:
    """It yields the chain of each frame, or None for one that `track` could not register."""

    def __init__(self, given: Any, spacing: Spacing, matrices: BareMatrices) -> None:
        self._members = members_of(given)
        self._spacing, self._matrices = spacing, matrices
        self._series = [_fields_in(member, spacing) for member in self._members]
        self.series = next(filter(None, self._series), None)
        """The first, if there is any."""
        self.frames = self.series.frames if self.series else 1
        for other in filter(None, self._series):
            if other.frames != self.frames:
                raise ValueError(
                    f"{other.name} has {other.frames} frames, and another link {self.frames}. Give as many."
                )
        first = next(filter(None, self._chains()), None)
        if first is None:
            raise ValueError("No frame of the series has a field. Check what track reported.")
        self.first = first
        # The links that all frames share are read once.
        self._members = list(first.links)

    def _chains(self) -> Iterator[Chain | None]:
        links = [
            (frame.as_field() for frame in series.each_frame()) if series else itertools.repeat(member, self.frames)
            for member, series in zip(self._members, self._series, strict=True)
        ]
        for members in zip(*links, strict=True) if links else [()]:
            fields = itertools.compress(members, self._series)
            is_lost = any(np.isnan(field.pixels.flat[0]) and np.isnan(field.pixels).all() for field in fields)
            yield None if is_lost else Chain(list(members), self._spacing, self._matrices)

    def __iter__(self) -> Iterator[Chain | None]:
        for number, chain in enumerate(self._chains() if self.series else [self.first]):
            if chain is None:
                warnings.warn(f"Frame {number} has no field, and gets no values.", stacklevel=3)
            yield chain
