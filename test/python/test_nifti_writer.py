"""NIfTI's pixels are written in stretches, and must give the file that ITK would."""

import gzip
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

from judges import pixels
from phantoms import blob


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_field_of_several_stretches(run, dtype):
    for name, shift in (("a.mha", (0, 0, 0)), ("b.mha", (3, -2, 1))):
        sitk.WriteImage(blob(shift, dtype, size=(47, 40, 37)), name)
    for name, threads in (("f.mha", 2), ("f.nii", 2), ("f.nii.gz", 2), ("one.nii.gz", 1)):
        run("transport", "a.mha", "b.mha", "--field", name, "--threads", threads)
    expected, found = sitk.ReadImage("f.mha"), sitk.ReadImage("f.nii.gz")
    assert found.GetPixelID() == expected.GetPixelID()
    assert np.array_equal(pixels(found), pixels(expected))
    assert found.GetOrigin() + found.GetDirection() == pytest.approx(
        expected.GetOrigin() + expected.GetDirection(), abs=1e-4
    )
    assert np.array_equal(nibabel.load("f.nii.gz").get_fdata()[:, :, :, 0].T, np.moveaxis(pixels(expected), -1, 0))
    assert gzip.decompress(Path("f.nii.gz").read_bytes()) == Path("f.nii").read_bytes()
    assert Path("one.nii.gz").read_bytes() == Path("f.nii.gz").read_bytes()
    assert not list(Path().glob("*.nii*.nii"))


@pytest.mark.parametrize("shape", [(1500, 1450), (1, 7, 5), (3, 1, 4)])
def test_labels_of_any_shape_stay_labels(run, shape):
    labels = np.random.default_rng(0).integers(-5, 5, shape).astype(np.int16)
    sitk.WriteImage(sitk.GetImageFromArray(labels, isVector=False), "labels.mha")
    sitk.WriteImage(sitk.GetImageFromArray(np.zeros((*shape, len(shape)), np.float32), isVector=True), "still.mha")
    run("warp", "labels.mha", "still.mha", "out.nii.gz", "--mode", "label")
    found = np.asarray(nibabel.load("out.nii.gz").dataobj).T
    assert found.dtype == np.int16
    assert np.array_equal(found.squeeze(), labels.squeeze())


def test_what_compresses_is_compressed_beside_what_does_not(run):
    values = np.random.default_rng(0).normal(size=(8, 128, 256)).astype(np.float32)
    values[::2] = 0
    sitk.WriteImage(sitk.GetImageFromArray(values), "half.mha")
    sitk.WriteImage(sitk.GetImageFromArray(np.zeros((*values.shape, 3), np.float32)), "still.mha")
    run("warp", "half.mha", "still.mha", "out.nii.gz", "--mode", "intensity")
    assert np.array_equal(nibabel.load("out.nii.gz").get_fdata().T, values)
    assert Path("out.nii.gz").stat().st_size < 0.51 * values.nbytes
    assert Path("out.nii.gz").stat().st_size > 0.5 * values.nbytes, "the noise is stored as it is"
