"""Slips of the hand and of the header lose nothing, and are named."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
from distributed import LocalCluster

import itk_mongeampere as ma
import stores
import test_cohort
from itk_mongeampere._cli.main import run as main
from judges import like, pixels
from phantoms import blob
from test_cohort import PAIR
from test_full_disks import contents, limit_files

scheduler = test_cohort.scheduler


@pytest.mark.parametrize(
    "arguments",
    [
        ("transport", *PAIR, "--field", ""),
        ("transport", *PAIR, "--field", "f.mha", "--source-mask", ""),
        ("register", *PAIR, "--field", ""),
        ("register", "", PAIR[1], "--field", "f.mha"),
        ("warp", PAIR[0], "f.mha", "", "--mode", "mass"),
        ("points", "in.csv", "f.mha", ""),
        ("interpolate", *PAIR, "", "--time", 0.5),
        ("barycenter", *PAIR, "--output", ""),
        ("barycenter", PAIR[0], "", "--output", "mean.mha"),
        ("cohort", "pairs.csv", ""),
    ],
)
def test_an_empty_name_is_refused(run, arguments):
    before = contents()
    done = run(*arguments, status=None)
    assert "empty name" in done.stderr
    assert done.returncode in (2, 3)
    assert contents() == before


def test_empty_names_in_python(folder):
    for call in (
        lambda: ma.transport("", PAIR[1]),
        lambda: ma.warp(PAIR[0], "", "intensity"),
        lambda: ma.transport_cohort([PAIR], ""),
        lambda: ma.transport_cohort([("", PAIR[1])], "out"),
        lambda: ma.embed_cohort(PAIR, ""),
        lambda: ma.transport(*PAIR, source_mask=""),
        lambda: ma.register(*PAIR, fixed_mask=""),
        lambda: ma.transport_cohort([ma.Pair(*PAIR, source_mask="")], "out"),
        lambda: ma.transport_cohort([PAIR], "out", initial_transform=""),
    ):
        with pytest.raises(ValueError, match="empty name"):
            call()


def test_a_column_of_masks_is_used_or_refused(folder):
    Path("pairs.csv").write_text("source,target,Fixed Mask,mask volume,android,no_mask\na,b,c,1.5,f.nii,\n")
    assert ma.read_pairs("pairs.csv")[0].source_mask == Path("c")
    for column in ("lesion mask", "roi"):
        Path("pairs.csv").write_text(f"source,target,{column}\na,b,m.nii\n")
        with pytest.raises(ValueError, match=f"The column {column} "):
            ma.read_pairs("pairs.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("diagnostics.csv", "name,source,target,age\n"),
        ("diagnostics.csv", "name,source,target,field,converged,outcome,my notes\n"),
        ("s01.json", '{"EchoTime": 0.03}'),
        ("s01.json", '{"format": 1}'),
        ("s01.json", "notes"),
        ("s01.nii.gz", None),
    ],
)
def test_a_cohort_overwrites_only_its_own_files(folder, name, text):
    shutil.copy(PAIR[0], name) if text is None else Path(name).write_text(text)
    before = contents()
    with pytest.raises(ValueError, match=f"{name}, which is not its own"):
        ma.transport_cohort([ma.Pair(*PAIR, "s01")], ".")
    assert contents() == before


def test_a_cohort_knows_its_own_files_and_hides_those_of_a_pair_that_fails(folder, scheduler):
    def converges():
        return ma.transport_cohort([ma.Pair(*PAIR, "=s01")], "out", scheduler=scheduler)[0]["converged"]

    record, field = Path("out/=s01.json"), Path("out/=s01.nii.gz")
    assert converges()
    for damage in (record.unlink, lambda: record.write_text(record.read_text()[:40])):
        damage()
        assert converges()
    result = field.read_bytes()
    Path(PAIR[1]).rename("elsewhere")
    assert not converges()
    assert {path.name for path in Path("out").glob("[!.]*")} == {"diagnostics.csv", "review.html", "review_cache"}
    assert Path("out/.=s01.nii.gz.stale").read_bytes() == result
    shutil.copy(PAIR[0], field)
    with pytest.raises(ValueError, match="not its own"):
        converges()
    field.unlink()
    Path("elsewhere").rename(PAIR[1])
    assert converges()
    assert not list(Path("out").glob(".*"))


def test_a_cohort_passes_on_doubts_about_a_file_and_tells_a_full_disk(run, scheduler, capsys):
    sitk.WriteImage(blob((1, 0, 0)), "stale.nii")
    stores.patched("stale.nii", 80, "<f", 7)
    Path("pairs.csv").write_text(f"name,source,target\ns01,{PAIR[0]},stale.nii\n")
    assert main(["cohort", "pairs.csv", "out", "--scheduler", scheduler]) == 0
    assert "stale.nii is placed by its sform" in capsys.readouterr().err

    table = Path("out/diagnostics.csv").read_bytes()
    run("cohort", "pairs.csv", "out", status=4, preexec_fn=partial(limit_files, 10))
    assert Path("out/diagnostics.csv").read_bytes() == table


def test_a_cohort_starts_on_an_adaptive_cluster_with_no_worker(folder):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "processes": False}
    with LocalCluster(n_workers=0, threads_per_worker=1, memory_limit=0, **local) as cluster:
        cluster.adapt(minimum=0, maximum=1)
        assert ma.transport_cohort([PAIR], "out", scheduler=cluster.scheduler_address)[0]["converged"]


def regridded(name, spacing=None, origin=None):
    image = sitk.ReadImage(PAIR[1])
    image.SetSpacing(np.multiply(image.GetSpacing(), spacing or 1).tolist())
    image.SetOrigin(origin or image.GetOrigin())
    sitk.WriteImage(image, name)
    return name


@pytest.mark.parametrize("factors", [1e-3, (0.01, 1, 100)])
def test_absurd_spacings_are_named(run, factors):
    odd = regridded("odd.mha", spacing=factors)
    assert "are far apart" in run("register", PAIR[0], odd, "--field", "f.mha", status=3).stderr
    first = odd if isinstance(factors, tuple) else PAIR[0]
    assert "are far apart" in run("transport", first, odd, "--field", "f.mha", "--max-cycles", 1, status=None).stderr


@pytest.mark.parametrize("verb", ["transport", "register"])
def test_origins_too_far_apart_for_single_precision_are_refused(run, verb):
    far = regridded("far.mha", origin=(1e8, 0, 0))
    assert "single precision" in run(verb, PAIR[0], far, "--field", "f.mha", status=3).stderr


def test_registration_names_a_tiny_mask_and_an_image_with_no_edge(run):
    image = sitk.ReadImage(PAIR[0])
    mask = np.zeros(pixels(image).shape, np.uint8)
    mask[12:14, 12:14, 12:14] = 1
    sitk.WriteImage(like(mask, image), "mask.mha")
    sitk.WriteImage(image * 0 + 5, "flat.mha")
    rigid = ("--model", "rigid", "--field", "f.mha")
    assert "only 8 voxels" in run("register", *PAIR, "--fixed-mask", "mask.mha", *rigid, status=3).stderr
    assert "no edge" in run("register", "flat.mha", "flat.mha", *rigid, status=3).stderr


@pytest.mark.parametrize("value", [1e9, 1e30])
def test_registration_ignores_a_huge_voxel(solve, value):
    image = sitk.ReadImage(PAIR[0])
    inside = pixels(image) > pixels(image).max() / 2
    image[3, 4, 5] = value
    sitk.WriteImage(image, "hot.mha")
    field, _ = solve("hot.mha", PAIR[1], "--model", "rigid", command="register")
    assert pixels(field)[inside].mean(axis=0) == pytest.approx([3, -2, 1], abs=0.3)
