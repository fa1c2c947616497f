"""Transport with zeros, sharp edges and tears, against answers from elsewhere."""

import functools

import numpy as np
import pytest
import SimpleITK as sitk

import exact
import itk_mongeampere as ma
import judges
import random_pairs
from judges import pixels
from phantoms import CENTRE, blob


@pytest.mark.parametrize(("spacing", "limit"), [((1, 1, 1), 0.25), ((3, 1, 1), 0.5)])
@pytest.mark.parametrize("name", exact.SHAPES)
def test_balls_follow_their_closed_forms(name, spacing, limit):
    known = exact.ball_that(name, spacing)
    result = ma.transport(known.source, known.target, spacing=spacing)
    assert result.method == "dual"
    assert exact.map_error(result.displacement_field, known) < limit
    assert result.wasserstein_distance == pytest.approx(known.distance, rel=0.005)
    assert judges.folded_voxels(result.displacement_field / spacing) == 0


@functools.cache
def hippocampi(data, names):
    """Our result and the linear program's, each way."""
    images = [sitk.ReadImage(data / f"hippocampi/{name}.nii.gz") for name in names.split()]
    return [ma.transport(*pair, align="none") for pair in (images, images[::-1])], exact.linear_program(*images)


UNDER_A_VOXEL = pytest.mark.xfail(strict=True, reason="The reference is too long under one voxel: see docs/accuracy.md")


@pytest.mark.parametrize("names", ["001 003", "004 006", pytest.param("007 008", marks=UNDER_A_VOXEL), "010 014"])
def test_hippocampi_are_as_far_apart_as_a_linear_program_finds(data, names):
    for result, known in zip(*hippocampi(data, names), strict=True):
        assert result.wasserstein_distance == pytest.approx(known.distance, rel=0.05)


def test_the_nearest_hippocampi_are_as_far_apart_as_a_linear_program_on_half_voxels_finds(data):
    # From exact.distance_on_half_voxels, which takes minutes.
    for result in hippocampi(data, "007 008")[0]:
        assert result.wasserstein_distance == pytest.approx(0.895, rel=0.05)


def test_the_linear_program_on_half_voxels_finds_a_shift():
    body = np.random.default_rng(0).random((4, 5, 6)) < 0.7
    images = [sitk.GetImageFromArray(body.astype(np.uint8)) for _ in range(2)]
    images[1].SetOrigin((1.5, 0, 2))
    assert exact.distance_on_half_voxels(*images) ** 2 == pytest.approx(2.5**2 - 3 * 0.5**2 / 12)


@pytest.mark.parametrize("names", ["001 003", "004 006", "007 008", "010 014"])
def test_hippocampi_move_as_a_linear_program_moves_them(data, names):
    results, answers = hippocampi(data, names)
    for result, known in zip(results, answers, strict=True):
        assert exact.map_error(pixels(result.displacement_field), known) < 0.7
    assert results[0].wasserstein_distance == pytest.approx(results[1].wasserstein_distance, rel=0.005)
    assert np.abs(pixels(results[0].inverse_field) - pixels(results[1].displacement_field)).max() < 0.01


@pytest.mark.parametrize(("floor", "smooth"), [(0, 0), (0.1, 0), (0.1, None)])
def test_random_pairs_converge_and_move_their_mass(floor, smooth):
    cases = map(random_pairs.make_case, range(40))
    faults = {case.name: random_pairs.judge(case, floor, smooth).faults() for case in cases}
    assert {name: found for name, found in faults.items() if found} == {}


def test_auto_leaves_multigrid_where_it_would_spread_voxels_too_far():
    case = random_pairs.make_case(13)
    options = {"spacing": case.spacing.tolist(), "floor": 0.1}
    with pytest.warns(UserWarning, match="floor|distance too short|spread over") as caught:
        rough, chosen = (ma.transport(case.source, case.target, method=m, **options) for m in ("multigrid", "auto"))
    assert any("the distance too short" in str(warning.message) for warning in caught)
    assert chosen.method == "dual"
    assert chosen.wasserstein_distance > 1.5 * rough.wasserstein_distance


@pytest.mark.parametrize("seed", [506, 890, 1452, 1548])
def test_removing_folds_leaves_the_centroid_where_it_arrived(seed):
    assert random_pairs.judge(random_pairs.make_case(seed), floor=0, smooth=0).faults() == []


@pytest.mark.parametrize("seed", [445, 1581])
def test_auto_leaves_multigrid_where_the_centroid_would_not_arrive(seed):
    case = random_pairs.make_case(seed)
    with pytest.warns(UserWarning, match="floor|centre of mass") as caught:
        ma.transport(case.source, case.target, spacing=case.spacing.tolist(), floor=0.1, method="multigrid")
    assert any("leaves the centre of mass 2." in str(warning.message) for warning in caught)
    verdict = random_pairs.judge(case, floor=0.1, smooth=0)
    assert (verdict.method, verdict.faults()) == ("dual", [])


def test_every_output_from_the_command(solve):
    for name, shift in (("a.mha", (-4, 0, 0)), ("b.mha", (5, -2, 1))):
        sitk.WriteImage(sitk.Threshold(blob(shift), 100, 1e9), name)
    names = ("potential", "jacobian", "inverse-field", "warped", "mass-change")
    outputs = [word for name in names for word in (f"--{name}", f"{name}.nrrd")]
    field, report = solve("a.mha", "b.mha", *outputs, "--figure", "f.png", "--transform", "t.h5")
    shift = np.array([9, -2, 1])
    assert (report["method"], report["warnings"]) == ("dual", [])
    assert report["wasserstein_distance"] == pytest.approx(np.linalg.norm(shift), rel=0.01)
    # A shift extends into empty space as itself.
    assert np.abs(pixels(field) - shift).max() < 1
    assert np.abs(pixels(sitk.ReadImage("inverse-field.nrrd")) + shift).max() < 1
    assert sitk.ReadTransform("t.h5").TransformPoint(CENTRE) == pytest.approx(CENTRE + shift, abs=0.1)
    assert pixels(sitk.ReadImage("jacobian.nrrd")) == pytest.approx(judges.jacobian(judges.in_voxels(field)), abs=1e-4)
    assert report["min_jacobian"] == pytest.approx(1, abs=0.1)
    slope = judges.transform_of(sitk.Gradient(sitk.ReadImage("potential.nrrd"), useImageDirection=True))
    assert np.subtract(slope.TransformPoint(CENTRE), CENTRE) == pytest.approx(CENTRE + shift, abs=0.2)
    assert not pixels(sitk.ReadImage("mass-change.nrrd")).any()
    source = pixels(sitk.ReadImage("a.mha"))
    assert np.abs(pixels(sitk.ReadImage("warped.nrrd")) - source).sum() < 0.15 * source.sum()
    assert pixels(sitk.ReadImage("f.png")).std() > 30


def test_the_method_is_chosen_and_reported_by_the_command_and_python(solve):
    pair = ("source.nii.gz", "target.nii.gz")
    assert solve(*pair, "--floor", 0.1)[1]["method"] == "multigrid"
    field, report = solve(*pair, "--floor", 0.1, "--method", "dual")
    result = ma.transport(*map(sitk.ReadImage, pair), floor=0.1, method="dual")
    assert report["method"] == result.method == "dual"
    assert np.abs(pixels(field) - pixels(result.displacement_field)).max() < 1e-3
    with pytest.raises(ValueError, match="auto, multigrid, dual"):
        ma.transport(*map(sitk.ReadImage, pair), method="fast")


def test_a_floor_that_shortens_the_motion_is_named(solve):
    for name, shift in (("a.mha", (-9, 0, 0)), ("b.mha", (9, 0, 0))):
        sitk.WriteImage(blob(shift), name)
    (warning,) = solve("a.mha", "b.mha", "--floor", 0.2)[1]["warnings"]
    assert "--floor 0 " in warning
    assert "by 3.5" in warning
    assert solve("a.mha", "b.mha", "--floor", 0.05)[1]["warnings"] == []


def test_the_jacobian_holds_up_to_the_rim():
    known = exact.ball_that("becomes an ellipsoid", (1, 1, 1))
    result = ma.transport(known.source, known.target)
    for found in (result.jacobian, judges.jacobian(result.displacement_field)):
        assert all(error < 0.1 for error in exact.jacobian_errors(found, known))


def test_the_gradient_of_a_moved_ball_is_its_kantorovich_potential(run):
    x = np.indices((40, 36, 36)) - np.reshape((16, 18, 18), (3, 1, 1, 1))
    radii = np.linalg.norm(x, axis=0)
    source = np.clip(8.5 - radii, 0, 1)
    truth = np.maximum(radii - 8, 0) ** 2 - 2 * 7 * x[0]
    for name, values in (("a.mha", source), ("b.mha", np.roll(source, 7, 0))):
        sitk.WriteImage(sitk.GetImageFromArray(values), name)
    run("transport", "a.mha", "b.mha", "--source-gradient", "s.mha")
    run("transport", "b.mha", "a.mha", "--target-gradient", "t.mha")
    written = [pixels(sitk.ReadImage(name)) for name in ("s.mha", "t.mha")]
    for found in (*written, ma.transport(source, np.roll(source, 7, 0)).source_gradient):
        for where in (source > 0.5, source == 0):
            assert np.linalg.norm((found * source.sum() - truth)[where]) < 0.05 * np.linalg.norm(truth[where])


def test_mending_the_folds_of_a_sheet_that_collapses_keeps_its_order():
    assert random_pairs.judge(random_pairs.make_case(1953), floor=0, smooth=0).faults() == []
