"""The examples in the README and the docs, run as they stand. The recipes have a file of their own."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import report
from example_truths import check_command, check_field, paraboloid, places
from judges import like, pixels
from pages import FENCE, PAGES, RECIPE_PAGES, anchors, blocks, commands, follow, shell
from phantoms import BRAIN, CENTRE, ROOT, blob


def has_examples(page):
    text = page.read_text()
    return page.name not in RECIPE_PAGES and (blocks(text, "python") or commands("".join(blocks(text, "sh"))))


@pytest.fixture
def inputs(folder):
    """The files that the pages' examples name."""
    for roles, shift in ((("source", "fixed"), (0, 0, 0)), (("target", "moving"), (3, -2, 1))):
        image = blob(shift)
        kinds = {"": image, "_ct": image - 1000, "_mask": image > 100, "_labels": (image > 100) + (image > 500)}
        for role in roles:
            for suffix, kind in kinds.items():
                sitk.WriteImage(kind, f"{role}{suffix}.nii.gz")
    Path("points.csv").write_text(f"name,x,y,z\ncentre,{','.join(map(str, CENTRE))}\n")
    Path("pairs.csv").write_text("name,source,target\nfirst,source.nii.gz,target.nii.gz\n")
    boundary = paraboloid(9)
    boundary[1:-1, 1:-1] = 0
    sitk.WriteImage(sitk.GetImageFromArray(boundary), "boundary.mha")
    sitk.WriteImage(sitk.GetImageFromArray(np.ones_like(boundary)), "f.mha")


def run_and_check(code):
    for line in commands(code):
        shell(line)
        check_command(line)


@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)], ids=lambda page: page.name)
def test_examples(inputs, page):
    text = page.read_text()
    follow(text, run_and_check)
    code = "".join(blocks(text, "python"))
    if page.name == "README.md":
        check_field("source.nii.gz", "target.nii.gz", "field.nrrd")
        fixed, moved = (pixels(sitk.ReadImage(f"{name}.nii.gz")) for name in ("fixed", "moving_on_fixed"))
        assert np.abs(moved - fixed).sum() < 0.1 * fixed.sum()
    elif code:
        assert re.search(r"^ *assert (?!.*converged)", code, re.MULTILINE), "The page checks nothing that could fail."


@pytest.mark.parametrize(
    ("line", "output"),
    [
        ("transport source.nii.gz target.nii.gz --field out.mha", "out.mha"),
        ("dirichlet f.mha boundary.mha --potential out.mha", "out.mha"),
        ("interpolate source.nii.gz target.nii.gz out{}.mha --time 1", "out0.mha"),
        ("barycenter source.nii.gz target.nii.gz --output out.mha --weights 1 9", "out.mha"),
    ],
    ids=lambda value: value.split()[0],
)
def test_a_wrong_output_fails_its_check(inputs, line, output):
    run_and_check(f"monge-ampere {line}")
    image = sitk.ReadImage(output)
    sitk.WriteImage(like(np.flip(pixels(image)), image), output)
    with pytest.raises(AssertionError):
        check_command(f"monge-ampere {line}")


def test_links_lead_somewhere():
    def leads(page, path, anchor):
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target.read_text()))

    links = [
        (page, *link)
        for page in PAGES
        for link in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", FENCE.sub("", page.read_text()))
    ]
    assert links
    assert [link for link in links if not leads(*link)] == []


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([^)#]+)", PAGES[0].read_text()))
    assert [page.name for page in PAGES[1:] if page.name not in listed] == []


def test_a_table_replaces_only_what_is_between_its_markers(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "ROOT", tmp_path)
    page = tmp_path / "docs/page.md"
    page.parent.mkdir()
    rest = "<!-- end -->\nText.\n<!-- second -->\n<!-- end -->\n"
    page.write_text(f"<!-- first -->\n{rest}")
    for value in (1, 2):
        report.Report(tmp_path, update_docs=True).table("first", ["A"], [[value]])
        assert page.read_text() == f"<!-- first -->\n| A |\n| --- |\n| {value} |\n{rest}"


def as_one_program(examples):
    """Each example becomes a block of main(), in the page's order but for those that read what another writes."""
    ordered = sorted(examples, key=lambda code: "ReadImage<Field>" in code)
    includes = sorted({line for code in examples for line in re.findall("#include.*\n", code)})
    bodies = "".join("{" + re.sub("#include.*\n", "", code) + "}\n" for code in ordered)
    return f"{''.join(includes)}int main() {{ {bodies} }}"


def test_the_cxx_examples_run_against_the_installed_module(inputs):
    (program,) = blocks((ROOT / "README.md").read_text(), "cpp")
    assert (ROOT / "examples/transport.cxx").read_text().endswith(program)
    shutil.copytree(ROOT / "examples", "examples")
    Path("examples/reference.cxx").write_text(as_one_program(blocks((ROOT / "docs/cpp-api.md").read_text(), "cpp")))
    project = Path("examples/CMakeLists.txt")
    project.write_text(project.read_text().replace("transport registration", "transport registration reference"))
    for arguments in (
        ["--install", ROOT / "build", "--prefix", "prefix"],
        ["-G", "Ninja", "-S", "examples", "-B", "b", f"-DCMAKE_PREFIX_PATH={Path.cwd()}/prefix"],
        ["--build", "b"],
    ):
        subprocess.run(["cmake", *arguments], check=True)

    source = sitk.ReadImage("source.nii.gz")
    sitk.WriteImage(source * 0 + 0.9, "factors.nii.gz")
    sitk.WriteImage(source < 100, "free.nii.gz")
    shell("b/reference; b/registration fixed.nii.gz moving.nii.gz found.nii.gz moved.nii.gz")
    for field in ("field", "motion", "found"):
        check_field("source.nii.gz", "target.nii.gz", f"{field}.nii.gz")
    truths = dict.fromkeys(("pulled", "warped", "moved"), (0, 0, 0))
    truths |= {"pushed": (3, -2, 1), "frame": (0.75, -0.5, 0.25), "mean": (0.75, -0.5, 0.25)}
    for name, shift in truths.items():
        truth = pixels(blob(shift))
        assert np.abs(pixels(sitk.ReadImage(f"{name}.nii.gz")) - truth).sum() < 0.1 * truth.sum(), name
    assert np.mean(pixels(sitk.ReadImage("fused.nii.gz")) == pixels(sitk.ReadImage("fixed_labels.nii.gz"))) > 0.99
    assert pixels(sitk.ReadImage("solution.mha")) == pytest.approx(paraboloid(9), abs=1e-6)

    brain = sitk.ReadImage(BRAIN)
    larger = sitk.Image(brain)
    larger.SetSpacing(np.multiply(brain.GetSpacing(), 1.1))
    sitk.WriteImage(larger, "larger.mha")
    printed = shell(f"b/transport {BRAIN} larger.mha field.nii").stdout
    truth = 0.1 * (places(brain) - brain.GetOrigin())
    miss = pixels(sitk.ReadImage("field.nii")) - truth
    figures = [float(re.findall(r"([\d.]+) mm", printed)[0])]
    figures += [np.sqrt(np.average((vectors**2).sum(-1), weights=pixels(brain))) for vectors in (truth, miss)]
    shown = re.findall(r"^Given the demo's brain.*?\n\n", (ROOT / "README.md").read_text(), re.MULTILINE | re.DOTALL)[0]
    assert figures == pytest.approx([float(each) for each in re.findall(r"(\d+\.\d+) mm", shown)], abs=0.01)
