"""Registration from the command and from Python, on phantoms and on Debian's brain."""

import json
import pickle
from pathlib import Path

import itk
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
import robustness
from judges import like, pixels, transform_of
from phantoms import CENTRE, blob
from volumes import TEMPLATES

FILES = ("fixed.mha", "moving.mha")


def brain_at(millimetres):
    return sitk.BinShrink(sitk.ReadImage(TEMPLATES / "ch2bet.nii.gz", sitk.sitkFloat32), [millimetres] * 3)


@pytest.fixture(scope="module")
def brain():
    return brain_at(3)


def write(*images):
    for image, name in zip(images, FILES, strict=True):
        sitk.WriteImage(image, name)
    return FILES


def error_of(case, *arguments, **options):
    field = ma.register(case.fixed, case.moving, *arguments, **options).displacement_field
    assert judges.folded_voxels(judges.in_voxels(field)) == 0
    return case.error(field)


@pytest.mark.parametrize("seed", range(4))
def test_a_brain_comes_back_from_any_pose(brain, seed):
    assert error_of(robustness.posed(brain, seed)) < 1


@pytest.mark.parametrize(("thickness", "axis", "place"), [(20, 2, 1), (20, 0, 0), (40, 1, 0.3)])
def test_a_slab_stays_where_its_header_puts_it(brain, thickness, axis, place):
    for case in robustness.slabs(brain, thickness, axis, place):
        assert error_of(case) < 1


@pytest.mark.parametrize("seed", range(2))
def test_another_contrast_with_bias_and_noise(seed):
    assert error_of(robustness.remapped(brain_at(2), seed)) < 1.5


def test_arrays_in_2d_follow_their_own_axes(brain):
    fixed = pixels(brain)[28]
    result = ma.register(fixed, np.roll(fixed, (2, -1), (0, 1)), spacing=(3, 2))
    assert np.abs(result.displacement_field[fixed > 0] - (6, -2)).max() < 0.2


def test_the_command_and_python_give_one_field_which_simpleitk_resamples(solve, brain):
    case = robustness.posed(brain, 7)
    outputs = ("--linear-transform", "linear.tfm", "--inverse-field", "inverse.mha", "--warped", "warped.mha")
    field, report = solve(*write(case.fixed, case.moving), *outputs, command="register")
    result = pickle.loads(pickle.dumps(ma.register(*FILES, threads=1)))
    assert np.array_equal(itk.array_from_image(result.displacement_field), pixels(field))
    assert np.array_equal(itk.array_from_image(result.inverse_field), pixels(sitk.ReadImage("inverse.mha")))
    assert {**result.diagnostics, "seconds": 0} == {**report, "seconds": 0}
    assert report["similarity_before"] < 0.4 < 0.8 < report["similarity_after"]

    point = robustness.centre_of(brain) + 30
    for linear in (sitk.ReadTransform("linear.tfm"), result.linear_transform):
        assert tuple(linear.TransformPoint(point.tolist())) == pytest.approx(case.truth.TransformPoint(point), abs=1)
    resampled = pixels(sitk.Resample(case.moving, case.fixed, transform_of(field)))
    assert np.abs(resampled - pixels(sitk.ReadImage("warped.mha"))).max() < 0.01
    assert np.corrcoef(resampled.ravel(), pixels(case.fixed).ravel())[0, 1] > 0.99


def test_no_match_leaves_a_report_and_no_field(run, brain):
    noise = like(np.random.default_rng(0).random(pixels(brain).shape, np.float32), brain)
    done = run("register", *write(brain, noise), "--field", "f.mha", "--report", "r.json", status=5)
    assert "same anatomy" in done.stderr
    assert json.loads(Path("r.json").read_text())["outcome"] == "no_match"
    assert not Path("f.mha").exists()
    with pytest.raises(ma.ConvergenceError, match="initial_transform") as caught:
        ma.register(brain, noise, "rigid")
    assert caught.value.diagnostics["outcome"] == "no_match"


def test_transport_finds_what_the_refinement_alone_cannot_reach(run):
    along = np.reshape(blob((0, 0, 0)).GetDirection(), (3, 3))[:, 0]
    write(*(blob(place * along, size=(96, 24, 26)) for place in (-40, 40)))
    misses = []
    for flags, status in (((), 0), (("--no-transport", "--best-effort"), 5)):
        run("register", *FILES, "--align", "none", "--field", "f.mha", *flags, status=status)
        landing = transform_of(sitk.ReadImage("f.mha")).TransformPoint(CENTRE - 40 * along)
        misses.append(np.linalg.norm(landing - CENTRE - 40 * along))
    assert misses[0] < 1
    assert misses[1] > 20


def test_register_recovers_two_centimetres_on_thick_slices(solve):
    head = sitk.ReadImage(TEMPLATES / "ch2.nii.gz", sitk.sitkFloat32)
    origin = head.TransformIndexToPhysicalPoint((0, 0, 30))
    moving = sitk.Resample(
        head, (129, 155, 30), sitk.Transform(), sitk.sitkLinear, origin, (1.4, 1.4, 4), head.GetDirection()
    )
    truth = judges.bulge(moving, np.array([4.0, 8.0, 18.0]))
    fixed = sitk.Resample(moving, transform_of(truth))
    field, _ = solve(*write(fixed, moving), command="register")
    assert judges.mean_error(field, truth, fixed) < 1.5
    assert judges.folded_voxels(judges.in_voxels(field)) == 0


@pytest.mark.parametrize(
    ("error", "words", "options"),
    [
        (ValueError, "rigid", {"model": "elastic"}),
        (ValueError, "moving mask", {"moving_mask": blob((0, 0, 0)) < -1}),
    ],
)
def test_bad_arguments_are_named(error, words, options):
    with pytest.raises(error, match=words):
        ma.register(blob((0, 0, 0)), blob((1, 0, 0)), **options)
