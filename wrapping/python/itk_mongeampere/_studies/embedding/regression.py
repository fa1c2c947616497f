"""Ridge regression from the distances between subjects: cross-validated by person, and tested by permutation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[np.intp]

# As multiples of the mean eigenvalue of the inner products.
PENALTIES = np.logspace(-3, 1, 9)
# Up to this many people are left out one at a time, and more a tenth at a time.
MOST_LEFT_OUT_SINGLY = 50
FOLDS = 10


class Validation(NamedTuple):
    predicted: Reals
    correlation: float
    p_value: float
    # The share of the permutations that change no value, under which the p-value cannot fall.
    least_p_value: float


def _scans_by_count(people: Numbers) -> Iterator[Numbers]:
    """For each number of scans, a matrix with a row of scans for each person who has that many."""
    order = np.argsort(people, kind="stable")
    _, firsts, counts = np.unique(people[order], return_index=True, return_counts=True)
    for count in np.unique(counts):
        yield order[firsts[counts == count, None] + np.arange(count)]


def _permuted(values: Reals, people: Numbers, count: int, random: np.random.Generator) -> Reals:
    """The values, and then a column for each permutation. Only people with as many scans are exchangeable."""
    columns = np.repeat(values[:, None], count + 1, axis=1)
    for scans in _scans_by_count(people):
        donors = random.permuted(np.tile(np.arange(len(scans)), (count, 1)), axis=1)
        columns[scans, 1:] = values[scans[donors]].transpose(1, 2, 0)
    return columns


def _predict(squares: Reals, to_unseen: Reals, people: Numbers, values: Reals) -> Reals:
    """From the squared distances among the training scans, and from the unseen ones to those.

    Each column of values gets the penalty that best predicts each training person from the others.
    """
    # The intercept has no penalty, so the fit lies in the space of the vectors that sum to 0.
    basis = np.linalg.qr(np.ones((len(squares), 1)), mode="complete")[0][:, 1:]
    eigenvalues, vectors = np.linalg.eigh(-0.5 * basis.T @ squares @ basis)
    eigenvalues, vectors = np.maximum(eigenvalues, 0), basis @ vectors
    scale = eigenvalues.mean() or 1.0
    products = -0.5 * (to_unseen - squares.mean(axis=0))
    blocks = list(_scans_by_count(people))
    predicted, least = np.zeros((len(to_unseen), values.shape[1])), np.full(values.shape[1], np.inf)
    for penalty in scale * PENALTIES:
        inverse = (vectors / (eigenvalues + penalty)) @ vectors.T
        weights = inverse @ values
        # A person's residuals, had they been left out, follow from their own block of the inverse.
        errors = sum(
            ((np.linalg.inv(inverse[scans[:, :, None], scans[:, None, :]]) @ weights[scans]) ** 2).sum(axis=(0, 1))
            for scans in blocks
        )
        better = errors < least
        least = np.where(better, errors, least)
        predicted[:, better] = products @ weights[:, better]
    return np.asarray(predicted + values.mean(axis=0))


def _correlations(first: Reals, second: Reals) -> Reals:
    """Of each column; 0 with one that is constant."""
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    lengths = np.linalg.norm(first, axis=0) * np.linalg.norm(second, axis=0)
    return np.asarray((first * second).sum(axis=0) / np.where(lengths > 0, lengths, np.inf))


def cross_validate(distances: Reals, values: Reals, people: Numbers, permutations: int, seed: int) -> Validation:
    """`people` numbers them from 0. Every permutation goes through all that the true values do."""
    random = np.random.default_rng(seed)
    count = int(people.max()) + 1
    folds = people if count <= MOST_LEFT_OUT_SINGLY else (random.permutation(count) % FOLDS)[people]
    columns = _permuted(values, people, permutations, random)
    squares, predicted = distances**2, np.empty_like(columns)
    for fold in np.unique(folds):
        unseen, seen = folds == fold, folds != fold
        predicted[unseen] = _predict(squares[seen][:, seen], squares[unseen][:, seen], people[seen], columns[seen])
    correlations = _correlations(predicted, columns)
    # A tie counts against the finding, whatever the round-off.
    p_value = np.mean(~(correlations < correlations[0] - 1e-9))
    unchanged = np.mean((columns == values[:, None]).all(axis=0))
    return Validation(predicted[:, 0].copy(), float(correlations[0]), float(p_value), float(unchanged))
