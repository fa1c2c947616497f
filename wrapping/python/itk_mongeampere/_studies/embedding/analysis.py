"""From the subjects' fields to distances and principal components."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._images.grids import Volume
from ..._io.images import open_image
from .store import Matrix, new_matrix, write_array
from .subjects import Mass, Subject

# Voxels under this share of the template's peak are left out of the features.
FAINTEST = 1e-6


class Features:
    """Turns a field into a vector whose length is the root mean square motion of the template's mass, and back."""

    def __init__(self, template: Mass, keep_position: bool, keep_mass: bool) -> None:
        self.template = template
        self._keep_position, self._keep_mass = keep_position, keep_mass
        density, grid = template.density.pixels, template.density.grid
        self.support: NDArray[np.bool_] = density > FAINTEST * density.max()
        self.shares: NDArray[np.float64] = density[self.support] / density[self.support].sum()
        self._roots = np.sqrt(self.shares)[:, None]
        self.size = len(self.shares) * grid.dimension + keep_mass
        # To grow by a factor m at one density, a body of radius r moves its mass by r log(m) / dimension.
        places = np.argwhere(self.support) * grid.spacing[::-1]
        squared_radius = self.shares @ ((places - self.shares @ places) ** 2).sum(1) + (grid.spacing**2).sum() / 12
        self._length_of_mass = float(np.sqrt(squared_radius)) / grid.dimension

    def encode(self, field: NDArray[Any], mass: float) -> NDArray[np.float64]:
        moves = field[self.support].astype(np.float64)
        if not self._keep_position:
            moves -= self.shares @ moves
        growth = [self._length_of_mass * np.log(mass / self.template.total)] * self._keep_mass
        return np.concatenate([(self._roots * moves).ravel(), growth])

    def decode(self, vector: NDArray[Any]) -> tuple[Volume, Volume]:
        """The density to push, and the field to push it through."""
        density = self.template.density
        field = np.zeros((*density.pixels.shape, density.grid.dimension))
        field[self.support] = vector[: self.size - self._keep_mass].reshape(len(self.shares), -1) / self._roots
        growth = np.exp(vector[-1] / self._length_of_mass) if self._keep_mass else 1
        pixels = np.zeros(density.pixels.shape)
        pixels[self.support] = growth * density.pixels.sum() * self.shares
        return Volume(pixels, density.grid, density.name), Volume(field, density.grid, "the field of these scores")


def _centred_gram(matrix: Matrix) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    gram, mean = np.zeros((matrix.rows, matrix.rows)), np.empty(matrix.columns)
    for first, block in matrix.blocks():
        mean[first : first + block.shape[1]] = centre = block.mean(axis=0)
        block -= centre
        gram += block @ block.T
    return gram, mean


def _principal_axes(gram: NDArray[np.float64], most: int | None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The singular values above round-off, and their left vectors, each with its largest entry positive."""
    values, vectors = np.linalg.eigh(gram)
    kept = np.flatnonzero(values > 1e-12 * values[-1])[::-1][: len(gram) - 1][:most]
    vectors = vectors[:, kept]
    return np.sqrt(values[kept]), vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(len(kept))])


def write_arrays(
    folder: Path, features: Features, subjects: Sequence[Subject], masses: Sequence[float], components: int | None
) -> None:
    """There are far fewer subjects than features, so the components come from the subjects' inner products."""
    (folder / "arrays").mkdir(exist_ok=True)
    with new_matrix(folder, "log_jacobians", len(subjects), len(features.shares)) as matrix:
        for number, subject in enumerate(subjects):
            matrix.write(number, 0, open_image(subject.log_jacobian).as_scalar().pixels[features.support])
    with new_matrix(folder, "features", len(subjects), features.size) as matrix:
        for number, (subject, mass) in enumerate(zip(subjects, masses, strict=True)):
            matrix.write(number, 0, features.encode(open_image(subject.field).as_field().pixels, mass))
        gram, mean = _centred_gram(matrix)
        lengths, vectors = _principal_axes(gram, components)
        with new_matrix(folder, "components", len(lengths), features.size) as axes:
            for first, block in matrix.blocks():
                for number, values in enumerate((vectors / lengths).T @ (block - block.mean(axis=0))):
                    axes.write(number, first, values)
    squares = np.diag(gram)
    write_array(folder, "mean", mean)
    write_array(folder, "distances", np.sqrt(np.maximum(np.add.outer(squares, squares) - (gram + gram.T), 0)))
    write_array(folder, "scores", vectors * lengths)
    write_array(folder, "explained_variance_ratio", lengths**2 / squares.sum())
