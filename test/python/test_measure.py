"""The table of `measure`, against NumPy, SciPy and SimpleITK."""

import numpy as np
import pandas as pd
import pytest
import SimpleITK as sitk
from scipy import ndimage

import itk_mongeampere as ma
import judges
from judges import like, pixels
from phantoms import CENTRE, blob


def labels_around(shift):
    return like(np.array([0, 4, 200], np.uint8)[np.digitize(pixels(blob(shift)), (200, 600))], blob(shift))


FIXED, MOVING = labels_around((0, 0, 0)), labels_around((4, -1, 2))
FIELD = judges.bulge(FIXED, np.array([3.0, -2.0, 4.0]))
POINTS = CENTRE + np.random.default_rng(0).uniform(-9, 9, (2, 3, 3))


def surface_distances(first, second):
    surfaces = [mask & ~ndimage.binary_erosion(mask) for mask in (first, second)]
    maps = [ndimage.distance_transform_edt(~surface, FIXED.GetSpacing()[::-1]) for surface in surfaces]
    return np.concatenate([maps[0][surfaces[1]], maps[1][surfaces[0]]])


def expected_row(label):
    inside, moves = pixels(FIXED) == label, judges.in_voxels(FIELD)
    warped = pixels(sitk.Resample(MOVING, FIXED, judges.transform_of(FIELD), sitk.sitkNearestNeighbor))
    distances = surface_distances(inside, warped == label)
    return {
        "label": label,
        "volume_ml": inside.sum() * np.prod(FIXED.GetSpacing()) / 1000,
        "change_percent": 100 * (judges.jacobian(moves)[inside].mean() - 1),
        "dice": judges.dice(FIELD, FIXED, MOVING, [label]),
        "surface_distance_mm": distances.mean(),
        "hausdorff95_mm": np.percentile(distances, 95),
        "hausdorff_mm": distances.max(),
        "folded_voxels": 0,
        "min_jacobian": judges.jacobian(moves)[inside].min(),
        "roughness": judges.roughness(moves, inside),
    }


def test_labels_and_landmarks(run):
    for name, image in {"field": FIELD, "fixed": FIXED, "moving": MOVING}.items():
        sitk.WriteImage(image, f"{name}.mha")
    for name, points in zip("ab", POINTS, strict=True):
        np.savetxt(f"{name}.csv", points, delimiter=",", header="x,y,z")
    flags = ("--labels", "fixed.mha", "--moving-labels", "moving.mha", "--landmarks", "a.csv", "b.csv")
    assert run("measure", "field.mha", "out.csv", *flags).stderr == ""
    rows = ma.measure(FIELD, labels=FIXED, moving_labels=MOVING, landmarks=(POINTS[0], "b.csv"))
    pd.testing.assert_frame_equal(pd.DataFrame(rows), pd.read_csv("out.csv"), check_dtype=False, rtol=1e-6)
    for row, label in zip(rows, (4, 200), strict=False):
        expected = expected_row(label)
        assert {key: row[key] for key in expected} == pytest.approx(expected, abs=1e-4)
    assert [row["landmark"] for row in rows] == [None, None, 1, 2, 3]
    assert np.mean([row["error_mm"] for row in rows[2:]]) == pytest.approx(judges.distance_left(FIELD, *POINTS))


def test_without_labels_the_whole_field_has_a_row_and_folds_a_warning():
    with pytest.warns(UserWarning, match="folds"):
        (row,) = ma.measure(like(10 * pixels(FIELD), FIELD))
    assert (row["label"], row["folded_voxels"]) == ("all", judges.folded_voxels(10 * judges.in_voxels(FIELD)))


def test_a_transform_is_measured_on_the_labels_and_a_lost_label_has_no_distance():
    swell = sitk.ScaleTransform(3, (1.1, 1, 1))
    swell.SetCenter(CENTRE)
    rows = ma.measure(swell, labels=FIXED, moving_labels=sitk.Mask(MOVING, MOVING < 100))
    assert [row["change_percent"] for row in rows] == pytest.approx([10, 10])
    assert (rows[1]["dice"], rows[1]["hausdorff_mm"]) == (0, None)


def test_what_cannot_be_measured_is_refused():
    for given, words in (
        ({"moving_labels": MOVING}, "fixed image's labels"),
        ({"labels": blob((0, 0, 0))}, "no label"),
        ({"labels": FIXED * 0}, "0 everywhere"),
        ({"landmarks": (POINTS[0], POINTS[1, :2])}, "3 fixed landmarks and 2"),
    ):
        with pytest.raises(ValueError, match=words):
            ma.measure(FIELD, **given)


def test_strains_are_those_of_the_map_on_any_grid_and_through_a_chain():
    labels = blob((0, 0, 0)) > 100
    turn = sitk.Euler3DTransform((1, 2, 3), 0.3, -0.2, 0.5)
    stretch = sitk.ScaleTransform(3, (1.1, 1.1, 0.8))
    greatest, least = (1.1**2 - 1) / 2, (0.8**2 - 1) / 2
    for chain in ([stretch], [judges.field_of(stretch, labels), turn]):
        (row,) = ma.measure(chain, labels=labels, axis=(0, 0, 2))
        for names in (("greatest", "middle", "least"), ("radial", "circumferential", "longitudinal")):
            assert [row[f"strain_{name}"] for name in names] == pytest.approx([greatest, greatest, least], abs=1e-4)
    for wrong in ({"labels": labels, "axis": (0, 0, 0)}, {"labels": labels, "axis": (0, 1)}, {"axis": (0, 0, 1)}):
        with pytest.raises(ValueError, match="An axis"):
            ma.measure(judges.field_of(stretch, labels), **wrong)
