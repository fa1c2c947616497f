"""Tries an installed package. With --files, also each job of the README, and paths in Python."""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import itk_mongeampere as ma

CENTRE, SHIFT = np.array([15, 17, 16]), np.array([2, -1, 1])


def blob(centre):
    return np.exp(-(((np.indices((32, 34, 33)).T - centre) / [3, 5, 4]) ** 2).sum(-1).T / 2)


def expect_the_shift(field, order):
    np.testing.assert_allclose(field[tuple(CENTRE)][::order], SHIFT, atol=0.3)


arrays = blob(CENTRE), blob(CENTRE + SHIFT)
images = [sitk.GetImageFromArray(values) for values in arrays]
for solve in (ma.transport, ma.register):
    expect_the_shift(solve(*arrays).displacement_field, 1)
    expect_the_shift(sitk.GetArrayFromImage(solve(*images).displacement_field), -1)
assert "itk" not in sys.modules

if "--files" in sys.argv:
    import itk

    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("source.nii.gz", "target.mha")]
        for image, path in zip(images, paths, strict=True):
            sitk.WriteImage(image, path)
        for solve in (ma.transport, ma.register):
            expect_the_shift(itk.array_from_image(solve(*paths).displacement_field), -1)

        root = Path(__file__).resolve().parents[2]
        subprocess.run([sys.executable, root / "examples/samples.py", folder], check=True)
        jobs = re.findall(r"^    (monge-ampere .*)", (root / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
        assert jobs
        for job in jobs:
            command, *words = job.split()
            subprocess.run([shutil.which(command, path=sysconfig.get_path("scripts")), *words], cwd=folder, check=True)
