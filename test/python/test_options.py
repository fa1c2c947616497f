"""Each option of a transport has its effect, and each front end names it in its own way."""

import inspect
import json
from pathlib import Path

import itk
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from itk_mongeampere import _core

Y, X = np.indices((48, 64), float)


def spot(x, y, sigma=3.0):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * sigma**2))


def move_at(x, y, source, target, **options):
    return ma.transport(source, target, **{"floor": 0.002} | options).displacement_field[y, x][::-1]


def test_a_window_cuts_off_the_background_and_caps_the_peak():
    source, target = 50 + spot(24, 24), 50 + spot(29, 24)
    assert move_at(24, 24, source, target) == pytest.approx((0, 0), abs=0.1)
    assert move_at(24, 24, source, target, window=(50, 51)) == pytest.approx((5, 0), abs=0.1)
    target[24, 29] = 1000
    assert move_at(27, 24, source, target, window=(50, 51)) == pytest.approx((5, 0), abs=0.1)


@pytest.mark.parametrize("side", ["source", "target"])
def test_a_mask_leaves_out_what_is_beyond_it(side):
    images = {"source": spot(16, 24), "target": spot(16, 28)}
    images[side] = images[side] + spot(48, 24)
    assert abs(move_at(16, 24, **images)[0]) > 1.5
    assert move_at(16, 24, **images, **{f"{side}_mask": X < 32}) == pytest.approx((0, 4), abs=0.1)


def test_a_reach_creates_far_mass_in_place():
    source, target = spot(14, 24) + spot(50, 24), spot(14, 24) + 2 * spot(50, 24)
    assert not ma.transport(source, target).mass_change.any()
    assert ma.transport(source, target).wasserstein_distance > 8
    result = ma.transport(source, target, reach=3, floor=0.01)
    assert np.average(np.square(result.displacement_field).sum(-1), weights=source) < 0.5**2
    assert result.mass_change[:, :32].sum() == pytest.approx(0, abs=0.05 * spot(50, 24).sum())
    assert result.mass_change[:, 32:].sum() == pytest.approx(spot(50, 24).sum(), rel=0.05)


def test_aligning_the_centroids_moves_the_background_too():
    source, target = spot(20, 24), spot(40, 24)
    for align in ("auto", "none"):
        assert move_at(1, 1, source, target, align=align, floor=0.05)[0] < 5
    assert move_at(1, 1, source, target, align="centroids", floor=0.05) == pytest.approx((20, 0), abs=0.1)
    images = [sitk.GetImageFromArray(source) for _ in range(2)]
    images[1].SetOrigin((20, 0))
    assert ma.transport(*images, floor=0.1).displacement_field[1, 1] == pytest.approx((20, 0), abs=0.1)
    assert ma.transport(*images, floor=0.1, align="none").displacement_field[1, 1][0] < 5


def test_an_initial_transform_supplies_the_turn_that_a_transport_cannot():
    image = sitk.GetImageFromArray(spot(32, 24, 5))
    of_sitk = sitk.Euler2DTransform((32, 24), np.pi / 2)
    of_itk = itk.Euler2DTransform[itk.D].New()
    of_itk.SetCenter([32, 24])
    of_itk.SetAngle(np.pi / 2)
    for turn in (of_sitk, of_itk):
        field = ma.transport(image, image, initial_transform=turn).displacement_field
        assert field[36, 24] == pytest.approx((-4, 4), abs=0.1)


def test_each_front_end_spells_the_floor_in_its_own_way(run):
    with pytest.raises(ValueError, match=r"^floor must") as caught:
        ma.transport(spot(20, 24), spot(22, 24), floor=2)
    assert "--" not in str(caught.value)
    done = run("transport", "source.nii.gz", "target.nii.gz", "--field", "f.mha", "--floor", 2, status=3)
    assert "--floor must" in done.stderr


def test_a_residual_that_unfolding_spoils_is_reported_by_the_command_and_python(run):
    def disc(x, y, radius):
        rows, columns = np.indices((64, 64)) + 0.5
        return np.float32(np.hypot(columns - x, rows - y) < radius)

    two, one = disc(22, 22, 7) + disc(42, 41, 7), disc(32, 32, 10)
    with pytest.raises(ma.ConvergenceError, match="crease") as caught:
        ma.transport(two, one, method="multigrid", floor=0.1, smooth=1)
    for name, values in (("two.mha", two), ("one.mha", one)):
        sitk.WriteImage(sitk.GetImageFromArray(values), name)
    line = "transport two.mha one.mha --field f.mha --report r.json --method multigrid --floor 0.1 --smooth 1"
    assert "crease" in run(*line.split(), status=5).stderr
    for report in (caught.value.diagnostics, json.loads(Path("r.json").read_text())):
        assert (report["converged"], report["outcome"]) == (False, "stalled")
        assert report["residual"] > 1e-3
    result = ma.transport(two, one, floor=0.1, smooth=1)
    assert (result.converged, result.method) == (True, "dual")


@pytest.mark.parametrize("verb", ["transport", "register", "interpolate", "barycenter"])
def test_every_number_of_the_table_is_a_documented_keyword_that_refuses_nan_by_name(verb):
    function, image = getattr(ma, verb), spot(20, 24)
    inputs = {"interpolate": (image, image, 0.5), "barycenter": ([image, image],)}.get(verb, (image, image))
    names = [row.name for row in _core.rows(verb) if row.kind == _core.Kind.NUMBER]
    assert names
    for name in names:
        assert name in inspect.signature(function).parameters
        assert f"\n    {name}: " in function.__doc__
        with pytest.raises(ValueError, match=f"^{name} must be .*, not nan"):
            function(*inputs, **{name: np.nan})


@pytest.mark.parametrize(
    ("error", "words", "options"),
    [
        (TypeError, "unexpected keyword argument 'flor'", {"flor": 0.1}),
        (TypeError, "floor must be a number", {"floor": "0.1"}),
        (TypeError, "floor must be a number", {"floor": None}),
        (TypeError, "max_cycles must be a whole number", {"max_cycles": 2.5}),
        (ValueError, "max_cycles must be from 1", {"max_cycles": 0}),
        (ValueError, "window needs two bounds", {"window": (1, 2, 3)}),
        (ValueError, "window needs two finite bounds", {"window": (2, 1)}),
        (ValueError, "align must be one of", {"align": "sideways"}),
    ],
)
def test_a_value_of_the_wrong_kind_is_named(error, words, options):
    with pytest.raises(error, match=words):
        ma.transport(spot(20, 24), spot(22, 24), **options)


def test_warnings_come_with_their_kinds(solve):
    holed = spot(20, 24)
    holed[0, 0] = np.nan
    sitk.WriteImage(sitk.GetImageFromArray(holed), "holed.mha")
    with pytest.warns(UserWarning, match="NaN"):
        found = ma.transport(holed, spot(20, 24)).diagnostics
    for report in (found, solve("holed.mha", "holed.mha")[1]):
        assert report["warning_kinds"] == ["not_a_number"] * len(report["warnings"]) != []
