"""The geometry of a template: the scan to start from, each scan's pose, and the mean pose and grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._api.resampling import sparse, sparse_points
from ..._images.grids import Affine, Grid, Volume


def _moments(image: Volume) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The centre of an image's intensity, a sample of points from that centre, and the share of each."""
    shares = np.nan_to_num(image.pixels[sparse(image.grid)].ravel().astype(float)) + 1e-30
    shares /= shares.sum()
    points = sparse_points(image.grid)
    centre = shares @ points
    return centre, points - centre, shares


def log_radii(scan: Volume) -> list[float]:
    """Of its ellipsoid of inertia, which does not depend on its pose."""
    _, points, shares = _moments(scan)
    variances = np.linalg.eigvalsh((shares * points.T) @ points) + scan.grid.spacing.min() ** 2 / 12
    return [float(radius) for radius in np.log(variances) / 2]


def most_typical(radii: Sequence[Sequence[float]]) -> int:
    """The medoid of those with the commonest dimension, so that no study starts from a wrong or a cut scan."""
    ((dimension, _),) = Counter(map(len, radii)).most_common(1)
    numbers = [number for number, each in enumerate(radii) if len(each) == dimension]
    members = np.array([radii[number] for number in numbers])
    return numbers[np.argmin([np.linalg.norm(members - each, axis=1).sum() for each in members])]


def _nearest_rotation(matrix: NDArray[Any]) -> NDArray[Any]:
    left, _, right = np.linalg.svd(matrix)
    left[:, -1] *= np.linalg.det(left @ right)
    return np.asarray(left @ right)


def _affine(matrix: NDArray[Any], point: NDArray[Any], image: NDArray[Any]) -> Affine:
    """The map with this matrix that takes `point` to `image`."""
    affine = np.eye(len(point) + 1)
    affine[:-1, :-1], affine[:-1, -1] = matrix, image - matrix @ point
    return affine


def fit_pose(template: Volume, field: Volume) -> tuple[Affine, Affine]:
    """The rigid map that is nearest to a field over the template's tissue, by Procrustes' method, and the affine."""
    centre, points, shares = _moments(template)
    landings = centre + points + field.pixels[sparse(field.grid)].reshape(points.shape)
    covariance = (shares * landings.T) @ points
    rotation = _nearest_rotation(covariance)
    # Across a single slice the field says nothing, and the affine map follows the rigid one.
    prior = 1e-4 * template.grid.spacing.min() ** 2
    matrix = (covariance + prior * rotation) @ np.linalg.inv((shares * points.T) @ points + prior * np.eye(len(centre)))
    return _affine(rotation, centre, shares @ landings), _affine(matrix, centre, shares @ landings)


def mean_pose(template: Volume, poses: Sequence[Affine]) -> Affine:
    """It takes the template's centre to the mean of the scans' centres, and turns it by the mean of their turns."""
    centre, mean = _moments(template)[0], np.mean(poses, axis=0)
    return _affine(_nearest_rotation(mean[:-1, :-1]), centre, mean[:-1, :-1] @ centre + mean[:-1, -1])


def swelling(template: Volume, factor: float) -> Affine:
    """About the template's centre, by this factor of volume. A single slice gets no thicker."""
    centre, grid = _moments(template)[0], template.grid
    long = np.array(grid.size) > 1
    return _affine(grid.direction * factor ** (long / long.sum()) @ np.linalg.inv(grid.direction), centre, centre)


def thick_parts(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """What is too thick to be the gap between two outlines, with a rim of the voxels that it blurs into."""
    import SimpleITK as sitk

    radius = max(2, round(np.max(mask.shape) / 60))
    image, box = sitk.GetImageFromArray(mask.view(np.uint8)), np.ones(mask.ndim, int)
    core = sitk.BinaryErode(image, (radius * box).tolist(), sitk.sitkBox)
    return np.asarray(sitk.GetArrayFromImage(sitk.BinaryDilate(core, ((radius + 2) * box).tolist(), sitk.sitkBox)) > 0)


def root_mean_square(template: Volume, field: Volume) -> float:
    """Over the template's tissue."""
    return float(np.sqrt(_moments(template)[2] @ np.square(field.pixels[sparse(field.grid)]).sum(axis=-1).ravel()))


def mean_grid(first: Grid, scans: Sequence[tuple[Grid, Affine]]) -> Grid:
    """A grid like the scans' own. Each comes with its map into the template, and `first` gives the order of axes."""
    turned = [replace(grid, direction=_nearest_rotation(into[:-1, :-1]) @ grid.direction) for grid, into in scans]
    # The scans' own axes, if they share them. Their mean is then not turned by round-off.
    stored = [
        grid.direction[:, order] * signs for grid, _ in scans for order, signs in [grid.nearest_axes(first.direction)]
    ]
    left, _, right = np.linalg.svd(np.mean(stored, axis=0))
    direction = left @ right
    spacing = np.median([grid.spacing[grid.nearest_axes(direction)[0]] for grid in turned], axis=0)
    lower, upper = [], []
    for grid, into in scans:
        centre = grid.first + grid.axes @ (np.array(grid.size) - 1) / 2
        middle = direction.T @ (into[:-1, :-1] @ centre + into[:-1, -1])
        # To the centres of its faces: its corners are mostly empty.
        reach = np.abs(direction.T @ into[:-1, :-1] @ (grid.axes * grid.size) / 2).max(axis=1)
        lower.append(middle - reach)
        upper.append(middle + reach)
    low, high = np.quantile(lower, 0.25, axis=0), np.quantile(upper, 0.75, axis=0)
    size = np.maximum(np.rint((high - low) / spacing), 1)
    origin = direction @ (low + high - (size - 1) * spacing) / 2
    return Grid("volume", size.astype(int).tolist(), [0] * len(size), origin, spacing, direction)


def halved(grid: Grid) -> Grid:
    """Along its finest axes, where enough voxels are left to register on."""
    fewest = 48
    factors = np.where((grid.spacing < 1.5 * grid.spacing.min()) & (np.array(grid.size) >= 2 * fewest), 2, 1)
    origin = grid.first + grid.axes @ (factors - 1) / 2
    size = (grid.size // factors).tolist()
    return Grid(grid.kind, size, [0] * len(size), origin, grid.spacing * factors, grid.direction)
