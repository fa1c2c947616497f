"""The generated reference is current, and the front ends agree on what it lists."""

import inspect
import re

import pytest

import itk_mongeampere as ma
from conftest import COMMAND
from front_ends import read_verbs
from options_page import COUNTERPARTS, names_of, rows_of
from pages import PAGES
from phantoms import ROOT
from reference import reference_pages


def test_the_reference_is_current():
    stale = [page.name for page, text in reference_pages(COMMAND).items() if page.read_text() != text]
    assert stale == [], "Run build/venv/bin/python docs/scripts/reference.py"


@pytest.mark.parametrize("name", ["transport", "register", "dirichlet"])
def test_a_solvers_options_are_in_every_front_end_with_one_default(name):
    (verb,) = (verb for verb in read_verbs() if verb.name == name)
    parameters = inspect.signature(getattr(ma, COUNTERPARTS[name][0])).parameters
    compared = 0
    for argument, (flag, python, cxx, *_) in zip(verb.arguments, rows_of(verb), strict=False):
        # Only the command has --warped, where the others call warp, and --figure.
        of_outputs = ("OUT", "--warped-mode", "--outside", "--figure-window", "--figure-jacobian")
        if argument.is_output or argument.names[0] in of_outputs:
            continue
        assert python, flag
        assert cxx, flag
        default = next(parameters[each].default for each in names_of(argument) if each in parameters)
        if type(default) in (int, float, str):
            assert type(default)(argument.default) == default, flag
            compared += 1
    assert compared


def test_the_site_lists_every_page():
    listed = re.findall(r"\S+\.md", (ROOT / "docs/site/contents.txt").read_text())
    assert sorted(listed) == sorted(["CHANGELOG.md", *(str(page.relative_to(ROOT)) for page in PAGES[1:])])
