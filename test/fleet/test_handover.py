"""A vehicle that its pilot flies, and then hands to the UAV's node."""

import math

import pytest
from support.fleets import briefing

from uav_outage.fleet.agent import Agent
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
