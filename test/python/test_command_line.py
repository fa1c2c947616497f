import json
import os
import pty
import subprocess
import sys
import termios
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from conftest import COMMAND
from itk_mongeampere import _core
from judges import like, pixels, transform_of
from phantoms import CENTRE, blob, rim

PAIR = ("source.nii.gz", "target.nii.gz")
SHIFT = np.array([3, -2, 1])


def landing(field, point=CENTRE):
    return np.array(transform_of(field).TransformPoint(point))


def test_help_names_the_options(run):
    text = run("transport", "--help").stdout
    assert all(word in text for word in ("--field", "--floor", "--reach", "--figure", "Exit status"))


def test_a_field_moves_landmarks_alike_in_every_format(run):
    places = []
    for name in ("f.nii.gz", "f.nrrd", "f.mha", "f.mhd"):
        run("transport", *PAIR, "--field", name, "--floor", 0.01)
        places.append(landing(sitk.ReadImage(name)))
    assert np.abs(np.array(places) - places[0]).max() < 1e-3
    assert np.abs(places[0] - CENTRE - SHIFT).max() < 0.1


@pytest.mark.parametrize("command", ["transport", "register"])
def test_every_output(solve, command):
    outputs = [word for name in ("jacobian", "inverse-field", "warped") for word in (f"--{name}", f"{name}.nrrd")]
    field, report = solve(*PAIR, *outputs, "--figure", "f.png", "--transform", "t.h5", command=command)
    assert report["converged"]
    source = pixels(blob((0, 0, 0))).astype(float)
    counted = source >= (0.5 * np.average(source, weights=source) if command == "transport" else 0)
    assert pixels(sitk.ReadImage("jacobian.nrrd"))[counted].min() == pytest.approx(report["min_jacobian"], rel=1e-3)
    assert landing(sitk.ReadImage("inverse-field.nrrd"), landing(field)) == pytest.approx(CENTRE, abs=0.05)
    assert sitk.ReadTransform("t.h5").TransformPoint(CENTRE) == pytest.approx(landing(field), abs=1e-4)
    assert np.abs(pixels(sitk.ReadImage("warped.nrrd")) - pixels(blob((0, 0, 0)))).max() < 80
    assert pixels(sitk.ReadImage("f.png")).std() > 30
    assert not list(Path().glob(".*"))


def test_with_no_output_a_transport_prints_its_distance(run):
    assert float(run("transport", *PAIR).stdout) == pytest.approx(np.linalg.norm(SHIFT), rel=0.005)
    assert run("transport", *PAIR, "--field", "f.mha").stdout == ""


@pytest.mark.parametrize("lowest", [0, -1000])
def test_the_warped_image_of_a_transport_keeps_the_counts(run, lowest):
    radii = np.linalg.norm(np.indices((40, 40)) - 19.5, axis=0)
    for name, radius in (("a.mha", 14), ("b.mha", 10)):
        sitk.WriteImage(sitk.GetImageFromArray(lowest + 900.0 * (radii < radius)), name)
    run("transport", "b.mha", "a.mha", "--warped", "w.mha", *(("--window", lowest, 0) if lowest else ()))
    assert (pixels(sitk.ReadImage("w.mha")) - lowest).sum() == pytest.approx(900 * (radii < 14).sum(), rel=0.005)


def test_threads_do_not_change_the_field(solve):
    assert np.array_equal(pixels(solve(*PAIR, "--threads", 1)[0]), pixels(solve(*PAIR, "--threads", 3)[0]))


def test_an_initial_transform_is_read_and_included(solve):
    turn = sitk.Euler3DTransform(CENTRE, 0.9, 0.2, -0.5, (40, 0, 5))
    moved = blob((4, 0, 0))
    moved.SetOrigin(turn.TransformPoint(moved.GetOrigin()))
    moved.SetDirection((np.reshape(turn.GetMatrix(), (3, 3)) @ np.reshape(moved.GetDirection(), (3, 3))).ravel())
    sitk.WriteImage(moved, "moved.mha")
    sitk.WriteTransform(sitk.CompositeTransform([turn]), "turn.tfm")
    field, _ = solve(PAIR[0], "moved.mha", "--initial-transform", "turn.tfm", "--floor", 0.01)
    assert landing(field) == pytest.approx(turn.TransformPoint(CENTRE + np.array([4, 0, 0])), abs=0.1)


@pytest.mark.parametrize("extension", ["nii.gz", "nrrd", "mha"])
def test_one_time_point_keeps_its_orientation(solve, extension):
    sitk.WriteImage(sitk.JoinSeries([blob((0, 0, 0))]), f"4d.{extension}")
    assert landing(solve(f"4d.{extension}", PAIR[1])[0]) == pytest.approx(landing(solve(*PAIR)[0]), abs=0.01)


@pytest.mark.parametrize("cut", [np.s_[:, :, 12], np.s_[:, :, 12:13], np.s_[:, 11:12, :]])
@pytest.mark.parametrize("command", ["transport", "register"])
def test_single_slices_run_and_warp(run, cut, command):
    for name, shift in (("a.nii", (0, 0, 0)), ("b.nii", SHIFT)):
        sitk.WriteImage(blob(shift)[cut], name)
    run(command, "a.nii", "b.nii", "--field", "f.nii", "--figure", "f.png")
    run("warp", "b.nii", "f.nii", "w.nii", "--mode", "mass")
    a, b, warped = (
        pixels(sitk.ReadImage(name)) / pixels(sitk.ReadImage(name)).sum() for name in ("a.nii", "b.nii", "w.nii")
    )
    assert np.abs(warped - a).sum() < 0.4 * np.abs(b - a).sum()


@pytest.mark.parametrize("extension", ["nii", "nii.gz", "mha"])
def test_nan_is_no_mass_with_a_warning(run, extension):
    values = pixels(blob((0, 0, 0)))
    values[0] = np.nan
    sitk.WriteImage(like(values, blob((0, 0, 0))), f"holes.{extension}")
    assert "NaN" in run("transport", f"holes.{extension}", PAIR[1], "--field", "f.mha").stderr


def test_warp_keeps_labels_and_mass(run, solve):
    solve(*PAIR)
    sitk.WriteImage(sitk.Cast(blob(SHIFT) > 300, sitk.sitkUInt32) * 2**30, "labels.mha")
    run("warp", "labels.mha", "field.mha", "l.mha", "--mode", "label")
    run("warp", PAIR[1], "field.mha", "m.mha", "--mode", "mass")
    labels = pixels(sitk.ReadImage("l.mha"))
    assert labels.dtype == np.uint32
    assert set(np.unique(labels)) == {0, 2**30}
    assert pixels(sitk.ReadImage("m.mha")).sum() == pytest.approx(pixels(blob(SHIFT)).sum(), rel=0.01)


def test_dirichlet_gives_double_for_double(run):
    z, y, x = np.meshgrid(*(np.linspace(0, 1, n) for n in (14, 17, 20)), indexing="ij")
    squares = x**2 + y**2 + z**2
    for name, values in (("f.mha", (1 + squares) * np.exp(1.5 * squares)), ("u.mha", rim(np.exp(squares / 2)))):
        image = sitk.GetImageFromArray(values)
        image.SetSpacing((1 / 19, 1 / 16, 1 / 13))
        sitk.WriteImage(image, name)
    run("dirichlet", "f.mha", "u.mha", "--potential", "p.nrrd", "--tolerance", 1e-10, "--report", "r.json")
    solution = pixels(sitk.ReadImage("p.nrrd"))
    assert solution.dtype == np.float64
    assert np.abs(solution - np.exp(squares / 2)).max() < 4e-4
    assert json.loads(Path("r.json").read_text())["residual"] <= 1e-10


def test_failing_to_converge_leaves_a_report_and_no_field(run):
    arguments = ("transport", *PAIR, "--field", "f.mha", "--report", "r.json", "--tolerance", 1e-9, "--max-cycles", 1)
    assert "did not converge" in run(*arguments, status=5).stderr
    assert json.loads(Path("r.json").read_text())["converged"] is False
    assert not Path("f.mha").exists()
    run(*arguments, "--best-effort", status=5)
    assert Path("f.mha").exists()


def test_the_progress_bar_shows_only_on_a_terminal(run):
    assert "\r" not in run("transport", *PAIR, "--field", "f.mha").stderr
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([COMMAND, "transport", *PAIR, "--field", "f.mha"], stderr=terminal, check=True)
    assert b"/100 percent" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize(
    ("words", "needed"),
    [
        (("transport", *PAIR, "--field", "f.nii.gz"), {"nibabel"}),
        (("register", *PAIR, "--transform", "t.h5", "--figure", "f.png"), {"nibabel", "SimpleITK", "matplotlib"}),
        (("transport", "a.mha", "a.mha", "--warped", "w.mha"), {"SimpleITK"}),
    ],
)
def test_only_the_libraries_that_a_file_or_a_figure_needs_are_loaded(folder, words, needed):
    sitk.WriteImage(blob((0, 0, 0)), "a.mha")
    program = "import sys; from itk_mongeampere._cli.main import main; assert main() == 0; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program, *words], text=True).split())
    assert (
        loaded & {"itk", "SimpleITK", "nibabel", "matplotlib", "distributed", "pydicom", "tifffile", "mrcfile"}
        == needed
    )


@pytest.mark.parametrize("variable", ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS", "NSLOTS"])
def test_itks_variables_set_the_threads_unless_a_flag_does(run, monkeypatch, variable):
    solve, counts = _core.transport, []
    monkeypatch.setattr(_core, "transport", lambda *given: counts.append(given[3]) or solve(*given))
    monkeypatch.setenv(variable, "5")
    run("transport", *PAIR)
    run("transport", *PAIR, "--threads", 3)
    assert counts == [5, 3]


def test_flags_take_any_number_and_only_once(run):
    run("transport", PAIR[0], "--window", "-1e-3", "1e4", PAIR[1])
    assert "twice" in run("transport", *PAIR, "--field", "a.mha", "--field", "b.mha", status=2).stderr
    assert run("--version").stdout.strip() == ma.__version__ == metadata.version("itk-mongeampere")


def test_a_file_that_is_replaced_keeps_its_permissions(run):
    Path("f.mha").touch(0o600)
    run("transport", *PAIR, "--field", "f.mha")
    assert Path("f.mha").stat().st_mode & 0o777 == 0o600
