import multiprocessing
import pickle
import signal
import threading
from pathlib import Path

import itk
import numpy as np
import ot
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from judges import pixels
from phantoms import CENTRE, blob, rim


def bump(shape, centre, sigma=4.0):
    return np.exp(-sum((axis - at) ** 2 for axis, at in zip(np.indices(shape), centre, strict=True)) / (2 * sigma**2))


SOURCE, TARGET = bump((24, 30, 28), (10, 15, 14)), bump((24, 30, 28), (13, 15, 13))


def distance(_=None):
    return ma.transport(SOURCE, TARGET, threads=2).wasserstein_distance


def test_every_front_end_gives_one_field(solve):
    for name, shift in (("a.mha", (0, 0, 0)), ("b.mha", (3, -2, 1))):
        sitk.WriteImage(blob(shift, np.int16), name)
    expected, report = solve("a.mha", "b.mha", "--floor", 0.05)
    from_itk = ma.transport(itk.imread("a.mha"), itk.imread("b.mha"), floor=0.05)
    itk.imwrite(from_itk.displacement_field, "itk.nii.gz")
    from_sitk = ma.transport(sitk.ReadImage("a.mha"), sitk.ReadImage("b.mha"), floor=0.05)
    for field in (sitk.ReadImage("itk.nii.gz"), from_sitk.displacement_field):
        assert np.abs(pixels(field) - pixels(expected)).max() < 1e-4
        assert field.GetDirection() + field.GetOrigin() == pytest.approx(
            expected.GetDirection() + expected.GetOrigin(), abs=1e-4
        )
    assert set(from_itk.diagnostics) == set(report)
    assert tuple(from_itk.transform.TransformPoint(CENTRE.tolist())) == pytest.approx(
        from_sitk.transform.TransformPoint(CENTRE), abs=1e-4
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float64])
def test_itk_images_keep_their_start_index_through_warp_and_pickle(folder, dtype):
    source, target = (itk.image_from_array((200 * values).astype(dtype)) for values in (SOURCE, TARGET))
    source.SetRegions(itk.ImageRegion[3]([5, -2, 7], [28, 30, 24]))
    source.SetOrigin([-5, 2, -7])
    result = pickle.loads(pickle.dumps(ma.transport(source, target, floor=0.01)))
    assert result.displacement_field.GetLargestPossibleRegion() == source.GetLargestPossibleRegion()
    assert tuple(result.transform.TransformPoint([14, 15, 10])) == pytest.approx((13, 15, 13), abs=0.15)
    assert np.asarray(ma.warp(target, result.displacement_field, "label")).dtype == dtype
    itk.imwrite(result.displacement_field, "field.mha")
    assert np.array_equal(pixels(sitk.ReadImage("field.mha")), itk.array_from_image(result.displacement_field))


def test_spacing_and_components_follow_the_axes_of_an_array():
    result = ma.transport(SOURCE, TARGET, spacing=(2.0, 1.0, 0.5), floor=0.01)
    assert result.displacement_field[10, 15, 14] == pytest.approx((6, 0, -0.5), abs=0.2)
    assert np.abs(ma.warp(TARGET, result.displacement_field, "mass", spacing=(2.0, 1.0, 0.5)) - SOURCE).max() < 0.06


def test_any_layout_and_type_of_array():
    expected = ma.transport(SOURCE > 0.3, TARGET > 0.3).displacement_field
    for dtype in (">i2", "f2", "u8", "i1"):
        source, target = (np.asfortranarray(values > 0.3, dtype) for values in (SOURCE, TARGET))
        source.flags.writeable = False
        assert np.array_equal(ma.transport(source, target).displacement_field, expected)


@pytest.mark.parametrize(("shape", "sigma"), [((56, 48), 0.14), ((22, 21, 20), 0.15)])
def test_cost_agrees_with_an_exact_solver(shape, sigma):
    spacing = 1 / np.array(shape)
    points = (np.indices(shape).reshape(len(shape), -1).T + 0.5) * spacing
    source, target = (
        0.02 + np.exp(-((points - at) ** 2).sum(1) / (2 * width**2))
        for at, width in ((0.3, sigma), (0.68, 1.2 * sigma))
    )
    exact = ot.emd2(source / source.sum(), target / target.sum(), ot.dist(points), numItermax=10**7)
    result = ma.transport(source.reshape(shape), target.reshape(shape), spacing=spacing, floor=1e-6, smooth=0)
    assert result.wasserstein_distance**2 == pytest.approx(exact, rel=0.02)


def test_dirichlet():
    y, x = np.indices((12, 17)) * np.array([0.5, 2.0])[:, None, None]
    exact = x**2 + x * y + 2 * y**2
    result = pickle.loads(pickle.dumps(ma.dirichlet(np.full_like(x, 7), rim(exact), spacing=(0.5, 2.0))))
    assert np.abs(result.potential - exact).max() < 1e-6


def test_errors_are_ordinary_and_name_keywords():
    with pytest.raises(ValueError, match=r"window=\(-1000, 1000\)"):
        ma.transport(SOURCE - 1, TARGET)
    with pytest.raises(ValueError, match=r"^floor"):
        ma.transport(SOURCE, TARGET, floor=-1)
    with pytest.raises(ValueError, match="Mixed dimensions"):
        ma.transport(SOURCE[0], TARGET)
    with pytest.raises(ValueError, match="colour"):
        ma.transport(sitk.Compose([blob((0, 0, 0))] * 3), blob((0, 0, 0)))
    with pytest.raises(TypeError, match="NumPy array"):
        ma.transport({}, {})
    with pytest.raises(ValueError, match=r"a\.nii"):
        ma.transport("a.nii", "b.nii")
    with pytest.warns(UserWarning, match="NaN"):
        ma.transport(np.where(SOURCE < 1e-6, np.nan, SOURCE), TARGET)
    with pytest.raises(ma.ConvergenceError, match="did not converge") as caught:
        ma.transport(SOURCE, TARGET, tolerance=1e-9, max_cycles=1)
    assert pickle.loads(pickle.dumps(caught.value)).diagnostics["outcome"] == "cycle_limit"
    assert not ma.transport(SOURCE, TARGET, tolerance=1e-9, max_cycles=1, best_effort=True).converged


def test_progress_rises_to_one(capsys):
    seen = []
    ma.transport(SOURCE, TARGET, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] == 1
    ma.transport(SOURCE, TARGET, progress=True)
    assert "/100 percent" in capsys.readouterr().err


def test_another_thread_runs_during_a_solve_and_can_interrupt_it():
    source, target = (bump((128,) * 3, (at, 64, 64), 15) for at in (55, 70))
    # Appending is not Python code, so only the solver can notice the signal, and only a free GIL lets the thread run.
    seen = []

    def interrupt():
        while not seen:
            pass
        signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs start with it ignored.
    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        ma.transport(source, target, tolerance=1e-12, progress=seen.append)
    thread.join()
    assert seen[-1] < 0.8


@pytest.mark.skipif(not Path("/proc").exists(), reason="fork is safe only on Linux")
def test_a_forked_process_solves_too():
    expected = distance()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(distance).get(120) == expected
