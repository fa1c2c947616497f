"""Each main job on a real scan that needs no public volumes: the demo's brain, changed in known ways by SimpleITK."""

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from judges import bulge, field_of, like, mean_error, overlap, pixels, transform_of
from phantoms import BRAIN

pytestmark = pytest.mark.skipif(not BRAIN.exists(), reason="The demo's brain is in the package mricron-data.")
MIDDLE = (0.0, 18.0, 15.0)


@pytest.fixture(scope="module")
def scan():
    """At 1 mm. Every other image is made from it, so that none is a resampled copy of another."""
    return sitk.ReadImage(BRAIN, sitk.sitkFloat32)


def seen_through(scan, transform=None, voxel=2):
    """The point x of the result shows the point transform(x) of the scan."""
    padded = sitk.ConstantPad(scan, [12] * 3, [12] * 3)
    return sitk.BinShrink(sitk.Resample(padded, transform or sitk.Transform()), [voxel] * 3)


def noisy(image, seed, sigma=2):
    values = pixels(image)
    return like(np.float32(values + (values > 0) * np.random.default_rng(seed).normal(0, sigma, values.shape)), image)


def stretch(*factors):
    return sitk.AffineTransform(np.diag(factors).ravel(), (0, 0, 0), MIDDLE)


def bend(scan, peak):
    return transform_of(bulge(sitk.BinShrink(scan, [3] * 3), np.array(peak, float)))


def error(field, truth, fixed):
    return mean_error(field, field_of(truth, fixed), fixed)


def apart(found, truth):
    """The share of the mass that differs."""
    found, truth = (values / values.sum() for values in (np.asarray(found), np.asarray(truth)))
    return np.abs(found - truth).sum() / 2


def test_transport_finds_a_stretch_and_its_distance(scan):
    truth = stretch(0.92, 1.1, 1.05)
    source = seen_through(scan, truth)
    result = ma.transport(source, seen_through(scan))
    assert error(result.displacement_field, truth, source) < 0.15
    squares = np.square(pixels(field_of(truth, source))).sum(-1)
    assert result.wasserstein_distance == pytest.approx(np.sqrt(np.average(squares, weights=pixels(source))), rel=0.005)


def test_the_image_halfway_and_the_barycentre_have_the_mean_shape(scan):
    ends = [seen_through(scan, stretch(1 / wide, 1 / long, 1), 3) for wide, long in ((0.9, 1.1), (1.1, 0.9))]
    truth = pixels(seen_through(scan, voxel=3))
    plain = apart(pixels(ends[0]) + pixels(ends[1]), truth)
    for found in (ma.interpolate(*ends, [0.5])[0], ma.barycenter(ends)):
        # Most of what is left is the blur of resampling.
        assert apart(pixels(found), truth) < 0.4 * plain


def test_register_finds_a_pose_and_a_bend(scan):
    truth = sitk.CompositeTransform([sitk.Euler3DTransform(MIDDLE, 0.3, -0.1, 0.2, (4, -3, 2)), bend(scan, (8, -6, 5))])
    fixed = noisy(seen_through(scan, truth), 1)
    assert error(ma.register(fixed, noisy(seen_through(scan), 2)).displacement_field, truth, fixed) < 0.5


def test_register_aligns_another_contrast_rigidly(scan):
    truth = sitk.Euler3DTransform(MIDDLE, -0.2, 0.15, 0.4, (-5, 2, 3))
    fixed = noisy(seen_through(scan, truth), 1)
    inverted = like(np.where(pixels(scan) > 0, 150 - pixels(scan), 0), scan)
    assert error(ma.register(fixed, noisy(seen_through(inverted), 2), "rigid").displacement_field, truth, fixed) < 0.1


def test_a_rescan_measures_a_loss_of_volume(scan):
    baseline, followup = noisy(seen_through(scan), 1), noisy(seen_through(scan, stretch(1.01, 1.02, 1)), 2)
    (row,) = ma.measure(ma.register(baseline, followup).displacement_field, labels=baseline > 0)
    assert row["change_percent"] == pytest.approx(100 / (1.01 * 1.02) - 100, abs=0.3)


def test_track_follows_a_moving_head(scan):
    poses = [sitk.Euler3DTransform(MIDDLE, 0.01 * k, 0, -0.015 * k, (0.7 * k, 0, -0.4 * k)) for k in range(4)]
    frames = [noisy(seen_through(scan, pose.GetInverse(), 3), seed) for seed, pose in enumerate(poses)]
    result = ma.track(sitk.JoinSeries(frames), model="rigid")
    assert all(error(result.field(k), pose, frames[0]) < 0.1 for k, pose in enumerate(poses))


def test_the_template_of_opposite_shapes_is_the_brain_itself(scan, folder):
    paths = ["wide.nii", "long.nii"]
    for path, factors in zip(paths, ((1 / 1.08, 1.08, 1), (1.08, 1 / 1.08, 1)), strict=True):
        sitk.WriteImage(seen_through(scan, stretch(*factors), 3), path)
    ma.build_template(paths, "study", workers=1)
    template, brain = sitk.ReadImage("study/template.nii.gz"), seen_through(scan, voxel=3)
    moves = pixels(ma.register(brain, template, "affine").displacement_field)[pixels(brain) > 0]
    assert np.linalg.norm(moves - moves.mean(0), axis=-1).mean() < 0.5


def test_fusion_labels_the_brain_from_bent_copies(scan):
    regions = sitk.ReadImage(BRAIN.with_name("aal.nii.gz"))
    regions.CopyInformation(scan)
    target = noisy(seen_through(scan, voxel=3), 0)
    atlases = []
    for seed, peak in enumerate([(9, 0, 5), (-6, 8, 0), (0, -7, -8)], 1):
        truth = bend(scan, peak)
        image = noisy(seen_through(scan, truth, 3), seed)
        atlases.append((image, sitk.Resample(regions, image, truth, sitk.sitkNearestNeighbor)))
    wanted = pixels(sitk.Resample(regions, target, sitk.Transform(), sitk.sitkNearestNeighbor))
    labels = np.unique(wanted)[1:]
    assert all(overlap(wanted, pixels(atlas), labels) < 0.6 for _, atlas in atlases)
    assert overlap(wanted, pixels(ma.fuse_labels(target, atlases, workers=1)), labels) > 0.85
