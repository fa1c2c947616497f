"""The controls of a registration reach the core from the command, Python and a cohort, and its report is true."""

import json
from pathlib import Path

import itk
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from itk_mongeampere._cli.main import run as main
from judges import pixels
from test_cohort import solved, table_in, threads_as_workers

Y, X = np.indices((60, 64), float)
PAIR = ("fixed.mha", "moving.mha")
FAR = 300.0


def anatomy(x, y):
    texture = 2 + np.sin(x / 3) * np.sin(y / 2.5) + 0.7 * np.sin(y / 4 + x / 5)
    return np.float32(texture / (1 + np.exp(np.hypot(x - 32, 1.2 * (y - 30)) - 22)))


FIXED, MOVING = anatomy(1.1 * X - 1, Y + 1), anatomy(X, Y)


@pytest.fixture
def pair(folder):
    """The fixed point (30, 30) is the moving point (32, 31), or in far.mha (32 + FAR, 31)."""
    images = [sitk.GetImageFromArray(values) for values in (FIXED, MOVING, MOVING)]
    images[2].SetOrigin((FAR, 0))
    for image, name in zip(images, (*PAIR, "far.mha"), strict=True):
        sitk.WriteImage(image, name)
    return images


def coarse_field(shift=FAR + 1):
    field = sitk.GetImageFromArray(np.tile([shift, 0.0], (9, 9, 1)), isVector=True)
    field.SetSpacing((10, 10))
    field.SetOrigin((-8, -10))
    return field


def spline():
    transform = sitk.BSplineTransformInitializer(sitk.GetImageFromArray(FIXED), (1, 1))
    transform.SetParameters([FAR + 1] * 16 + [0] * 16)
    return transform


@pytest.mark.parametrize(("linear", "determinant"), [("affine", 1.1), ("rigid", 1), ("none", 1)])
def test_the_linear_stage_is_chosen_and_its_transform_alone_is_output_enough(pair, run, linear, determinant):
    run("register", *PAIR, "--linear", linear, "--linear-transform", "l.tfm")
    result = ma.register(*pair[:2], linear=linear)
    for transform in (sitk.ReadTransform("l.tfm").Downcast(), result.linear_transform):
        assert np.linalg.det(np.reshape(transform.GetMatrix(), (2, 2))) == pytest.approx(determinant, abs=0.02)
        assert (transform.TransformPoint((30, 30)) == (30, 30)) == (linear == "none")
    assert result.displacement_field[30, 30] == pytest.approx((2, 1), abs=0.4)


def test_contradictions_and_no_output_are_bad_usage(pair, run):
    assert "--field" in run("register", *PAIR, status=2).stderr
    conflict = ["--model", "affine", "--linear", "rigid"]
    message = run("register", *PAIR, "--field", "f.mha", *conflict, status=2).stderr
    assert "--model affine" in message
    assert "--linear" in message
    with pytest.raises(ValueError, match=r'model="affine".* linear'):
        ma.register(FIXED, MOVING, "affine", linear="rigid")
    Path("pairs.csv").write_text("source,target\nfixed.mha,moving.mha\n")
    assert main(["cohort", "pairs.csv", "out", "--register", *conflict]) == 2
    assert main(["cohort", "pairs.csv", "out", "--linear", "rigid"]) == 2


def test_the_report_says_which_contrast_was_taken(pair, solve):
    assert ma.register(FIXED, 3 * MOVING).diagnostics["contrast"] == "identical"
    assert ma.register(FIXED, MOVING**2).diagnostics["contrast"] == "similar"
    assert ma.register(FIXED, 4 - MOVING).diagnostics["contrast"] == "different"
    assert solve(*PAIR, "--contrast", "different", command="register")[1]["contrast"] == "different"


@pytest.mark.parametrize("name", ["field.nii.gz", "field.h5", "spline.tfm"])
def test_a_file_with_a_field_or_any_transform_is_a_start(pair, solve, name):
    sitk.WriteImage(coarse_field(), "field.nii.gz")
    sitk.WriteTransform(sitk.DisplacementFieldTransform(coarse_field()), "field.h5")
    sitk.WriteTransform(spline(), "spline.tfm")
    field, _ = solve("fixed.mha", "far.mha", "--initial-transform", name, "--linear", "none", command="register")
    assert field[30, 30] == pytest.approx((FAR + 2, 1), abs=0.4)
    result = ma.register(pair[0], pair[2], initial_transform=name, linear="none")
    assert result.displacement_field[30, 30] == pytest.approx(field[30, 30], abs=0.01)


def test_python_starts_from_the_fields_and_transforms_of_each_toolkit(pair):
    of_itk = ma.register("fixed.mha", "far.mha", "rigid")
    starts = (coarse_field(), sitk.DisplacementFieldTransform(coarse_field()), spline())
    for start in (*starts, of_itk.displacement_field, of_itk.transform):
        result = ma.register(pair[0], pair[2], initial_transform=start, linear="none")
        assert result.displacement_field[30, 30] == pytest.approx((FAR + 2, 1), abs=0.4)
    assert isinstance(of_itk.displacement_field, itk.Image)

    wide = np.pad(MOVING, ((0, 0), (40, 0)))
    start = np.tile([0.0, 82.0], (*FIXED.shape, 1))
    result = ma.register(FIXED, wide, spacing=2, initial_transform=start, linear="none")
    assert result.displacement_field[30, 30] == pytest.approx((2, 84), abs=0.8)
    with pytest.raises(TypeError, match="place in space"):
        ma.register(*pair[:2], initial_transform=start)


def test_a_cohort_gives_each_pair_its_own_start_and_notices_a_new_one(pair):
    sitk.WriteImage(coarse_field(), "one.mha")
    sitk.WriteImage(coarse_field(0), "two.mha")
    Path("pairs.csv").write_text("source,target,name\nfixed.mha,far.mha,one\nfixed.mha,moving.mha,two\n")
    options = {"initial_transform": "{name}.mha", "linear": "none", "use_transport": False}
    with threads_as_workers(0) as (address, _):
        flags = f"--register --initial-transform {{name}}.mha --linear none --no-transport --scheduler {address}"
        assert main(["cohort", "pairs.csv", "out", *flags.split()]) == 0
        assert sitk.ReadImage("out/one.nii.gz")[30, 30] == pytest.approx((FAR + 2, 1), abs=0.4)
        assert sitk.ReadImage("out/two.nii.gz")[30, 30] == pytest.approx((2, 1), abs=0.4)
        expected = ["similar", "identical"]
        assert [row["contrast"] for row in table_in("out")] == expected
        assert json.loads(Path("out/one.json").read_text())["inputs"]["options"]["linear"] == "none"
        pairs = ma.read_pairs("pairs.csv")
        assert solved(pairs, "out", address, ma.register_cohort, **options) == []
        sitk.WriteImage(coarse_field(0.3), "two.mha")
        assert solved(pairs, "out", address, ma.register_cohort, **options) == ["two"]


def test_guidance_and_the_similarity_map_reach_the_command_and_python(folder, run, solve):
    def disc(x, radius):
        return np.uint8(np.hypot(X - x, Y - 30) < radius)

    for name, values in (("disc", disc(32, 25)), ("here", disc(30, 7)), ("there", disc(34, 7))):
        sitk.WriteImage(sitk.GetImageFromArray(values), f"{name}.mha")
    Path("here.csv").write_text("x,y\n30,30\n")
    Path("there.csv").write_text("x,y\n34,30\n")
    for option, ending in (("channel", "mha"), ("labels", "mha"), ("landmarks", "csv")):
        sides = (f"here.{ending}", f"there.{ending}")
        field, _ = solve("disc.mha", "disc.mha", f"--{option}", *sides, command="register")
        assert field[30, 30] == pytest.approx((4, 0), abs=0.8), option
        result = ma.register("disc.mha", "disc.mha", **{option: [sides] if option == "channel" else sides})
        assert np.array_equal(np.asarray(result.displacement_field), pixels(field))
    run("register", "disc.mha", "disc.mha", "--similarity-map", "map.mha")
    assert pixels(sitk.ReadImage("map.mha")).min() > 0.99
    Path("there.csv").write_text("x,y\n34,30\n20,20\n")
    refusal = run("register", "disc.mha", "disc.mha", "--field", "f.mha", "--landmarks", *sides, status=3)
    assert "--landmarks has 1 points on the fixed side and 2" in refusal.stderr
