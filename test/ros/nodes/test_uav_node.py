"""One UAV node with profile `pose`, as a process of its own."""

import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import DescribeParameters, ListParameters
from rclpy.qos import qos_profile_sensor_data
from support.stand_ins import Plain, xyz

from uav_outage.ros.transport import convert
from uav_outage.ros.transport.interfaces import Beacon, Dispatch

NODE = "/uav_0/uav_node"
CORNER = (90, 90, 15)


def dispatch(airfield, goals):
    publisher = airfield.graph.publisher(Dispatch, "/fleet/dispatch", subscribers=len(goals))
    points = [convert.point(*goal) for goal in goals]
    publisher.publish(Dispatch(ids=range(len(goals)), goals=points))


def test_a_uav_finds_the_crowd_from_best_effort_poses_and_patches(airfield):
    """Patches are asked for inside the step's callback, so a blocking call would hang here."""
    vehicle = airfield.add(Plain, CORNER)
    beacons = airfield.graph.listen(Beacon, "/fleet/beacons")
    airfield.start(0, "density_node")  # One process, so one executor for both.
    airfield.fly_until_all("settled")
    assert airfield.outage_ratio() < 1.01
    assert airfield.report(0, "level") == DiagnosticStatus.OK
    assert (beacons[-1].id, beacons[-1].header.frame_id) == (0, "map")
    assert xyz(beacons[-1].pose.position) == pytest.approx(vehicle.position, abs=0.5)


def test_a_pose_with_no_stamp_or_frame_is_taken_as_new_and_in_the_map(graph):
    graph.start(NODE, scenario="town_12")
    setpoints = graph.listen(PoseStamped, "/uav_0/setpoint")
    poses = graph.publisher(PoseStamped, "/uav_0/pose", qos_profile_sensor_data)
    pose = PoseStamped()
    pose.pose.position = convert.point(700, 800)
    graph.node.create_timer(0.1, lambda: poses.publish(pose))
    graph.wait_for(lambda: setpoints, "a setpoint")
    assert xyz(setpoints[0].pose.position) == pytest.approx([700, 800, 120])


def test_ranges_and_the_step_change_in_flight_and_nonsense_is_refused(airfield):
    graph = airfield.graph
    for position in [(-60, 0, 15), (60, 0, 15)]:
        airfield.add(Plain, position)
    airfield.start(0, 1, wait_for_start=True)
    airfield.fly_until(lambda: airfield.report(0, "neighbours") == "1", "the neighbour")

    assert graph.set_parameter(NODE, "comm_range", 100).successful  # A whole number will do.
    airfield.fly_until(lambda: airfield.report(0, "neighbours") == "0", "it to be out of range")
    assert airfield.report(1, "neighbours") == "1"

    assert graph.set_parameter(NODE, "step", 2.5).successful
    for name, value in [("step", -1), ("comm_range", "far"), ("sensing_range", 0), ("rate", 5)]:
        result = graph.set_parameter(NODE, name, value)
        assert not result.successful
        assert name in result.reason

    names = graph.call(ListParameters, f"{NODE}/list_parameters").result.names
    request = DescribeParameters.Request(names=names)
    descriptors = graph.call(DescribeParameters, f"{NODE}/describe_parameters", request).descriptors
    assert {each.name for each in descriptors if not each.description} <= {"use_sim_time"}


def test_a_dispatch_is_flown_at_its_altitude_until_the_next_start(airfield):
    vehicle = airfield.add(Plain, (0, 0, 15))
    airfield.start(0, "density_node", "operator_node")
    airfield.fly_until_all("settled")
    own_place = vehicle.position

    dispatch(airfield, [(float("nan"), 0, 15)])
    airfield.fly_until(lambda: airfield.report(0, "warnings") == "dispatch_ignored", "a refusal")
    dispatch(airfield, [(0, 0, 1e300)])
    airfield.fly_until(lambda: "altitude" in airfield.report(0, "message"), "another")
    dispatch(airfield, [(80, -70, 40)])
    airfield.fly_until(lambda: np.allclose(vehicle.position, (80, -70, 40)), "the goal")
    airfield.fly_until_all("settled")
    assert (airfield.report(0, "phase"), airfield.report(0, "warnings")) == ("dispatched", "")

    airfield.order("/fleet/start")
    airfield.fly_until(lambda: np.allclose(vehicle.position, own_place, atol=3), "its own place")


def test_a_real_vehicle_obeys_a_dispatch_only_where_it_is_allowed(airfield):
    strict, willing = airfield.add(Plain, (-50, 0, 15)), airfield.add(Plain, (50, 0, 15))
    airfield.start(0, "density_node", "operator_node", real_vehicle=True)
    airfield.start(1, real_vehicle=True, allow_dispatch=True)
    airfield.fly_until_all("held")
    dispatch(airfield, [(-90, 90, 15), (90, 90, 15)])
    airfield.fly_until(lambda: "allow_dispatch" in airfield.report(0, "message"), "a refusal")
    np.testing.assert_array_equal(airfield.positions, [(-50, 0), (50, 0)])

    airfield.order("/fleet/start")
    airfield.fly_until_all("settled")
    assert willing.position == pytest.approx((90, 90, 15), abs=0.5)
    assert abs(strict.position[1]) < 40


def test_one_parameter_file_serves_every_namespace_and_takes_whole_numbers(airfield):
    for position in [(0, 0, 15), (400, 0, 15), (1000, 0, 15)]:
        airfield.add(Plain, position)
    airfield.start(0, 1, 2, wait_for_start=True, comm_range=500, altitude=30)  # All under /**.

    def heard():
        return [airfield.report(uav, "neighbours") for uav in range(3)]

    airfield.fly_until_all("held")
    airfield.fly_until(lambda: heard() == ["1", "1", "0"], "a range of 500 m")
    assert [each.commands[-1].pose.position.z for each in airfield.vehicles] == [30, 30, 30]


@pytest.mark.parametrize(
    ("number", "profile"), [(signal.SIGINT, "pose"), (signal.SIGTERM, "mavros")]
)
def test_a_signal_leaves_no_traceback_and_no_process(airfield, number, profile):
    process = airfield.start(0, "operator_node", profile=profile)
    airfield.graph.wait_for(lambda: airfield.reports, "the node")
    assert process.stop(number) == 0
    assert "Traceback" not in process.output
    assert not process.signal_group(0)
