"""Whole UAV nodes, in their own processes, on the awkward stand-ins behind MAVROS's topics."""

import math

import numpy as np
import pytest
from support.airfield import FAIR
from support.autopilots.firmware import ArduCopter, Px4
from support.autopilots.mavros import HAS_MESSAGES, FullMavros, Mavros

SITE = FAIR["origin"]["lat"], FAIR["origin"]["lon"]
HOME = (-60, 40, 0)
ASKED_FOR = {"LOCAL_POSITION_NED": 20, "GLOBAL_POSITION_INT": 5, "ATTITUDE": 10, "GPS_RAW_INT": 5}


def hovering(airfield, kind, height):
    """A vehicle whose pilot has set up its streams."""
    vehicle = kind(HOME, SITE, {"COM_OF_LOSS_T": math.inf})  # The clock may outrun a busy node.
    vehicle.rates |= ASKED_FOR
    vehicle.hover(height)
    airfield.add(Mavros, vehicle)
    return vehicle


def wait_with_the_node(airfield, seconds):
    """Let seconds pass, and after each let a busy node catch up with the clock."""
    for _ in range(seconds):
        airfield.fly(1)
        airfield.fly_until(lambda: airfield.vehicles[0].answered, "the node")


def track(airfield, vehicle, seconds):
    places, end = [vehicle.position.copy()], airfield.time + seconds
    while airfield.time < end:
        airfield.tick()
        places.append(vehicle.position.copy())
    return np.array(places)


def test_px4s_position_at_one_hertz_is_placed(airfield):
    airfield.add(Mavros, Px4(HOME, SITE))
    airfield.start(0, profile="mavros")
    airfield.fly_until(lambda: airfield.report(0, "steps"), "the node")
    airfield.fly_until(lambda: airfield.report(0) == "held", "a pose in the map", 30)


@pytest.mark.parametrize("kind", [pytest.param(ArduCopter, marks=pytest.mark.slow), Px4])
def test_a_vehicle_that_is_handed_over_at_a_low_hover_keeps_its_height(airfield, kind):
    vehicle = hovering(airfield, kind, 0)
    airfield.start(0, profile="mavros")
    airfield.fly_until_all("held")
    vehicle.armed, vehicle.sticks = True, np.array([0, 0, 1.0])
    airfield.fly_until(lambda: vehicle.position[2] > 2.3, "the climb")
    vehicle.sticks = np.zeros(3)
    wait_with_the_node(airfield, 3)
    vehicle.switch(kind.GUIDED)
    heights = track(airfield, vehicle, 5)[:, 2]
    assert vehicle.mode == kind.GUIDED
    assert heights.min() > heights[0] - 1


@pytest.mark.parametrize("kind", [ArduCopter, pytest.param(Px4, marks=pytest.mark.slow)])
def test_a_vehicle_that_is_handed_back_after_a_hold_in_cruise_stays_put(airfield, kind):
    vehicle = hovering(airfield, kind, 13.5)
    vehicle.position[:2] = -300, 40
    airfield.start(0, "density_node", "operator_node", profile="mavros")
    airfield.fly_until_all("held")
    vehicle.switch(kind.GUIDED)
    airfield.order("/fleet/start")
    airfield.fly_until(lambda: vehicle.position[0] > -240, "the cruise")
    airfield.order("/fleet/hold")
    vehicle.switch(kind.PILOTED)
    airfield.fly_until_all("held")
    wait_with_the_node(airfield, 6)
    vehicle.switch(kind.GUIDED)
    places = track(airfield, vehicle, 5)
    assert vehicle.mode == kind.GUIDED
    assert np.linalg.norm(places - places[0], axis=1).max() < 2


@pytest.mark.skipif(not HAS_MESSAGES, reason="needs mavros_msgs")
def test_a_silent_arducopter_is_asked_for_its_streams_and_flies_a_sortie(airfield):
    vehicle = ArduCopter(HOME, SITE)
    airfield.add(FullMavros, vehicle)
    airfield.patience = 240
    airfield.start(0, "operator_node", profile="mavros", allow_takeoff=True, skip_checks="failsafe")
    airfield.fly_until(lambda: airfield.report(0, "steps"), "the node")
    airfield.fly_until(lambda: airfield.report(0) == "held", "a pose in the map", 30)
    airfield.fly(5)
    airfield.order("/fleet/takeoff")
    airfield.fly_until(lambda: vehicle.position[2] > 14, "the climb")
    airfield.order("/fleet/land")
    airfield.fly_until(lambda: not vehicle.armed, "the landing")
    assert vehicle.position == pytest.approx(HOME, abs=0.5)
