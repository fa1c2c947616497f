"""What a user may ask of a figure. It is checked before the solve, and so without Matplotlib."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .._api.spelling import as_flag, current
from .._io.outputs import require_ending
from .._io.reading import FileName


def require_picture_name(path: FileName) -> None:
    require_ending(Path(path), "a figure", ".png", ".pdf", ".svg")


@dataclass(frozen=True)
class Style:
    window: Sequence[float] | None = None
    jacobian: float | None = None

    def __post_init__(self) -> None:
        prefix = "--figure-" * (current.get() is as_flag)
        if self.window is not None and not -math.inf < self.window[0] < self.window[1] < math.inf:
            raise ValueError(f"{prefix}window needs two finite bounds, the lower first, not {tuple(self.window)}.")
        if self.jacobian is not None and not 1 < self.jacobian < math.inf:
            raise ValueError(f"{prefix}jacobian must be finite and above 1, not {self.jacobian}.")
