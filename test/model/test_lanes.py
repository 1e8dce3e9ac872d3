"""The mathematics on lanes, against NumPy's and SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates
from support.requirements import require_numba

require_numba()

import numba  # noqa: E402

from uav_outage.model import lanes  # noqa: E402


@numba.njit
def _everything(given, matrix):
    x, y = lanes.load(given, 0, 0), lanes.load(given, 1, 0)
    results = np.empty((5, lanes.WIDTH), dtype=np.float32)
    lanes.store(results, 0, 0, lanes.exp(x))
    lanes.store(results, 1, 0, lanes.log(lanes.exp(x)))
    lanes.store(results, 2, 0, lanes.arctan2(y, x))
    lanes.store(results, 3, 0, lanes.bilinear(matrix, y, x))
    lanes.store(results, 4, 0, lanes.splat(lanes.highest(x)))
    return results


@given(st.integers(0, 10_000), st.sampled_from([0.01, 3, 70]))
def test_the_functions_agree_with_the_libraries(seed, scale):
    rng = np.random.default_rng(seed)
    given = rng.uniform(-scale, scale, (2, lanes.WIDTH)).astype(np.float32)
    matrix, (x, y) = rng.random((3, 5), dtype=np.float32), given.astype(float)
    exp, log, angle, surface, highest = _everything(given, matrix)
    assert exp == pytest.approx(np.exp(x), rel=1e-5)
    assert log == pytest.approx(np.log(exp.astype(float)), abs=1e-5)
    assert angle == pytest.approx(np.arctan2(y, x), abs=1e-5)
    assert surface == pytest.approx(
        map_coordinates(matrix, [y, x], order=1, mode="nearest"), abs=1e-6
    )
    assert (highest == x.max()).all()
