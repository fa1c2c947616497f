"""Pairs that share little fine structure: the right ones pass, and are not deformed by chance."""

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

import itk_mongeampere as ma
import modalities


def texture(random, shape, sigma):
    values = ndimage.gaussian_filter(random.normal(size=shape), sigma)
    return values / values.std()


@pytest.mark.parametrize(("mri", "offset", "bound"), [("t1", (0, 0, 0), 2.6), ("flair", (-2, 3, 2), 1.3)])
def test_ultrasound_is_placed_on_its_mri(data, mri, offset, bound):
    assert modalities.ultrasound_error(data, mri, offset) < bound


def test_a_slab_of_mri_is_matched_to_the_ct_of_other_people(data):
    pairs = [modalities.mri_on_ct(data, person) for person in "ab"]
    assert np.mean([pair.dice(pair.register()) for pair in pairs]) > 0.62


@pytest.mark.parametrize("person", "ab")
def test_a_deformation_does_not_spoil_the_pose_of_a_pet(data, person):
    case = modalities.pet_on_ct(data, person, 0)
    assert case.error(ma.register(case.fixed, case.moving).displacement_field) < 3


@pytest.mark.parametrize("model", ["rigid", "deformable"])
def test_sections_that_share_only_a_coarse_pattern_are_placed_by_it(model):
    random = np.random.default_rng(7)
    pattern = texture(random, (340, 340), 5) + texture(random, (340, 340), 11)
    fixed, moving = (0.5 * pattern + np.tanh(2 * texture(random, (340, 340), 1.1)) for _ in range(2))
    result = ma.register(fixed[26:326, 11:311], moving[20:320, 20:320], model)
    assert np.linalg.norm(result.displacement_field - (6, -9), axis=-1).mean() < 1.5


def test_a_cameras_fixed_pattern_does_not_hold_the_scene_still():
    random = np.random.default_rng(4)
    scene = ndimage.gaussian_filter(random.random((300, 300)) < 0.002, 3, output=float)
    pattern = random.normal(0, 0.012, (240, 240)) + random.normal(0, 0.012, (240, 1))
    views = (scene[30 + y : 270 + y, 30 + x : 270 + x] / scene.max() for y, x in ((-7, 5), (0, 0)))
    result = ma.register(*(view + pattern + random.normal(0, 0.01, view.shape) for view in views), "rigid")
    assert np.abs(result.displacement_field - (-7, 5)).max() < 0.5


@pytest.mark.parametrize("seed", range(2))
def test_a_small_noisy_body_is_a_match(seed):
    random = np.random.default_rng(seed)
    radius = np.linalg.norm(np.indices((30, 30, 30)) - 14.5, axis=0)
    body = 100 * (1.2 + 0.8 * np.tanh(texture(random, radius.shape, 2))) / (1 + np.exp(2 * (radius - 8.5)))
    views = body[3:29, 2:28, 1:27], body[2:28, 2:28, 2:28]
    result = ma.register(*(np.abs(view + random.normal(0, 4, view.shape)) for view in views))
    assert np.linalg.norm(result.displacement_field - (1, 0, -1), axis=-1)[radius[3:29, 2:28, 1:27] < 8].mean() < 0.4


@pytest.mark.parametrize("shape", [(96, 96), (36, 36, 36)])
@pytest.mark.parametrize("sigma", [1, 2.2, 4.5])
def test_unrelated_textures_that_fill_one_frame_are_refused(shape, sigma):
    random = np.random.default_rng(11)
    with pytest.raises(ma.ConvergenceError):
        ma.register(texture(random, shape, sigma), texture(random, shape, sigma), "rigid")


@pytest.mark.parametrize(("names", "wrong", "right"), [(("ap", "pa"), "k", "j"), (("rl", "lr"), "j", "i")])
def test_an_echo_planar_pair_names_its_phase_axis(data, names, wrong, right):
    pair = (sitk.BinShrink(sitk.ReadImage(data / f"epi/{name}.nii.gz"), [2] * 3) for name in names)
    with pytest.raises(ma.ConvergenceError, match=f'along="{right}"'):
        ma.register(*pair, conserve_mass=True, symmetric=True, along=wrong)
