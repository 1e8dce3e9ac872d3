"""Each fault gives a hold and a diagnostic, and the UAV recovers by itself."""

import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from support.stand_ins import Plain, xyz

from uav_outage.ros.transport import convert
from uav_outage.ros.transport.interfaces import Beacon, Dispatch

FAR = 50_000  # Metres of flight, which no test finishes.


@pytest.fixture
def cruiser(airfield):
    """A vehicle whose node is flying it east at full speed."""
    vehicle = airfield.add(Plain, (0, 0, 15))
    airfield.start(0)
    publisher = airfield.graph.publisher(Dispatch, "/fleet/dispatch", subscribers=1)
    publisher.publish(Dispatch(ids=[0], goals=[convert.point(FAR, 0, 15)]))
    assert_flies_on(airfield, vehicle)
    return vehicle


def assert_holds(airfield, vehicle, fault, words, creep=0.0):
    airfield.fly_until(lambda: fault in airfield.report(0, "faults").split(), fault)
    assert airfield.report(0, "level") == DiagnosticStatus.ERROR
    assert words in airfield.report(0, "message")

    def at_rest():
        before, after = (xyz(each.pose.position) for each in vehicle.commands[-2:])
        return math.dist(before, after) <= creep

    airfield.fly_until(at_rest, "the setpoint to stop")
    assert np.isfinite([xyz(each.pose.position) for each in vehicle.commands]).all()


def assert_flies_on(airfield, vehicle):
    east = vehicle.position[0]
    airfield.fly_until(lambda: vehicle.position[0] > east + 100, "the flight to go on")
    airfield.fly_until(lambda: airfield.report(0, "level") == DiagnosticStatus.OK, "a clear report")


def test_poses_that_are_stale_not_finite_or_in_another_frame(airfield, cruiser):
    for setting, value, fault, words in [
        ("silent", True, "stale_pose", "old"),
        ("error", math.nan, "bad_pose", "not finite"),
        ("error", np.array([0, 0, math.nan]), "bad_pose", "not finite"),
        ("frame", "odom", "wrong_frame", "'odom'"),
    ]:
        setattr(cruiser, setting, value)
        assert_holds(airfield, cruiser, fault, words)
        delattr(cruiser, setting)
        assert_flies_on(airfield, cruiser)
    assert "holding: the pose is in frame" in airfield.graph.processes[0].output


def test_a_duplicate_id(airfield, cruiser):
    publisher = airfield.graph.publisher(Beacon, "/fleet/beacons", subscribers=1)

    def report_with_a_twin():
        Plain.report(cruiser)
        publisher.publish(Beacon(header=convert.header(airfield.time), id=0))

    cruiser.report = report_with_a_twin
    assert_holds(airfield, cruiser, "duplicate_id", "also calls itself 0")
    del cruiser.report
    assert_flies_on(airfield, cruiser)


def test_a_density_service_that_is_silent(airfield):
    vehicle = airfield.add(Plain, (90, 90, 15))
    airfield.start(0)
    assert_holds(airfield, vehicle, "density_silent", "has not answered")
    assert vehicle.position == pytest.approx((90, 90, 15))
    airfield.start("density_node")
    airfield.fly_until_all("settled")
    assert airfield.outage_ratio() < 1.01


def test_a_clock_that_pauses_runs_fast_and_jumps(airfield, cruiser):
    graph = airfield.graph
    # Paused for longer than the pose's time-out: no step is taken, and nothing times out.
    graph.wait_for(lambda: airfield.report(0, "warnings") == "clock_stopped", "the pause to show")
    assert airfield.report(0, "faults") == ""
    assert convert.seconds(cruiser.commands[-1].header.stamp) == airfield.time

    # Fast: the node keeps its two steps to each second of that clock.
    began, sent = airfield.time, len(cruiser.commands)
    while airfield.time < began + 60:
        airfield.tick()
        graph.wait_for(lambda: cruiser.answered, "the step")  # However busy the machine is.
    assert len(cruiser.commands) - sent == 120

    for jump, words in [(-500, "back by"), (3600, "ahead by")]:
        airfield.time += jump
        # The hold ends after 5 s, just as the vehicle has all but braked from 5 m a step.
        assert_holds(airfield, cruiser, "clock_jump", words, creep=1.5)
        assert_flies_on(airfield, cruiser)
