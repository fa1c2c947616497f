"""Series that are tracked, judged by the motions that made them; and what takes their fields."""

import csv
import json
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import samples
import series
from itk_mongeampere._api.chains import BareMatrices
from itk_mongeampere._api.frames import ChainOfFrames
from judges import pixels
from phantoms import BRAIN

SHIFTS = np.array([(0, 0, 0), (1.5, 0, 0), (3, -1, 0), (3, -3, 0), (1, -4, 0)], float)


def frames(size=(40, 48, 28)):
    return [samples.scan(samples.head, size, 4, samples.Motion(tuple(shift)), "f4") for shift in SHIFTS]


def table(name):
    with Path(name).open(newline="") as file:
        return list(csv.DictReader(file))


def shifts_in(rows):
    return np.array([[row[f"trans_{axis}"] for axis in "xyz"] for row in rows], float)


@pytest.mark.skipif(not BRAIN.exists(), reason="The head is in the package mricron-data.")
def test_a_nodding_head_is_followed_through_a_jump():
    heads, poses = series.nodding_head(8, seed=3)
    jump = sitk.Euler3DTransform(poses[0].GetCenter(), 0, 0, 1.2)
    heads[5], poses[5] = sitk.Resample(heads[0], jump.GetInverse()), jump
    found = [series.pose_of(row, heads[0]) for row in ma.track(sitk.JoinSeries(heads), model="rigid").rows]
    assert series.pose_errors(found, poses, heads[0]).max() < 0.2


def test_a_beat_that_is_too_large_for_one_step_is_followed_and_ends_where_it_began(data):
    beat, wall, truth = series.beating_heart(data, "043", 17, twist=1.3)
    assert series.strains_of(ma.track(sitk.JoinSeries(beat)), wall) == pytest.approx(truth, abs=0.01)
    assert abs(series.strains_of(ma.register(beat[0], beat[8], best_effort=True), wall)[0] - truth[8]) > 0.02


@pytest.mark.parametrize("ending", ["nii.gz", "nrrd", "mha"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_every_verb_takes_the_series_of_fields(run, dimension, ending):
    images = frames() if dimension == 3 else [each[:, :, 0] for each in frames((40, 48, 1))]
    sitk.WriteImage(sitk.JoinSeries(images, 0, 2.5), "series.nii.gz")
    sitk.WriteImage(images[0] > 50, "labels.nii.gz")
    fields, truth = f"fields.{ending}", SHIFTS[:, :dimension]
    outputs = "--field", fields, "--warped", "still.nii", "--figure", "motion.png"
    run("track", "series.nii.gz", "--model", "rigid", *outputs)
    still = nibabel.load("still.nii")
    assert still.header["pixdim"][4] == 2.5
    assert np.abs(still.get_fdata().T.squeeze() - pixels(images[0])).mean() < 1

    run("warp", "series.nii.gz", fields, "again.nii", "--mode", "intensity")
    assert np.abs(nibabel.load("again.nii").get_fdata() - still.get_fdata()).max() < 0.01
    run("warp", "labels.nii.gz", fields, "each.nii", "--mode", "label")
    assert nibabel.load("each.nii").shape == still.shape

    sitk.WriteTransform(sitk.TranslationTransform(dimension, [10] * dimension), "then.tfm")
    Path("one.csv").write_text("x,y,z\n0,0,0\n" if dimension == 3 else "x,y\n0,0\n")
    run("points", "one.csv", fields, "path.csv", "--then", "then.tfm")
    path = np.loadtxt("path.csv", delimiter=",", skiprows=1)
    assert path[:, 0].tolist() == list(range(len(truth)))
    assert path[:, 2:] == pytest.approx(truth + 10, abs=0.2)

    run("measure", fields, "table.csv", "--labels", "labels.nii.gz", "--axis", 0, 0, 1)
    assert [float(row["strain_radial"]) for row in table("table.csv")] == pytest.approx([0] * len(truth), abs=1e-4)


def test_a_link_that_all_frames_share_is_read_once(run):
    tracked = ma.track(sitk.JoinSeries(frames()), model="rigid")
    sitk.WriteTransform(sitk.TranslationTransform(3, [10] * 3), "then.tfm")
    chains = ChainOfFrames([tracked, "then.tfm"], None, BareMatrices())
    Path("then.tfm").unlink()
    assert [chain.links[1].map[:3, 3].tolist() for chain in chains] == [[10] * 3] * len(SHIFTS)


@pytest.mark.parametrize("model", ["rigid", "deformable"])
def test_frames_that_fail_are_named_and_the_others_kept(run, model):
    images = frames()
    images[1] = sitk.AdditiveGaussianNoise(images[1] * 0, 20, 100, 1)
    images[3] *= 0
    sitk.WriteImage(sitk.JoinSeries(images), "series.nii")
    outputs = "--table", "motion.csv", "--field", "fields.nii", "--report", "report.json"
    assert "not registered: 1, 3." in run("track", "series.nii", "--model", model, *outputs, status=5).stderr
    rows = table("motion.csv")
    assert [row["outcome"] for row in rows[1::2]] == ["no_match", "error"]
    assert shifts_in(rows[::2]) == pytest.approx(SHIFTS[::2], abs=0.4)
    assert json.loads(Path("report.json").read_text())["failed"] == [1, 3]
    assert "Frame 3 has no field" in run("warp", "series.nii", "fields.nii", "w.nii", "--mode", "intensity").stderr
    assert np.isnan(nibabel.load("w.nii").get_fdata()).any(axis=(0, 1, 2)).tolist() == [False, True, False, True, False]


def test_arrays_have_time_first_and_may_change_afterwards():
    stack = np.array([pixels(each)[0] for each in frames((40, 48, 1))])
    given = stack.copy()
    result = ma.track(given, given[2], "rigid", spacing=4)
    given[...] = 0
    truth = (SHIFTS - SHIFTS[2])[:, 1::-1]
    assert result.fields[:, 24, 20] == pytest.approx(truth, abs=0.2)
    assert np.abs(result.warped - stack[2]).mean() < 1
    for fields in (result, result.fields):
        assert ma.transform_points([96, 80], fields, spacing=4) == pytest.approx(truth + np.array([96, 80]), abs=0.2)
        assert np.abs(ma.warp(stack, fields, "intensity", spacing=4) - result.warped).max() < 0.01


def test_what_is_no_series_or_does_not_fit_is_refused(run):
    images = frames()
    sitk.WriteImage(images[0][:, :, 14], "one.nii")
    sitk.WriteImage(sitk.JoinSeries(images), "five.nii")
    sitk.WriteImage(sitk.JoinSeries(images[:2]), "two.nii")
    assert "has one frame" in run("track", "one.nii", "--table", "t.csv", status=3).stderr
    assert "output is required" in run("track", "two.nii", status=2).stderr
    run("track", "two.nii", "--model", "rigid", "--conserve-mass", "--table", "t.csv", status=2)
    assert "track" in run("register", "two.nii", "five.nii", "--field", "f.nii", status=3).stderr
    run("track", "two.nii", "--model", "rigid", "--field", "f.nii")
    assert "5 frames" in run("warp", "five.nii", "f.nii", "w.nii", "--mode", "intensity", status=3).stderr
