"""Anatomical templates, judged by the motions that made their scans."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import samples
import test_cohort
from example_truths import places
from itk_mongeampere._cli.main import run as main
from itk_mongeampere._studies.template import rounds
from judges import like, pixels
from people import PEOPLE, read, scan, write_people

scheduler = test_cohort.scheduler
ROUNDS = 2


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    return write_people(tmp_path_factory.mktemp("scans"))


@pytest.fixture(scope="module")
def template(scans, scheduler, tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        return ma.build_template(scans, tmp_path_factory.mktemp("template"), scheduler=scheduler, rounds=ROUNDS)


def images_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.nii.gz")}


def test_it_has_the_mean_pose_size_and_shape(template):
    image = sitk.ReadImage(template.folder / "template.nii.gz")
    inside = pixels(image) > 0.4 * pixels(image).max()
    points = places(image)[inside]
    # The point of the still head that each voxel shows, according to each scan.
    origins = [PEOPLE[name].back(points + read(template.folder / f"fields/{name}.nii.gz")[inside]) for name in PEOPLE]
    assert np.linalg.norm(origins - np.mean(origins, axis=0), axis=-1).mean() < 0.7
    assert np.linalg.norm(np.mean(origins, axis=0) - points, axis=-1).mean() < 1
    volume = np.count_nonzero(pixels(image)) * np.prod(image.GetSpacing())
    assert volume == pytest.approx(np.count_nonzero(pixels(scan())) * np.prod(scan().GetSpacing()), rel=0.03)
    for name, motion in PEOPLE.items():
        assert np.asarray(template.log_jacobian(name))[inside].mean() == pytest.approx(
            np.log(motion.volume_ratio), abs=0.03
        )


def test_the_size_of_the_whole_can_be_left_out(template):
    inside = np.asarray(template.image) > 0
    for name in PEOPLE:
        assert np.asarray(template.log_jacobian(name, affine=False))[inside].mean() == pytest.approx(0, abs=0.02)


def template_of(images, folder, scheduler):
    for number, image in enumerate(images):
        sitk.WriteImage(image, folder / f"{number}.nii")
    return np.asarray(ma.build_template(sorted(folder.glob("*.nii")), folder / "out", scheduler=scheduler).image)


def sections():
    motions = [samples.Motion((k, -k, 0), bend=k - 2, degrees=12 * k - 20) for k in range(5)]
    return [samples.scan(samples.head, (80, 90, 1), 2, motion, "f4")[:, :, 0] for motion in motions]


def test_a_part_that_most_scans_hold_as_zeros_is_the_mean_of_the_others(scheduler, tmp_path):
    images = [like(pixels(each) * (pixels(each) > 5), each) for each in sections()]
    whole = pixels(images[0]).sum()
    for image in images[2:]:
        image[:, 58:] = 0
    assert template_of(images, tmp_path, scheduler).sum() == pytest.approx(whole, rel=0.05)


def test_a_bright_background_reaches_the_corners(scheduler, tmp_path):
    found = template_of([200 - each for each in sections()], tmp_path, scheduler)
    assert np.concatenate([found[[0, -1]].ravel(), found[:, [0, -1]].ravel()]) == pytest.approx(200, abs=10)


def test_masks_give_their_mean_volume(data, scheduler, tmp_path):
    masks = [sitk.ReadImage(path) for path in sorted((data / "hippocampi").iterdir())[-3:]]
    volume = np.mean([pixels(mask).sum() for mask in masks])
    assert (template_of(masks, tmp_path, scheduler) > 0.5).sum() == pytest.approx(volume, rel=0.04)


def test_neither_the_order_nor_the_names_matter(template, scans, scheduler, tmp_path):
    copies = [shutil.copy(path, tmp_path / f"{9 - number}.nii") for number, path in enumerate(scans)]
    other = ma.build_template(copies[::-1], tmp_path / "out", scheduler=scheduler, rounds=ROUNDS)
    assert other.names == ["7", "8", "9"]
    inside = np.asarray(template.image) > 0
    assert np.abs(np.asarray(other.field("9")) - np.asarray(template.field("ann")))[inside].mean() < 0.1


def test_a_run_that_is_killed_at_any_write_resumes_to_the_same_result(
    template, scans, scheduler, tmp_path, monkeypatch
):
    """Every run gets one task further, and dies between the next task's images and its record."""
    write_record, written = rounds.write_record, []

    def write_one(record, path):
        if len(written) == runs:
            raise rounds.WriteError("killed")
        write_record(record, path)
        written.append(path)

    monkeypatch.setattr(rounds, "write_record", write_one)
    for runs in range(1, 40):  # noqa: B007
        try:
            ma.build_template(scans, tmp_path, scheduler=scheduler, rounds=ROUNDS)
            break
        except OSError:
            with pytest.raises(ValueError, match="no finished template"):
                ma.load_template(tmp_path)
    assert len(set(written)) == len(written) > len(scans) * (ROUNDS + 1)
    assert images_in(tmp_path) == images_in(template.folder)
    assert not list(tmp_path.rglob(".*"))


def test_a_worker_that_dies_loses_nothing(template, scans, tmp_path):
    with test_cohort.mortal_worker(tmp_path, nth=10) as (address, _):
        ma.build_template(scans, tmp_path / "out", scheduler=address, rounds=ROUNDS)
    assert images_in(tmp_path / "out") == images_in(template.folder)


def test_a_finished_template_is_not_built_again_and_may_move(template, scans, tmp_path, capsys):
    assert main(["template", *map(str, scans), str(template.folder), "--rounds", str(ROUNDS)]) == 0
    assert "round" not in capsys.readouterr().err
    moved = ma.load_template(shutil.copytree(template.folder, tmp_path / "moved"))
    assert np.array_equal(moved.field("bo"), template.field("bo"))
    with pytest.raises(ValueError, match="ann, bo, cy"):
        moved.field("dee")
    manifest = json.loads((moved.folder / "manifest.json").read_text())
    assert manifest["format"] == 3
    (moved.folder / "manifest.json").write_text(json.dumps(manifest | {"format": 4}))
    with pytest.raises(ValueError, match="later version"):
        ma.load_template(moved.folder)


def test_visits_give_their_change_against_the_persons_own_template(scheduler, tmp_path):
    visits = [scan(), scan(samples.Motion((3, -2, 1), (0.99, 0.99, 0.99), degrees=5), gain=1.2)]
    for number, visit in enumerate(visits):
        sitk.WriteImage(visit, tmp_path / f"{number}.nii")
    own = ma.build_template(
        sorted(tmp_path.glob("*.nii")), tmp_path / "out", scheduler=scheduler, rounds=ROUNDS, longitudinal=True
    )
    inside = np.asarray(own.image) > 0
    changes = [np.asarray(own.log_jacobian(name))[inside].mean() for name in own.names]
    assert changes == pytest.approx([0.015, -0.015], abs=0.006)


def test_a_bad_scan_is_left_out_and_named(scans, scheduler, tmp_path, capsys):
    (tmp_path / "cut.nii").write_bytes(scans[0].read_bytes()[:-999])
    files = [*map(str, scans[1:]), str(tmp_path / "cut.nii")]
    assert main(["template", *files, str(tmp_path / "out"), "--rounds", "1", "--scheduler", scheduler]) == 5
    assert "cut is left out of the template" in capsys.readouterr().err
    assert ma.load_template(tmp_path / "out").names == ["bo", "cy"]
    assert [row["converged"] for row in test_cohort.table_in(tmp_path / "out")] == ["True", "True", "False"]


def test_refusals_touch_nothing(scans, tmp_path):
    (tmp_path / "template.nii.gz").write_text("mine")
    for paths, options, words in (
        (scans, {}, "not a template's own"),
        (scans[:1], {}, "two or more"),
        ([*scans, scans[0]], {}, "given once"),
        (str(scans[0]), {}, "list"),
        ([*scans, tmp_path / "template.nii.gz"], {}, "overwrite its input"),
        (scans, {"rounds": 0}, "rounds"),
    ):
        with pytest.raises(ValueError, match=words):
            ma.build_template(paths, tmp_path, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    "line",
    [
        "template out",
        "template a b out --floor 0",
        "cohort pairs.csv out --rounds 2",
        "fuse target image out",
    ],
)
def test_bad_usage(run, line):
    run(*line.split(), status=2)
