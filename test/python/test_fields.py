"""Fields and transforms that other programs wrote, and what a warp finds outside its image."""

from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import readers
import stores
from stores import FLIP_XY, by_itk, nifti, sitk_image, speckle

reader = readers.reader

IMAGE = speckle(size=(12, 9, 10))
# A smaller grid of another orientation, in the middle of the image.
GRID = speckle(np.eye(3), IMAGE.origin + IMAGE.steps @ (5, 4, 4), (0.5, 0.5, 0.5), (4, 3, 5))
VECTORS = GRID.holding(np.random.default_rng(8).integers(-100, 100, (*GRID.size, 3)) / 100)


def resampled(transform, grid=GRID, outside=0):
    image = sitk.Resample(sitk_image(IMAGE), sitk_image(grid), transform, sitk.sitkLinear, outside, sitk.sitkFloat64)
    return sitk.GetArrayFromImage(image).T


def dense(field=VECTORS):
    return sitk.DisplacementFieldTransform(sitk_image(field))


def agree(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.02, equal_nan=False)


def scaled(factor, dtype=np.float32):
    values = VECTORS.values * factor
    return VECTORS.holding((values if np.dtype(dtype).kind == "f" else values.round()).astype(dtype))


def from_niftyreg(kind):
    image = nibabel.Nifti1Image((VECTORS.values * FLIP_XY)[:, :, :, None], VECTORS.ras())
    image.header.set_intent("vector", name="NREG_TRANS")
    image.header["intent_p1"] = kind
    image.to_filename("f.nii")
    return "f.nii"


FIELDS = {
    "vector intent": lambda: nifti(scaled(1), "f.nii", intent=1007),
    "displacement intent": lambda: nifti(scaled(FLIP_XY), "f.nii.gz", intent=1006),
    "in microns": lambda: nifti(scaled(1000 * FLIP_XY, "f8"), "f.nii", 2, ">", "micron", intent=1006),
    "scaled integers": lambda: nifti(scaled(100, "i2"), "f.nii", intent=1007, scaling=(0.01, 0)),
    "scaled floats": lambda: nifti(
        VECTORS.holding((VECTORS.values * FLIP_XY - 3) / 2), "f.nii.gz", intent=1006, scaling=(2, 3)
    ),
    "niftyreg": lambda: from_niftyreg(1),
    "nrrd in ras": lambda: stores.nrrd(scaled(FLIP_XY), "f.nrrd", "right-anterior-superior"),
    "measurement frame": lambda: stores.nrrd(
        VECTORS.holding(VECTORS.values[..., [1, 2, 0]]), "f.nrrd", extra=["measurement frame: (0,1,0) (0,0,1) (1,0,0)"]
    ),
    "hdf5 image": lambda: by_itk(VECTORS, "f.h5"),
}


@pytest.fixture
def image(folder):
    return by_itk(IMAGE, "image.mha")


@pytest.mark.parametrize("kind", FIELDS)
def test_a_field_means_the_same_however_it_is_stored(reader, image, kind):
    agree(reader.warp(image, FIELDS[kind]()), resampled(dense()))


def test_a_field_of_whole_numbers(reader, image):
    whole = scaled(1, "i2")
    agree(reader.warp(image, by_itk(whole, "f.mha")), resampled(dense(whole.holding(whole.values * 1.0))))


@pytest.mark.parametrize("cut", [np.s_[:, :, :1], np.s_[:, :1], np.s_[:, :1, :1]])
def test_a_field_of_one_slice(reader, image, cut):
    field = VECTORS.holding(VECTORS.values[cut])
    agree(reader.warp(image, nifti(field, "f.nii", intent=1007)), resampled(dense())[cut])


def test_one_axial_slice_may_be_stored_as_2d_or_3d(reader):
    flat = speckle(np.eye(3), size=(6, 5, 1))
    step = flat.moving_by(flat.steps[:, 0])
    sitk.WriteImage(sitk_image(flat)[:, :, 0], "2d.mha")
    planar = step.holding(step.values[..., :2])
    for field in (by_itk(step, "f.mha"), by_itk(planar, "g.mha"), nifti(planar, "f.nii", intent=1007)):
        for stored in ("2d.mha", nifti(flat, "3d.nii")):
            agree(reader.warp(stored, field).squeeze()[:-1], flat.values[1:, :, 0])


def test_what_is_no_field_is_refused_by_its_cause(reader, image):
    with pytest.raises(ValueError, match=r"units.*frame") as refusal:
        reader.warp(image, nifti(VECTORS, "f.nii"))
    assert "time" not in str(refusal.value)
    Path("f.txt").write_text("1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n")
    for field, words in (
        (image, "not a displacement field"),
        (from_niftyreg(0), "positions"),
        (by_itk(scaled(0, "u1"), "rgb.mha"), "colour"),
        ("f.txt", "transform"),
        ("absent.tfm", "absent.tfm"),
    ):
        with pytest.raises(ValueError, match=words):
            reader.warp(image, field)


TURN = sitk.Euler3DTransform(GRID.origin, 0.1, -0.2, 0.15, (0.3, 0.2, -0.4))


def spline():
    transform = sitk.BSplineTransformInitializer(sitk_image(IMAGE), (2, 2, 2))
    transform.SetParameters(np.random.default_rng(1).normal(size=transform.GetNumberOfParameters()))
    return transform


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("t.h5", dense),
        ("t.tfm", dense),
        ("t.h5", lambda: sitk.CompositeTransform([dense()])),
        ("t.h5", lambda: sitk.CompositeTransform([TURN, dense()])),
    ],
)
def test_a_transform_with_a_field_gives_its_grid(reader, image, name, make):
    sitk.WriteTransform(make(), name)
    agree(reader.warp(image, name), resampled(make()))


@pytest.mark.parametrize(("name", "make"), [("t.mat", lambda: TURN), ("t.txt", lambda: TURN), ("t.tfm", spline)])
def test_any_other_transform_takes_the_grid_of_the_image_or_a_reference(reader, image, name, make):
    sitk.WriteTransform(make(), name)
    agree(reader.warp(image, name, reference=by_itk(GRID, "grid.mha")), resampled(make()))
    with pytest.raises(ValueError, match="cut off"):
        reader.warp(image, name)
    agree(reader.warp(image, name, reference=image), resampled(make(), IMAGE))
    agree(reader.warp(image, by_itk(VECTORS, "f.mha"), reference="grid.mha"), resampled(dense()))


def test_our_own_transform_warps_as_our_field_does(reader, run):
    run("transport", "source.nii.gz", "target.nii.gz", "--field", "f.mha", "--transform", "t.h5")
    assert np.array_equal(reader.warp("target.nii.gz", "t.h5"), reader.warp("target.nii.gz", "f.mha"))


def test_python_takes_a_path_for_every_image_and_transform(folder):
    pair = ("source.nii.gz", Path("target.nii.gz"))
    mask = sitk.ReadImage(pair[0]) > 5
    sitk.WriteImage(mask, "mask.nrrd")
    sitk.WriteTransform(TURN, "t.tfm")
    by_path = ma.transport(*pair, source_mask="mask.nrrd", initial_transform="t.tfm", best_effort=True)
    by_object = ma.transport(*map(sitk.ReadImage, pair), source_mask=mask, initial_transform=TURN, best_effort=True)
    assert isinstance(by_path.displacement_field, type(ma.read_image(by_itk(scaled(1), "f.mha"))))
    agree(by_path.displacement_field, sitk.GetArrayFromImage(by_object.displacement_field))
    with pytest.raises(ValueError, match="must be linear"):
        ma.transport(*pair, initial_transform="f.mha")


@pytest.mark.parametrize("mode", ["intensity", "label", "mass"])
def test_the_value_outside_the_image(reader, image, mode):
    found = reader.warp(image, by_itk(IMAGE.moving_by(3 * IMAGE.steps[:, 0]), "f.mha"), mode, outside=-1000)
    agree(found[:-3], IMAGE.values[3:])
    agree(found[-3:], -1000)


def test_a_label_outside_must_fit_the_pixel_type(reader, image):
    with pytest.raises(ValueError, match="outside"):
        reader.warp(image, by_itk(VECTORS, "f.mha"), "label", outside=0.5)


def test_a_warped_ct_has_air_around_it(run):
    source = sitk.ReadImage("source.nii.gz") - 1000
    sitk.WriteImage(source, "source.mha")
    sitk.WriteImage(source[4:-4, 4:-4, 4:-4], "target.mha")
    flags = ("--field", "f.mha", "--warped", "w.mha", "--window", -1000, 0, "--best-effort")
    rims = []
    for outside in ((), ("--outside", 0)):
        run("register", "source.mha", "target.mha", *flags, *outside, status=None)
        rims.append(sitk.ReadImage("w.mha")[0, 0, 0])
    assert rims == [-1000, 0]
