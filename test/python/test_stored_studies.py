"""Stored studies: 918dbd2 wrote `registered` and `embedding`, and 14b7e61 `template` and `fusion`."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import itk_mongeampere as ma
from test_cohort import contents, threads_as_workers

STORED = Path(__file__).with_name("stored_studies")
SCANS = ["a.nii.gz", "b.nii.gz", "c.nii.gz"]


@pytest.fixture
def study(folder):
    """Git keeps neither a folder's place nor its times."""
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    for path in (*folder.rglob("*.json"), *folder.rglob("*.csv")):
        path.write_bytes(path.read_bytes().replace(b"{study}", bytes(folder)))
    for record in folder.rglob("*.json"):
        inputs = json.loads(record.read_text()).get("inputs")
        for stamps in inputs["files"].values() if isinstance(inputs, dict) else ():
            for name, _, written in stamps:
                os.utime(name, ns=(written, written))


@pytest.fixture(scope="module")
def scheduler():
    with threads_as_workers(0) as (address, _):
        yield address


def test_a_registered_cohort_resumes_without_solving(study, scheduler):
    kept = {path: path.read_bytes() for path in Path("registered").glob("a_to_*")}
    before, news = Path("registered/diagnostics.csv").read_text().splitlines(), []
    pairs = [(SCANS[0], moving) for moving in SCANS[1:]]
    rows = ma.register_cohort(pairs, "registered", scheduler=scheduler, on_result=news.append, model="affine")
    assert (news, [row["converged"] for row in rows]) == ([], [True, True])
    assert {path: path.read_bytes() for path in kept} == kept
    after = Path("registered/diagnostics.csv").read_text().splitlines()
    assert all(new.startswith(old) for old, new in zip(before, after, strict=True))


def test_an_embedding_opens_and_is_not_added_to(study, scheduler):
    opened = ma.load_embedding("embedding")
    distances, news = np.array(opened.distances), []
    assert opened.names == ["a", "b", "c"]
    # The scans are spots of nearly one shape, at 0, 1.5 and -1 mm.
    assert distances[0] == pytest.approx([0, 1.5, 1], abs=0.1)
    assert np.asarray(opened.synthesize(opened.scores[1])).max(axis=0).argmax() in (13, 14)
    assert np.asarray(opened.field(1)).shape == (*np.asarray(opened.log_jacobian(1)).shape, 2)
    shutil.copy("b.nii.gz", "d.nii.gz")
    before = contents("embedding")
    for scans, options in (([*SCANS, "d.nii.gz"], {}), (SCANS, {"smooth": 1}), (SCANS, {"template": "a.nii.gz"})):
        with pytest.raises(ValueError, match="another version of the solver"):
            ma.embed_cohort(scans, "embedding", scheduler=scheduler, **options)
    assert contents("embedding") == before
    again = ma.embed_cohort(SCANS, "embedding", scheduler=scheduler, on_result=news.append)
    assert news == []
    assert again.distances == pytest.approx(distances, abs=1e-5)


def test_a_template_opens_and_is_not_built_again(study, scheduler):
    before = contents("template")
    template = ma.load_template("template")
    assert template.names == ["a", "b", "c"]
    middle = tuple(side // 2 for side in template.image.shape)
    moves = [np.asarray(template.field(name))[middle] for name in template.names]
    assert np.linalg.norm(moves[1] - moves[0]) == pytest.approx(1.5, abs=0.2)
    with pytest.raises(ValueError, match="another version of the solver"):
        ma.build_template(SCANS[:2], "template", scheduler=scheduler)
    assert contents("template") == before


def test_a_fusion_keeps_its_labels(study, scheduler):
    before = contents("fusion")
    assert set(np.unique(ma.read_image("fusion/labels.nii.gz"))) == {0, 1}
    with pytest.raises(ValueError, match="another version of the solver"):
        ma.fuse_labels("a.nii.gz", [("c.nii.gz", "b_labels.nii.gz")], "fusion", scheduler=scheduler)
    assert contents("fusion") == before
