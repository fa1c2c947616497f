"""Scans as people bring them, made from public volumes with a known motion: right, or else announced."""

from functools import cache

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

import bodies
import itk_mongeampere as ma
import judges
import random_registrations
from judges import like, pixels
from robustness import centre_of
from volume_cases import points_of, values_at


@cache
def scan(data, name, shrink=3):
    image = sitk.ReadImage(next(data.glob(f"{name}.[nm]*")), sitk.sitkFloat32)
    return sitk.BinShrink(image, np.broadcast_to(shrink, 3).tolist())


def offsets(image):
    return points_of(image) - centre_of(image)


def bend(image, size=3.0):
    """A turn, a shift and a wave, as a displacement at each voxel."""
    x = offsets(image)
    return np.cross((0.06, -0.05, 0.04), x) + np.array((-3, 4, 2)) + size * np.cos(np.roll(x, -1, -1) / 25)


def seen_through(image, truth):
    return like(values_at(image, points_of(image) + truth, 1), image)


def altered(image, values):
    return like(np.float32(values), image)


def miss(result, truth, where):
    assert result.min_jacobian > 0
    return np.linalg.norm(pixels(result.displacement_field) - truth, axis=-1)[where].mean()


@pytest.fixture(params=[1001, 1125])
def brains(request, data):
    """Fixed, moving, the right field and the fixed brain."""
    moving = scan(data, f"brains/{request.param}")
    fixed = seen_through(moving, bend(moving))
    return fixed, moving, bend(moving), pixels(fixed) > 0.3 * np.percentile(pixels(fixed), 99)


@pytest.mark.parametrize(("side", "place"), [("moving", (-25, 5, 10)), ("fixed", (20, -20, 15))])
def test_a_masked_lesion_keeps_its_volume(brains, side, place):
    images = {"fixed": brains[0], "moving": brains[1]}
    lesion = np.linalg.norm(offsets(images[side]) - place, axis=-1) < 18
    images[side] = altered(images[side], np.where(lesion, 2 * pixels(images[side]).max(), pixels(images[side])))
    result = ma.register(**images, **{f"{side}_mask": altered(images[side], ~lesion)})
    if side == "moving":
        lesion = pixels(seen_through(altered(images[side], lesion), brains[2])) > 0.5
    assert pixels(result.jacobian)[lesion].mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("side", "normal"), [("fixed", (-1, 0, 0)), ("moving", (0, 0, 1))])
def test_half_a_brain_belongs_on_its_half(brains, side, normal):
    fixed, moving, truth, brain = brains
    images = {"fixed": fixed, "moving": moving}
    images[side] = altered(fixed, pixels(images[side]) * (offsets(fixed) @ normal > 0))
    result = ma.register(**images)
    assert result.missing_tissue == side
    shown = brain & ((offsets(fixed) + (side == "moving") * truth) @ normal > 0)
    assert miss(result, truth, shown) < fixed.GetSpacing()[0] / 2


@pytest.mark.parametrize("side", ["fixed", "moving"])
def test_a_stripped_brain_belongs_in_the_head_and_not_on_its_scalp(data, side):
    head = scan(data, "contrasts/t1")
    parts = ndimage.label(ndimage.binary_erosion(pixels(head) > 60, iterations=3))[0]
    brain = ndimage.binary_dilation(parts == 1 + np.bincount(parts.ravel())[1:].argmax(), iterations=3)
    stripped = altered(head, pixels(head) * ndimage.binary_fill_holes(ndimage.binary_closing(brain, iterations=2)))
    truth = bend(head)
    pair = (seen_through(stripped, truth), head) if side == "fixed" else (seen_through(head, truth), stripped)
    result = ma.register(*pair)
    assert result.missing_tissue in (side, "both")
    assert miss(result, truth, pixels(seen_through(stripped, truth)) > 30) < 1


def test_two_stripped_brains_keep_their_outlines(data):
    assert ma.register(scan(data, "brains/1006"), scan(data, "brains/1002")).missing_tissue == "none"


@pytest.mark.parametrize("radius", [55, 70])
def test_the_rim_of_a_cone_beam_cylinder_is_no_anatomy(data, radius):
    chest = scan(data, "lung_ct/followup", (2, 2, 1))
    chest = altered(chest, np.maximum(pixels(chest), -1000))
    truth, seen = 0.6 * bend(chest), np.linalg.norm(offsets(chest)[..., :2], axis=-1) < radius
    noise = np.random.default_rng(radius).normal(0, 25, seen.shape)
    cone = altered(chest, seen * (0.9 * pixels(seen_through(chest, truth)) + noise))
    assert miss(ma.register(cone[:, :, 40:90], chest), truth[40:90], seen[40:90]) < 1


@pytest.mark.parametrize("trouble", ["coil", "bright object"])
def test_extremes_of_intensity_change_no_correspondence(brains, trouble):
    fixed, moving, truth, brain = brains
    x = offsets(fixed)
    if trouble == "coil":
        values = pixels(fixed) * np.exp(-x[..., 1] / 35)
    else:
        values = np.where(np.linalg.norm(x - (-55, 75, 55), axis=-1) < 20, 5e4, pixels(fixed))
    assert miss(ma.register(altered(fixed, values), moving), truth, brain) < 1


@pytest.mark.parametrize("scale", [0.6, 1.7])
def test_a_brain_of_another_size_is_found(data, scale):
    fixed = scan(data, "brains/1002")
    moving = sitk.Image(fixed)
    moving.SetSpacing(scale * np.array(fixed.GetSpacing()))
    moving.SetOrigin(scale * np.array(fixed.GetOrigin()))
    assert miss(ma.register(fixed, moving), (scale - 1) * points_of(fixed), pixels(fixed) > 300) < max(1, scale)


def test_a_slice_is_placed_at_its_tilted_plane(brains):
    moving, brain, truth = brains[1], brains[3], bend(brains[1], size=0)
    result = ma.register(seen_through(moving, truth)[:, :, 30:31], moving, "rigid")
    assert miss(result, truth[30:31], brain[30:31]) < 1


@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize("model", ["rigid", "deformable"])
def test_a_mirror_image_is_refused(data, axis, model):
    head = scan(data, "contrasts/t1")
    with pytest.raises(ma.ConvergenceError, match="mirror"):
        ma.register(altered(head, np.flip(pixels(head), axis)), head, model)


def test_a_start_that_is_back_to_front_is_turned_round_or_refused(data):
    fixed, moving = scan(data, "brains/1001"), scan(data, "brains/1000")
    wrong = sitk.Euler3DTransform(centre_of(fixed), 0, 0, np.pi, centre_of(moving) - centre_of(fixed))
    with pytest.warns(UserWarning, match="fits much worse"):
        result = ma.register(fixed, moving, initial_transform=wrong)
    assert miss(result, pixels(ma.register(fixed, moving).displacement_field), pixels(fixed) > 300) < 1
    with pytest.raises(ma.ConvergenceError, match="pose fits better"):
        ma.register(fixed, moving, initial_transform=wrong, align="none")


@pytest.mark.parametrize("names", [(1000, 1128), (1125, 1001)])
def test_two_people_have_a_best_rigid_pose(data, names):
    fixed, moving = (scan(data, f"ageing/{name}", 1) for name in names)
    assert miss(ma.register(fixed, moving, "rigid"), 0, pixels(fixed) > 100) < 15


@pytest.mark.parametrize("shift", [(-90, 45), (20, 120)])
def test_two_views_of_scattered_nuclei_differ_by_their_shift(shift):
    random = np.random.default_rng(3)
    scene = ndimage.gaussian_filter(random.random((800, 800)) < 0.003, 2.5, output=np.float32)
    views = (scene[200 + y : 600 + y, 200 + x : 600 + x] for y, x in (shift, (0, 0)))
    result = ma.register(*(view + random.normal(0, 1e-3, view.shape) for view in views), "rigid")
    assert np.abs(result.displacement_field - shift).max() < 0.5


def test_a_noisy_pet_frame_has_one_pose_on_its_mri(data):
    mri, labels = scan(data, "brains/1002", 2), pixels(scan(data, "brains/1002_labels", 1))
    white, fluid = np.isin(labels, (35, 40, 41, 44, 45, 61, 62)), np.isin(labels, (0, 4, 11, 46, 49, 50, 51, 52))
    uptake = altered(scan(data, "brains/1002", 1), ndimage.gaussian_filter(np.where(white, 1.0, 4.0) * ~fluid, 2.5))
    truth = 2 * bend(mri, size=0)
    clean = values_at(uptake, points_of(mri) + truth, 1)
    counts = ndimage.gaussian_filter(np.random.default_rng(1).poisson(0.15 * clean + 0.005), 0.7, output=np.float32)
    result = ma.register(altered(mri, counts), mri, "rigid")
    assert result.similarity_after < 0.4
    assert miss(result, truth, clean > 0.3) < 1.5


def test_ribs_stay_while_the_liver_slides(data):
    assert bodies.error_beside_liver(data, bodies.LIVERS[0]) < 3.2


@pytest.mark.parametrize(("name", "shift"), [("002", 6), ("024", -6)])
def test_air_that_resampling_left_at_a_cut_face_is_no_outline(data, name, shift):
    moving = scan(data, f"necks/{name}", 1)[26:102, 26:102, :]
    fixed = sitk.Resample(moving, sitk.TranslationTransform(3, (0, 0, shift)), sitk.sitkLinear, -1024)
    misses = np.linalg.norm(pixels(ma.register(fixed, moving).displacement_field) - (0, 0, shift), axis=-1)
    assert misses[pixels(fixed) > -500].max() < 3


def test_large_ventricles_are_carried_onto_small_ones(data):
    pair = bodies.Labelled(data, ("brains/1000", "brains/1128"))
    result = ma.register(*(sitk.BinShrink(sitk.Cast(image, sitk.sitkFloat32), [2] * 3) for image in pair.images))
    assert result.diagnostics["contrast"] == "identical"
    assert judges.dice(result.displacement_field, *((labels == 51) | (labels == 52) for labels in pair.labels)) > 0.7


@pytest.mark.parametrize("names", bodies.ABDOMENS)
def test_a_right_header_stands_between_two_abdomens(data, names):
    pair = bodies.Labelled(data, names)
    assert pair.dice(pair.register()) > 0.64


@pytest.mark.parametrize("seed", range(4))
def test_round_off_does_not_decide_the_pose_of_two_abdomens(data, seed):
    pair = bodies.Labelled(data, bodies.ABDOMENS[1])
    values = pixels(pair.images[0])
    factors = 1 + 1e-5 * np.random.default_rng(seed).random(values.shape) * (values > -900)
    pair.images[0] = like((factors * values).astype(np.float32), pair.images[0])
    assert pair.dice(pair.register()) > 0.64


def test_hearts_eject_and_their_labels_help(data):
    hearts = [bodies.Heart(data, patient) for patient in ("023", "043", "061")]
    dice, error, roughness, folds = np.mean([heart.judge(heart.register()) for heart in hearts], 0)
    assert (dice > 0.85, error < 3.5, roughness < 0.65, folds) == (True, True, True, 0)
    assert np.mean([heart.dice(heart.register(labels=heart.labels)) for heart in hearts]) > dice + 0.05


def test_given_landmarks_meet(data):
    given, others = bodies.landmark_errors(data, bodies.LIVERS[1], guided=True)
    assert given < 1
    assert others < 1.35


@pytest.mark.parametrize("seed", [1026, *range(2000, 2008)])
def test_a_random_pair_is_right_or_says_so(data, folder, seed):
    off, said, _ = random_registrations.judge(seed, folder)
    assert (off, said == "passed") not in (("over 3", True), ("within 1", False))
