"""A vehicle that its pilot flies, and then hands to the UAV's node."""

import math

import numpy as np
import pytest
from support.fleets import briefing
from support.sorties import Field, Multicopter, MuteMulticopter

from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import Control
from uav_outage.fleet.settings import Tuning


@pytest.mark.parametrize("hover", [1.0, 2.5, 5.0, 10.0, 15.0])
def test_a_held_setpoint_rises_with_a_vehicle_that_takes_off_by_hand(hover):
    agent = Agent(0, briefing(Tuning(tracking_error=2), min_separation=10), held=True)
    for step in range(60):
        place = (min(0.2 * step, 4.0), 0.0, min(0.4 * step, hover))
        agent.observe_pose(step / 2, place)
        setpoint = agent.step(step / 2).setpoint
        assert abs(setpoint[2] - place[2]) <= 0.5
        assert math.dist(setpoint[:2], place[:2]) <= 1.5


def cruising(kind):
    field = Field([(0, 0)], kind)
    field.launch()
    field.agents[0].dispatch((5000, 0))
    field.agents[0].start(keep_dispatch=True)
    field.fly_until(lambda: field.vehicles[0].velocity[0] > 9)
    return field, field.vehicles[0]


def fly_by_hand(field, vehicle, sticks):
    vehicle.control, vehicle.sticks = Control.PILOT, np.array(sticks, dtype=float)
    field.fly(6)
    vehicle.sticks = np.zeros(3)
    field.fly(6)


def travel_at_hand_back(field, vehicle):
    vehicle.control, place = Control.NODE, vehicle.position.copy()
    field.tracks.clear()
    field.fly(15)
    return np.linalg.norm(np.array(field.tracks)[:, 0] - place, axis=1).max()


STICKS = [(0, 0, 0), (-4, 0, 0), (2, 3, -1), (0.3, 0, 0.2)]


@pytest.mark.parametrize("sticks", STICKS)
@pytest.mark.parametrize("kind", [Multicopter, MuteMulticopter])
def test_a_hand_back_after_a_hold_in_cruise_moves_nothing(kind, sticks):
    field, vehicle = cruising(kind)
    field.order("hold")
    field.fly(1)
    fly_by_hand(field, vehicle, sticks)
    assert travel_at_hand_back(field, vehicle) < 2


@pytest.mark.parametrize("sticks", STICKS)
def test_a_take_over_holds_the_uav_until_it_is_resumed(sticks):
    field, vehicle = cruising(Multicopter)
    fly_by_hand(field, vehicle, sticks)
    assert (field.states(), field.decisions[0].phase) == (["held"], "piloted")
    assert travel_at_hand_back(field, vehicle) < 0.1
    field.order("resume")
    field.fly_until(lambda: vehicle.velocity[0] > 9, 30)


@pytest.mark.parametrize("sticks", STICKS)
@pytest.mark.parametrize(("kind", "lead"), [(Multicopter, 0.01), (MuteMulticopter, 4)])
def test_a_resume_does_not_send_the_setpoint_ahead_of_the_pilot(kind, lead, sticks):
    field, vehicle = cruising(kind)
    vehicle.control = Control.PILOT
    field.fly(1)
    field.order("resume")
    fly_by_hand(field, vehicle, sticks)
    assert math.dist(field.decisions[0].setpoint[:2], vehicle.position[:2]) < lead
    vehicle.control = Control.NODE
    field.fly_until(lambda: vehicle.velocity[0] > 9, 40)


@pytest.mark.parametrize("kind", [Multicopter, MuteMulticopter])
def test_a_hold_in_cruise_takes_little_more_than_the_braking_distance(kind):
    field, vehicle = cruising(kind)
    field.fly(20)
    field.order("hold")
    east, speed = vehicle.position[0], vehicle.velocity[0]
    field.fly(20)
    assert vehicle.position[0] - east < speed**2 / (2 * field.agents[0].limits.braking) + 5
