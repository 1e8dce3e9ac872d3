import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from uav_outage.ros.vehicles.attitude import from_euler, is_rotation, to_body, yaw_of

tilts = st.floats(-1.4, 1.4)


@given(st.floats(-3.1, 3.1), tilts, tilts)
def test_yaw_and_body_frame_agree_with_scipy(yaw, pitch, roll):
    rotation = Rotation.from_euler("ZYX", [yaw, pitch, roll])
    attitude, vector = tuple(rotation.as_quat()), np.array([1.0, -2.0, 3.0])
    assert is_rotation(attitude)
    assert yaw_of(attitude) == pytest.approx(yaw, abs=1e-9)
    np.testing.assert_allclose(to_body(attitude, vector), rotation.inv().apply(vector), atol=1e-9)


@pytest.mark.parametrize("attitude", [(0, 0, 0, 0), (0, 0, 0, 2), (math.nan, 0, 0, 1)])
def test_what_is_no_rotation(attitude):
    assert not is_rotation(attitude)


def test_euler_angles_agree_with_scipy():
    angles = 0.3, -0.8, 2.5
    assert from_euler(*angles) == pytest.approx(Rotation.from_euler("xyz", angles).as_quat())
