"""Series and images of several components, which are warped a volume at a time."""

import tracemalloc
from pathlib import Path

import itk
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
from judges import pixels
from phantoms import blob

VOLUMES = [blob((shift, 0, -shift)) * (1 + shift) for shift in range(3)]
FIELD = judges.bulge(VOLUMES[0], np.array([3.0, -2.0, 4.0]))[2:, 1:-2, :-1]
EXPECTED = [sitk.Resample(each, FIELD, judges.transform_of(FIELD)) for each in VOLUMES]
KINDS = {
    "frames": lambda volumes: sitk.JoinSeries(volumes, 10, 2.5),
    "components": lambda volumes: sitk.Compose(volumes[:2]),
}


def assert_same(found, expected):
    for get in (sitk.Image.GetSize, sitk.Image.GetOrigin, sitk.Image.GetSpacing, sitk.Image.GetDirection):
        assert get(found) == pytest.approx(get(expected), abs=1e-4)
    np.testing.assert_allclose(pixels(found), pixels(expected), atol=0.05, equal_nan=False)


@pytest.fixture
def warp(run):
    sitk.WriteImage(FIELD, "field.mha")
    return lambda given, out, mode="intensity", **more: run("warp", given, "field.mha", out, "--mode", mode, **more)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("given", "compress", "out"),
    [
        ("in.nii.gz", False, "out.nii.gz"),
        ("in.nii", False, "out.mha"),
        ("in.mha", False, "out.nrrd"),
        ("in.nrrd", False, "out.mhd"),
        ("in.nrrd", True, "out.nii"),
    ],
)
def test_each_volume_is_warped_as_it_would_be_alone(warp, kind, given, compress, out):
    sitk.WriteImage(KINDS[kind](VOLUMES), given, compress)
    assert warp(given, out).stderr == ""
    assert_same(sitk.ReadImage(out), KINDS[kind](EXPECTED))
    assert_same(ma.warp(given, FIELD, "intensity"), KINDS[kind](EXPECTED))


@pytest.mark.parametrize("kind", KINDS)
def test_images_in_memory(kind):
    assert_same(ma.warp(KINDS[kind](VOLUMES), FIELD, "intensity"), KINDS[kind](EXPECTED))


@pytest.mark.parametrize("kind", KINDS)
def test_a_path_gives_an_image_of_itk(warp, kind):
    sitk.WriteImage(KINDS[kind](VOLUMES), "in.nii")
    for given in ("in.nii", itk.imread("in.nii")):
        itk.imwrite(ma.warp(given, "field.mha", "intensity"), "out.mha")
        assert_same(sitk.ReadImage("out.mha"), KINDS[kind](EXPECTED))


def test_an_array_has_its_frames_first_or_last():
    frames = np.random.default_rng(0).random((2, 5, 6, 7))
    field = np.broadcast_to([0.0, 1.0, 0.0], (5, 6, 7, 3))
    expected = np.pad(frames[:, :, 1:], [(0, 0), (0, 0), (0, 1), (0, 0)])
    for axis, named in ((0, None), (-1, None), (1, 1)):
        found = ma.warp(np.moveaxis(frames, 0, axis), field, "intensity", channel_axis=named)
        assert np.array_equal(found, np.moveaxis(expected, 0, axis))
    with pytest.raises(ValueError, match="channel_axis"):
        ma.warp(frames[:, 1:], field, "intensity")


def test_nifti_keeps_its_time_step_its_intent_and_its_labels(run):
    values = np.arange(2 * 6 * 4**3, dtype=np.int16).reshape(4, 4, 4, 2, 6)
    image = nibabel.Nifti1Image(values, np.diag([2.0, 2, 2, 1]))
    image.header.set_intent("estimate")
    image.header.set_xyzt_units("mm", "msec")
    image.header["pixdim"][4] = 800
    image.to_filename("in.nii")
    still = nibabel.Nifti1Image(np.zeros((4, 4, 4, 1, 3), "f4"), image.affine)
    still.header.set_intent("vector")
    still.to_filename("still.nii")
    run("warp", "in.nii", "still.nii", "out.nii", "--mode", "label")
    found = nibabel.load("out.nii")
    assert np.array_equal(found.dataobj, values)
    assert found.get_data_dtype() == np.int16
    assert found.header.get_intent()[0] == "estimate"
    assert (found.header["pixdim"][4], found.header.get_xyzt_units()) == (pytest.approx(0.8), ("mm", "sec"))


@pytest.mark.parametrize(("given", "out"), [("in.png", "out.png"), ("in.nii", "out.nrrd")])
def test_colours(run, given, out):
    colours = np.random.default_rng(0).integers(0, 255, (6, 7, 3), np.uint8)
    if given == "in.png":
        sitk.WriteImage(sitk.GetImageFromArray(colours, isVector=True), given)
    else:
        packed = np.ascontiguousarray(colours.swapaxes(0, 1)).view([(each, "u1") for each in "RGB"])[..., 0]
        nibabel.Nifti1Image(packed, np.diag([-1.0, -1, 1, 1])).to_filename(given)
    sitk.WriteTransform(sitk.TranslationTransform(2, (1, 0)), "shift.tfm")
    run("warp", given, "shift.tfm", out, "--mode", "label", "--reference", given)
    assert np.array_equal(pixels(sitk.ReadImage(out))[:, :-1], colours[:, 1:])


@pytest.mark.parametrize("name", ["in.nii", "in.nii.gz", "in.mha", "in.nrrd"])
def test_a_series_that_is_cut_short_is_bad_input_and_writes_nothing(warp, name):
    sitk.WriteImage(KINDS["frames"](VOLUMES), name)
    Path(name).write_bytes(Path(name).read_bytes()[:-20])
    assert "truncated" in warp(name, "out.nii", status=3).stderr
    assert not Path("out.nii").exists()


def test_the_fourth_axis_keeps_its_step_and_its_unit(run):
    values = np.arange(4**3 * 3, dtype="f4").reshape(4, 4, 4, 3)
    mgh, spectrum = nibabel.MGHImage(values, np.eye(4)), nibabel.Nifti1Image(values, np.eye(4))
    mgh.header["tr"] = 2500
    spectrum.header.set_xyzt_units("mm", "ppm")
    mgh.to_filename("a.mgz")
    spectrum.to_filename("a.nii")
    Path("a.nrrd").write_bytes(
        b"NRRD0005\ntype: float\ndimension: 4\nsizes: 4 4 4 3\nendian: little\nencoding: raw\n"
        b"space: right-anterior-superior-time\nspace directions: (1,0,0,0) (0,1,0,0) (0,0,1,0) (0,0,0,40)\n"
        b'space units: "mm" "mm" "mm" "ms"\nspace origin: (0,0,0,0)\n\n' + values.tobytes("F")
    )
    sitk.WriteTransform(sitk.AffineTransform(3), "still.tfm")
    for name, step, unit in (("a.mgz", 2.5, "sec"), ("a.nii", 1, "ppm"), ("a.nrrd", 0.04, "sec")):
        run("warp", name, "still.tfm", "out.nii", "--mode", "intensity")
        found = nibabel.load("out.nii")
        assert (found.header["pixdim"][4], found.header.get_xyzt_units()[1]) == (pytest.approx(step), unit)
        assert found.affine == pytest.approx(np.eye(4))
        assert np.array_equal(found.dataobj, values)


@pytest.mark.parametrize(
    ("given", "out"), [("in.nii.gz", "out.nii.gz"), ("in.mha", "out.nrrd"), ("in.nrrd", "out.mha")]
)
def test_the_command_holds_a_few_frames_at_a_time(warp, given, out):
    series = sitk.JoinSeries(VOLUMES * 100)
    sitk.WriteImage(series, given)
    warp(given, out)
    tracemalloc.start()
    warp(given, out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * pixels(series).nbytes
