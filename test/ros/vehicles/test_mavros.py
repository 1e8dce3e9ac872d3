"""Profile `mavros`, against a stand-in with MAVROS's topics, frames and QoS."""

import math
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from support.airfield import FAIR
from support.stand_ins import Autopilot, xyz

from uav_outage.ros.nodes.uav_node import UavNode
from uav_outage.ros.transport import convert

SITE = FAIR["origin"]["lat"], FAIR["origin"]["lon"]
HOMES = [(-60, 40, 0), (10, -70, 0), (80, 30, 0)]


def yaw(message):
    turn = message.pose.orientation
    return Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_euler("ZYX")[0]


def test_three_vehicles_that_each_report_zero_are_reconciled_by_gps_or_parameter(airfield):
    airfield.add(Autopilot, HOMES[0], SITE, yaw=2.0)
    airfield.add(Autopilot, HOMES[1], SITE, yaw=-1.0)
    airfield.add(Autopilot, HOMES[2], yaw=0.5)
    poses = [airfield.graph.listen(PoseStamped, f"/uav_{uav}/pose") for uav in range(3)]
    airfield.start(0, 1, "density_node", "operator_node", profile="mavros")
    airfield.start(2, profile="mavros", local_origin=[80, 30])  # Whole numbers will do.

    airfield.fly_until_all("held")
    airfield.fly_until(lambda: all(poses), "poses in the map")
    for vehicle, home, heard in zip(airfield.vehicles, HOMES, poses, strict=True):
        assert xyz(heard[-1].pose.position) == pytest.approx(home, abs=0.05)
        assert xyz(vehicle.commands[-1].pose.position) == pytest.approx([0, 0, 0], abs=0.05)

    airfield.order("/fleet/start")
    airfield.fly_until_all("settled")
    assert airfield.excess() < 1.1
    assert airfield.closest_approach > 5
    for vehicle, heading in zip(airfield.vehicles, [2.0, -1.0, 0.5], strict=True):
        assert vehicle.position[2] == pytest.approx(15, abs=0.5)  # Not the ellipsoid's 470.
        assert [yaw(each) for each in vehicle.commands] == pytest.approx(
            [heading] * len(vehicle.commands)
        )
        places = np.array([xyz(each.pose.position) for each in vehicle.commands])
        times = np.array([convert.seconds(each.header.stamp) for each in vehicle.commands])
        moves = np.linalg.norm(np.diff(places, axis=0), axis=1)
        assert np.median(moves[moves > 0.01]) < 0.6  # A glide, and no jump of a whole step.
        assert np.median(np.diff(np.unique(times))) <= 0.1

    # It has no means to arm a vehicle or to change its mode.
    node = airfield.graph.node
    clients = node.get_client_names_and_types_by_node("uav_node", "/uav_0")
    topics = node.get_publisher_names_and_types_by_node("uav_node", "/uav_0")
    assert [name for name, _ in clients + topics if "mavros" in name] == [
        "/uav_0/mavros/setpoint_position/local"
    ]


def test_three_vehicles_whose_origins_are_not_reconciled_refuse_to_move(airfield):
    for home in HOMES:
        airfield.add(Autopilot, home)
    airfield.start(0, 1, 2, profile="mavros", local_origin=[0, 0], wait_for_start=False)
    airfield.fly_until(
        lambda: all(airfield.report(uav, "faults") == "too_close" for uav in range(3)), "a refusal"
    )
    airfield.fly(6)
    assert "reconcile their origins" in airfield.report(0, "message")
    np.testing.assert_array_equal([each.position for each in airfield.vehicles], HOMES)


def test_without_a_usable_fix_it_stays_with_its_pilot_and_says_why(airfield):
    vehicle = airfield.add(Autopilot, HOMES[0], SITE)
    vehicle.fix_status = -1
    airfield.start(0, profile="mavros")
    airfield.fly_until(lambda: "no recent GPS fix" in airfield.report(0, "message"), "no fix")
    vehicle.fix_status, vehicle.swapped = 0, True
    airfield.fly_until(lambda: "lat and lon swapped" in airfield.report(0, "message"), "the swap")

    def fly_by_hand(place, heading):
        vehicle.offboard, vehicle.position = False, np.array(place, dtype=float)
        vehicle.attitude = Rotation.from_euler("z", heading).as_quat()

        def followed():
            setpoint = vehicle.commands[-1]
            near = math.dist(xyz(setpoint.pose.position), vehicle.local) < 0.1
            return near and abs(yaw(setpoint) - heading) < 1e-6

        airfield.fly_until(lambda: vehicle.commands and followed(), "the setpoint to follow")

    fly_by_hand((-40, 40, 10), 1.0)
    vehicle.swapped = False
    airfield.fly_until_all("held")
    fly_by_hand((-10, 20, 20), -2.0)

    for setting, value, fault in [
        ("frame", "odom", "wrong_frame"),
        ("error", math.nan, "bad_pose"),
    ]:
        setattr(vehicle, setting, value)
        airfield.fly_until(lambda fault=fault: airfield.report(0, "faults") == fault, fault)
        delattr(vehicle, setting)
        airfield.fly_until_all("held")
    assert np.isfinite([xyz(each.pose.position) for each in vehicle.commands]).all()


def test_the_stream_goes_on_while_the_node_is_busy(graph):
    parameters = {"scenario": "town_12", "min_separation": 10, "profile": "mavros"}
    parameters |= {"local_origin": [0, 0], "mavros_namespace": "/px4"}
    overrides = [Parameter(name, value=value) for name, value in parameters.items()]
    node = UavNode(namespace="/uav_0", context=graph.context, parameter_overrides=overrides)
    setpoints = graph.listen(PoseStamped, "/px4/setpoint_position/local")
    poses = graph.publisher(PoseStamped, "/px4/local_position/pose", qos_profile_sensor_data)
    graph.node.create_timer(0.05, lambda: poses.publish(convert.pose_stamped(time.time(), (1, 2))))
    graph.executor.add_node(node)
    graph.wait_for(lambda: setpoints, "the stream")

    graph.executor.remove_node(node)  # None of its callbacks runs any more.
    sent = len(setpoints)
    graph.wait_for(lambda: len(setpoints) > sent + 10, "the stream to go on")
    assert xyz(setpoints[-1].pose.position) == pytest.approx([1, 2, 0])
    node.destroy_node()
