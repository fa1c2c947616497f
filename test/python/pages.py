"""Reads the examples out of a Markdown page, and runs them as a reader would."""

import os
import re
import subprocess

from conftest import COMMAND
from phantoms import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RECIPE_PAGES = ("recipes.md", "volume.md", "studies.md", "series.md")
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(text, language):
    return [code for kind, code in FENCE.findall(text) if kind == language]


def commands(code):
    """The product's commands in a shell block, each on one line."""
    lines = code.replace("\\\n", "").replace("build/bin/", "").splitlines()
    return [line for line in lines if line.startswith("monge-ampere ")]


def shell(code):
    path = os.pathsep.join([str(COMMAND.parent), str(ROOT / "build/bin"), os.environ["PATH"]])
    done = subprocess.run(["bash", "-ec", code], env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{code}\n{done.stderr}"
    return done


def follow(text, run_shell=shell):
    """Runs the blocks in their order, and returns the names that the Python ones define."""
    names = {"__name__": "__main__"}
    for language, code in FENCE.findall(text):
        if language == "python":
            exec(compile(code, "the example", "exec"), names)
        elif language == "sh":
            run_shell(code)
    return names


def sections(text):
    """The text under each heading of the second level."""
    return dict(part.split("\n", 1) for part in text.split("\n## ")[1:])


def anchors(text):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
