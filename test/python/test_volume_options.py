"""Prescription and the options on volume reach the core from the command, Python and a cohort."""

import json
import pickle
from pathlib import Path

import itk
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from itk_mongeampere._cli.main import run as main
from judges import like, pixels
from phantoms import blob
from test_cohort import table_in, threads_as_workers
from volume_cases import jacobian_of, points_of

Y, X = np.indices((53, 53)) - np.reshape((26.0, 26.0), (2, 1, 1))
RADIUS = np.hypot(X, Y)
PAIR = ("fixed.mha", "moving.mha")


def spot(x=0, width=1):
    """Its mass does not depend on its width."""
    return np.float32(100 * np.exp(-((X - x) ** 2 + Y**2) / (50 * width**2)) / width**2)


def write(**arrays):
    for name, values in arrays.items():
        sitk.WriteImage(sitk.GetImageFromArray(np.float32(values)), f"{name}.mha")


def read(name):
    return pixels(sitk.ReadImage(name))


def determinant(moves):
    """Of a 2D field with the components (x, y)."""
    (xy, xx), (yy, yx) = np.gradient(moves[..., 0]), np.gradient(moves[..., 1])
    return (1 + xx) * (1 + yy) - xy * yx


@pytest.fixture(scope="module")
def cluster():
    with threads_as_workers(0) as (address, _):
        yield "--scheduler", address


@pytest.fixture
def disc(folder):
    """A disc that shrinks to 0.9 of its radius."""
    arrays = {"wanted": np.full(X.shape, 0.81, np.float32), "rim": np.uint8(RADIUS > 14)}
    write(**arrays)
    return arrays.values()


@pytest.mark.parametrize(
    ("flag", "value"), [("--field", (-0.9, 0)), ("--inverse-field", (1, 0)), ("--jacobian", 0.81)], ids=str
)
def test_prescribe_writes_any_one_output(disc, run, flag, value):
    run("prescribe", "wanted.mha", "--free", "rim.mha", flag, "out.mha", "--threads", 1)
    assert read("out.mha")[26, 35] == pytest.approx(value, abs=0.02)


def test_prescribe_reports_what_it_reached(disc, run):
    said = run("prescribe", "wanted.mha", "--free", "rim.mha", "--field", "f.mha", "--report", "r.json").stderr
    report, reached = json.loads(Path("r.json").read_text()), determinant(read("f.mha"))
    assert report["residual"] == pytest.approx(np.abs(np.log(reached / 0.81))[RADIUS <= 14].mean(), abs=1e-5)
    assert report["min_jacobian"] == pytest.approx(reached.min(), abs=1e-5)
    assert "least Jacobian" in said


def test_prescribe_refuses_volumes_that_do_not_add_up(disc, run):
    assert "--free" in run("prescribe", "wanted.mha", "--field", "f.mha", status=3).stderr
    assert "output is required" in run("prescribe", "wanted.mha", status=2).stderr
    with pytest.raises(ValueError, match=r"with free\."):
        ma.prescribe("wanted.mha")
    assert not Path("f.mha").exists()


def test_a_jacobian_that_no_field_has_is_a_failure(folder, run):
    """Central differences cannot tell neighbouring voxels apart by this much without a fold between them."""
    chequers = np.random.default_rng(0).choice([0.1, 8], X.shape, p=[0.9, 0.1])
    write(wanted=chequers / chequers.mean())
    run("prescribe", "wanted.mha", "--field", "f.mha", "--report", "r.json", status=5)
    assert json.loads(Path("r.json").read_text())["outcome"] == "stalled"
    assert not Path("f.mha").exists()
    run("prescribe", "wanted.mha", "--field", "f.mha", "--best-effort", status=5)
    assert determinant(read("f.mha")).min() > 0
    with pytest.raises(ma.ConvergenceError):
        ma.prescribe("wanted.mha")
    assert not ma.prescribe("wanted.mha", best_effort=True).converged


@pytest.mark.parametrize("kind", [np.asarray, sitk.GetImageFromArray, itk.image_from_array])
def test_prescribe_takes_every_kind_of_image(disc, kind):
    wanted, rim = map(kind, disc)
    result = pickle.loads(pickle.dumps(ma.prescribe(wanted, free=rim)))
    assert type(result.jacobian) is type(wanted)
    moves = pixels(result.displacement_field) if kind is sitk.GetImageFromArray else result.displacement_field
    assert np.asarray(moves)[26, 35] == pytest.approx((0, -0.9) if kind is np.asarray else (-0.9, 0), abs=0.02)
    mended = ma.prescribe(kind(np.ones(X.shape, np.float32)), near=result.displacement_field).displacement_field
    assert np.abs(pixels(mended) if kind is sitk.GetImageFromArray else np.asarray(mended)).max() < 0.2


def test_near_is_a_field_or_a_transform_in_3d(folder, run):
    grid = blob((0, 0, 0))
    wanted = 1 + (grid - float(pixels(grid).mean())) / 10000
    shift = sitk.TranslationTransform(3, (4, -2, 1))
    sitk.WriteImage(wanted, "wanted.mha")
    sitk.WriteTransform(shift, "shift.tfm")
    sitk.WriteImage(like(0 * points_of(grid) + shift.GetOffset(), grid), "shift.mha")
    still = ma.prescribe(wanted).displacement_field
    assert np.abs(jacobian_of(still) - pixels(wanted)).max() < 0.01
    expected = pixels(still) + shift.GetOffset()
    for near in ("shift.tfm", "shift.mha"):
        run("prescribe", "wanted.mha", "--near", near, "--field", "f.mha")
        assert np.abs(read("f.mha") - expected).max() < 0.01
    for near in ("shift.tfm", "shift.mha", shift):
        assert np.abs(pixels(ma.prescribe(wanted, near=near).displacement_field) - expected).max() < 0.01
    run("prescribe", "wanted.mha", "--near", "wanted.mha", "--field", "f.mha", status=3)


def test_the_halfway_image_needs_a_symmetric_registration(folder, run):
    assert "--symmetric" in run("register", "no.mha", "such.mha", "--halfway", "h.mha", status=2).stderr
    write(fixed=spot(-2), moving=spot(2))
    run("register", *PAIR, "--longitudinal", "--halfway", "h.mha")
    symmetric, plain = (ma.register(spot(-2), spot(2), symmetric=choice) for choice in (True, False))
    for halfway in (read("h.mha"), pickle.loads(pickle.dumps(symmetric)).halfway):
        assert np.abs(halfway - spot()).max() < 3
    for result in (plain, pickle.loads(pickle.dumps(plain))):
        assert result.displacement_field[26, 24] == pytest.approx((0, 4), abs=0.2)
        with pytest.raises(ValueError, match="symmetric"):
            _ = result.halfway


@pytest.mark.parametrize(("air", "flags"), [(0, ()), (-1000, ("--window", -1000, 0, "--outside", -1000))])
def test_the_warped_image_keeps_the_mass_that_was_conserved(folder, run, air, flags):
    write(fixed=air + spot(), moving=air + spot(width=1.2))
    run("register", *PAIR, "--conserve-mass", *flags, "--warped", "w.mha")
    assert np.abs(read("w.mha") - air - spot()).max() < 3
    run("register", *PAIR, "--conserve-mass", *flags, "--warped", "w.mha", "--warped-mode", "intensity")
    assert read("w.mha").max() - air == pytest.approx(spot(width=1.2).max(), abs=1)


@pytest.mark.parametrize("bounds", [(-0.5, 2), (2, 0.5), (1, 1), (np.nan, 2), (0.5, np.nan)], ids=str)
def test_a_bad_range_is_refused_by_name(run, bounds):
    said = run("register", "no.mha", "such.mha", "--field", "f.mha", "--jacobian-range", *bounds, status=3).stderr
    assert "--jacobian-range" in said
    with pytest.raises(ValueError, match="jacobian_range"):
        ma.register(spot(), spot(), jacobian_range=bounds)


def test_a_conflict_that_shows_only_after_reading_is_bad_usage(folder, run, cluster):
    write(fixed=spot(), moving=spot(2), core=RADIUS < 6)
    flags = ("--incompressible", "core.mha", "--along", "i")
    assert (
        "--along does not go with --incompressible"
        in run("register", *PAIR, *flags, "--field", "f.mha", status=2).stderr
    )
    Path("pairs.csv").write_text("fixed,moving\nfixed.mha,moving.mha\n")
    assert main(["cohort", "pairs.csv", "out", "--register", *flags, *cluster]) == 2


def test_the_closing_line_says_what_was_reached(folder, run):
    write(fixed=spot(), moving=spot(width=1.1), core=RADIUS < 6)
    said = run("register", *PAIR, "--incompressible", "core.mha", "--linear", "rigid", "--field", "f.mha").stderr
    reached = determinant(read("f.mha"))
    assert float(said.split("greatest ")[1].split(",")[0]) == pytest.approx(reached.max(), rel=0.01)
    assert float(said.split()[-1].rstrip(".")) == pytest.approx(np.abs(np.log(reached))[RADIUS < 6].mean(), abs=1e-4)


def test_a_cohort_takes_a_mask_for_each_pair_or_one_for_all(folder, cluster):
    masks = {"own": (RADIUS < 9) & (X < -1), "common": (RADIUS < 9) & (X > 1)}
    write(fixed=spot(), moving=spot(width=1.1), **masks)
    Path("pairs.csv").write_text(
        "name,fixed,moving,incompressible\nown,fixed.mha,moving.mha,own.mha\ncommon,fixed.mha,moving.mha,\n"
    )
    flags = ["--longitudinal", "--stiffness", "2", "--jacobian-range", "0.5", "2", "--incompressible", "common.mha"]
    command = ["cohort", "pairs.csv", "out", "--register", *flags, *cluster]

    def written():
        assert main(command) == 0
        return [Path(f"out/{name}.nii.gz").stat().st_mtime_ns for name in masks]

    before = written()
    for row in table_in("out"):
        reached = determinant(read(Path("out", row["field"])))
        changes = {name: np.abs(np.log(reached))[mask].mean() for name, mask in masks.items()}
        assert float(row["incompressible_error"]) == pytest.approx(changes.pop(row["name"]), abs=1e-4)
        assert float(row["incompressible_error"]) < 0.02 < changes.popitem()[1]
        assert (row["linear"], float(row["max_jacobian"])) == ("rigid", pytest.approx(reached.max(), abs=1e-4))
    write(own=RADIUS < 5)
    assert np.equal(before, written()).tolist() == [False, True]
