from pathlib import Path

import numpy as np
import SimpleITK as sitk
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).resolve().parents[2]
BRAIN = Path("/usr/share/mricron/templates/ch2bet.nii.gz")
CENTRE = np.array([12.0, -30.0, 45.0])


def blob(shift, dtype=np.float32, size=(28, 24, 26)):
    """A Gaussian at CENTRE + shift, on an oblique grid around CENTRE."""
    spacing = np.array([1.5, 2.0, 1.75])
    direction = Rotation.from_euler("xyz", [20, -30, 100], degrees=True).as_matrix()
    local = (np.stack(np.indices(size[::-1])[::-1], -1) - (np.array(size) - 1) / 2) * spacing
    image = sitk.GetImageFromArray((1000 * np.exp(-((local @ direction.T - shift) ** 2).sum(-1) / 50)).astype(dtype))
    image.SetSpacing(spacing)
    image.SetDirection(direction.ravel())
    image.SetOrigin(CENTRE + direction @ local[0, 0, 0])
    return image


def rim(values):
    """The outermost layer alone, so that no solver passes by copying its boundary image."""
    blanked = values.copy()
    blanked[(slice(1, -1),) * values.ndim] = 0
    return blanked
