"""Geodesics, barycentres and pushing mass forward, in Python and from the command."""

import json
import weakref
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

import itk_mongeampere as ma
from itk_mongeampere._api import morphometry
from judges import like, pixels
from phantoms import blob
from shapes import BALL, BOX, ELLIPSOID, FLAT, GAUSSIANS, SHEET, Shape, barycenter_by_pot, mass_apart, mean_shape

PAIR = ("source.nii.gz", "target.nii.gz")
SHIFT = np.array([3.0, -2.0, 1.0])


def read(name):
    return pixels(sitk.ReadImage(name))


@pytest.mark.parametrize(
    ("ends", "draw", "bound"), [(GAUSSIANS[:2], Shape.gaussian, 0.05), ((BALL, ELLIPSOID), Shape.ellipsoid, 0.10)]
)
def test_a_geodesic_follows_the_closed_form(ends, draw, bound):
    source, target = (draw(end, BOX) for end in ends)
    times = (0, 0.5, 1)
    for time, frame in zip(times, ma.interpolate(source, target, times), strict=True):
        assert mass_apart(frame, draw(mean_shape(ends, (1 - time, time)), BOX)) < bound
        assert frame.sum() == pytest.approx(source.sum(), rel=1e-6)
        assert frame.min() >= 0


def test_a_barycentre_follows_the_closed_form_and_the_geodesic():
    images = [shape.gaussian(BOX) for shape in GAUSSIANS]
    mean, diagnostics = ma.barycenter(images, with_diagnostics=True)
    assert mass_apart(mean, mean_shape(GAUSSIANS, (1, 1, 1)).gaussian(BOX)) < 0.06
    assert diagnostics["residual"] <= 0.05
    assert mass_apart(ma.barycenter(images[:2], (0.7, 0.3)), ma.interpolate(*images[:2], 0.3)) < 0.05
    sharp = [BALL.ellipsoid(BOX), ELLIPSOID.ellipsoid(BOX)]
    assert mass_apart(ma.barycenter(sharp, (0.7, 0.3)), ma.interpolate(*sharp, 0.3)) < 0.10


def test_a_barycentre_agrees_with_pots():
    images, weights, theirs = barycenter_by_pot()
    assert mass_apart(ma.barycenter(images, weights), theirs) < 0.04
    assert mass_apart(np.average(images, 0, weights), theirs) > 0.3


def test_a_barycentre_holds_one_file_at_a_time(folder, monkeypatch):
    loaded, alive = [], []

    def load(*arguments, original=morphometry.load):
        image = original(*arguments)
        loaded.append(weakref.ref(image.pixels))
        alive.append(sum(each() is not None for each in loaded))
        return image

    monkeypatch.setattr(morphometry, "load", load)
    assert mass_apart(np.asarray(ma.barycenter(PAIR * 3)), pixels(blob(SHIFT / 2))) < 0.03
    assert max(alive) == 2  # The first stays, for its grid.


def test_pushing_forward_carries_the_source_onto_the_target():
    source, target = blob((0, 0, 0), np.float64), blob(SHIFT, size=(34, 30, 30))
    field = ma.transport(source, target, floor=0, smooth=0).displacement_field
    pushed = pixels(ma.push_forward(source, field, reference=target))
    assert mass_apart(pushed, pixels(target)) < 0.03
    assert pushed.sum() == pytest.approx(pixels(source).sum(), rel=1e-12)
    with pytest.warns(UserWarning, match="leaves the grid"):
        ma.push_forward(np.ones((4, 4)), np.full((4, 4, 2), 1.0))


def test_a_failure_raises_or_warns():
    images = [shape.gaussian(SHEET) for shape in FLAT]
    with pytest.raises(ma.ConvergenceError, match="max_rounds or step_tolerance"):
        ma.barycenter(images, max_rounds=1)
    with pytest.warns(UserWarning, match="did not converge"):
        ma.interpolate(*images, 0.5, tolerance=1e-9, max_cycles=1, best_effort=True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda image: ma.interpolate(image, image, [0, 2]), "times must be from 0"),
        (lambda image: ma.interpolate(image, blob((0, 0, 0)), 0), "place in space"),
        (lambda image: ma.barycenter([]), "at least one"),
        (lambda image: ma.barycenter("source.nii.gz"), "list of images"),
        (lambda image: ma.barycenter([image, image], [1]), "each of the 2"),
        (lambda image: ma.barycenter([image, image], []), "weights is empty"),
        (lambda image: ma.barycenter([image, -image]), r"images\[1\]"),
        (lambda image: ma.barycenter([image, image[0]]), "dimension"),
        (lambda image: ma.push_forward(image, np.zeros((3, 3, 2))), "does not lie on"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call(np.ones((4, 4)))


def test_the_command_writes_a_series_as_files_or_as_one_image(run):
    times = (0, 0.25, 1)
    run("interpolate", *PAIR, "frame{}.mha", "--time", *times, "--figure", "strip.png", "--report", "report.json")
    run("interpolate", *PAIR, "series.nii.gz", "--time", *times)
    series = nibabel.load("series.nii.gz")
    assert np.allclose(series.affine, nibabel.load(PAIR[0]).affine, atol=1e-4)
    for number, time in enumerate(times):
        assert mass_apart(read(f"frame{number}.mha"), pixels(blob(time * SHIFT))) < 0.03
        assert np.array_equal(series.dataobj[..., number].T, read(f"frame{number}.mha"))
    report = json.loads(Path("report.json").read_text())
    assert report["wasserstein_distance"] == pytest.approx(np.linalg.norm(SHIFT), rel=0.01)
    strip = np.asarray(Image.open("strip.png").convert("L"))
    dark = strip[150:170].min(0) < 20
    assert (dark[1:] & ~dark[:-1]).sum() >= len(times)


def test_the_command_factors_a_transform_out_and_keeps_the_units(run):
    for name in PAIR:
        sitk.WriteImage(sitk.ReadImage(name) - 1000, f"ct_{name}")
    sitk.WriteTransform(sitk.TranslationTransform(3, SHIFT), "shift.tfm")
    options = ("--time", 0.5, "--window", -1000, 1000, "--initial-transform", "shift.tfm")
    run("interpolate", *(f"ct_{name}" for name in PAIR), "half.nii", *options)
    assert np.abs(read("half.nii") - read(f"ct_{PAIR[0]}")).max() < 30


def test_the_command_averages_images_on_any_grids(run):
    sitk.WriteImage(5 * blob(SHIFT, size=(34, 30, 30)), "wide.nrrd")
    run("barycenter", "--output", "mean.nii.gz", PAIR[0], "wide.nrrd", "--weights", 1, 3, "--figure", "mean.png")
    assert mass_apart(read("mean.nii.gz"), pixels(blob(0.75 * SHIFT))) < 0.03
    assert read("mean.nii.gz").sum(dtype=float) == pytest.approx(read(PAIR[0]).sum(dtype=float), rel=1e-6)
    assert Image.open("mean.png").height > 500


def test_a_forgotten_output_does_not_cost_a_scan(run, folder):
    scans = [folder / f"s{number}.nii" for number in (9, 10, 11)]
    for step, scan in enumerate(scans):
        sitk.WriteImage(blob((step, 0, 0)), scan)
    first = scans[0].read_bytes()
    assert "--output" in run("barycenter", *scans, status=2).stderr
    assert "would overwrite" in run("barycenter", *scans, "--output", scans[0], status=4).stderr
    assert scans[0].read_bytes() == first


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("interpolate", *PAIR, "out.nii"), 2, "--time"),
        (("interpolate", *PAIR, "out.nii", "--time", 1.5), 3, "--time must be from 0"),
        (("interpolate", *PAIR, "out.vtk", "--time", 0, 1), 4, "Cannot write out.vtk"),
        (("interpolate", *PAIR, PAIR[0], "--time", 0.5), 4, "would overwrite"),
        (("interpolate", *PAIR, "out{}.nii", "--time", 0, 1, "--figure", "out.jpg"), 4, ".png"),
        (("interpolate", *PAIR, "out{}.nii", "--time", 0, 1, "--max-cycles", 1, "--tolerance", 1e-9), 5, "converge"),
        (("barycenter", "--output", "out.nii", *PAIR, "--weights", 1), 3, "--weights needs one number"),
        (("barycenter", "--output", "out.nii", *PAIR, "missing.nii"), 3, "missing.nii"),
        (("barycenter", "--output", "out.nii", PAIR[0], "box.nii", "--max-rounds", 1), 5, "--max-rounds"),
    ],
)
def test_a_command_that_fails_writes_nothing(run, folder, arguments, status, words):
    source = sitk.ReadImage(PAIR[0])
    sitk.WriteImage(like(np.pad(np.ones((16, 8, 20), np.float32), ((5, 5), (8, 8), (4, 4))), source), "box.nii")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert words in run(*arguments, status=status).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
