import ctypes.util
import subprocess
import sys
import xml.etree.ElementTree as ET

import numpy as np
from support.requirements import require

from uav_outage.ros.gazebo.bridge import bridge_topics
from uav_outage.ros.gazebo.world import world

STARTS = np.array([[0.0, 0.0], [30.5, -40.0], [3999.125, 2500.0]])
WORLD = world(STARTS, max_acceleration=3.0)
# The function behind `gz sdf --check`. It writes from C++, so it gets a process of its own.
CHECK = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()))"


def sdformat_check(text, folder):
    names = (ctypes.util.find_library(f"sdformat{version}") for version in (15, 14, 13, 12))
    library = next(filter(None, names), None)
    require(library, "the sdformat library (Debian: libsdformat12-12)")
    path = folder / "world.sdf"
    path.write_text(text)
    command = [sys.executable, "-c", CHECK, library, str(path)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def vehicles():
    return [m for m in ET.fromstring(WORLD).iter("model") if m.get("name") != "ground"]


def plugins(model, system):
    return model.findall(f"plugin[@name='gz::sim::systems::{system}']")


def test_sdformat_accepts_the_world_without_a_warning(tmp_path):
    result = sdformat_check(WORLD, tmp_path)
    assert (result.returncode, result.stdout.strip(), result.stderr) == (0, "Valid.", "")


def test_sdformat_would_notice_a_broken_world(tmp_path):
    broken = WORLD.replace("<child>rotor_0</child>", "<child>nothing</child>")
    assert sdformat_check(broken, tmp_path).returncode != 0


def test_the_world_refers_to_nothing_outside_itself():
    assert not {element.tag for element in ET.fromstring(WORLD).iter()} & {"uri", "include", "mesh"}


def test_vehicles_stand_at_their_starts():
    poses = [model.findtext("pose").split() for model in vehicles()]
    assert [model.get("name") for model in vehicles()] == ["uav_0", "uav_1", "uav_2"]
    np.testing.assert_array_equal(np.array(poses, dtype=float)[:, :2], STARTS)


def test_each_motor_is_what_the_controller_takes_it_for():
    model = vehicles()[0]
    motors = plugins(model, "MulticopterMotorModel")
    (control,) = plugins(model, "MulticopterVelocityControl")
    assert len(motors) == 4
    for number, (motor, rotor) in enumerate(zip(motors, control.iter("rotor"), strict=True)):
        joint = model.find(f"joint[@name='{rotor.findtext('jointName')}']")
        assert motor.findtext("actuator_number") == str(number)
        assert motor.findtext("jointName") == joint.get("name")
        assert motor.findtext("linkName") == joint.findtext("child")
        assert motor.findtext("motorConstant") == rotor.findtext("forceConstant")
        turning = {"ccw": "1", "cw": "-1"}[motor.findtext("turningDirection")]
        assert turning == rotor.findtext("direction")


def test_the_bridge_carries_the_topics_that_the_plugins_use():
    expected = {"/clock": ("gz.msgs.Clock", "GZ_TO_ROS")}
    for model in vehicles():
        (control,) = plugins(model, "MulticopterVelocityControl")
        (odometry,) = plugins(model, "OdometryPublisher")
        assert odometry.findtext("dimensions") == "3"
        command = f"/{control.findtext('robotNamespace')}/{control.findtext('commandSubTopic')}"
        expected[command] = ("gz.msgs.Twist", "ROS_TO_GZ")
        switch = f"/{control.findtext('robotNamespace')}/{control.findtext('enableSubTopic')}"
        expected[switch] = ("gz.msgs.Boolean", "ROS_TO_GZ")
        expected[odometry.findtext("odom_topic")] = ("gz.msgs.Odometry", "GZ_TO_ROS")
    bridged = {e["gz_topic_name"]: (e["gz_type_name"], e["direction"]) for e in bridge_topics(3)}
    assert bridged == expected
