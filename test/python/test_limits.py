"""Large inputs are taken, and a header past the limits is refused before anything is set aside for it."""

import gzip
import resource
import subprocess
import sys
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

import itk_mongeampere as ma
import stores
from stores import patched

SMALL = stores.speckle(np.eye(3), (0, 0, 0))


def written(name, data):
    Path(name).write_bytes(data)
    return name


@pytest.fixture
def liars(folder):
    """Each file, and the words of its refusal."""
    with tifffile.TiffFile(stores.tiff(SMALL.holding(SMALL.values[:, :, :1]), "a.tif"), mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(2**20, dtype="I")
    within = patched(stores.nifti(SMALL, "short.nii"), 42, "<3h", 1000, 1000, 1000)
    over = [
        "a.tif",
        patched(stores.nifti(SMALL, "a.nii"), 42, "<3h", *[32767] * 3),
        patched(stores.nifti(SMALL, "b.nii", version=2), 24, "<3q", *[2**62] * 3),
        patched(stores.mgh(SMALL, "a.mgh"), 4, ">3i", *[2**31 - 1] * 3),
        patched(stores.mrc(SMALL, "a.mrc"), 0, "<3i", 2**16, 2**16, 2**16),
        stores.dicom("a.dcm", SMALL.values.T, Rows=65535, Columns=65535),
        stores.dicom("b.dcm", SMALL.values.T, NumberOfFrames=2**31 - 1),
        written(
            "a.mhd", b"NDims = 3\nDimSize = 4294967296 4294967296 2\nElementType = MET_FLOAT\nElementDataFile = a.raw\n"
        ),
        written(
            "a.nrrd", b"NRRD0004\ntype: float\ndimension: 3\nsizes: 9000 9000 9000\nencoding: gzip\nendian: big\n\n"
        ),
    ]
    short = [
        within,
        written("short.nii.gz", gzip.compress(Path(within).read_bytes())),
        stores.dicom("c.dcm", SMALL.values.T, Rows=9000, Columns=9000),
    ]
    return dict.fromkeys(over, "size limit") | dict.fromkeys(short, "fewer pixels")


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


def test_the_command_refuses_them_within_a_gibibyte(liars, run, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # NumPy reserves addresses for each processor.
    for name, words in liars.items():
        assert words in run("transport", name, name, "--field", "f.mha", status=3, preexec_fn=cap_memory).stderr


READ_EACH = """
import sys, itk_mongeampere as ma
for name in sys.argv[1:]:
    try:
        ma.read_image(name)
    except ValueError as error:
        print(error)
assert "itk" not in sys.modules
"""


def test_python_refuses_them_within_a_gibibyte(liars, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    said = subprocess.check_output([sys.executable, "-c", READ_EACH, *liars], text=True, preexec_fn=cap_memory)
    for words, line in zip(liars.values(), said.splitlines(), strict=True):
        assert words in line


def test_many_points_labels_links_and_frames(run):
    step = sitk.TranslationTransform(3, (0.001, 0, 0))
    np.savetxt("in.csv", np.ones((100_000, 3)), "%g", ",", header="x,y,z")
    assert np.abs(ma.transform_points("in.csv", step, output="out.csv") - (1.001, 1, 1)).max() < 1e-9
    assert ma.transform_points([0, 0, 0], [step] * 1000) == pytest.approx((1, 0, 0))
    labels = sitk.GetImageFromArray(np.arange(1, 100_001).reshape(40, 50, 50))
    assert len(ma.measure(step, labels=labels)) == 100_000
    frames = np.arange(8 * 40_000, dtype="f4").reshape(2, 2, 2, -1)
    nibabel.Nifti2Image(frames, np.eye(4)).to_filename("in.nii")
    sitk.WriteTransform(sitk.AffineTransform(3), "still.tfm")
    run("warp", "in.nii", "still.tfm", "out.nii", "--mode", "label")
    assert np.array_equal(nibabel.load("out.nii").dataobj, frames)
