"""Files in the conventions of other programs, through the command and Python."""

import struct
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from scipy.io import savemat

import readers
import stores
from stores import by_itk, nifti, patched, speckle
from test_files import AT_ZERO, UPRIGHT, VOLUME, leaning

reader = readers.reader

UNIT = speckle(np.eye(3), (0, 0, 0), (1, 1, 1))
IMOD = struct.unpack("<i", b"IMOD")[0]


def warps_as_simpleitk(reader, name, transform):
    image = sitk.Cast(stores.sitk_image(VOLUME), sitk.sitkFloat32)
    sitk.WriteImage(image, "image.mha")
    expected = sitk.GetArrayFromImage(sitk.Resample(image, transform)).T
    assert np.abs(expected - VOLUME.values).mean() > 5
    np.testing.assert_allclose(
        reader.warp("image.mha", name, reference="image.mha"), expected, atol=0.01, equal_nan=False
    )


def test_a_deformation_of_spm_holds_positions(reader):
    shift = np.array([0.4, -0.7, 0.3])
    places = nibabel.affines.apply_affine(VOLUME.ras(), np.moveaxis(np.indices(VOLUME.size), 0, -1))
    nifti(VOLUME.holding(np.float32(places + stores.FLIP_XY * shift)), "y_a.nii", codes=(2, 2), intent="vector")
    warps_as_simpleitk(reader, patched("y_a.nii", 328, "8s", b"Mapping"), sitk.TranslationTransform(3, shift))


def test_spm_scales_analyze(reader):
    image = nibabel.Spm2AnalyzeImage(AT_ZERO.values, np.diag([*AT_ZERO.spacing, 1]))
    image.to_filename("a.img")
    patched("a.hdr", 112, "<2f", 0.25, 3)
    reader.finds(AT_ZERO.holding(nibabel.load("a.hdr").get_fdata()), "a.hdr")
    assert nibabel.load("a.hdr").get_fdata() == pytest.approx(0.25 * AT_ZERO.values + 3)


def test_slicer_marks_which_way_a_field_runs(reader):
    shift = (0.4, -0.7, 0.3)
    for kind in ("resampling", "modeling"):
        stores.nrrd(VOLUME.moving_by(shift), f"{kind}.nrrd", extra=[f"displacement field type:={kind}"])
    warps_as_simpleitk(reader, "resampling.nrrd", sitk.TranslationTransform(3, shift))
    with pytest.raises(ValueError, match="modeling fields"):
        reader.warp("image.mha", "modeling.nrrd")


@pytest.mark.parametrize("truncate", [False, True])
def test_imagej_calibrates_values(reader, truncate):
    def write(**calibration):
        notes = {"axes": "ZYX", "c0": -32768, "c1": 1.5, **calibration}
        tifffile.imwrite("a.tif", UNIT.values.T.astype(np.uint16), imagej=True, metadata=notes, truncate=truncate)
        return "a.tif"

    reader.finds(UNIT.holding(1.5 * UNIT.values - 32768), write(cf=0))
    with pytest.raises(ValueError, match="curve"):
        reader.finds(UNIT, write(cf=4))


def test_a_stack_of_tifffile_may_list_one_page(reader):
    tifffile.imwrite("a.tif", UNIT.values.T, truncate=True)
    reader.finds(UNIT, "a.tif")


@pytest.mark.parametrize(("flags", "version", "sign"), [(0, 0, -1), (4, 0, 1), (0, 20140, 1)])
def test_old_imod_negates_its_origin(reader, flags, version, sign):
    stores.mrc(replace(UPRIGHT, origin=sign * UPRIGHT.origin), "a.mrc", nversion=version)
    reader.finds(UPRIGHT, patched("a.mrc", 152, "<2i", IMOD, flags))


@pytest.mark.parametrize("name", ["tiny.mnc", "small.mnc"])
def test_minc_is_read_and_written_in_ras(run, name):
    path = Path(nibabel.__file__).parent / "tests/data" / name
    sitk.WriteTransform(sitk.AffineTransform(3), "still.tfm")
    truth = nibabel.as_closest_canonical(nibabel.load(path))
    for output in ("out.nii", "out.mnc"):
        run("warp", path, "still.tfm", output, "--mode", "intensity")
        found = nibabel.as_closest_canonical(nibabel.load(output))
        assert found.affine == pytest.approx(truth.affine)
        assert found.get_fdata() == pytest.approx(truth.get_fdata(), rel=1e-5)


@pytest.mark.parametrize("change", ["origin", "spacing", "shear"])
@pytest.mark.parametrize("codes", [(0, 1), (1, 1), (1, 2), (2, 2)])
def test_a_warning_tells_where_itk_places_a_nifti_otherwise(reader, codes, change):
    by_sform = {
        "origin": replace(VOLUME, origin=VOLUME.origin + 1),
        "spacing": replace(VOLUME, steps=1.25 * VOLUME.steps),
        "shear": leaning(VOLUME, 15),
    }[change]
    image = nibabel.Nifti1Image(VOLUME.values, None)
    image.set_qform(VOLUME.ras(), codes[0])
    image.set_sform(by_sform.ras(), codes[1])
    image.to_filename("a.nii")
    try:
        theirs = sitk.ReadImage("a.nii")
    except RuntimeError:
        theirs = None
    if codes == (2, 2) and change != "shear":
        with pytest.raises(ValueError, match="two places"):
            reader.at_voxels_of(VOLUME, "a.nii")
        return
    with reader.warns(None) as said:
        found = reader.at_voxels_of(VOLUME, "a.nii")
    if theirs is not None:
        by_itk_reading = sitk.Resample(theirs, stores.sitk_image(VOLUME), outputPixelType=sitk.sitkFloat32)
        differs = np.abs(found - sitk.GetArrayFromImage(by_itk_reading).T).max() > 0.1
        assert any("placed by its sform" in each for each in said) == differs


@pytest.mark.parametrize("name", ["out.nii", "out.nii.gz"])
def test_a_sheared_result_keeps_its_shear(run, name):
    sheared = leaning(VOLUME, 15)
    sitk.WriteTransform(sitk.AffineTransform(3), "still.tfm")
    run("warp", nifti(sheared, "a.nii"), "still.tfm", name, "--mode", "label")
    result = nibabel.load(name)
    assert result.affine == pytest.approx(sheared.ras(), abs=1e-5)
    assert np.array_equal(result.dataobj, sheared.values)


def affine():
    centre = VOLUME.origin + VOLUME.steps @ (3, 3, 2)
    return sitk.AffineTransform((0.9, -0.1, 0.1, 0.1, 1.1, 0, -0.1, 0.1, 1), (0.2, -0.1, 0.3), centre)


@pytest.mark.parametrize("precision", ["double", "float"])
@pytest.mark.parametrize("ending", ["txt", "mat"])
def test_the_affine_type_of_ants(reader, ending, precision):
    made, kind = affine(), f"MatrixOffsetTransformBase_{precision}_3_3"
    if ending == "txt":
        sitk.WriteTransform(made, "a.txt")
        Path("a.txt").write_text(Path("a.txt").read_text().replace("AffineTransform_double_3_3", kind))
    else:
        columns = {kind: made.GetParameters(), "fixed": made.GetFixedParameters()}
        dtype = {"double": np.float64, "float": np.float32}[precision]
        savemat("a.mat", {name: dtype(values) for name, values in columns.items()}, format="4", oned_as="column")
    warps_as_simpleitk(reader, f"a.{ending}", made)


@pytest.mark.parametrize("alone", [True, False])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_b_splines_of_every_order(reader, order, alone):
    # The domain leaves some of the image out.
    spline = sitk.BSplineTransformInitializer(stores.sitk_image(VOLUME)[1:, :, :4], (3, 2, 2), order)
    spline.SetParameters(np.random.default_rng(order).uniform(-1, 1, spline.GetNumberOfParameters()))
    made = spline if alone else sitk.CompositeTransform([affine(), spline])
    sitk.WriteTransform(made, "a.tfm")
    warps_as_simpleitk(reader, "a.tfm", made)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.tfm", "Transform: OddTransform_double_3_3\nParameters: 1\nFixedParameters: 2\n", "OddTransform"),
        ("a.tfm", "Transform: Euler3DTransform_double_3_3\nFixedParameters: 0 0 0\nParameters: 1 2\n", "Parameters"),
        ("a.txt", "Some notes\n", "names no transform"),
        ("a.mat", "MATLAB 5.0 MAT-file, as SPM writes\n", "SPM"),
    ],
)
def test_a_transform_is_refused_in_a_few_lines(reader, name, text, words):
    Path(name).write_text(text)
    with pytest.raises(ValueError, match=words) as refusal:
        reader.warp(by_itk(VOLUME, "a.mha"), name)
    assert len(str(refusal.value)) < 300


def test_a_typed_transform_needs_no_last_line_break(reader):
    sitk.WriteTransform(affine(), "a.tfm")
    Path("a.tfm").write_bytes(Path("a.tfm").read_bytes().strip().replace(b"\n", b"\r\n"))
    with reader.warns("ends within a line"):
        warps_as_simpleitk(reader, "a.tfm", affine())


def test_a_percent_sign_in_the_name_of_a_data_file(reader):
    by_itk(VOLUME, "a.mhd")
    Path("a.raw").rename("50%scan.raw")
    Path("a.mhd").write_text(Path("a.mhd").read_text().replace("a.raw", "50%scan.raw"))
    with pytest.raises(ValueError, match="with a % in its name"):
        reader.at_voxels_of(VOLUME, "a.mhd")
