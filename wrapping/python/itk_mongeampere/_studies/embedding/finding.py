"""What goes with a value across an embedding's subjects."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._api.morphometry import warn_of_escape
from ..._api.options import count
from ..._images.toolkits import Image
from ..._io.reading import FileName
from .covariates import people_of, values_and_labels
from .regression import Reals, cross_validate

if TYPE_CHECKING:
    from .result import Embedding


class Finding:
    """What `Embedding.regress` returns. Its arrays have an entry for each of the embedding's subjects.

    Attributes:
        direction: How the scores change as the value rises by one standard deviation, fitted to all subjects.
        predicted: Each subject's value, by a model that saw no scan of that person.
        correlation: Between `predicted` and `values`. Where there is nothing to find it is often well below 0.
        p_value: The share of the permutations, the true order included, that reach that correlation.
        values: Those that were given, as numbers.
        labels: The two that 0 and 1 stand for, in sorted order; empty if the values were numbers.
    """

    def __init__(
        self, embedding: Embedding, values: ArrayLike, groups: ArrayLike | None, permutations: int, seed: int
    ) -> None:
        self._embedding = embedding
        people = people_of(groups, embedding.rows)
        self.values, self.labels = values_and_labels(values, people, embedding.rows)
        if not embedding.distances.any():
            raise ValueError("The subjects do not differ, so nothing can be predicted from them.")
        found = cross_validate(embedding.distances, self.values, people, count("permutations", permutations), seed)
        self.predicted, self.correlation, self.p_value = found.predicted, found.correlation, found.p_value
        if found.least_p_value > 0.05:
            warnings.warn(
                f"The p-value cannot fall below {found.least_p_value:.2f}: there are too few permutations, or too few "
                "people who differ in value and have equally many scans. Add some, or give everyone as many scans.",
                stacklevel=3,
            )
        standard = (self.values - self.values.mean()) / self.values.std()
        self.direction: Reals = standard @ embedding.scores / len(standard)
        self._growth = float(standard @ np.log(embedding.masses)) / len(standard)

    def __repr__(self) -> str:
        return f"Finding({len(self.values)} subjects: correlation {self.correlation:.2f}, p = {self.p_value:.3g})"

    def _density(self, value: float) -> tuple[Reals, float]:
        steps = (value - self.values.mean()) / self.values.std()
        return self._embedding._density(steps * self.direction, steps * self._growth)

    def image(self, value: float | str) -> Image:
        """The typical scan at a value or of a label, with the total mass that goes with it, as an itk.Image."""
        number = self.labels.index(str(value)) if str(value) in self.labels else value
        if isinstance(number, str) or not np.isfinite(number):
            raise ValueError(f"Give {' or '.join(('a finite number', *map(repr, self.labels)))}, not {value!r}.")
        density, escaped = self._density(number)
        warn_of_escape(escaped, "Use a value nearer the mean, or a padded template.", stacklevel=2)
        return self._embedding._image(density + self._embedding._offset)

    def draw(self, path: FileName, title: str = "") -> None:
        """Draw those scans from the least value to the greatest, and what changes between."""
        distinct = np.unique(self.values)
        shown = np.linspace(distinct[0], distinct[-1], 2 if len(distinct) == 2 else 5)
        decimals = max(0, 1 - int(np.floor(np.log10(shown[1] - shown[0]))))
        captions = self.labels or [f"{round(value, decimals):g}" for value in shown]
        sequence = (self._density(value)[0] for value in shown)
        self._embedding._draw(path, {title: sequence}, captions, (0, len(shown) - 1))
