"""Profile `gazebo`, against a stand-in with the world's topics, frames and control law."""

import signal

import numpy as np
import pytest
from support.gazebo_model import GazeboModel
from support.stand_ins import xyz


def speed(vehicle):
    return np.hypot(*vehicle.velocity[:2])


def test_the_loop_closes_and_a_node_that_cannot_steer_sends_a_zero(airfield):
    # They face away from east, so a Twist in the world's frame would send them astray.
    first = airfield.add(GazeboModel, (-250, 60, 0.05), yaw=2.5)
    second = airfield.add(GazeboModel, (70, -60, 0.05), yaw=-1.5)
    process = airfield.start(0, profile="gazebo")
    airfield.start(1, "density_node", "operator_node", profile="gazebo")
    airfield.fly_until_all("held")
    assert not any(xyz(each.linear).any() for each in first.commands + second.commands)
    airfield.fly_until(lambda: not first.motors, "the motors to be off")
    assert "no_watchdog" in airfield.report(0, "warnings")

    def under_way():
        airfield.fly_until(lambda: speed(first) > 2 and not first.stopped, "it to be under way")

    first.deaf = True
    airfield.order("/fleet/start")
    airfield.fly_until(lambda: second.position[2] > 10, "the other to climb")
    first.deaf = False
    under_way()
    airfield.order("/fleet/hold")
    airfield.fly_until(lambda: speed(first) < 0.01, "it to brake on hold")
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

    airfield.order("/fleet/land")
    airfield.fly_until_all("landed")
    for vehicle in airfield.vehicles:
        assert (vehicle.position[2], vehicle.motors) == (0.05, False)


def test_the_watchdog_brakes_in_a_line_for_a_node_that_has_left_and_then_holds(airfield):
    vehicle = airfield.add(GazeboModel, (-400, -160, 0.05), yaw=1.0)
    process = airfield.start(0, profile="gazebo")
    airfield.start("watchdog_node", "density_node", "operator_node", n=1)
    airfield.fly_until_all("held")
    airfield.fly_until(lambda: "no_watchdog" not in airfield.report(0, "warnings"), "the watchdog")
    airfield.order("/fleet/start")
    airfield.fly_until(lambda: speed(vehicle) > 9, "the cruise")

    start, heading = vehicle.position, vehicle.velocity[:2] / speed(vehicle)
    assert process.stop(signal.SIGTERM) == 0
    airfield.graph.wait_for(lambda: vehicle.stopped, "a zero on exit")

    def fly(seconds):
        for _ in range(round(seconds / vehicle.period)):
            airfield.tick()
            airfield.graph.wait_for(lambda: vehicle.answered, "the watchdog's command")

    fly(6)
    assert speed(vehicle) < 0.1
    assert abs((vehicle.position - start)[:2] @ (-heading[1], heading[0])) < 0.7

    station = vehicle.position.copy()
    vehicle.velocity += (2, 0, -1)  # A knock.
    fly(8)
    assert np.linalg.norm(vehicle.position - station) < 0.1
