"""With no option given, nothing is lost, leaked or dropped, and a warp means what it says."""

import re
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
import stores
from judges import like, pixels
from phantoms import CENTRE, blob
from test_full_disks import contents

PAIR = ("source.nii.gz", "target.nii.gz")
BODY = blob((0, 0, 0))


def shift(*vector):
    return sitk.TranslationTransform(3, vector)


@pytest.mark.parametrize(
    "words",
    [
        ("measure", "field.mha", PAIR[1]),
        ("points", "in.csv", "field.mha", PAIR[1]),
        ("points", "in.csv", "field.mha", "out.json"),
        ("transport", PAIR[0], PAIR[0], "--report", PAIR[1]),
        ("transport", PAIR[0], PAIR[0], "--figure", PAIR[1]),
        ("transport", PAIR[0], PAIR[0], "--transform", PAIR[1]),
        ("warp", PAIR[0], "field.mha", "in.csv", "--mode", "label"),
        ("template", PAIR[0], "field.mha", PAIR[1]),
    ],
    ids=" ".join,
)
def test_an_outputs_ending_must_fit_what_it_holds(run, words):
    sitk.WriteImage(judges.field_of(shift(1, 0, 0), BODY), "field.mha")
    Path("in.csv").write_text("x,y,z\n12,-30,45\n")
    before = contents()
    run(*words, status=4)
    assert contents() == before


def test_a_forgotten_folder_is_not_made_of_a_dicom_scan(run):
    scan = stores.series(stores.speckle(), "ct")
    assert "DICOM scan" in run("template", *PAIR, scan, status=3).stderr
    assert {path.suffix for path in Path(scan).iterdir()} == {".dcm"}


def studies(scans, labels):
    """Each takes a folder and options."""
    return {
        "cohort": lambda *rest, **more: ma.register_cohort([(scans[0], each) for each in scans[1:]], *rest, **more),
        "template": lambda *rest, **more: ma.build_template(scans, *rest, rounds=1, **more),
        "fusion": lambda *rest, **more: ma.fuse_labels(scans[0], [(each, labels) for each in scans[1:]], *rest, **more),
        "embedding": lambda *rest, **more: ma.embed_cohort(scans, *rest, **more),
    }


@pytest.fixture
def patient(folder):
    """Studies of scans in a folder with a name. One is missing, and one brings a warning."""
    home = folder / "DOE JANE"
    home.mkdir()
    scans = [home / name for name in ("a.nii", "b.nii", "holed.nii", "absent.nii")]
    sitk.WriteImage(BODY, scans[0])
    sitk.WriteImage(blob((2, 0, 0)), scans[1])
    holed = pixels(blob((0, 2, 0))).copy()
    holed[0, 0, 0] = np.nan
    sitk.WriteImage(like(holed, BODY), scans[2])
    sitk.WriteImage(BODY > 300, home / "labels.nii")
    return studies(scans, home / "labels.nii")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", studies([], None))
def test_no_folders_name_gets_into_a_study_which_still_resumes(patient, kind):
    for out in (Path("out"), Path("DOE JANE/out")):
        patient[kind](out)
        files = [path for path in out.rglob("*") if path.is_file()]
        assert [path for path in files if re.search(b"DOE|" + bytes(Path.cwd()), path.read_bytes())] == []
        assert "absent.nii" in (out / "diagnostics.csv").read_text()
    again = []
    patient[kind]("out", on_result=again.append)
    assert not any(row["converged"] for row in again)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", studies([], None))
def test_a_folder_holds_one_running_study(patient, kind):
    refusals = []

    def intrude(_):
        with pytest.raises(ValueError, match="Another study is running") as refusal:
            patient[kind]("out")
        refusals.append(refusal)

    patient[kind]("out", on_result=intrude)
    assert refusals
    assert not Path("out/.lock").exists()


def test_what_a_masked_array_hides_is_no_number():
    hidden = np.ma.masked_equal([[1, 2, 3], [-999, -999, -999]], -999)
    np.testing.assert_array_equal(ma.transform_points(hidden, shift(1, 0, 0)), [[2, 2, 3], [np.nan] * 3])
    with pytest.raises(ValueError, match="weights"):
        ma.barycenter([BODY, BODY], np.ma.masked_equal([1, 999], 999))


def test_a_warp_needs_its_mode():
    with pytest.raises(TypeError, match="mode"):
        ma.warp(BODY, shift(0, 0, 0))


def test_outside_an_image_comes_its_own_background():
    inside, noise = pixels(BODY) / 1000, np.random.default_rng(0).normal(size=pixels(BODY).shape)
    padded = np.where(inside > 1e-4, 1040 * (inside > 0.05) - 1000.0, -3024)
    cropped = np.full(inside.shape, 40.0)
    cropped[8:18, 8:16, 8:20] = -870
    for values, background in (
        (1040 * (inside > 0.05) - 1000 + 10 * noise, -1000),
        (padded, -1000),
        (cropped, -1000),
        (240 - 200 * inside, 240),
        (1000 * inside + np.abs(20 * noise), 0),
        (inside * noise, 0),
        (np.ones_like(inside), 0),
    ):
        warped = pixels(ma.warp(like(values, BODY), shift(30, 0, 0), "intensity", reference=BODY))
        lands = pixels(sitk.Resample(BODY * 0 + 1, shift(30, 0, 0))) > 0
        assert warped[~lands] == pytest.approx(background, abs=0.5)


def test_a_transform_without_a_grid_does_not_cut_the_body_off(run):
    sitk.WriteTransform(shift(20, 0, 0), "far.tfm")
    sitk.WriteImage(BODY > 300, "labels.mha")
    sitk.WriteImage(BODY - 1000, "ct.mha")
    for image, mode in ((PAIR[0], "mass"), ("ct.mha", "intensity"), ("labels.mha", "label")):
        assert "--reference" in run("warp", image, "far.tfm", "out.mha", "--mode", mode, status=3).stderr
        assert pixels(ma.warp(sitk.ReadImage(image), shift(2, 0, 0), mode)).shape == pixels(BODY).shape
    with pytest.raises(ValueError, match="No voxel lands"):
        ma.warp(BODY, shift(500, 0, 0), "intensity", reference=BODY)


def test_an_inverse_asks_for_the_other_side_and_is_silent_beside_its_field(recwarn):
    far = judges.field_of(shift(30, 0, 0), BODY)
    with pytest.raises(ValueError, match="moving image as reference"):
        _ = ma.compose(far).inverse_field
    other = sitk.Image(BODY)
    other.SetOrigin(np.add(BODY.GetOrigin(), (30, 0, 0)))
    assert pixels(ma.compose(far, reference=other).inverse_field)[..., 0] == pytest.approx(-30)
    near = judges.field_of(shift(2, 1, 0), BODY)
    assert np.abs(pixels(ma.compose(near, ma.compose(near).inverse_field).displacement_field)).max() < 1e-4
    assert not recwarn.list


def test_a_field_that_folds_has_no_inverse_and_a_mirror_has():
    places = np.moveaxis(np.indices((30, 30)), 0, -1) - 14.5
    with pytest.raises(ValueError, match=r"folds at \d+ voxels"):
        _ = ma.compose(places * (-1.8, 0) * np.exp(-(places**2).sum(-1, keepdims=True) / 50)).inverse_field
    assert ma.compose(places * (-2, 0)).inverse_field == pytest.approx(places * (-2, 0), abs=1e-4)


def test_vectors_tensors_and_fields_are_not_warped_as_numbers(run):
    volume = stores.speckle()
    tensors = nibabel.Nifti1Image(np.ones((4, 4, 4, 1, 6), "f4"), np.eye(4))
    tensors.header.set_intent("symmetric matrix", (3,))
    tensors.to_filename("tensors.nii")
    field = volume.moving_by((1, 2, 3))
    spm = stores.patched(stores.nifti(field, "y_a.nii", intent="vector"), 328, "8s", b"Mapping")
    sitk.WriteTransform(shift(0, 0, 0), "still.tfm")
    for name in ("tensors.nii", spm, stores.nrrd(field, "ras.nrrd", "right-anterior-superior")):
        assert "would not turn" in run("warp", name, "still.tfm", "out.nii", "--mode", "intensity", status=3).stderr


def test_labels_that_a_warp_loses_are_named():
    labels = np.zeros((12, 4, 4), np.uint8)
    labels[[0, 1, 4, 6], 1, 1] = 7, 8, 9, 10
    thick = sitk.Image(4, 4, 3, sitk.sitkUInt8)
    thick.SetSpacing((1, 1, 4))
    with pytest.warns(UserWarning, match="lacks the labels 8, 10 of"):
        ma.warp(sitk.GetImageFromArray(labels), shift(0, 0, 0), "label", reference=thick)


def test_the_change_of_volume_does_not_depend_on_the_labels_grid():
    stretch = sitk.AffineTransform((1, 0, 0, 0, 1, 0, 0, 0, 1.2), (0, 0, 0), CENTRE)
    turn = sitk.Euler3DTransform(CENTRE, 0.35, 0, 0)
    field = judges.field_of(stretch, BODY)
    one_slice = (BODY > 300)[:, :, 13:14]
    for chain, truth in ((turn, 0), (field, 20), ([turn, field], 20), (judges.transform_of(field), 20)):
        assert ma.measure(chain, labels=one_slice)[0]["change_percent"] == pytest.approx(truth, abs=0.01)
