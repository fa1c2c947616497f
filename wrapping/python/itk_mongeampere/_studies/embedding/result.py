"""A finished embedding, as it is read from its folder."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import EllipsisType
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._api.execution import thread_count
from ..._api.inputs import read_image, unmasked
from ..._api.morphometry import warn_of_escape
from ..._images.toolkits import Image, new_image
from ..._io.reading import FileName
from ..cohort.jobs import Row
from ..folder import make_folder
from .analysis import Features
from .finding import Finding
from .store import array_path, read_manifest
from .subjects import mass_of_template

STEPS = (-2, -1, 0, 1, 2)


def _open_array(folder: Path, name: str, mapping: Literal["r"] | None = None) -> NDArray[Any]:
    path = array_path(folder, name)
    try:
        return np.asarray(np.load(path, mmap_mode=mapping))
    except (OSError, ValueError, EOFError):
        raise ValueError(f"{path} is missing or damaged. Run embed_cohort again: it keeps what is solved.") from None


class Embedding:
    """A cohort as points of a linear space. Each array has a row for each subject that converged, in the given order.

    Attributes:
        folder: Where it is stored.
        rows: Those of diagnostics.csv, one for each path that was given.
        indices: For each row of the arrays, its place among those paths. Index your labels with it.
        names: For each row of the arrays, what its files are called.
        masses: The integral of each subject's density.
        distances: Between all subjects, in mm: the root mean square difference of their fields, under the template.
        scores: Each subject's place along the principal components, in mm.
        explained_variance_ratio: Each component's share of the variance.
        features: Each field at the voxels of `support`, weighted so that Euclidean distances are `distances`.
        mean: The mean of `features`.
        components: A unit row for each, so that features = mean + scores @ components.
        log_jacobians: At the voxels of `support`: above 0 where the subject spreads the template's mass more thinly.
        support: The voxels in which the template has mass, as a mask in NumPy's order of axes.
        shares: Each of those voxels' share of that mass. Weight `log_jacobians` by their roots for a model of all.
    """

    def __init__(self, folder: FileName) -> None:
        self.folder = Path(folder).absolute()
        manifest = read_manifest(self.folder)
        window = manifest["options"]["window"]
        template = mass_of_template(self.folder / "template.nii.gz", window)
        self._features = Features(template, manifest["keep_position"], manifest["keep_mass"])
        self._grid = template.density.grid
        self._offset: float = 0 if window is None else window[0]
        self.rows: list[Row] = manifest["rows"]
        self.indices = np.flatnonzero([row["converged"] for row in self.rows])
        self.names: list[str] = [self.rows[index]["name"] for index in self.indices]
        self.masses = np.array([self.rows[index]["mass"] for index in self.indices])
        self.distances = _open_array(self.folder, "distances")
        self.scores = _open_array(self.folder, "scores")
        self.explained_variance_ratio = _open_array(self.folder, "explained_variance_ratio")
        self.features = _open_array(self.folder, "features", "r")
        self.mean = _open_array(self.folder, "mean", "r")
        self.components = _open_array(self.folder, "components", "r")
        self.log_jacobians = _open_array(self.folder, "log_jacobians", "r")
        self.support, self.shares = self._features.support, self._features.shares

    def __repr__(self) -> str:
        return f"Embedding({str(self.folder)!r}: {len(self.names)} subjects, {len(self.components)} components)"

    def _image(self, pixels: NDArray[Any]) -> Image:
        return new_image(self._grid, np.float32, False, partial(np.copyto, src=pixels, casting="same_kind"))

    @property
    def template(self) -> Image:
        """An itk.Image, in the units of the images."""
        return self._image(self._features.template.density.pixels + self._offset)

    def field(self, subject: int) -> Image:
        """The field from the template to the subject of that row, position included."""
        return read_image(self.folder / "fields" / f"{self.names[subject]}.nii.gz")

    def log_jacobian(self, subject: int) -> Image:
        """The logarithm of that field's Jacobian determinant."""
        return read_image(self.folder / "log_jacobians" / f"{self.names[subject]}.nii.gz")

    def as_image(self, values: ArrayLike) -> Image:
        """Put one value for each column of `log_jacobians`, such as a statistic, on the template's grid."""
        if np.shape(values) != self.shares.shape:
            raise ValueError(f"Give {len(self.shares)} values, not an array of shape {np.shape(values)}.")
        pixels = np.zeros(self.support.shape)
        pixels[self.support] = unmasked(values)
        return self._image(pixels)

    def _vector(self, scores: ArrayLike) -> NDArray[np.float64]:
        given = unmasked(scores)
        if given.ndim != 1 or len(given) > len(self.components) or not np.isfinite(given).all():
            raise ValueError(f"Give scores as one list of at most {len(self.components)} finite numbers.")
        return given

    def _density(self, scores: NDArray[np.float64], growth: float | None = None) -> tuple[NDArray[np.float64], float]:
        """`growth` is the logarithm of its mass, less the subjects' mean of that. The share that escapes comes too."""
        vector = np.array(self.mean)
        for number in np.flatnonzero(scores):
            vector += scores[number] * self.components[number]
        density, field = self._features.decode(vector)
        pushed = np.empty(self.support.shape)
        escaped = _core.push_forward(density.view(), field.view(), density.view(), pushed, thread_count())
        if growth is not None:
            template = self._features.template
            mass = np.exp(np.log(self.masses).mean() + growth)
            pushed *= mass / template.total * template.density.pixels.sum() / pushed.sum()
        return pushed, escaped

    def _along(self, scores: NDArray[np.float64]) -> Iterator[NDArray[np.float64]]:
        """With the mass that the scores predict, since a body that shrank at one mass would grow denser than any."""
        growths = np.log(self.masses) - np.log(self.masses).mean()
        columns = self.scores[:, : len(scores)]
        slope = growths @ columns / (columns**2).sum(axis=0) @ scores
        # A component in which the subjects hardly differ can predict any mass.
        bound = 2 * np.abs(growths).max()
        return (self._density(step * scores, float(np.clip(step * slope, -bound, bound)))[0] for step in STEPS)

    def synthesize(self, scores: ArrayLike) -> Image:
        """Turn scores into an itk.Image on the template's grid. Those left off the end are 0, as the mean's are."""
        density, escaped = self._density(self._vector(scores))
        warn_of_escape(escaped, "Use smaller scores, a padded template or keep_position=False.", stacklevel=2)
        return self._image(density + self._offset)

    def regress(
        self,
        values: ArrayLike,
        groups: ArrayLike | EllipsisType | None = ...,
        *,
        permutations: int = 999,
        seed: int = 0,
    ) -> Finding:
        """Find what goes with a value, how well the scans predict it, and whether chance would do as well.

        The predictions are those of ridge regression on the fields. Each person is left out in turn, or a tenth of them
        if there are more than 50, and the penalty is chosen among the rest.

        Args:
            values: Numbers such as ages, or two labels. One for each path, or for each subject that converged.
            groups: Required: whose each scan is, listed likewise. None says that every scan is another person's.
                Two scans of one person that pass for two people make findings out of noise.
            permutations: How often to exchange the values of whole people, among those with equally many scans.
            seed: For the permutations and the tenths.

        Raises:
            ValueError: `groups` or a value is missing, all are equal, or there are fewer than five people.
        """
        if groups is ...:
            raise ValueError("Say whose each scan is with groups, or give groups=None if all are of different people.")
        return Finding(self, values, groups, permutations, seed)

    def _draw(
        self, path: FileName, sequences: Mapping[str, Iterator[Any]], captions: Sequence[str], ends: tuple[int, int]
    ) -> None:
        from ..._figures.sequences import draw_sequences
        from ..._figures.sheet import save

        make_folder(Path(path).parent)
        save(draw_sequences(sequences, captions, ends, self._grid), path)

    def draw(self, path: FileName, directions: Mapping[str, ArrayLike]) -> None:
        """Draw -2 to 2 times each named direction's scores, with the mass that they predict."""
        if not directions:
            raise ValueError("There is no direction to draw: none was given, or the subjects do not differ.")
        sequences = {title: self._along(self._vector(scores)) for title, scores in directions.items()}
        captions = [f"{step:+}" if step else "mean" for step in STEPS]
        self._draw(path, sequences, captions, (STEPS.index(-1), STEPS.index(1)))

    def draw_modes(self, path: FileName, count: int = 3) -> None:
        """Draw the leading components, in steps of one standard deviation."""
        deviations = np.sqrt((self.scores**2).sum(axis=0) / max(len(self.scores) - 1, 1))
        shown = zip(np.diag(deviations)[:count], self.explained_variance_ratio, strict=False)
        self.draw(path, {f"mode {number}: {share:.0%}": step for number, (step, share) in enumerate(shown, 1)})


def load_embedding(folder: FileName) -> Embedding:
    """Open what `embed_cohort` stored. It needs neither Dask nor the scans, and the folder may have moved.

    Raises:
        ValueError: The embedding is unfinished, damaged or from a later version.
    """
    return Embedding(folder)
