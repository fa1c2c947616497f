"""Whatever is done to a file that the package parses itself, it is read or refused by name, and nothing else."""

import re
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import stores
from test_cut_files import EFFORT
from test_linear_files import EULER, elastix, lta, rows
from test_points import LISTS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SCRAPS = ["", "0", "-1", "1e999", "nan", "99999999999", '"', "#", ",", ";", "\n", "\r", "(", "[", "{", "é", "%", "\0"]


def damaged(text, seed):
    """With a few words or marks replaced, dropped or doubled."""
    random = np.random.default_rng(list(seed.encode()))
    for _ in range(60 * EFFORT):
        parts = re.findall(r"[\w.]+|\W", text)
        for place in random.integers(0, len(parts), random.integers(1, 4)):
            parts[place] = [*SCRAPS, 2 * parts[place]][random.integers(len(SCRAPS) + 1)]
        yield "".join(parts).encode()


def outcomes(name, contents, read):
    found = set()
    for content in contents:
        Path(name).write_bytes(content)
        try:
            read(name)
            found.add("read")
        except ValueError as error:
            found.add("refused" if re.search(rf"{name}|a\.raw|Cannot read", str(error)) else f"{error}: {content}")
    return found


@pytest.mark.parametrize("kind", LISTS)
def test_lists_of_points(folder, kind):
    def move(name):
        moved = ma.transform_points(name, sitk.TranslationTransform(3, (1, 2, 3)), output="out")
        np.testing.assert_allclose(
            ma.transform_points("out", sitk.TranslationTransform(3)), moved, rtol=1e-8, atol=1e-8
        )

    assert outcomes("points", damaged(LISTS[kind][0].replace("@", "1.5"), kind), move) == {"read", "refused"}


@pytest.mark.parametrize("name", ["a.lta", "elastix.txt", "greedy.mat", "a.tfm"])
def test_transforms(folder, name):
    Path("a.lta").write_text(lta(0, np.eye(4)))
    elastix("elastix.txt", "Euler", EULER, extra="(Size 8 7 6)\n(Index 2 3 4)\n(Spacing 2 3 4)\n(Origin 1 2 3)\n")
    Path("greedy.mat").write_text(rows(np.eye(4)))
    sitk.WriteTransform(EULER, "a.tfm")

    def move(path):
        ma.transform_points([], path, matrix="greedy")

    assert outcomes(name, damaged(Path(name).read_text(), name), move) == {"read", "refused"}


def test_lists_of_pairs(folder):
    table = 'A title\nname;source;target;source_mask\none;"a;1.nii";b.nii;\ntwo;c.nii;d.nii;m.nii\n'
    assert outcomes("pairs.csv", damaged(table, "pairs"), ma.read_pairs) == {"read", "refused"}


@pytest.mark.parametrize("name", ["a.mhd", "a.nhdr"])
def test_headers(folder, name):
    text = Path(stores.by_itk(stores.speckle(), name)).read_text()
    assert outcomes(name, damaged(text, name), ma.read_image) == {"read", "refused"}
