"""Each recipe, run by itself on the samples and judged by the motion that made them; and the demo."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import samples
from example_truths import places, read_points
from judges import in_voxels, jacobian, pixels, transform_of
from pages import RECIPE_PAGES, blocks, commands, follow, sections, shell
from phantoms import BRAIN, ROOT

RECIPES = {
    title: text
    for page in RECIPE_PAGES
    for title, text in sections((ROOT / "docs" / page).read_text()).items()
    if blocks(text, "sh")
}


def read(name):
    return pixels(sitk.ReadImage(f"{name}.nii.gz")).astype(float)


def error_of(field, motion, weights):
    """The mean distance from where the field takes the points to where the motion does, in mm."""
    points = places(sitk.ReadImage(f"{field}.nii.gz"))
    return np.average(np.linalg.norm(points + read(field) - motion.forward(points), axis=-1), weights=weights)


def difference(found, expected):
    return np.abs(found - expected).sum() / np.abs(expected).sum()


def dice(first, second):
    return 2 * (first & second).sum() / (first.sum() + second.sum())


def on_grid_of(name, phantom, motion=samples.STILL):
    return phantom(motion.back(places(sitk.ReadImage(f"{name}.nii.gz"))))


def check_pet(_):
    assert error_of("motion", samples.HEARTBEAT, read("diastole")) < 0.5
    assert read("corrected").sum() == pytest.approx(read("systole").sum(), rel=0.02)
    assert difference(read("corrected"), on_grid_of("diastole", samples.heart)) < 0.15


def check_masks(_):
    growth, before = samples.GROWTH, read("before_mask")
    points = places(sitk.ReadImage("before_mask.nii.gz"))
    distance = np.sqrt(np.average(((growth.forward(points) - points) ** 2).sum(-1), weights=before))
    assert json.loads(Path("change.json").read_text())["wasserstein_distance"] == pytest.approx(distance, rel=0.03)
    assert error_of("change", growth, before) < 0.5
    half = samples.Motion(np.divide(growth.shift, 2), np.add(growth.stretch, 1) / 2)
    assert dice(read("halfway") > 0.5 / half.volume_ratio, on_grid_of("halfway", samples.organ, half)) > 0.95
    assert read("halfway").sum() == pytest.approx(before.sum(), rel=1e-4)


def check_ct(_):
    lungs = read("exhale_lungs")
    assert error_of("breath", samples.BREATH, lungs) < 1
    assert np.average(read("expansion"), weights=lungs) == pytest.approx(samples.BREATH.volume_ratio, rel=0.05)
    inflated = on_grid_of("exhale", lambda points: samples.chest(points, samples.BREATH.volume_ratio))
    assert np.average(np.abs(read("matched") - inflated), weights=lungs) < 40
    masses = [(read(phase) - samples.PAD) * read(f"{phase}_lungs") for phase in ("exhale", "inhale")]
    # Transport cannot know of the bend, which shears.
    assert error_of("flow", samples.BREATH, masses[0]) < 2.5
    assert read("gained").sum() == pytest.approx(masses[1].sum() - masses[0].sum(), abs=0.01 * masses[0].sum())


def check_contrasts(_):
    assert error_of("pose", samples.NEW_POSE, read("t1")) < 0.7
    pose = sitk.ReadTransform("pose.tfm")
    landed = [pose.TransformPoint(point) for point in samples.NUCLEI]
    assert np.abs(landed - samples.NEW_POSE.forward(samples.NUCLEI)).max() < 0.7
    assert difference(read("t2_on_t1"), on_grid_of("t1", samples.head_in_t2)) < 0.08


def check_labels_and_points(_):
    found, expected = read("t1_labels"), on_grid_of("t1", samples.labels)
    assert all(dice(found == label, expected == label) > 0.85 for label in range(1, 5))
    assert np.abs(read_points("atlas_points.csv") - samples.ANOTHER_PERSON.forward(samples.NUCLEI)).max() < 1
    assert difference(read("t1_on_atlas"), read("atlas")) < 0.08


def check_cohort(_):
    assert blocks(RECIPES["A cohort"], "text") == [Path("pairs.csv").read_text()]
    with Path("fields/diagnostics.csv").open(newline="") as file:
        distances = {row["name"]: float(row["wasserstein_distance"]) for row in csv.DictReader(file)}
    for name, motion in samples.VISITS.items():
        assert error_of(f"fields/{name}", motion, read(f"scans/{name}_1")) < 0.5
        assert distances[name] == pytest.approx(np.linalg.norm(motion.shift), rel=0.1)


def check_average(names):
    shifts = np.array([motion.shift for motion in samples.VISITS.values()])
    assert difference(read("average"), on_grid_of("average", samples.heart, samples.Motion(shifts.mean(0)))) < 0.15
    assert names["study"].distances == pytest.approx(np.linalg.norm(shifts[:, None] - shifts, axis=-1), abs=0.3)


def check_warped_atlas(_):
    assert difference(read("atlas_on_t1"), read("t1")) < 0.08


def check_simpleitk(names):
    check_warped_atlas(names)
    assert np.abs(names["in_atlas"] - samples.ANOTHER_PERSON.forward(samples.NUCLEI[0])).max() < 1


def check_slicer(_):
    transform = sitk.ReadTransform("to_atlas.h5")
    warped = sitk.Resample(sitk.ReadImage("atlas.nii.gz"), sitk.ReadImage("t1.nii.gz"), transform)
    assert difference(pixels(warped), read("t1")) < 0.08


def jacobian_of(field):
    return jacobian(in_voxels(sitk.ReadImage(f"{field}.nii.gz")))


def check_atrophy(_):
    with Path("change.csv").open(newline="") as file:
        changes = {row["label"]: row["change_percent"] for row in csv.DictReader(file)}
    assert [float(changes[label]) for label in "1234"] == pytest.approx([-100 * samples.LOSS, 0, 0, 0], abs=1.5)


def check_gated_pet(_):
    assert error_of("motion", samples.HEARTBEAT, read("diastole")) < 1
    assert read("corrected").sum() == pytest.approx(read("systole").sum(), rel=0.01)
    assert difference(read("corrected"), on_grid_of("diastole", samples.heart)) < 0.15


def check_ventilation(_):
    assert np.average(np.abs(read("expansion") / samples.BREATH.volume_ratio - 1), weights=read("exhale_lungs")) < 0.07


def check_heart(_):
    change, radii = jacobian_of("beat"), samples.CAVITY_RADII
    assert np.average(np.abs(np.log(change)), weights=read("myocardium")) < 0.02
    cavity = np.linalg.norm(places(sitk.ReadImage("beat.nii.gz")), axis=-1) < radii["relaxed"]
    assert change[cavity].mean() == pytest.approx((radii["contracted"] / radii["relaxed"]) ** 3, abs=0.05)


def check_echo_planar(_):
    truth = on_grid_of("up", samples.head_in_t2)
    assert difference(read("undistorted"), truth) < 0.4 * difference((read("up") + read("down")) / 2, truth)
    assert difference(read("undistorted_series")[1], 1.02 * truth) < 0.25 * difference(read("up"), truth)


def check_simulated_atrophy(_):
    nucleus = read("baseline_labels") == 1
    assert jacobian_of("shrink")[nucleus].mean() == pytest.approx(0.95, abs=0.005)
    assert np.average(np.abs(jacobian_of("shrink") - read("factors")), weights=1 - read("fluid")) < 0.001
    points = places(sitk.ReadImage("back.nii.gz"))
    change = samples.head(points + read("back")) - samples.head(points)
    assert change[nucleus].mean() > 0, "The dark nucleus gives way to brighter tissue."
    assert (read("future") - read("baseline"))[nucleus].mean() == pytest.approx(change[nucleus].mean(), rel=0.3)


def check_template(_):
    carried = [
        pixels(
            sitk.Resample(sitk.ReadImage(f"{name}_labels.nii.gz"), field, transform_of(field), sitk.sitkNearestNeighbor)
        )
        for name, own in (("atlas", "atlas"), ("baseline", "t1"))
        for field in [sitk.ReadImage(f"study/fields/{own}.nii.gz")]
    ]
    assert all(dice(carried[0] == label, carried[1] == label) > 0.85 for label in range(1, 5))
    assert read("study/template").sum() == pytest.approx(read("t1").sum(), rel=0.03)
    assert Path("study/review.html").exists()


def check_fusion(_):
    found, expected = read("labelled/labels"), on_grid_of("t1", samples.labels)
    assert all(dice(found == label, expected == label) > 0.95 for label in range(1, 5))


def table(name):
    with Path(name).open(newline="") as file:
        return list(csv.DictReader(file))


def check_fmri(_):
    rows = table("motion.csv")
    found = np.array([[float(row[key]) for key in ("trans_x", "trans_y", "trans_z", "rot_z")] for row in rows])
    truth = np.array([[*motion.shift, np.radians(motion.degrees)] for motion in samples.NODS])
    assert (np.abs(found - truth).max(0) < [0.15, 0.15, 0.15, np.radians(0.1)]).all()
    steps = np.abs(np.diff(truth, axis=0, prepend=0)) @ (1, 1, 1, 50)
    assert [float(row["framewise_displacement"]) for row in rows] == pytest.approx(steps, abs=0.3)
    assert difference(read("still")[-1], read("bold")[0]) < 0.3 * difference(read("bold")[-1], read("bold")[0])
    assert sitk.ReadImage("still.nii.gz").GetSpacing()[3] == 2


def check_cine(_):
    radius = np.linalg.norm(places(sitk.ReadImage("myocardium.nii.gz"))[read("myocardium") > 0], axis=-1)
    # Around any axis through its centre, a sphere's wall stretches as its radius does.
    truth = [np.mean(np.cbrt(1 + (cavity**3 - 22**3) / radius**3) ** 2 - 1) / 2 for cavity in samples.BEAT]
    assert [float(row["strain_circumferential"]) for row in table("strain.csv")] == pytest.approx(truth, abs=0.02)
    assert Path("strain.png").stat().st_size > 10000


def check_gates(_):
    assert read("summed").sum() == pytest.approx(read("gates").sum(), rel=0.01)
    truth = len(samples.GATES) * on_grid_of("summed", samples.heart)
    assert difference(read("summed"), truth) < 0.1 < 0.3 < difference(read("gates").sum(0), truth)


def check_dose(_):
    lungs, points = read("exhale_lungs") > 0, places(sitk.ReadImage("dose.nii.gz"))
    truth = samples.dose(points) + samples.dose(samples.BREATH.forward(points))
    assert (
        difference(read("total_dose")[lungs], truth[lungs])
        < 0.02
        < 0.05
        < difference(2 * read("dose")[lungs], truth[lungs])
    )
    lung, *landmarks = table("check.csv")
    errors = [float(row["error_mm"]) for row in landmarks]
    assert samples.BREATH.volume_ratio < float(lung["max_jacobian"]) < 2
    assert float(landmarks[0]["mean_error_mm"]) == pytest.approx(np.mean(errors))
    assert float(landmarks[0]["worst_error_mm"]) == max(errors) < 1


def check_age(_):
    found = sitk.ReadImage("age_p.nii.gz")
    depth = np.linalg.norm(places(found) - samples.NUCLEI[0], axis=-1)
    assert (pixels(found)[depth < 9] > 1.3).mean() > 0.8
    assert (pixels(found)[depth > 50] > 1.3).mean() < 0.02


CHECKS = {
    "Head motion in fMRI": check_fmri,
    "Strain in a cine": check_cine,
    "The gates of a PET": check_gates,
    "Accumulating a dose": check_dose,
    "Where shape follows age": check_age,
    "A template": check_template,
    "Labels from atlases": check_fusion,
    "PET": check_pet,
    "Masks": check_masks,
    "CT": check_ct,
    "MRI between contrasts": check_contrasts,
    "Labels and points": check_labels_and_points,
    "A cohort": check_cohort,
    "Mean mass, and what varies": check_average,
    "SimpleITK": check_simpleitk,
    "ANTs": check_warped_atlas,
    "3D Slicer": check_slicer,
    "Atrophy": check_atrophy,
    "Gated PET": check_gated_pet,
    "Lung ventilation": check_ventilation,
    "A beating heart": check_heart,
    "Echo-planar pairs": check_echo_planar,
    "Simulated atrophy": check_simulated_atrophy,
}


@pytest.fixture(scope="module")
def sample_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    shell(f"python '{samples.__file__}' '{folder}'")
    return folder


@pytest.mark.parametrize("title", RECIPES)
def test_recipe(sample_folder, tmp_path, monkeypatch, title):
    shutil.copytree(sample_folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    CHECKS[title](follow(RECIPES[title]))


def test_each_command_of_the_readme_starts_one_of_a_recipe():
    shown = re.findall(r"^    (monge-ampere.*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    followed = commands("".join(block for text in RECIPES.values() for block in blocks(text, "sh")))
    assert shown
    assert [line for line in shown if not any(each.startswith(line) for each in followed)] == []


@pytest.mark.skipif(not BRAIN.exists(), reason="The demo's brain is in the package mricron-data.")
def test_the_demo_finds_the_changes_that_it_made(tmp_path):
    printed = shell(f"'{ROOT}/examples/demo.sh' {BRAIN} '{tmp_path}' 4").stdout
    figures = np.array(re.findall(r"moved (\S+) mm on average, with an error of (\S+) mm", printed), float)
    assert figures.shape == (3, 2)
    assert (figures[:, 0] > [4, 30, 30]).all()
    assert (figures[:, 1] < 1).all()
    source = sitk.ReadImage(tmp_path / "source.nii.gz")
    truth = (1 / 1.1 - 1) * places(source)
    miss = pixels(sitk.ReadImage(tmp_path / "shrinking.nii")) - truth
    distance, error = (np.sqrt(np.average((each**2).sum(-1), weights=pixels(source))) for each in (truth, miss))
    assert float(re.findall(r"distance is (\S+) mm", printed)[0]) == pytest.approx(distance, rel=0.005)
    assert error < 0.4
    # Of a true 5%. On these coarse voxels, the smooth field spreads a part of it beyond the block.
    assert -5.3 < float(re.findall(r"measured change is (\S+)%", printed)[0]) < -3.3
    assert {path.stem for path in tmp_path.glob("*.png")} == {"transport", "geodesic", "registration"}
