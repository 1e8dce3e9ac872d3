"""Profile `gazebo`, against a stand-in with the world's topics, frames and control law."""

import signal

import numpy as np
import pytest
from support.gazebo_model import GazeboModel
from support.stand_ins import xyz


def speed(vehicle):
    return np.hypot(*vehicle.velocity[:2])


def test_the_loop_closes_and_every_way_of_stopping_sends_a_zero(airfield):
    # They face away from east, so a Twist in the world's frame would send them astray.
    first = airfield.add(GazeboModel, (-250, 60, 0.05), yaw=2.5)
    second = airfield.add(GazeboModel, (70, -60, 0.05), yaw=-1.5)
    process = airfield.start(0, profile="gazebo")
    airfield.start(1, "density_node", "operator_node", profile="gazebo")
    airfield.fly_until_all("held")
    assert not any(xyz(each.linear).any() for each in first.commands + second.commands)

    def under_way():
        airfield.fly_until(lambda: speed(first) > 2 and not first.stopped, "it to be under way")

    airfield.order("/fleet/start")
    under_way()
    airfield.order("/fleet/hold")
    airfield.fly_until(lambda: first.stopped and speed(first) < 0.01, "a zero on hold")
    airfield.order("/fleet/resume")

    under_way()
    first.silent, first.awaited = True, False
    airfield.fly_until(lambda: first.stopped, "a zero once odometry is stale")
    airfield.fly_until(lambda: speed(first) < 0.01, "it to brake")
    first.silent, first.awaited = False, True

    under_way()
    assert process.stop(signal.SIGTERM) == 0
    airfield.graph.wait_for(lambda: first.stopped, "a zero on exit")
    airfield.start(0, profile="gazebo")

    airfield.fly_until_all("settled")
    assert airfield.excess() < 1.1
    assert airfield.closest_approach > 5
    for vehicle in airfield.vehicles:
        assert vehicle.position[2] == pytest.approx(15, abs=0.5)
        assert max(np.linalg.norm(xyz(each.linear)) for each in vehicle.commands) < 10.001
