"""Known changes of volume and of mass in public volumes."""

from functools import partial

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

import itk_mongeampere as ma
import judges
import samples
import volume_cases as cases
from judges import like, pixels


def changes_after(data, loss):
    person = cases.Person(data, 1000, margin=20)
    (first, labels), (second, _) = person.visit(1), person.visit(2, loss)
    changes = cases.changes_of(ma.register(first, second, longitudinal=True).displacement_field, labels)
    assert changes.folded_voxels == 0
    return changes


def test_a_brain_that_is_scanned_twice_changes_nowhere(data):
    changes = changes_after(data, 0)
    assert changes.worse_hippocampus < 0.7
    assert changes.regions < 0.5


def test_a_hippocampus_that_shrinks_is_measured_so(data):
    assert changes_after(data, 0.03).left_hippocampus == pytest.approx(-3, abs=0.8)


def at_2_mm(data, name):
    return sitk.BinShrink(cases.read(data, f"brains/{name}"), [2] * 3)


def test_two_people_in_the_other_order_give_the_inverse(data):
    one, other = at_2_mm(data, 1000), at_2_mm(data, 1001)
    inverse = ma.register(one, other, symmetric=True).inverse_field
    back = ma.register(other, one, symmetric=True).displacement_field
    assert np.linalg.norm(pixels(inverse) - pixels(back), axis=-1)[pixels(other) > 300].mean() < 0.2


@pytest.mark.parametrize(
    ("twist", "counts", "bounds"), [(0, 30, (0.2, 0.07)), (0.35, 0, (0.3, 0.04))], ids=("noisy", "twisted")
)
def test_a_simulated_beat_is_found_in_gated_pet(data, twist, counts, bounds):
    distance, log_jacobian = cases.gate_errors(data, twist, counts)
    assert distance < bounds[0]
    assert log_jacobian < bounds[1]


def test_a_real_gate_keeps_its_counts(data):
    lost, correlation = cases.real_gates(data)
    assert abs(lost) < 0.01
    assert correlation > 0.97


def test_echo_planar_pairs_are_corrected_to_one_shape(data):
    before, after = cases.echo_planar_differences(data)
    assert after < 0.15 < before


def test_a_heart_wall_keeps_its_volume(data):
    free, held = (cases.heartbeat(data, "021", incompressible) for incompressible in (False, True))
    assert held.wall < 0.03
    assert held.dice > free.dice - 0.02
    assert held.folded_voxels == 0


def test_no_voxel_of_a_brain_is_halved_or_doubled(data):
    brains = [at_2_mm(data, name) for name in (1000, 1001)]
    labels = [
        sitk.Resample(cases.read(data, f"brains/{name}_labels"), brain, sitk.Transform(), sitk.sitkNearestNeighbor)
        for name, brain in zip((1000, 1001), brains, strict=True)
    ]
    free, bounded = (ma.register(*brains, jacobian_range=bounds).displacement_field for bounds in (None, (0.5, 2)))
    jacobian, every = cases.jacobian_of(bounded), np.unique(pixels(labels[0])).astype(int)[1:].tolist()
    assert 0.49 < jacobian.min() <= jacobian.max() < 2.04
    assert judges.dice(bounded, *labels, every) > judges.dice(free, *labels, every) - 0.01


def test_a_hippocampus_is_shrunk_and_the_fluid_takes_up_the_room(data):
    whole = cases.read(data, "brains/1000_labels")
    labels = cases.cropped(whole, pixels(whole) == cases.LEFT_HIPPOCAMPUS, 24)
    shrinking, fluid = pixels(labels) == cases.LEFT_HIPPOCAMPUS, np.isin(pixels(labels), cases.FLUID)
    wanted, free = like(np.where(shrinking, 0.95, 1), labels), like(np.uint8(fluid), labels)
    jacobian = cases.jacobian_of(ma.prescribe(wanted, free=free).displacement_field)
    assert jacobian[ndimage.binary_erosion(shrinking)].mean() == pytest.approx(0.95, abs=0.002)
    assert np.abs(jacobian - 1)[ndimage.binary_erosion(~(shrinking | fluid))].mean() < 0.001


def field_of(fixed, moving, **options):
    result = ma.register(fixed, moving, **options)
    assert result.diagnostics["rescan"]
    return result.displacement_field


def test_a_real_rescan_is_recognised_and_shows_an_added_loss(data):
    found = cases.real_visits(data, 0.05).judge(field_of)
    assert 75 < found.share < 115
    assert found.false_change < 0.8
    assert found.folded_voxels == 0


def test_the_share_of_a_loss_that_shows_does_not_follow_the_noise(data):
    quiet, noisy = (cases.Person(data, 1006, 16, noise).visits(0.05).judge(field_of).share for noise in (0.01, 0.05))
    assert quiet > 75
    assert noisy == pytest.approx(quiet, abs=10)


@pytest.mark.parametrize(("trouble", "percent"), [("stripped", 0), ("curve", 0), ("blurred", 0), ("grown", 25)])
def test_the_scanner_is_not_read_as_change_but_growth_is(data, trouble, percent):
    brain = sitk.ConstantPad(at_2_mm(data, 1128), [5] * 3, [5] * 3)
    inside, random = pixels(brain) > 0, np.random.default_rng(0)
    values = {
        "stripped": pixels(brain) * ndimage.binary_erosion(ndimage.binary_fill_holes(inside)),
        "curve": 1000 * (pixels(brain) / 1000) ** 0.7,
        "blurred": ndimage.gaussian_filter(pixels(brain), (0, 1, 0)) * inside,
        "grown": pixels(brain),
    }[trouble]
    first, second = (
        like(np.abs(each + random.normal(0, 20, each.shape)) * (each > 0), brain) for each in (pixels(brain), values)
    )
    second.SetSpacing(np.cbrt(1 + percent / 100) * np.array(second.GetSpacing()))
    change = 100 * (cases.jacobian_of(field_of(first, second, longitudinal=True))[inside].mean() - 1)
    assert change == pytest.approx(percent, abs=0.5)


@pytest.mark.parametrize(("radius", "before", "after"), [(14, 1.2, 2.4), (11, 2.2, 0.8)])
def test_a_tumour_that_only_takes_up_contrast_keeps_its_volume(data, radius, before, after):
    liver = sitk.BinShrink(sitk.ReadImage(data / "liver_mri/19_1.mha", sitk.sitkFloat32), (2, 2, 1))
    points = cases.points_of(liver)
    share = 1 / (1 + np.exp(np.linalg.norm(points - points.mean((0, 1, 2)) - (-10, 5, 0), axis=-1) - radius))
    level, random = np.average(pixels(liver), weights=share), np.random.default_rng(0)
    plain, enhanced = (
        like(pixels(liver) * (1 - share) + gain * level * share + random.normal(0, 2, share.shape), liver)
        for gain in (before, after)
    )
    bent = sitk.Resample(enhanced, judges.transform_of(judges.bulge(liver, np.array([2.0, -3.0, 2.0]))))
    assert cases.jacobian_of(field_of(plain, bent))[share > 0.5].mean() == pytest.approx(1, abs=0.1)


def test_neither_a_heartbeat_nor_a_breath_is_taken_for_a_rescan(data):
    for pair in (
        ("hearts/003_diastole.nii.gz", "hearts/003_systole.nii.gz"),
        ("liver_mri/19_0.mha", "liver_mri/19_2.mha"),
    ):
        assert not ma.register(*(sitk.ReadImage(data / name) for name in pair)).diagnostics["rescan"]


def test_masked_lungs_that_swell_evenly_read_so_by_their_mass():
    grid, swelling = ((60, 44, 44), 3.5), samples.Motion(stretch=(1.07,) * 3)
    (exhale, small), (inhale, large) = (
        (
            samples.scan(partial(samples.chest, inflation=motion.volume_ratio), *grid, motion, "f4"),
            samples.scan(lambda x: samples.lungs(x) > 0.5, *grid, motion, "u1"),
        )
        for motion in (samples.STILL, swelling)
    )
    result = ma.register(exhale, inhale, fixed_mask=small, moving_mask=large, conserve_mass=True, window=(-1000, 1000))
    assert pixels(result.jacobian)[pixels(small) > 0].mean() == pytest.approx(swelling.volume_ratio, abs=0.03)
