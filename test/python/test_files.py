"""Files that are easy to misread, each with its right values, through the command and Python."""

import gzip
import re
import shutil
import struct
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from pydicom import uid

import itk_mongeampere as ma
import readers
import stores
from stores import by_itk, dataset, dicom, nifti, numbers, patched, series, speckle

reader = readers.reader

VOLUME = speckle()
UPRIGHT = speckle(np.eye(3), (3.0, -8.0, 5.0))
AT_ZERO = speckle(np.eye(3), (0, 0, 0), (0.5, 2.5, 1))


def refuses(reader, name, words):
    with pytest.raises(ValueError, match=words):
        reader.at_voxels_of(VOLUME, name)


def leaning(volume, degrees):
    steps = volume.steps.copy()
    steps[:, 2] += np.tan(np.radians(degrees)) * volume.spacing[2] * steps[:, 1] / volume.spacing[1]
    return replace(volume, steps=steps)


@pytest.mark.parametrize(
    ("named", "twin"), [("a.nii.gz", "a.nii"), ("a.nii", "a.nii.gz"), ("a.img.gz", "a.img"), ("a.hdr", "a.hdr.gz")]
)
def test_a_twin_is_left_alone(reader, named, twin):
    nifti(UPRIGHT.holding(UPRIGHT.values * 0), twin)
    reader.finds(VOLUME, nifti(VOLUME, named))


def test_bare_pixels_may_start_like_gzip(reader):
    values = VOLUME.values.astype(np.uint8)
    values[:3, 0, 0] = 0x1F, 0x8B, 0x08
    reader.finds(VOLUME.holding(values), nifti(VOLUME.holding(values), "a.img"))


@pytest.mark.parametrize("codes", [(0, 1), (1, 1), (1, 2)])
@pytest.mark.parametrize("degrees", [0.4, 15])
def test_a_sheared_sform_is_kept(reader, codes, degrees):
    sheared = leaning(VOLUME, degrees)
    reader.finds(sheared, nifti(sheared, "a.nii", codes=codes))


def test_a_sheared_source_is_refused_by_its_cause(run):
    name = nifti(leaning(VOLUME, 15), "a.nii")
    assert "tilt" in run("transport", name, name, "--field", "f.mha", status=3).stderr


@pytest.mark.parametrize("digits", [3, 4])
def test_a_rounded_sform_is_squared(solve, digits):
    fine = speckle(spacing=(0.4, 0.5, 0.45))
    field, _ = solve(*[nifti(replace(fine, steps=fine.steps.round(digits)), "a.nii")] * 2)
    direction = np.reshape(field.GetDirection(), (3, 3))
    assert np.abs(direction.T @ direction - np.eye(3)).max() < 1e-4
    assert np.abs(direction - stores.OBLIQUE).max() < 2 * 10.0**-digits


def test_the_sform_overrules_pixdim(reader):
    reader.finds(VOLUME, patched(nifti(VOLUME, "a.nii"), 80, "<3f", 1, 0, 7))


@pytest.mark.parametrize(
    ("code", "winner"), [(1, UPRIGHT), (2, VOLUME), (4, VOLUME)], ids=["scanner", "aligned", "mni"]
)
def test_two_forms_that_disagree_are_chosen_as_itk_chooses(reader, code, winner):
    image = nibabel.Nifti1Image(VOLUME.values, None)
    image.set_qform(VOLUME.ras(), 1)
    image.set_sform(UPRIGHT.ras(), code)
    image.to_filename("a.nii")
    assert sitk.ReadImage("a.nii").GetOrigin() == pytest.approx(winner.origin)
    reader.finds(winner, "a.nii")


def test_two_forms_that_disagree_about_one_space_are_refused(reader):
    refuses(reader, patched(nifti(VOLUME, "a.nii", codes=(4, 4)), 76, "<f", -1), "two places.*copysform2qform")


def test_ome_may_have_blanks_around_its_signs(reader):
    upright = replace(UPRIGHT, origin=np.zeros(3))
    description = tifffile.tiffcomment(stores.ome(upright, "a.tif"))
    tifffile.tiffcomment("a.tif", re.sub(r'(Physical\w+)="', r'\1 = "', description).encode())
    reader.finds(upright, "a.tif")


def test_analyze_is_read_as_itk_reads_it(reader):
    nibabel.AnalyzeImage(AT_ZERO.values, np.diag([*AT_ZERO.spacing, 1])).to_filename("a.img")
    reader.finds(AT_ZERO, "a.hdr")


@pytest.mark.parametrize("dtype", ["u1", "i4", "f4", "f8"])
def test_nifti_scaling(reader, dtype):
    name = nifti(VOLUME.holding(VOLUME.values.astype(dtype)), "a.nii", scaling=(-0.5, 20))
    reader.finds(VOLUME.holding(20 - VOLUME.values / 2), name)
    reader.finds(VOLUME, patched(name, 112, "<f", 0))


def test_gzip_damage_is_noticed(reader):
    whole = Path(nifti(VOLUME, "a.nii.gz")).read_bytes()
    for damaged in (whole[:-3], whole[:-8] + b"\0\0\0\0" + whole[-4:], gzip.compress(gzip.decompress(whole)[:-1])):
        Path("a.nii.gz").write_bytes(damaged)
        refuses(reader, "a.nii.gz", "a.nii.gz is truncated or damaged")


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (nifti, "a.img"),
        (stores.mgh, "a.mgz"),
        (stores.mrc, "a.mrc"),
        (stores.tiff, "a.tif"),
        (by_itk, "a.vtk"),
        (by_itk, "a.gipl"),
        (by_itk, "a.mha"),
    ],
)
def test_short_files_are_refused(reader, write, name):
    whole = Path(write(AT_ZERO, name)).read_bytes()
    for length in (len(whole) - 200, len(whole) // 2, 9, 0):
        Path(name).write_bytes(whole[:length])
        refuses(reader, name, f"{name} is truncated")


def test_mrc_starts_follow_the_axis_order_and_yield_to_the_origin(reader):
    volume = replace(UPRIGHT, origin=UPRIGHT.spacing * (40, -3, 11))
    reader.finds(volume, stores.mrc(volume.rearranged((2, 0, 1)), "a.mrc", by_start=True))
    reader.finds(UPRIGHT, stores.mrc(UPRIGHT, "a.mrc", nxstart=2, nystart=1))


def test_mrc_cell_angles(reader):
    name = stores.mrc(UPRIGHT, "a.mrc", cellb=(90, 110, 90))
    edge = [np.cos(np.radians(110)), 0, np.sin(np.radians(110))]
    reader.finds(replace(UPRIGHT, steps=np.column_stack([(1, 0, 0), (0, 1, 0), edge]) * UPRIGHT.spacing), name)


def test_mrc_bytes_keep_their_sign(reader):
    signed, unsigned = (
        UPRIGHT.holding((UPRIGHT.values + shift).astype(kind)) for shift, kind in ((-50, "i1"), (150, "u1"))
    )
    reader.finds(signed, stores.mrc(signed, "a.mrc"))
    reader.finds(unsigned, by_itk(unsigned, "b.mrc"))


def test_a_stack_of_mrc_volumes_is_a_series(run):
    name = stores.mrc(speckle(np.eye(3), size=(4, 4, 6)), "a.mrc", ispg=401, mz=3)
    assert "2 frames" in run("transport", name, name, status=3).stderr


def test_imagej_and_ome_give_the_distance_between_slices(reader):
    reader.finds(UPRIGHT, stores.imagej(UPRIGHT, "a.tif", "um", 1e-3))
    reader.finds(replace(UPRIGHT, origin=np.zeros(3)), stores.ome(UPRIGHT, "b.tif"))


@pytest.mark.parametrize("dialect", [{"imagej": True}, {"ome": True}], ids=["imagej", "ome"])
@pytest.mark.parametrize(("axes", "word"), [("ZCYX", "2 channels"), ("TZYX", "5 frames or time points")])
def test_hyperstacks_are_refused(reader, dialect, axes, word):
    tifffile.imwrite("a.tif", np.ones((5, 2, 6, 7), "u2"), metadata={"axes": axes}, **dialect)
    refuses(reader, "a.tif", word)


def test_tiff_of_many_tiles_strips_or_single_bits(reader):
    wide = speckle(np.eye(3), (0, 0, 0), (1, 1, 1), (37, 21, 2))
    reader.finds(wide, stores.tiff(wide, "a.tif", tile=(16, 16), compression="lzw", predictor=True))
    reader.finds(wide, stores.tiff(wide, "a.tif", rowsperstrip=4))
    reader.finds(wide.holding(wide.values > 50), stores.tiff(wide.holding(wide.values > 50), "a.tif"))


@pytest.mark.parametrize(
    ("tag", "order", "flips"),
    [(2, (0, 1, 2), (0,)), (4, (0, 1, 2), (1,)), (5, (1, 0, 2), ()), (6, (1, 0, 2), (0,)), (8, (1, 0, 2), (1,))],
)
def test_tiff_orientation(reader, tag, order, flips):
    reader.finds(AT_ZERO, stores.tiff(AT_ZERO.rearranged(order, flips), "a.tif", extratags=[(274, "H", 1, tag)]))


def test_tiff_previews_are_skipped_and_other_pages_refused(reader):
    stores.tiff(AT_ZERO, "a.tif")
    tifffile.imwrite("a.tif", np.ones((2, 2), "u1"), append=True, subfiletype=1)
    reader.finds(AT_ZERO, "a.tif")
    tifffile.imwrite("a.tif", np.ones((2, 2), "u1"), append=True)
    refuses(reader, "a.tif", "differ in size")


@pytest.mark.parametrize("name", ["a.nii", "a.nrrd"])
@pytest.mark.parametrize(("dtype", "offset"), [("i8", -50), ("i8", 2**60), ("u8", 2**63), ("i1", -50)])
def test_wide_and_narrow_labels_are_kept(reader, name, dtype, offset):
    labels = VOLUME.holding(VOLUME.values.astype(dtype) + offset)
    found = reader.at_voxels_of(VOLUME, (nifti if name == "a.nii" else by_itk)(labels, name), "label")
    assert found.tolist() == labels.values.tolist()


def rescale(k):
    return {"RescaleSlope": 0.25 * (k + 1), "RescaleIntercept": -10 * k}


RESCALED = VOLUME.holding(VOLUME.values * 0.25 * np.arange(1, 6) - 10 * np.arange(5))


@pytest.mark.parametrize("syntax", [uid.ImplicitVRLittleEndian, uid.RLELossless])
def test_each_slice_and_frame_has_its_own_scaling(reader, syntax):
    reader.finds(RESCALED, series(VOLUME, "pet", rescale, syntax=syntax))
    own = lambda k: {"PixelValueTransformationSequence": [dataset(**rescale(k))]}  # noqa: E731
    reader.finds(RESCALED, stores.enhanced(VOLUME, "a.dcm", each=own, syntax=syntax))


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.RLELossless])
def test_only_the_stored_bits_count_and_the_display_does_not(reader, syntax):
    signed = VOLUME.values - 50
    stored = VOLUME.holding(signed & 0x0FFF | 0x4000)
    elements = {"BitsStored": 12, "HighBit": 11, "PhotometricInterpretation": "MONOCHROME1", "syntax": syntax}
    reader.finds(VOLUME.holding(signed), series(stored, "ct", **elements))


@pytest.mark.parametrize("first_offset", [0, UPRIGHT.origin[2]])
def test_a_dose_is_scaled(reader, first_offset):
    stored = UPRIGHT.holding(UPRIGHT.values.astype(np.uint32) * 40_000_000)
    reader.finds(UPRIGHT, stores.dose(stored, "a.dcm", first_offset, DoseGridScaling=2.5e-8))


def test_a_spect_volume_may_run_backwards(reader):
    backwards = VOLUME.rearranged((0, 1, 2), (2,))
    where = stores.plane(backwards, 0)
    elements = {"PixelSpacing": where.pop("PixelSpacing"), "DetectorInformationSequence": [dataset(**where)]}
    elements |= {"Modality": "NM", "SpacingBetweenSlices": -VOLUME.spacing[2].round(6)}
    kind = uid.NuclearMedicineImageStorage
    reader.finds(VOLUME, dicom("a.dcm", backwards.values.T, kind, SliceVector=[1, 2, 3, 4, 5], **elements))
    refuses(reader, dicom("a.dcm", backwards.values.T, kind, **elements), "projections")


@pytest.mark.parametrize("degrees", [0.5, 20])
def test_a_gantry_tilt_is_kept(reader, degrees):
    tilted = leaning(speckle(size=(5, 4, 12)), degrees)
    reader.finds(tilted, series(tilted, "ct"))


def test_rounded_positions_are_no_tilt(solve):
    rounded = lambda k: {"ImagePositionPatient": numbers((VOLUME.origin + k * VOLUME.steps[:, 2]).round(2))}  # noqa: E731
    field, _ = solve(*[series(VOLUME, "ct", rounded)] * 2)
    assert field.GetDirection() == pytest.approx(stores.OBLIQUE.ravel(), abs=1e-6)


@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ({"PixelSpacing": [2, 0.8]}, "differ in pixel spacing"),
        ({"ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}, "differ in orientation"),
        ({"Rows": 3}, "differ in size"),
        (stores.plane(VOLUME, 2.3), "evenly spaced"),
        (stores.plane(VOLUME, 1), "time points"),
        ({"SeriesInstanceUID": "2.25.8"}, "2 DICOM series"),
        ({"ImageType": ["ORIGINAL", "PRIMARY", "MOSAIC"]}, "mosaic"),
        ({"ImagePositionPatient": [1, 2]}, r"\(0020,0032\)"),
    ],
)
def test_one_odd_slice_is_named(reader, odd, words):
    refuses(reader, series(VOLUME, "ct", lambda k: odd if k == 2 else {}), words)


def test_frames_in_time_are_refused(reader):
    refuses(reader, stores.enhanced(VOLUME, "a.dcm", [*range(5), *range(5)]), "time points")
    refuses(reader, dicom("b.dcm", VOLUME.values.T, uid.XRayAngiographicImageStorage, FrameTime=40), "time points")


def test_what_else_is_in_a_folder_is_passed_over(reader):
    series(VOLUME, "ct")
    picture = np.ones((1, 3, 3), np.uint8)
    dicom("ct/contours.dcm", None, uid.RTStructureSetStorage, Modality="RTSTRUCT", SeriesInstanceUID="2.25.1")
    dicom("ct/report.dcm", None, uid.BasicTextSRStorage, Modality="SR")
    dicom("ct/screen.dcm", picture, uid.SecondaryCaptureImageStorage)
    dicom(
        "ct/placed.dcm",
        picture,
        uid.SecondaryCaptureImageStorage,
        SeriesInstanceUID="2.25.2",
        **stores.plane(UPRIGHT, 0),
    )
    dicom("ct/scout.dcm", picture, ImageType=["ORIGINAL", "PRIMARY", "LOCALIZER"], **stores.plane(UPRIGHT, 0))
    stores.dose(UPRIGHT, "ct/dose.dcm", SeriesInstanceUID="2.25.3")
    shutil.copy("ct/1.dcm", "ct/1 (copy).dcm")
    Path("ct/notes.txt").write_text("Fasted.")
    Path("ct/._1.dcm").write_bytes(b"\0\5\26\7")
    reader.finds(VOLUME, "ct")
    refuses(reader, "ct/contours.dcm", "no DICOM image, but its RT Structure Set.*label image")
    refuses(reader, dicom("reg.dcm", None, uid.SpatialRegistrationStorage), "Spatial Registration.*ITK transform")


def test_dicom_without_a_preamble(reader):
    for path in Path(series(VOLUME, "ct", syntax=uid.ImplicitVRLittleEndian)).iterdir():
        data = path.read_bytes()
        path.with_suffix("").write_bytes(data[144 + struct.unpack_from("<I", data, 140)[0] :])
        path.unlink()
    reader.finds(VOLUME, "ct")


@pytest.mark.parametrize(
    "syntax",
    [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian, uid.DeflatedExplicitVRLittleEndian, uid.RLELossless],
)
def test_an_end_slice_that_is_cut_short_is_not_left_out(reader, syntax):
    series(VOLUME, "ct", syntax=syntax)
    last = dicom("ct/last.dcm", VOLUME.values.T[:1], syntax=syntax, **stores.plane(VOLUME, 5))
    whole = Path(last).read_bytes()
    for length in range(len(whole) - 10, 0, -53):
        Path(last).write_bytes(whole[:length])
        refuses(reader, "ct", "last.dcm is truncated")


@pytest.mark.parametrize("name", ["a.mha", "a.mhd", "a.nrrd", "a.nhdr", "a.nii.gz"])
def test_a_flaw_in_compressed_pixels_is_refused(reader, name):
    Path("flawed").mkdir()
    values = np.random.default_rng(0).integers(0, 50, (20, 20, 20), np.int16)
    sitk.WriteImage(sitk.GetImageFromArray(values), path := f"flawed/{name}", useCompression=True)
    np.testing.assert_array_equal(ma.read_image(path), values)
    data = max(Path("flawed").iterdir(), key=lambda file: file.stat().st_size)
    whole = data.read_bytes()
    for at in range(len(whole) // 3, len(whole), 401):
        data.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        refuses(reader, path, "damaged")


def test_real_files_agree_with_simpleitk(data):
    slices = sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(data / "awkward/dicom_ct"))
    for name, stored in (
        ("dicom_ct", slices),
        *((each, data / "awkward" / each) for each in ("anatomical.nii", "reoriented_anat_moved.nii")),
    ):
        ours, theirs = ma.read_image(data / "awkward" / name), sitk.ReadImage(stored)
        np.testing.assert_array_equal(ours, sitk.GetArrayFromImage(theirs))
        assert (*ours.GetOrigin(), *ours.GetSpacing()) == pytest.approx((*theirs.GetOrigin(), *theirs.GetSpacing()))
