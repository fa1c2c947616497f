import io
import json
import locale
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
import SimpleITK as sitk

from itk_mongeampere._cli import main
from phantoms import ROOT, blob

COMMAND = Path(sys.executable).with_name("monge-ampere")


@pytest.fixture(autouse=True)
def own_locale():
    """Libraries that write the tests' files leave the process in the C locale, where Python reads text as ASCII."""
    before = locale.setlocale(locale.LC_ALL)
    yield
    locale.setlocale(locale.LC_ALL, before)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a small oblique pair in it."""
    monkeypatch.chdir(tmp_path)
    sitk.WriteImage(blob((0, 0, 0)), "source.nii.gz")
    sitk.WriteImage(blob((3, -2, 1)), "target.nii.gz")
    return tmp_path


@pytest.fixture
def run(folder):
    """Runs the command within this process, which is quicker, unless it needs a process with other settings."""

    def run_command(*arguments, status=0, **options):
        words = list(map(str, arguments))
        if options:
            done = subprocess.run([COMMAND, *words], capture_output=True, text=True, errors="replace", **options)
        else:
            with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as error:
                try:
                    code = main.run(words)
                except SystemExit as end:
                    code = end.code
            done = subprocess.CompletedProcess(words, code, out.getvalue(), error.getvalue())
        assert status is None or done.returncode == status, done.stderr
        return done

    return run_command


@pytest.fixture
def solve(run):
    """Runs transport or register, and returns the field and the report."""

    def solve_pair(*arguments, command="transport"):
        run(command, *arguments, "--field", "field.mha", "--report", "report.json")
        return sitk.ReadImage("field.mha"), json.loads(Path("report.json").read_text())

    return solve_pair


@pytest.fixture
def data():
    path = Path(os.environ.get("MONGE_AMPERE_DATA", ROOT.parent / "shared/data"))
    if not path.is_dir():
        pytest.skip(f"The public test volumes are not in {path}; set MONGE_AMPERE_DATA.")
    return path
