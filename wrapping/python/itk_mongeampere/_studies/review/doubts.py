"""Which subjects of a cohort need a look, why, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

# In robust standard deviations from the median. By chance, one normal value in thirty thousand lies further to a side.
FAR = 4
# Fewer subjects say too little of what is usual.
FEWEST = 5


class Measure(NamedTuple):
    label: str
    too_low: str
    too_high: str
    least_deviation: float
    """In a cohort of near copies, a difference below a few times this is still of no account."""
    scale: Callable[[Any], Any] = np.asarray


MEASURES = {
    "similarity": Measure("similarity", "It matches less well than the others", "", 0.02),
    "overlap": Measure("overlap", "Less of its tissue has a counterpart, as if a part were missing", "", 0.02),
    "volume": Measure("volume ratio", "It is smaller than the others", "It is larger than the others", 0.06, np.log),
    "roughness": Measure("roughness", "", "It took more deformation than the others", 0.04),
    "noise": Measure("noise", "", "It is noisier than the others", 0.12, lambda noise: np.log(noise + 0.01)),
}


@dataclass
class Doubt:
    failed: bool
    reasons: list[str] = field(default_factory=list)
    distance: float = 0
    """From the rest of the cohort, by the measure in which it is furthest."""

    @property
    def rank(self) -> tuple[bool, bool, float]:
        return not self.failed, not self.reasons, -self.distance


def find_doubts(rows: Sequence[Mapping[str, Any]], measures: Sequence[Mapping[str, float]]) -> list[Doubt]:
    """One for each row. The median and its absolute deviation are not moved by the very subjects that are sought."""
    doubts = [
        Doubt(False) if row["converged"] else Doubt(True, [row.get("message") or f"Its outcome is {row['outcome']}."])
        for row in rows
    ]
    for name, measure in MEASURES.items():
        known = [(doubt, own[name]) for doubt, own in zip(doubts, measures, strict=True) if name in own]
        if len(known) < FEWEST:
            continue
        values = np.array([value for _, value in known])
        offsets = measure.scale(values) - np.median(measure.scale(values))
        deviation = max(1.4826 * np.median(np.abs(offsets)), measure.least_deviation)
        for (doubt, value), score in zip(known, offsets / deviation, strict=True):
            if reason := measure.too_high if score > 0 else measure.too_low:
                doubt.distance = max(doubt.distance, abs(score))
                if abs(score) > FAR:
                    doubt.reasons.append(f"{reason}: {measure.label} {value:.2f}, against {np.median(values):.2f}.")
    for doubt, row in zip(doubts, rows, strict=True):
        doubt.reasons += row.get("warnings") or ()
    return doubts
