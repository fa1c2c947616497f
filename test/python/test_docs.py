"""The examples in the README and the docs, run as they stand."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import report
from conftest import COMMAND
from judges import pixels
from phantoms import ROOT, blob

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").replace("build/bin/", "").splitlines()
    return [line for line in lines if line.startswith("monge-ampere ")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples(folder, page):
    code = "".join(blocks(page, "python"))
    found = {"__name__": "__main__"}
    exec(compile(code, page, "exec"), found)
    assert found["result"].converged


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_shell_examples(folder, page):
    for role, shift in (("source", (0, 0, 0)), ("target", (3, -2, 1))):
        sitk.WriteImage(blob(shift) > 100, f"{role}_mask.nii.gz")
        sitk.WriteImage(blob(shift) - 1000, f"{role}_ct.nii.gz")
    sitk.WriteImage(sitk.GetImageFromArray(np.ones((9, 9))), "f.mha")
    sitk.WriteImage(sitk.GetImageFromArray(np.zeros((9, 9))), "boundary.mha")
    environment = {**os.environ, "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    assert [subprocess.run(line, shell=True, env=environment).returncode for line in commands(page)] == [0] * len(
        commands(page)
    )


def test_links_lead_somewhere():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_a_table_replaces_only_what_is_between_its_markers(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "ROOT", tmp_path)
    page = tmp_path / "docs/page.md"
    page.parent.mkdir()
    rest = "<!-- end -->\nText.\n<!-- second -->\n<!-- end -->\n"
    page.write_text(f"<!-- first -->\n{rest}")
    for value in (1, 2):
        report.Report(tmp_path, update_docs=True).table("first", ["A"], [[value]])
        assert page.read_text() == f"<!-- first -->\n| A |\n| --- |\n| {value} |\n{rest}"


def test_the_readmes_program_builds_against_the_installed_module(folder, solve):
    (program,) = blocks(ROOT / "README.md", "cpp")
    assert (ROOT / "examples/transport.cxx").read_text().endswith(program)
    Path("transport.cxx").write_text(program)
    Path("CMakeLists.txt").write_text((ROOT / "examples/CMakeLists.txt").read_text())
    for arguments in (
        ["--install", ROOT / "build", "--prefix", "prefix"],
        ["-G", "Ninja", "-B", "b", f"-DCMAKE_PREFIX_PATH={folder}/prefix"],
        ["--build", "b"],
    ):
        subprocess.run(["cmake", *arguments], check=True)
    subprocess.run(["b/transport"], check=True)
    expected, _ = solve("source.nii.gz", "target.nii.gz")
    assert np.abs(pixels(sitk.ReadImage("field.nii.gz")) - pixels(expected)).max() < 1e-4
