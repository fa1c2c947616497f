"""Known changes of volume and of mass in public volumes."""

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

import itk_mongeampere as ma
import judges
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
