"""What users of the second release, 918dbd2, may rely on. These tests pass on it. Add, and never edit.

That release listed its own names in second_release/interface.json, and wrote the folders in second_release/study.
"""

import inspect
import json
import os
import re
import shutil
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from itk_mongeampere._cohort_command import main
from test_cohort import threads_as_workers

STORED = Path(__file__).with_name("second_release")
INTERFACE = json.loads((STORED / "interface.json").read_text())
SCANS = ["a.nii.gz", "b.nii.gz", "c.nii.gz"]


@pytest.fixture
def study(folder):
    """Git keeps neither a folder's place nor its times."""
    shutil.copytree(STORED / "study", folder, dirs_exist_ok=True)
    for path in (*folder.rglob("*.json"), *folder.rglob("*.csv")):
        path.write_bytes(path.read_bytes().replace(b"{study}", bytes(folder)))
    for record in folder.rglob("*.json"):
        for stamps in json.loads(record.read_text()).get("inputs", {}).get("files", {}).values():
            for name, _, written in stamps:
                os.utime(name, ns=(written, written))


@pytest.fixture(scope="module")
def scheduler():
    with threads_as_workers(0) as (address, _):
        yield address


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))


@pytest.mark.parametrize("name", INTERFACE["functions"])
def test_python_arguments_and_defaults(name):
    positional, defaults = INTERFACE["functions"][name].values()
    parameters = inspect.signature(reduce(getattr, name.split("."), ma)).parameters
    assert [key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD][
        : len(positional)
    ] == positional
    assert {key: parameters[key].default for key in defaults} == defaults
    required = {key for key, each in parameters.items() if each.default is each.empty and each.kind != each.VAR_KEYWORD}
    assert required <= set(positional)


def test_python_results(study):
    a, b = (sitk.ReadImage(name) for name in SCANS[:2])
    results = {"transport": ma.transport(a, b), "register": ma.register(a, b)}
    for result in (*results.values(), ma.load_embedding("embedding")):
        assert [name for name in INTERFACE["attributes"][type(result).__name__] if not hasattr(result, name)] == []
    reports = {verb: result.diagnostics for verb, result in results.items()}
    reports["interpolate"] = ma.interpolate(a, b, 0.5, with_diagnostics=True)[1]
    reports["barycenter"] = ma.barycenter([a, b], with_diagnostics=True)[1]
    for verb, report in reports.items():
        assert set(INTERFACE["reports"][verb]) <= set(report)


@pytest.mark.parametrize("verb", INTERFACE["flags"])
def test_every_flag_and_choice_of_the_command(run, verb):
    text = run(verb, "--help").stdout
    forms = {flag: line for line in re.findall(r"^  (-\S+ ?\S*)", text, re.MULTILINE) for flag in flags_in(line)}
    for flag, choices in INTERFACE["flags"][verb].items():
        assert set(choices) <= set(re.split("[{,}]", forms[flag]))


def test_every_flag_of_the_cohort_command(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    assert set(INTERFACE["cohort_flags"]) <= flags_in(capsys.readouterr().out)


@pytest.mark.parametrize(
    "line",
    [
        "transport a.nii.gz b.nii.gz --field f.mha --method dual --warped w.mha --outside 3",
        "register a.nii.gz b.nii.gz --field f.mha --model rigid --linear-transform l.tfm --fixed-mask a.nii.gz",
        "interpolate a.nii.gz b.nii.gz f{}.mha --time 0 0.5 --figure f.png",
        "barycenter mean.mha a.nii.gz b.nii.gz --weights 1 2 --step-tolerance 0.5 --max-rounds 9",
    ],
)
def test_the_commands_reports(study, run, line):
    run(*line.split(), "--report", "r.json")
    assert set(INTERFACE["reports"][line.split()[0]]) <= set(json.loads(Path("r.json").read_text()))


def test_a_registered_cohort_resumes_without_solving(study, scheduler):
    kept = {path: path.read_bytes() for path in Path("registered").glob("a_to_*")}
    before, news = Path("registered/diagnostics.csv").read_text().splitlines(), []
    pairs = [(SCANS[0], moving) for moving in SCANS[1:]]
    rows = ma.register_cohort(pairs, "registered", scheduler=scheduler, on_result=news.append, model="affine")
    assert (news, [row["converged"] for row in rows]) == ([], [True, True])
    assert {path: path.read_bytes() for path in kept} == kept
    after = Path("registered/diagnostics.csv").read_text().splitlines()
    assert all(new.startswith(old) for old, new in zip(before, after, strict=True))


def test_an_embedding_opens_resumes_and_grows(study, scheduler):
    opened = ma.load_embedding("embedding")
    distances, news = np.array(opened.distances), []
    assert opened.names == ["a", "b", "c"]
    # The scans are spots of nearly one shape, at 0, 1.5 and -1 mm.
    assert distances[0] == pytest.approx([0, 1.5, 1], abs=0.1)
    assert np.asarray(opened.synthesize(opened.scores[1])).max(axis=0).argmax() in (13, 14)
    assert np.asarray(opened.field(1)).shape == (*np.asarray(opened.log_jacobian(1)).shape, 2)
    shutil.copy("b.nii.gz", "d.nii.gz")
    grown = ma.embed_cohort([*SCANS, "d.nii.gz"], "embedding", scheduler=scheduler, on_result=news.append)
    assert [row["name"] for row in news] == ["d"]
    assert grown.distances[:3, :3] == pytest.approx(distances, abs=1e-5)
    assert grown.distances[3, 1] < 0.01
