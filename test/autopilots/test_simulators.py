"""The harness itself: what other tests take on trust from it does happen in the simulators."""

from contextlib import closing

import numpy as np
import pytest
from pymavlink import mavutil
from pyproj import Geod
from support.simulators import ArduCopter, Px4

pytestmark = pytest.mark.slow

LAT, LON = 47.4, 8.5


@pytest.fixture(params=[ArduCopter, Px4])
def vehicle(request, tmp_path):
    with request.param(tmp_path, 2, LAT, LON, speed=8) as simulator:
        simulator.wait_until_ready()
        yield simulator


def hover(vehicle):
    vehicle.arm()
    vehicle.sticks(up=0.6)
    vehicle.wait_until(lambda: vehicle.truth[-1].height > 3, "the climb")
    vehicle.sticks()
    vehicle.fly(5)


def travel(vehicle, seconds):
    """Metres east and north that the vehicle moves in the next seconds."""
    start = vehicle.truth[-1]
    vehicle.fly(seconds)
    end = vehicle.truth[-1]
    azimuth, _, metres = Geod(ellps="WGS84").inv(start.lon, start.lat, end.lon, end.lat)
    return metres * np.sin(np.radians(azimuth)), metres * np.cos(np.radians(azimuth))


def test_the_sticks_fly_it(vehicle):
    assert vehicle.truth[-1][1:3] == pytest.approx((LAT, LON), abs=1e-5)
    assert vehicle.truth[-1].height == pytest.approx(0, abs=0.2)
    hover(vehicle)
    vehicle.sticks(forward=0.5, right=-0.5)
    east, north = travel(vehicle, 8)
    assert east < -5 and north > 5
    assert vehicle.armed and vehicle.mode == vehicle.PILOTED


def test_the_wind_carries_it_near_the_ground(vehicle):
    hover(vehicle)
    vehicle.set_mode("ALT_HOLD" if isinstance(vehicle, ArduCopter) else "ALTCTL")
    vehicle.wind(5)
    vehicle.fly(10)
    assert travel(vehicle, 10) == pytest.approx((50, 0), abs=15)


def test_a_breach_of_the_fence_is_noticed(vehicle):
    ceiling = {
        ArduCopter: {"FENCE_ALT_MAX": 15, "AVOID_ENABLE": 0, "FENCE_ENABLE": 1},
        Px4: {"GF_MAX_VER_DIST": 15, "GF_ACTION": 1},
    }
    for name, value in ceiling[type(vehicle)].items():
        vehicle.set_parameter(name, value)
    hover(vehicle)
    assert not vehicle.fence_breached
    vehicle.sticks(up=1)
    vehicle.wait_until(lambda: vehicle.fence_breached, "the breach")


def test_the_parameters_and_the_free_link_are_back_after_a_reboot(vehicle):
    ceiling = "FENCE_ALT_MAX" if isinstance(vehicle, ArduCopter) else "GF_MAX_VER_DIST"
    vehicle.set_parameter(ceiling, 77)
    vehicle.arm()
    vehicle.reboot()
    assert not vehicle.armed and vehicle.get_parameter(ceiling) == 77
    with closing(mavutil.mavlink_connection(vehicle.connection)) as link:
        own = f"HEARTBEAT.type == {mavutil.mavlink.MAV_TYPE_QUADROTOR}"
        heartbeat = link.recv_match(own, "HEARTBEAT", blocking=True, timeout=60)
    assert heartbeat.get_srcSystem() == 3
