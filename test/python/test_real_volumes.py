"""Public volumes, judged from the written files alone."""

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

import judges
from judges import pixels


def lung_ct(data):
    folder = data / "lung_ct"
    return (
        folder / "baseline.mha",
        folder / "followup.mha",
        "--window",
        -1000,
        1000,
        "--source-mask",
        folder / "baseline_mask.mha",
        "--target-mask",
        folder / "followup_mask.mha",
    )


@pytest.mark.parametrize(
    "names", [("brain_t1/a", "brain_t1/b"), ("pet_mouse_heart/mouse_R", "pet_mouse_heart/mouse_T")]
)
@pytest.mark.parametrize("floored", [False, True])
def test_the_mass_moves_and_that_can_be_undone(data, solve, names, floored):
    paths = [data / f"{name}.nii.gz" for name in names]
    images = [sitk.ReadImage(path) for path in paths]
    options = ("--floor", 0.1, "--smooth", images[0].GetSpacing()[0]) if floored else ()
    field, _ = solve(*paths, *options, "--inverse-field", "inverse.mha", "--warped", "warped.mha")
    source, target = (judges.prepared(image) if floored else pixels(image) / pixels(image).mean() for image in images)
    moves = judges.in_voxels(field)
    assert judges.folded_voxels(moves) == 0
    assert judges.centroid_error(field, source, target) < 0.05
    assert judges.mismatch(source, target, moves) < 0.05
    assert pixels(sitk.ReadImage("warped.mha")).sum(dtype=float) == pytest.approx(
        pixels(sitk.ReadImage(paths[1])).sum(dtype=float), rel=0.005
    )

    back = judges.in_voxels(sitk.ReadImage("inverse.mha"))
    arrival = np.indices(source.shape, np.float32) + np.moveaxis(moves, -1, 0)
    squares = sum(
        (moves[..., axis] + ndimage.map_coordinates(back[..., axis], arrival, order=1, mode="nearest")) ** 2
        for axis in range(3)
    )
    # The dual method finds the way back by itself, and not by inverting its field.
    assert source[squares < (0.1 if floored else 0.15) ** 2].sum() > 0.95 * source.sum()


@pytest.mark.parametrize("names", [("small", "large"), ("large", "small")])
def test_lung_masks(data, solve, names):
    paths = [data / f"lung_masks/{name}.nii.gz" for name in names]
    images = [sitk.ReadImage(path) for path in paths]
    field, report = solve(*paths, "--floor", 0.1, "--smooth", images[0].GetSpacing()[0])
    assert report["min_jacobian"] > 0
    assert judges.folded_voxels(judges.in_voxels(field)) == 0
    assert abs(report["mass_defect"]) < 0.005
    assert judges.centroid_error(field, *map(judges.prepared, images)) < 0.2
    for first in (60, 102, 140):
        for name, image in zip(("a.mha", "b.mha"), images, strict=True):
            sitk.WriteImage(image[:, :, first : first + 4], name)
        field, report = solve("a.mha", "b.mha")
        assert report["cycles"] <= 12
        assert judges.folded_voxels(judges.in_voxels(field)) == 0


def test_the_centre_of_real_lungs_arrives(data, solve):
    paths = [data / f"lung_masks/{name}.nii.gz" for name in ("small", "large")]
    field, report = solve(*paths)
    assert (report["method"], report["warnings"]) == ("dual", [])
    assert judges.centroid_error(field, *(pixels(sitk.ReadImage(path)) for path in paths)) < 0.02
    assert judges.folded_voxels(judges.in_voxels(field)) == 0


@pytest.mark.parametrize("names", [("small", "large"), ("large", "small")])
def test_the_empty_space_around_real_lungs_moves_little_further_than_they_do(data, solve, names):
    paths = [data / f"lung_masks/{name}.nii.gz" for name in names]
    lengths = np.linalg.norm(pixels(solve(*paths)[0]), axis=-1)
    assert lengths.max() < 1.2 * lengths[pixels(sitk.ReadImage(paths[0])) > 0].max()


def test_real_pet_goes_to_multigrid(data, solve):
    assert solve(*(data / f"pet_mouse_heart/mouse_{gate}.nii.gz" for gate in "RT"))[1]["method"] == "multigrid"


def test_the_least_jacobian_of_a_ct_is_not_that_of_its_air(data, solve):
    field, report = solve(*lung_ct(data)[:5])
    assert judges.jacobian(judges.in_voxels(field)).min() < 0.01 < 0.1 < report["min_jacobian"]


def test_lung_ct_with_a_reach(data, solve):
    assert (
        judges.landmark_error(solve(*lung_ct(data), "--reach", 40, "--align", "centroids")[0], data / "lung_ct") < 3.5
    )


@pytest.mark.parametrize(
    ("name", "has_nan"),
    [
        ("anatomical.nii", False),
        ("one_timepoint.nii.gz", False),
        ("reoriented_anat_moved.nii", False),
        ("resampled_anat_moved.nii", True),
    ],
)
def test_awkward_files_are_read_as_nibabel_reads_them(data, solve, name, has_nan):
    path = data / "awkward" / name
    field, report = solve(path, path, "--warped", "same.nii")
    assert any("NaN" in warning for warning in report["warnings"]) == has_nan
    assert np.abs(pixels(field)).max() < 1e-3
    expected, same = nibabel.load(path), nibabel.load("same.nii")
    assert same.affine == pytest.approx(expected.affine, abs=1e-3)
    values = np.squeeze(expected.get_fdata())
    known = ndimage.binary_erosion(np.isfinite(values), np.ones((3, 3, 3)), border_value=1)
    assert same.get_fdata()[known] == pytest.approx(values[known], abs=1e-3 * np.nanmax(values))


@pytest.mark.parametrize(("name", "words"), [("functional.nii", "multi-frame"), ("dicom_ct", "--window")])
def test_awkward_files_are_refused_with_a_remedy(data, run, name, words):
    path = data / "awkward" / name
    assert words in run("transport", path, path, "--field", "f.mha", status=3).stderr


def test_awkward_pairs(data, solve):
    folder = data / "awkward"
    assert solve(folder / "dicom_ct", folder / "dicom_ct", "--window", -1000, 1000)[1]["wasserstein_distance"] < 1e-4
    assert solve(folder / "anatomical.nii", folder / "reoriented_anat_moved.nii")[1]["min_jacobian"] > 0
