"""What the figures show."""

import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

import itk_mongeampere as ma
import stores
from judges import like, pixels

# The columns of a result's figure.
FIRST, SECOND, BEFORE, AFTER, JACOBIAN = 0, 1, 2, 3, 6


def radius(centre=(0, 0), widths=(1, 1)):
    y, x = np.indices((160, 160)) - 79.5
    return np.hypot((x - centre[0]) / widths[0], (y - centre[1]) / widths[1])


def bump(size):
    return np.maximum(1 - (radius((-40, 30)) / size) ** 2, 0)


def shown(figure, column, row=0, layer=0):
    return figure.axes[7 * row + column].images[layer].get_array().filled(np.nan)


def chest(lung=-850):
    """In 3D, on a couch of dense shells around foam that is wider and longer than the body."""
    section = np.select([radius((0, -20), (60, 40)) < 1, radius() < 79], [40, -1000], -2048)
    section[(radius((-25, -20), (18, 25)) < 1) | (radius((25, -20), (18, 25)) < 1)] = lung
    volume = np.where(np.abs(np.arange(60) - 30)[:, None, None] < 22, section, -1000)
    volume[:, 120:140, 5:155] = 1500
    volume[:, 122:138, 7:153] = -900
    image = sitk.GetImageFromArray(volume.astype(np.float32))
    image.SetSpacing((2, 2, 4))
    return image


def test_a_small_body_fills_its_panel():
    source = shown(ma.transport(bump(12), bump(12)).plot(), FIRST)
    assert (source[len(source) // 2] > 0.1).mean() > 0.7


def test_the_jacobian_is_drawn_in_the_tissue_alone_on_a_scale_that_can_be_fixed():
    for size in (22, 28):
        figure = ma.transport(bump(20), bump(size)).plot(jacobian=4)
        change = shown(figure, JACOBIAN)
        assert np.nanmedian(change) == pytest.approx(np.log((size / 20) ** 2) / np.log(4), abs=0.02)
        assert np.array_equal(np.isfinite(change), shown(figure, FIRST) > 0.1)
    assert np.nanmedian(shown(ma.transport(bump(20), bump(22)).plot(), JACOBIAN)) > 0.4


def test_ct_has_one_window_and_is_cut_through_the_body_and_not_the_couch():
    # Alone, the second would be drawn in a window for soft tissue.
    result = ma.register(chest(), chest(lung=-400), "rigid", align="none", best_effort=True)
    figure = result.plot()
    axial, other, coronal = shown(figure, FIRST), shown(figure, SECOND), shown(figure, FIRST, row=1)
    lungs = np.abs(axial - 0.25) < 0.005
    assert lungs.mean() > 0.2
    assert np.median(other[lungs]) == pytest.approx(800 / 1400, abs=0.01)
    assert axial.max() < 0.9
    assert (np.abs(coronal - 0.25) < 0.005).mean() > 0.3
    assert np.isfinite(shown(figure, JACOBIAN)[lungs]).mean() > 0.99
    assert np.median(shown(result.plot(window=(-1000, -800)), FIRST)[lungs]) == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize(("order", "flips"), [((0, 1, 2), ()), ((0, 1, 2), (0,)), ((2, 0, 1), (0, 1, 2))])
def test_left_is_marked_and_drawn_on_the_right_however_the_voxels_are_stored(order, flips):
    x, y, z = np.indices((30, 30, 30))
    brighter_to_the_left_back_and_top = stores.Volume(50.0 + x + y + z, np.eye(3), np.zeros(3))
    image = stores.sitk_image(brighter_to_the_left_back_and_top.rearranged(order, flips))
    figure = ma.transport(image, image).plot()
    for row, (sides, downwards) in enumerate((("RL", 1), ("RL", -1), ("AP", -1))):
        plane = shown(figure, FIRST, row)
        assert "".join(text.get_text() for text in figure.axes[7 * row].texts) == sides
        assert plane[128, 200] > plane[128, 50]
        assert np.sign(plane[200, 128] - plane[50, 128]) == downwards


def test_the_moving_edges_are_drawn_on_the_fixed_ones():
    fixed = sitk.GetImageFromArray((radius(widths=(50, 35)) < 1) + 1.0 * (radius((20, 5)) < 12))
    figure = ma.register(fixed, like(np.roll(pixels(fixed), 5, axis=1), fixed), "rigid").plot()
    is_slope = np.hypot(*np.gradient(shown(figure, FIRST))) > 0
    before, after = (np.isfinite(shown(figure, column, layer=1)) for column in (BEFORE, AFTER))
    assert after.sum() > 500
    assert is_slope[after].mean() > 0.95
    assert is_slope[before].mean() < 0.5


@pytest.mark.parametrize("verb", [("transport",), ("register",), ("barycenter", "--output", "mean.nii")], ids=min)
def test_the_command_draws_in_the_window_that_it_is_given(run, verb):
    def white(*flags):
        run(*verb, "source.nii.gz", "target.nii.gz", "--figure", "f.png", *flags)
        return (np.asarray(Image.open("f.png").convert("L")) == 255).sum()

    assert white("--figure-window", 0, 50) > white() + 20000


@pytest.mark.parametrize(
    "flags", [("--figure-jacobian", 1), ("--figure-jacobian", "nan"), ("--figure-window", 5, 5)], ids=str
)
def test_a_scale_that_spans_nothing_is_refused(run, flags):
    assert flags[0] in run("transport", "source.nii.gz", "target.nii.gz", "--figure", "f.png", *flags, status=3).stderr
