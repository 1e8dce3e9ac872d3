"""What a ROS user expects of a node: no setting is lost unnoticed, and no reply, and it has tf."""

import re
import sys

import numpy as np
import pytest
import yaml
from std_srvs.srv import Trigger
from support.paths import DOCS
from support.stand_ins import Plain, xyz

from uav_outage.files.resources import resource
from uav_outage.ros.parameter_check import missed_blocks, misspelt
from uav_outage.ros.transport import convert
from uav_outage.ros.transport.interfaces import PlanPlacement

OWN = [
    "tracking_error",
    "mode",
    "seed",
    "rate",
    "frame",
    "allow_takeoff",
    "pose_timeout",
    "id",
    "n",
]


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("tracking_eror", "tracking_error"),
        ("trackingError", "tracking_error"),
        ("allow-take-off", "allow_takeoff"),
        ("mdoe", "mode"),
        ("ID", "id"),
        *((other, None) for other in ("speed", "node", "frame_id", "odom_timeout", "x", "uid")),
    ],
)
def test_only_a_near_miss_is_one(given, meant):
    expected = [f"there is no parameter {given}; did you mean {meant}?"] if meant else []
    assert list(misspelt([given, *OWN], OWN)) == expected


def test_no_documented_parameter_is_a_near_miss_of_another():
    text = (DOCS / "reference" / "parameters.md").read_text().partition("## The nodes")[2]
    cells = [" ".join(line.split("|")[1:3]) for line in text.splitlines() if line.startswith("|")]
    documented = {name for name in re.findall(r"`(\w+)`", " ".join(cells)) if "_node" not in name}
    assert len(documented) > 40
    alike = {name: list(misspelt([name], documented - {name, "speed"})) for name in documented}
    assert {name: text for name, text in alike.items() if text} == {}


@pytest.mark.parametrize(
    ("node", "missed", "others"),
    [
        (
            "/uav_1/uav_node",
            ["uav_node", "/uav_1", "/uav1/uav_node", "/uav_1/uav_nod", "/uav_01/uav_node"],
            [
                "/**",
                "/*",
                "/*/uav_node",
                "/uav_11/uav_node",
                "/uav_1/vehicle_node",
                "/uav_1/mavros",
            ],
        ),
        (
            "/a/uav_1/uav_node",
            ["/uav_1/uav_node", "/*/uav_node", "/a/uav_node", "a/uav_1"],
            ["/**/uav_node", "a/uav_1/uav_node", "/b/uav_1/uav_node", "/a/planner_node"],
        ),
        (
            "/a/uav_1/uav_node",
            ["/uav_1/**", "/uav_1/*"],
            ["/a/uav_1/*", "/**/uav_1/**", "/*", "/a/*", "/uav_2/**", "/b/uav_1/**"],
        ),
    ],
)
def test_a_block_that_misses_the_node_is_told_from_another_nodes(tmp_path, node, missed, others):
    def is_missed(block, name="tracking_error"):
        (path := tmp_path / "p.yaml").write_text(
            yaml.safe_dump({block: {"ros__parameters": {name: 5}}})
        )
        return bool(list(missed_blocks(["--params-file", str(path)], node, OWN)))

    assert list(filter(is_missed, missed + others)) == missed
    assert not is_missed(missed[0], "colour")


@pytest.mark.parametrize(
    ("block", "name", "advice"),
    [
        ("/**", "tracking_eror", "did you mean tracking_error?"),
        ("uav_node", "tracking_error", "name it /uav_0/uav_node or /**"),
    ],
)
def test_a_real_vehicle_refuses_a_setting_that_missed_it(airfield, tmp_path, block, name, advice):
    (path := tmp_path / "p.yaml").write_text(
        yaml.safe_dump({block: {"ros__parameters": {name: 5}}})
    )
    process = airfield.start(0, real_vehicle=True, ros_args=["--params-file", path])
    assert process.wait() == 2
    assert process.output.strip().endswith(advice)


class Brisk(Plain):
    """It is wherever its setpoint is, twenty times a second."""

    period = 0.05

    def move(self, seconds):
        if self.commands:
            self.position = xyz(self.commands[-1].pose.position)


def test_a_real_vehicles_setpoint_glides_and_foreign_parameters_do_not_stop_it(airfield):
    vehicle, files = airfield.add(Brisk, (-400, 0, 15)), []
    for name in ("parameters.yaml", "uav.yaml"):
        files += ["--params-file", resource("config", name)]
    settings = {"real_vehicle": True, "speed": 3, "camera_rate": 30, "max_speed": 3}
    process = airfield.start(0, "density_node", "operator_node", ros_args=files, **settings)
    airfield.fly_until_all("held")
    airfield.order("/fleet/start")
    airfield.fly_until(lambda: vehicle.position[0] > -300, "a cruise")
    places = {
        convert.seconds(each.header.stamp): xyz(each.pose.position) for each in vehicle.commands
    }
    speeds = np.linalg.norm(np.diff([*places.values()], axis=0), axis=1) / np.diff([*places])
    assert 9 < speeds.max() < 10.5
    assert np.median(np.diff([*places])) < 0.11
    assert "max_speed is no parameter" in process.output


def test_each_pose_is_on_tf(graph, crowd):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs has no wheel")
    heard = graph.listen(tf2.TFMessage, "/a/tf")
    nodes = "uav_3/uav_node", "uav_3/vehicle_node"
    graph.start(
        *nodes, scenario=crowd(), start=[30, 40], wait_for_start=True, ros_args=["-r", "__ns:=/a"]
    )
    (transform,) = graph.wait_for(lambda: heard, "a transform")[-1].transforms
    assert (transform.header.frame_id, transform.child_frame_id) == ("map", "uav_3/base_link")
    assert xyz(transform.transform.translation) == pytest.approx([30, 40, 100])
    assert transform.transform.rotation.w == 1


CALLS = """
import sys, rclpy, rclpy.qos
from std_srvs.srv import Trigger
queue = rclpy.qos.QoSProfile(depth=int(sys.argv[2]))
for _ in range(int(sys.argv[1]) // 10):  # Each node is new to discovery, and so is each client.
    rclpy.init()
    node = rclpy.create_node("caller", start_parameter_services=False)
    for _ in range(10):
        client = node.create_client(Trigger, "/fleet/hold", qos_profile=queue)
        while not client.service_is_ready():
            rclpy.spin_once(node, timeout_sec=0.01)
        answer = client.call_async(Trigger.Request())
        rclpy.spin_until_future_complete(node, answer, timeout_sec=60)
        assert answer.done(), "no reply"
        assert answer.result().success
        node.destroy_client(client)
    node.destroy_node(), rclpy.shutdown()
"""


@pytest.mark.parametrize(
    "calls", [20, pytest.param(1000, marks=[pytest.mark.slow, pytest.mark.timeout(1800)])]
)
@pytest.mark.parametrize(("at_once", "queue"), [(1, 10), (2, 256)], ids=["default", "deep"])
def test_every_hold_gets_a_reply_while_the_planner_works(graph, calls, at_once, queue):
    """Fast DDS gives a client the answers of all others too, so callers at once need a queue."""
    graph.start("planner_node", "operator_node", scenario="town_12")
    graph.call(Trigger, "/fleet/hold")
    graph.call_async(
        PlanPlacement, "/planner/plan", PlanPlacement.Request(num_uavs=300, time_limit=300.0)
    )
    command = sys.executable, "-c", CALLS, calls // at_once, queue
    for caller in [graph.run(*command) for _ in range(at_once)]:
        assert caller.wait(1700) == 0, caller.output
