"""The launch files under `ros2 launch`, which only a sourced ROS 2 installation has."""

import shutil
import signal
from contextlib import suppress

import numpy as np
import psutil
import pytest
import yaml
from geometry_msgs.msg import PoseStamped
from support.airfield import FAIR
from support.gazebo_model import fly_models_of
from support.landscapes import Landscape, mountains
from support.stand_ins import Autopilot

from uav_outage.ros.client import FleetClient

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command")


def launch(airfield, name, **arguments):
    words = [f"{key}:={value}" for key, value in {"scenario": airfield.path, **arguments}.items()]
    return airfield.graph.run("ros2", "launch", "uav_outage", name, *words)


def assert_ctrl_c_is_clean(process):
    process.signal_group(signal.SIGINT)
    assert process.wait() == 0
    assert "Traceback" not in process.output
    assert not process.signal_group(0)


def test_uav_launch_flies_an_autopilot(airfield):
    airfield.add(Autopilot, (80, 30, 0))
    airfield.start("density_node", "operator_node")
    process = launch(
        airfield, "uav.launch.py", id=0, local_origin="[80, 30]", comm_range=500, use_sim_time=True
    )
    airfield.fly_until_all("held")
    airfield.order("/fleet/start")
    airfield.fly_until_all("settled")
    assert airfield.excess() < 1.05
    assert_ctrl_c_is_clean(process)


def test_uav_launch_ends_when_the_node_refuses_its_settings(airfield):
    process = launch(airfield, "uav.launch.py", id=0, profile="pose", min_separation=0)
    assert process.wait() == 1
    assert "unsafe for a real vehicle" in process.output
    assert "Traceback" not in process.output


def test_gazebo_launch_flies_the_models_of_its_world(airfield, tmp_path):
    process = launch(airfield, "gazebo.launch.py", n=2, simulator=False, output=tmp_path)
    airfield.graph.wait_for((tmp_path / "bridge.yaml").exists, "the files")
    fly_models_of(tmp_path / "world.sdf", airfield)
    assert airfield.excess() < 1.1
    assert_ctrl_c_is_clean(process)


def test_sim_launch_flies_a_scenario_with_ground(graph, tmp_path):
    land, path = Landscape(mountains(1)), tmp_path / "hills.yaml"
    ground = land.save(tmp_path / "dem.tif", FAIR["origin"])
    path.write_text(yaml.safe_dump(FAIR | {"ground": ground}))
    poses = graph.listen(PoseStamped, "/uav_0/pose")
    arguments = f"scenario:={path}", "n:=2", "altitude:=40", "uavs_per_process:=2"
    process = graph.run("ros2", "launch", "uav_outage", "sim.launch.py", *arguments)

    def track():
        return np.array([[[(at := each.pose.position).x, at.y, at.z]] for each in poses])

    graph.wait_for(lambda: poses and np.ptp(track()[:, 0, :2], axis=0).max() > 20, "a flight")
    least, greatest = land.extremes(track())
    assert 20 <= least <= greatest <= 40.01
    assert_ctrl_c_is_clean(process)


PUSHED = """
from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace

def generate_launch_description():
    path = get_package_share_path("uav_outage") / "launch" / "sim.launch.py"
    sim = IncludeLaunchDescription(str(path))
    return LaunchDescription([GroupAction([PushRosNamespace("b"), sim])])
"""


def test_two_fleets_obey_only_their_own_operator_and_leave_no_orphans(graph, crowd, tmp_path):
    (parent := tmp_path / "parent.launch.py").write_text(PUSHED)
    common = f"scenario:={crowd()}", "uavs_per_process:=2", "rviz:=true"
    first = graph.run("ros2", "launch", "uav_outage", "sim.launch.py", "namespace:=a", *common)
    second = graph.run("ros2", "launch", parent, *common)
    with FleetClient(90, graph.domain, "/a") as a, FleetClient(90, graph.domain, "/b") as b:
        graph.wait_for(lambda: len(a.positions(0.5)) == len(b.positions(0.5)) == 2, "both fleets")
        a.land()
        a.wait_until_landed(90)
        b.wait_until_converged(90)
        assert a.outage() == 1
        assert b.outage() == pytest.approx(b.plan().outage, rel=0.05)
    assert_ctrl_c_is_clean(first)
    assert "SIGTERM" not in first.output

    children = psutil.Process(second.popen.pid).children(recursive=True)
    second.stop(signal.SIGTERM)

    def is_gone(child):
        with suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    assert len(children) >= 3
    graph.wait_for(lambda: all(map(is_gone, children)), "the nodes to follow their launch")
