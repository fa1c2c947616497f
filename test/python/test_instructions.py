"""A count of instructions guards the solvers' speed, since timings cannot."""

import platform
import shutil

import pytest

from itk_mongeampere import _core
from processes import count_events, profile_of
from shapes import BALL, BOX, ELLIPSOID, GAUSSIANS

PAIRS = {
    "multigrid": [shape.gaussian(BOX) for shape in GAUSSIANS[:2]],
    "dual": [shape.ellipsoid(BOX) for shape in (BALL, ELLIPSOID)],
}
# Instructions a voxel, built by GCC 12 for AVX2, which is the widest set that valgrind offers.
COUNTED = {"multigrid": 4710, "dual": 1150}


@pytest.mark.skipif(not shutil.which("valgrind"), reason="valgrind is not installed")
@pytest.mark.skipif(platform.machine() != "x86_64" or "AVX2" not in _core.instruction_sets(), reason="needs AVX2")
@pytest.mark.parametrize("method", COUNTED)
def test_a_transport_takes_the_instructions_that_it_took(tmp_path, method):
    command = (*profile_of(PAIRS[method], tmp_path), method, 1)
    counted = count_events(*command, within="mongeampere::SolveTransport(*")["Ir"] / PAIRS[method][0].size
    # A gain is pinned too, by lowering the count.
    assert 0.75 * COUNTED[method] < counted < 1.1 * COUNTED[method]
