"""Labels from atlases, judged by the target's own."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import people
import test_cohort
from itk_mongeampere._cli.main import run as main
from judges import like, pixels
from test_full_disks import limit_files

scheduler = test_cohort.scheduler


@pytest.fixture
def atlases(folder):
    sitk.WriteImage(people.scan(), "target.nii")
    return [(path.name, f"{path.stem}_labels.nii") for path in people.write_people(folder)]


def least_dice(found, factor=1):
    truth = pixels(people.labels())
    return min(
        2 * (found[truth == k] == k * factor).sum() / ((truth == k).sum() + (found == k * factor).sum())
        for k in (1, 2, 3, 4)
    )


def test_the_command_fuses_survives_a_dying_worker_and_resumes(atlases, folder, capsys):
    line = ["fuse", "target.nii", *(name for atlas in atlases for name in atlas), "out"]
    with test_cohort.mortal_worker(folder) as (address, _):
        assert main([*line, "--scheduler", address]) == 0
    assert "3 of 3 atlases" in capsys.readouterr().err
    stored = people.read("out/labels.nii.gz")
    assert least_dice(stored) > 0.9
    assert Path("out/review.html").exists()
    news = []
    assert np.array_equal(ma.fuse_labels("target.nii", atlases[::-1], "out", on_result=news.append), stored)
    assert news == []


@pytest.mark.parametrize("kind", ["SimpleITK", "numpy"])
def test_images_in_memory_give_their_own_kind_and_type(scheduler, folder, kind):
    convert, spacing = (pixels, people.GRID[1]) if kind == "numpy" else (sitk.Image, None)
    atlases = [
        (convert(people.scan(motion)), convert(sitk.Cast(people.labels(motion), sitk.sitkInt64) * -70000))
        for motion in list(people.PEOPLE.values())[:2]
    ]
    before = set(folder.iterdir())
    fused = ma.fuse_labels(convert(people.scan()), atlases, spacing=spacing, scheduler=scheduler)
    assert type(fused) is type(atlases[0][1])
    values = fused if kind == "numpy" else pixels(fused)
    assert values.dtype == np.int64
    assert least_dice(values, -70000) > 0.85
    assert set(folder.iterdir()) == before


def test_labels_that_have_lost_their_header_are_refused_at_once(atlases):
    bare = sitk.GetImageFromArray(people.read(atlases[0][1]))
    with pytest.raises(ValueError, match="does not lie on ann"):
        ma.fuse_labels("target.nii", [(atlases[0][0], bare)], "out")
    assert not Path("out").exists()


def test_an_atlas_that_matches_nothing_has_no_vote(atlases, scheduler):
    target = people.scan()
    sitk.WriteImage(like(np.random.default_rng(0).random(pixels(target).shape, "f4"), target), "noise.nii")
    noise = ("noise.nii", atlases[0][1])
    with pytest.warns(UserWarning, match="noise: It is left out"):
        fused = ma.fuse_labels("target.nii", [noise, atlases[1]], "out", scheduler=scheduler)
    assert np.array_equal(fused, ma.fuse_labels("target.nii", [atlases[1]], "out", scheduler=scheduler))
    with pytest.raises(ma.ConvergenceError, match="No atlas matches"):
        ma.fuse_labels("target.nii", [noise], "out", scheduler=scheduler)
    assert not Path("out/labels.nii.gz").exists()


def test_refusals_touch_nothing(atlases):
    Path("out").mkdir()
    mine = Path(atlases[0][1]).read_bytes()
    Path("out/labels.nii.gz").write_bytes(mine)
    for given, words in (
        (atlases, "not a fusion's own"),
        ([atlases[0][::-1]], "ann.nii .*label"),
        (atlases[0], "each as"),
        ([("ann.nii", "absent.nii")], "absent.nii"),
    ):
        with pytest.raises(ValueError, match=words):
            ma.fuse_labels("target.nii", given, "out")
    assert [path.read_bytes() for path in Path("out").iterdir()] == [mine]


def test_fields_that_do_not_fit_on_the_disk_are_not_blamed_on_the_atlases(atlases, run):
    said = run("fuse", "target.nii", *atlases[0], "out", status=4, preexec_fn=partial(limit_files, 5000)).stderr
    assert "Cannot write" in said
