"""A cohort against a template."""

import csv
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image
from sklearn.decomposition import PCA

import itk_mongeampere as ma
from itk_mongeampere._cli.main import run as main
from shapes import BUMP_BOX, Shape, bumps, mass_apart, mean_shape, write_bumps
from test_cohort import mortal_worker, threads_as_workers

SHEET = (32, 30)
DISCS = [Shape.of((14 + step, 15), (3, 3.6 - 0.4 * step)) for step in range(4)]


@pytest.fixture(scope="module")
def scheduler():
    with threads_as_workers(0) as (address, _):
        yield address


@pytest.fixture
def embed(tmp_path, monkeypatch, scheduler):
    """Embeds into `out`, and lists in `solved` the subjects that it solved."""
    monkeypatch.chdir(tmp_path)

    def embed_files(paths, **options):
        embed_files.solved = solved = []
        options.setdefault("on_result", lambda row: solved.append(row["name"]))
        return ma.embed_cohort(paths, "out", scheduler=scheduler, **options)

    return embed_files


def write(values, name, origin=(0, 0)):
    image = sitk.GetImageFromArray(values.astype(np.float32))
    image.SetOrigin(origin)
    Path(name).parent.mkdir(exist_ok=True)
    sitk.WriteImage(image, name)
    return name


def write_discs(names=("a.nii", "b.nii", "c.nii", "d.nii")):
    return [write(shape.gaussian(SHEET), name) for shape, name in zip(DISCS, names, strict=False)]


def true_distances(shapes):
    return np.array([[a.distance_to(b) for b in shapes] for a in shapes])


def test_shifted_and_stretched_bumps_lie_in_a_plane(embed, tmp_path):
    family = bumps(8)
    embedding = embed(write_bumps(family, tmp_path / "scans"))
    assert embedding.distances == pytest.approx(true_distances(family), rel=0.02, abs=1e-4)
    assert embedding.explained_variance_ratio[:2].sum() > 0.99
    mean = mean_shape(family, np.ones(8))
    assert mass_apart(np.asarray(embedding.template), mean.gaussian(BUMP_BOX)) < 0.03
    for number, shape in enumerate(family):
        assert (
            mass_apart(np.asarray(embedding.synthesize(embedding.scores[number, :2])), shape.gaussian(BUMP_BOX)) < 0.05
        )
        growth = np.log(np.linalg.det(shape.covariance) / np.linalg.det(mean.covariance)) / 2
        assert np.asarray(embedding.log_jacobian(number))[13, 11, 9] == pytest.approx(growth, abs=0.03)
    kept = np.asarray(embedding.as_image(embedding.log_jacobians[3]))
    assert np.array_equal(kept, np.asarray(embedding.log_jacobian(3)) * embedding.support)

    theirs = PCA(2, svd_solver="full").fit(embedding.features)
    assert np.abs(theirs.transform(embedding.features)) == pytest.approx(np.abs(embedding.scores[:, :2]), abs=1e-3)
    assert np.abs(embedding.mean + embedding.scores @ embedding.components - embedding.features).max() < 1e-5


def test_position_and_mass_can_each_be_kept_or_factored_out(embed):
    disc = DISCS[0].gaussian(SHEET)
    paths = [write(disc, "here.nii"), write(disc, "far.nii", origin=(300, 400)), write(4 * disc, "heavy.nii")]
    embedding = embed(paths)
    assert embedding.distances[0] == pytest.approx([0, 500, 0], abs=0.02)
    assert embedding.template.GetOrigin() == pytest.approx([100, 400 / 3], abs=1e-3)
    assert embedding.masses == pytest.approx(np.array([1, 1, 4]) * disc.sum())
    assert embed(paths, keep_position=False).distances.max() < 0.02
    embedding = embed(paths, keep_position=False, keep_mass=True)
    assert embed.solved == []
    assert embedding.distances[0] == pytest.approx([0, 0, np.hypot(3, 3.6) * np.log(4) / 2], abs=0.03)
    assert np.abs(np.asarray(embedding.synthesize(embedding.scores[2])) - 4 * disc).max() < 0.1


def test_a_given_template_under_a_window_keeps_the_units(embed):
    paths = [write(900 * shape.gaussian(SHEET) - 1000, f"ct{number}.nii") for number, shape in enumerate(DISCS)]
    embedding = embed(paths, template=sitk.ReadImage(paths[1]), window=(-1000, 0), components=1)
    assert np.array_equal(embedding.template, sitk.GetArrayFromImage(sitk.ReadImage(paths[1])))
    assert embedding.distances == pytest.approx(true_distances(DISCS), rel=0.02, abs=1e-4)
    assert mass_apart(np.asarray(embedding.synthesize(embedding.scores[3])) + 1000, DISCS[3].gaussian(SHEET)) < 0.05
    for same in (paths[1], "out/template.nii.gz"):
        embed(paths, template=same, window=(-1000, 0))
        assert embed.solved == []
    embed(paths, template=paths[0], window=(-1000, 0))
    assert len(embed.solved) == 4


def test_a_bad_file_is_reported_and_a_new_subject_is_solved_alone(embed):
    paths = write_discs([f"{person}/T1.nii" for person in "abcd"])
    Path("broken.nii").write_bytes(Path(paths[0]).read_bytes()[:-100])
    sitk.WriteImage(sitk.GetImageFromArray(np.ones((4, 4, 4))), "volume.nii")
    with pytest.warns(UserWarning, match="left out") as told:
        first = embed(["broken.nii", "volume.nii", *paths[1:]])
    assert len(told) == 2
    assert first.indices.tolist() == [2, 3, 4]
    assert "broken.nii" in first.rows[0]["message"]
    second = embed(paths)
    assert embed.solved == ["a_T1"]
    assert second.names == ["a_T1", "T1", "c_T1", "d_T1"]
    assert np.array_equal(second.features[1:], first.features)
    assert second.distances == pytest.approx(true_distances(DISCS), rel=0.02, abs=1e-4)


def test_it_resumes_within_a_round(embed):
    paths = write_discs()
    whole = embed(paths)
    solves, scores = len(embed.solved), whole.scores
    shutil.rmtree("out")
    seen = []

    def interrupt(row):
        seen.append(row)
        if len(seen) == 6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        embed(paths, on_result=interrupt)
    with pytest.raises(ValueError, match="no finished embedding"):
        ma.load_embedding("out")
    assert np.array_equal(embed(paths).scores, scores)
    assert len(embed.solved) == solves - 6


def test_a_template_that_does_not_converge_fails_and_can_go_on(embed):
    paths = [write(Shape.of((15, 15), radii).gaussian(SHEET), f"{radii[0]}.nii") for radii in ((2, 4), (4, 2))]
    with pytest.raises(ma.ConvergenceError, match="max_rounds"):
        embed(paths, max_rounds=1)
    assert mass_apart(np.asarray(embed(paths).template), Shape.of((15, 15), (3, 3)).gaussian(SHEET)) < 0.05


def test_a_killed_worker_loses_nothing(embed, tmp_path):
    paths = write_discs()
    calm = embed(paths)
    # The third task is in the first round.
    with mortal_worker(tmp_path, nth=3) as (address, client):
        before = client.run(os.getpid)
        shaken = ma.embed_cohort(paths, "shaken", scheduler=address)
        assert client.run(os.getpid) != before
    assert np.array_equal(shaken.features, calm.features)


def test_the_command_stores_what_load_embedding_opens(embed, scheduler, capsys):
    paths = write_discs()
    options = ["--scheduler", scheduler]
    assert main(["embed", *paths, "missing.nii", "out", *options, "--no-keep-position", "--figure", "modes.png"]) == 5
    assert "4 of 5 subjects converged" in capsys.readouterr().err
    assert Image.open("modes.png").width > 1000
    Path("out").rename("moved")
    embedding = ma.load_embedding("moved")
    centred = [replace(shape, centre=np.zeros(2)) for shape in DISCS]
    assert embedding.distances == pytest.approx(true_distances(centred), rel=0.03, abs=1e-4)
    assert np.asarray(embedding.field(3))[15, 15, 1] > 2
    with Path("moved/scores.csv").open() as table:
        assert [float(row["mode_1"]) for row in csv.DictReader(table)] == embedding.scores[:, 0].tolist()
    for usage in (
        ["cohort", *paths, "out"],
        ["embed", *paths, "out", "--reach", "5"],
        ["cohort", "pairs.csv", "out", "--keep-mass"],
    ):
        with pytest.raises(SystemExit, match="2"):
            main(usage)


def test_what_cannot_be_used_is_refused(embed):
    paths = write_discs()[:2]
    for given, options, words in (
        ("a.nii", {}, "list of one or more paths"),
        (["missing.nii"], {}, "None of the images"),
        (["out/template.nii.gz"], {}, "overwrite its input"),
        (paths, {"template": "missing.nii"}, "missing.nii"),
        (paths, {"reach": 5}, "no option 'reach'"),
        (paths, {"step_tolerance": 0}, "step_tolerance must be"),
    ):
        with pytest.raises((ValueError, TypeError), match=words):
            embed(given, **options)
    with pytest.raises(ValueError, match="at most 1 finite"):
        embed(paths).synthesize([1, 2])
    Path("out/arrays/features.npy").write_bytes(Path("out/arrays/features.npy").read_bytes()[:-4])
    with pytest.raises(ValueError, match="damaged"):
        ma.load_embedding("out")
    for name in ("embedding.json", "template.json"):
        Path("out", name).write_text(json.dumps({"format": 3}))
    for attempt in (lambda: embed(paths), lambda: ma.load_embedding("out")):
        with pytest.raises(ValueError, match="later version"):
            attempt()
    Path("out/template.json").unlink()
    with pytest.raises(ValueError, match="is not an embedding's"):
        embed(paths)


def test_one_subject_is_its_own_template(embed):
    embedding = embed(write_discs()[:1])
    assert embedding.scores.shape == (1, 0)
    assert mass_apart(np.asarray(embedding.synthesize([])), DISCS[0].gaussian(SHEET)) < 1e-3


def test_a_rescan_is_nearest_to_its_first_scan(embed, data):
    with (data / "ageing/scans.csv").open() as table:
        scans = list(csv.DictReader(table))
    everyone = [scan["person"] for scan in scans]
    twice = [scan for scan in scans if everyone.count(scan["person"]) == 2]
    template = data / "ageing" / next(scan["image"] for scan in scans if scan not in twice)
    embedding = embed([data / "ageing" / scan["image"] for scan in twice], template=template)
    people = np.array([scan["person"] for scan in twice])
    assert len(people) == 10
    assert np.array_equal(people[np.argsort(embedding.distances)[:, 1]], people)
