"""The command and the package behind one face, so that each test of a file holds for both."""

import warnings
from contextlib import contextmanager

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from stores import by_itk


class Reader:
    def __init__(self, run):
        self.run = run
        self.said = []

    @contextmanager
    def warns(self, words):
        """Yields a list that holds the warnings afterwards. One of them has the words, unless those are None."""
        self.said = []
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            yield self.said
        self.said += [str(each.message) for each in told]
        assert words is None or any(words in each for each in self.said), self.said

    def warp(self, image, field, mode="intensity", **options):
        """The result, indexed by x, y and z. A refusal is a ValueError."""
        if self.run is None:
            return np.array(ma.warp(image, field, mode, **options)).T
        flags = [f"--{name}={value}" for name, value in options.items()]
        done = self.run("warp", image, field, "warped.mha", "--mode", mode, *flags, status=None)
        assert done.returncode in (0, 3), done.stderr
        if done.returncode:
            raise ValueError(done.stderr)
        self.said += done.stderr.splitlines()
        return sitk.GetArrayFromImage(sitk.ReadImage("warped.mha")).T

    def at_voxels_of(self, volume, image, mode="intensity"):
        return self.warp(image, by_itk(volume.moving_by(0), "still.mha"), mode)

    def finds(self, volume, image, tolerance=0.02):
        """Neighbours differ by up to 100, so the usual tolerance is a 5000th of a voxel."""
        found = self.at_voxels_of(volume, image)
        np.testing.assert_allclose(found, volume.values, rtol=0, atol=tolerance, equal_nan=False, err_msg=str(image))


@pytest.fixture(params=["command", "python"])
def reader(request, run):
    return Reader(run if request.param == "command" else None)
