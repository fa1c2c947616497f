"""Chains of fields and transforms, on any grid, against SimpleITK."""

import itk
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
from judges import like, pixels
from phantoms import CENTRE, blob

MOVING = like(np.random.default_rng(2).uniform(0, 100, pixels(blob((0, 0, 0))).shape).astype("f4"), blob((0, 0, 0)))
LABELS = sitk.Cast(sitk.SmoothingRecursiveGaussian(MOVING, 2), sitk.sitkInt16) / 3 * 7
FIELD = judges.bulge(MOVING, np.array([3.0, -2.0, 4.0]))
TURN = sitk.Euler3DTransform(CENTRE, 0.1, -0.15, 0.2, (1, -2, 0.5))
GRID = sitk.Image((11, 9, 10), sitk.sitkUInt8)
GRID.SetSpacing((1.3, 1.1, 0.9))
GRID.SetDirection(sitk.Euler3DTransform((0, 0, 0), 0.5, 0.2, -0.7).GetMatrix())
GRID.SetOrigin(CENTRE - np.array(GRID.TransformIndexToPhysicalPoint((5, 4, 5))))


def in_order(*transforms):
    return sitk.CompositeTransform(transforms[::-1])


def spline():
    transform = sitk.BSplineTransformInitializer(MOVING, (2, 2, 2))
    transform.SetParameters(np.random.default_rng(1).normal(0, 2, transform.GetNumberOfParameters()))
    return transform


@pytest.fixture
def files(run):
    for name, image in {"moving": MOVING, "labels": LABELS, "field": FIELD, "grid": GRID}.items():
        sitk.WriteImage(image, f"{name}.mha")
    sitk.WriteTransform(TURN, "turn.tfm")
    sitk.WriteTransform(spline(), "spline.tfm")
    return run


@pytest.mark.parametrize(
    ("mode", "interpolation", "interpolator"),
    [
        ("intensity", "nearest", sitk.sitkNearestNeighbor),
        ("intensity", "linear", sitk.sitkLinear),
        ("intensity", "cubic", sitk.sitkBSpline),
        ("label", "nearest", sitk.sitkNearestNeighbor),
        ("label", "linear", sitk.sitkLabelLinear),
    ],
)
def test_a_field_and_a_turn_onto_a_third_grid(files, mode, interpolation, interpolator):
    image, name = (LABELS, "labels.mha") if mode == "label" else (MOVING, "moving.mha")
    expected = pixels(sitk.Resample(image, GRID, in_order(judges.transform_of(FIELD), TURN), interpolator))
    flags = ("--then", "turn.tfm", "--reference", "grid.mha", "--mode", mode, "--interpolation", interpolation)
    assert files("warp", *flags, name, "field.mha", "out.mha").stderr == ""
    by_python = ma.warp(image, [FIELD, TURN], mode, reference=GRID, interpolation=interpolation)
    for found in (sitk.ReadImage("out.mha"), by_python):
        assert found.GetPixelID() == image.GetPixelID()
        assert found.GetOrigin() == pytest.approx(GRID.GetOrigin())
        assert np.abs(pixels(found) - expected).max() < 1e-4 * np.ptp(pixels(image))


def test_the_spline_is_itks_at_the_faces_too():
    shift = sitk.TranslationTransform(3, (0.6, -0.7, 0.4))
    found = ma.warp(MOVING, shift, "intensity", interpolation="cubic")
    assert np.abs(pixels(found) - pixels(sitk.Resample(MOVING, shift, sitk.sitkBSpline))).max() < 1e-3


def test_a_spline_may_stand_anywhere_in_a_chain(files):
    whole = in_order(TURN, spline(), judges.transform_of(FIELD))
    expected = pixels(judges.field_of(whole, GRID))
    paths = ["turn.tfm", "spline.tfm", "field.mha"]
    files("compose", *paths, "--reference", "grid.mha", "--field", "out.mha")
    for found in (
        pixels(sitk.ReadImage("out.mha")),
        pixels(ma.compose(TURN, spline(), FIELD, reference=GRID).displacement_field),
        itk.array_from_image(ma.compose(paths, reference="grid.mha").displacement_field),
    ):
        assert np.abs(found - expected).max() < 1e-4
    assert ma.transform_points(CENTRE, paths) == pytest.approx(whole.TransformPoint(CENTRE), abs=1e-4)


@pytest.mark.parametrize("second", ["turn.tfm", "spline.tfm"])
def test_a_chain_and_its_inverse_bring_points_back(files, second):
    files("compose", "field.mha", second, "--field", "f.mha", "--inverse-field", "i.mha", "--jacobian", "j.mha")
    points = CENTRE + np.random.default_rng(0).uniform(-8, 8, (50, 3))
    np.savetxt("in.csv", points, delimiter=",", header="x,y,z")
    files("points", "in.csv", "field.mha", "back.csv", "--then", second, "--then", "i.mha")
    assert np.abs(np.loadtxt("back.csv", delimiter=",") - points).max() < 0.05
    expected = judges.jacobian(judges.in_voxels(sitk.ReadImage("f.mha")))
    assert np.abs(pixels(sitk.ReadImage("j.mha")) - expected).max() < 1e-4


def test_python_composes_lazily_and_warps_with_the_result():
    both = ma.compose([FIELD, TURN], reference=GRID)
    assert np.abs(pixels(both.jacobian) - judges.jacobian(judges.in_voxels(both.displacement_field))).max() < 1e-4
    there = ma.transform_points(CENTRE, both.inverse_field)
    assert ma.transform_points(there, [FIELD, TURN]) == pytest.approx(CENTRE, abs=0.01)
    direct = ma.warp(MOVING, [FIELD, TURN], "intensity", reference=GRID)
    assert np.abs(pixels(ma.warp(MOVING, both, "intensity")) - pixels(direct)).max() < 1e-3


def test_beyond_a_field_a_voxel_moves_as_the_nearest_with_a_warning(files):
    shift = sitk.TranslationTransform(3, (1, 2, 0))
    sitk.WriteImage(judges.field_of(shift, GRID), "small.mha")
    done = files("warp", "moving.mha", "small.mha", "out.mha", "--mode", "intensity", "--reference", "moving.mha")
    assert "outside the grid of small.mha" in done.stderr
    assert np.abs(pixels(sitk.ReadImage("out.mha")) - pixels(sitk.Resample(MOVING, shift))).max() < 1e-3


def test_what_makes_no_chain_is_refused(files):
    assert "--reference" in files("compose", "turn.tfm", "--field", "f.mha", status=3).stderr
    assert "--jacobian" in files("compose", "field.mha", status=2).stderr
    sitk.WriteTransform(sitk.Euler2DTransform(), "flat.tfm")
    assert "flat.tfm is 2D" in files("compose", "field.mha", "flat.tfm", "--field", "f.mha", status=3).stderr
    assert "overwrite" in files("compose", "turn.tfm", "field.mha", "--field", "field.mha", status=4).stderr
    with pytest.raises(ValueError, match="empty"):
        ma.warp(MOVING, [], "label")
    with pytest.raises(TypeError, match="place in space"):
        ma.compose(FIELD, pixels(FIELD))


def test_mass_survives_a_tear_and_a_loss_is_named(files):
    z, y, x = np.indices((24, 24, 40)) - np.reshape((11.5, 11.5, 19.5), (3, 1, 1, 1))
    ball = (np.hypot(np.hypot(x, y), z) < 7).astype("f4")
    halves = (np.hypot(np.hypot(np.abs(x) - 10, y), z) < 7 / 2 ** (1 / 3)).astype("f4")
    field = ma.transport(ball, halves, floor=0, smooth=0).displacement_field
    warped = ma.warp(halves, field, "mass")
    assert warped.sum() == pytest.approx(halves.sum(), rel=1e-3)
    assert np.abs(warped - ball * halves.sum() / ball.sum()).sum() < 0.25 * halves.sum()
    with pytest.warns(UserWarning, match=r"^50% of the mass"):
        ma.warp(halves, np.zeros((24, 24, 20, 3)), "mass")
