"""What a command in the docs should have written, worked out from its inputs without the product.

The pairs of the examples differ by a shift or conserve mass, so their centroids correspond.
"""

import csv
import json
import shlex
from itertools import takewhile
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from judges import axes_of, dice, field_of, in_voxels, jacobian, pixels

ALLOWANCE = 0.05


def places(image):
    return image.GetOrigin() + np.moveaxis(np.indices(image.GetSize()[::-1]), 0, -1) @ axes_of(image)


def mean_over(image, values):
    mass = pixels(image).astype(float)
    mass -= mass.min()
    return np.tensordot(mass, values, mass.ndim) / mass.sum()


def centroid(image):
    return mean_over(image, places(image))


def read_transform(path):
    if Path(path).suffix in (".tfm", ".h5", ".mat"):
        return sitk.ReadTransform(path)
    return sitk.DisplacementFieldTransform(sitk.ReadImage(path, sitk.sitkVectorFloat64))


def read_chain(paths):
    return sitk.CompositeTransform([read_transform(path) for path in reversed(paths)])


def read_points(path):
    with Path(path).open(newline="") as file:
        return np.array([[float(row[axis]) for axis in "xyz"] for row in csv.DictReader(file)])


def paraboloid(side):
    """A convex function whose Hessian has the determinant 1. Centred differences are exact on it."""
    y, x = np.indices((side, side), float)
    return x**2 + y**2 / 2 + x * y


def assert_near(found, expected, motion):
    assert np.linalg.norm(found - expected) < ALLOWANCE * np.linalg.norm(motion), f"{found} is not {expected}"


def check_field(source, target, field):
    source, target = sitk.ReadImage(source), sitk.ReadImage(target)
    motion = centroid(target) - centroid(source)
    assert_near(mean_over(source, pixels(sitk.ReadImage(field))), motion, motion)


def check_solve(files, flags):
    check_field(*files, *flags["--field"])
    for inverse in flags.get("--inverse-field", ()):
        check_field(*files[::-1], inverse)
    for warped in flags.get("--warped", ()):
        start, end = (centroid(sitk.ReadImage(path)) for path in files)
        assert_near(centroid(sitk.ReadImage(warped)), start, end - start)


def check_warp(files, flags):
    image, found = sitk.ReadImage(files[0], sitk.sitkFloat32), sitk.ReadImage(files[2])
    interpolators = {"nearest": sitk.sitkNearestNeighbor, "linear": sitk.sitkLinear, "cubic": sitk.sitkBSpline}
    usual = "linear"
    if flags["--mode"] == ["label"]:
        usual, interpolators["linear"] = "nearest", sitk.sitkLabelLinear
    interpolator = interpolators[flags.get("--interpolation", [usual])[0]]
    background = image[0, 0, 0] if flags["--mode"] == ["intensity"] else 0
    outside = float(*flags.get("--outside", [background]))
    transform = read_chain([files[1], *flags.get("--then", ())])
    expected = pixels(sitk.Resample(image, found, transform, interpolator, outside))
    if flags["--mode"] == ["mass"]:
        field = sitk.TransformToDisplacementFieldFilter()
        field.SetReferenceImage(found)
        expected = expected * jacobian(in_voxels(field.Execute(transform)))
    assert np.abs(pixels(found) - expected).sum() < 0.01 * np.abs(expected - outside).sum()


def check_compose(files, flags):
    found = sitk.ReadImage(*flags["--field"])
    assert np.abs(pixels(found) - pixels(field_of(read_chain(files), found))).max() < 1e-3


def check_measure(files, flags):
    field, fixed, moving = map(sitk.ReadImage, (files[0], *flags["--labels"], *flags["--moving-labels"]))
    with Path(files[1]).open(newline="") as file:
        errors = [float(row["dice"]) - dice(field, fixed, moving, [int(row["label"])]) for row in csv.DictReader(file)]
    assert np.abs(errors).max() < 1e-6


def check_points(files, flags):
    transform = read_chain([files[1], *flags.get("--then", ())])
    expected = [transform.TransformPoint(point) for point in read_points(files[0])]
    assert np.abs(read_points(files[2]) - expected).max() < 1e-3


def check_dirichlet(_, flags):
    solution = pixels(sitk.ReadImage(*flags["--potential"]))
    assert np.abs(solution - paraboloid(len(solution))).max() < 1e-4


def check_interpolate(files, flags):
    start, end = (centroid(sitk.ReadImage(path)) for path in files[:2])
    for number, time in enumerate(map(float, flags["--time"])):
        frame = sitk.ReadImage(files[2].format(number))
        if frame.GetDimension() > len(start):
            frame = frame[..., number]
        assert_near(centroid(frame), start + time * (end - start), end - start)


def check_barycenter(files, flags):
    found, *centroids = (centroid(sitk.ReadImage(path)) for path in (*flags["--output"], *files))
    weights = [float(weight) for weight in flags.get("--weights", [1] * len(centroids))]
    assert_near(found, np.average(centroids, axis=0, weights=weights), np.ptp(centroids, axis=0))


def check_cohort(files, _):
    with Path(files[0]).open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        check_field(row["source"], row["target"], f"{files[1]}/{row['name']}.nii.gz")


CHECKS = {
    "transport": check_solve,
    "register": check_solve,
    "warp": check_warp,
    "points": check_points,
    "compose": check_compose,
    "measure": check_measure,
    "dirichlet": check_dirichlet,
    "interpolate": check_interpolate,
    "barycenter": check_barycenter,
    "cohort": check_cohort,
}


def check_command(line):
    """The files come before the flags."""

    def operands(words):
        return list(takewhile(lambda word: not word.startswith("--"), words))

    verb, *words = shlex.split(line.removeprefix("monge-ampere "), comments=True)
    flags = {word: operands(words[k + 1 :]) for k, word in enumerate(words) if word.startswith("--")}
    files = [str(path) for word in operands(words) for path in (sorted(Path().glob(word)) if "*" in word else [word])]
    CHECKS[verb](files, flags)
    for report in flags.get("--report", ()):
        assert json.loads(Path(report).read_text())["outcome"] == "converged"
