"""A write that fails at any byte loses nothing. A limit on file size stands in for the disk."""

import os
import resource
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import stores
from test_cut_files import EFFORT

WARP = ("warp", "a.mha", "still.tfm", "OUT", "--mode", "label")
SERIES = ("interpolate", "a.mha", "b.mha", "OUT", "--time", 0, 0.5, 1)
SOLVE = ("transport", "a.mha", "b.mha", "--field")
IMAGE_ENDINGS = [
    "nii",
    "nii.gz",
    "hdr",
    "img.gz",
    "mha",
    "mhd",
    "nrrd",
    "nhdr",
    "vtk",
    "gipl",
    "gipl.gz",
    "h5",
    "mnc",
    "mrc",
]
OUTPUTS = [
    *((f"image.{ending}", WARP) for ending in IMAGE_ENDINGS),
    *((f"picture.{ending}", ("warp", "flat.mha", "flat.tfm", *WARP[3:])) for ending in ("png", "tif")),
    *((f"series.{ending}", SERIES) for ending in ("nii", "nii.gz", "mha", "nrrd")),
    *((f"field.{ending}", (*SOLVE, "OUT")) for ending in ("nii.gz", "mha", "nrrd", "h5")),
    *((f"dense.{ending}", (*SOLVE, "f.nii.gz", "--transform", "OUT")) for ending in ("tfm", "mat", "h5")),
    ("figure.png", (*SOLVE, "f.nii.gz", "--figure", "OUT")),
    ("points.csv", ("points", "in.csv", "still.tfm", "OUT")),
]


def limit_files(length):
    resource.setrlimit(resource.RLIMIT_FSIZE, (length, length))


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().iterdir()}


@pytest.fixture
def inputs(folder):
    for name, centre in (("a.mha", 4), ("b.mha", 5)):
        sitk.WriteImage(sitk.GaussianSource(sitk.sitkFloat32, [10, 9, 8], [2] * 3, [centre] * 3), name)
    sitk.WriteImage(sitk.GetImageFromArray(stores.speckle().values[0].astype(np.uint8)), "flat.mha")
    sitk.WriteTransform(sitk.AffineTransform(3), "still.tfm")
    sitk.WriteTransform(sitk.AffineTransform(2), "flat.tfm")
    Path("in.csv").write_text("x,y,z\n1,2,3\n")


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize(("name", "words"), OUTPUTS, ids=[name for name, _ in OUTPUTS])
def test_every_format_fails_cleanly_at_any_byte(run, name, words):
    arguments = [name if word == "OUT" else word for word in words]
    before = contents()
    run(*arguments)
    written = [path for path in contents() if path not in before]
    length = max(path.stat().st_size for path in written)
    for path in written:
        path.write_bytes(b"an earlier result")
    before = contents()
    anywhere = np.random.default_rng(list(name.encode())).integers(0, length, EFFORT).tolist()
    for limit in (*anywhere, *range(length - EFFORT, length)):
        said = run(*arguments, status=4, preexec_fn=partial(limit_files, limit)).stderr
        assert "Cannot write" in said
        assert contents() == before, limit


PYTHON_WRITERS = """
import resource
from pathlib import Path
import numpy as np
from itk_mongeampere._io.images import open_image, write_volume
from itk_mongeampere._io.outputs import write_table
from itk_mongeampere._studies.embedding.store import new_matrix, write_array
from itk_mongeampere._studies.folder import write_record

def write_matrix(path):
    with new_matrix(Path(), path.stem, 2, 50) as matrix:
        matrix.write(1, 0, np.ones(50))

image = open_image("source.nii.gz").as_scalar()
Path("arrays").mkdir()
_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
for name, write in {
    "a.nii.gz": lambda path: write_volume(image, path),
    "a.json": lambda path: write_record({"format": 2, "text": "words"}, path),
    "a.csv": lambda path: write_table(["name"], [["first"], ["second"]], path),
    "arrays/a.npy": lambda path: write_array(Path(), path.stem, np.arange(100.0)),
    "arrays/b.npy": write_matrix,
}.items():
    path = Path(name)
    write(path)
    length = path.stat().st_size
    path.write_bytes(b"old")
    for limit in (0, length // 3, length - 9, length - 1):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, most))
        try:
            write(path)
        except OSError as error:
            assert name in str(error), error
        else:
            raise AssertionError(f"{name} was written in {limit} bytes")
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
        assert path.read_bytes() == b"old" and not list(Path().rglob(".partial*"))
"""


def test_python_fails_cleanly_at_any_byte(folder):
    done = subprocess.run([sys.executable, "-c", PYTHON_WRITERS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.usefixtures("inputs")
def test_a_later_run_clears_what_was_left_long_ago_and_nothing_else(run, folder):
    recent, old = folder / ".monge-ampere-recent", folder / ".monge-ampere-oldone"
    recent.mkdir()
    old.mkdir()
    os.utime(old, (0, 0))
    run("points", "in.csv", "still.tfm", "out.csv")
    assert list(folder.glob(".monge-ampere-*")) == [recent]


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize(
    ("name", "status"), [("50%scan.mhd", 4), ("50%d.nhdr", 4), ("50%scan.mha", 0), ("5%s/a.mhd", 4)]
)
def test_a_percent_sign_in_a_name(run, name, status):
    Path(name).parent.mkdir(exist_ok=True)
    said = run(*(name if word == "OUT" else word for word in WARP), status=status).stderr
    assert ("allows no %" in said) == (status == 4)
