"""What a result offers beside its field, and nibabel's images."""

import pickle

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from judges import pixels
from phantoms import CENTRE, blob

SHIFT = (3, -2, 1)


@pytest.mark.parametrize("solve", [ma.transport, ma.register])
def test_warped_is_the_second_image_as_it_was_given(solve):
    first, second = pixels(blob((0, 0, 0))).copy(), pixels(blob(SHIFT)).copy()
    result = solve(first, second)
    second[...] = 0
    for each in (pickle.loads(pickle.dumps(result)), result):
        assert np.abs(each.warped - first).max() < 0.08 * first.max()


def test_a_result_says_in_one_line_how_it_went():
    text = repr(ma.transport(blob((0, 0, 0)), blob(SHIFT)))
    assert text.startswith("<TransportResult. Converged in ")
    assert "Wasserstein distance 3.7" in text
    assert len(text) < 200


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.MGHImage])
def test_nibabels_images_give_nibabels_images(folder, kind):
    source, target = (
        kind(np.asarray(each.dataobj), each.affine) for each in map(nibabel.load, ("source.nii.gz", "target.nii.gz"))
    )
    result = pickle.loads(pickle.dumps(ma.transport(source, target)))
    assert result.jacobian.affine == pytest.approx(source.affine, abs=1e-4)
    assert np.abs(result.warped.get_fdata() - source.get_fdata()).max() < 80
    assert ma.transform_points(CENTRE, result) - CENTRE == pytest.approx(SHIFT, abs=0.05)
    result.displacement_field.to_filename("field.nii")
    assert sitk.ReadImage("field.nii")[14, 12, 13] == pytest.approx(SHIFT, abs=0.05)
    series = ma.warp(nibabel.concat_images([nibabel.load("target.nii.gz")] * 2), result.displacement_field, "intensity")
    assert np.abs(series.get_fdata() - source.get_fdata()[..., None]).max() < 80
