"""Every node's parameters are described, and the shipped file gives their true defaults."""

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from uav_outage.files.resources import resource
from uav_outage.ros.host import EXECUTABLES

ROS_OWN = {"use_sim_time", "start_type_description_service"}


def test_parameters_are_described_and_match_the_shipped_file(graph):
    nodes = [f"/uav_0/{name}" for name in EXECUTABLES]
    graph.start(*nodes, scenario="crowd_6", environment={"UAV_OUTAGE_PLAIN": "1"})
    shipped = yaml.safe_load(resource("config", "parameters.yaml").read_text())
    shipped, matched = shipped["/**"]["ros__parameters"], set()
    for node in nodes:
        names = sorted(
            {*graph.call(ListParameters, f"{node}/list_parameters").result.names} - ROS_OWN
        )
        request = DescribeParameters.Request(names=names)
        described = graph.call(DescribeParameters, f"{node}/describe_parameters", request)
        assert [each.name for each in described.descriptors if each.description] == names
        names = sorted(shipped.keys() & names)
        values = graph.call(
            GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names)
        )
        assert list(map(parameter_value_to_python, values.values)) == [shipped[n] for n in names]
        matched.update(names)
    assert matched == shipped.keys()


@pytest.mark.parametrize(
    ("node", "parameters", "reason"),
    [
        ("density_node", {}, "parameter scenario: name a scenario"),
        ("planner_node", {"scenario": "town_13"}, "neither a file nor a shipped scenario"),
        ("monitor_node", {"scenario": "town_12", "n": 2.5}, "parameter n: expected a whole number"),
        ("vehicle_node", {"scenario": "town_12", "start": [1]}, "parameter start: expected [x, y]"),
        ("flying_node", {}, "no such node"),
        ("density_node", {"scenario": "town_12", "altitude": 1e300}, "altitude must be at most"),
    ],
)
def test_a_bad_setting_is_one_line_and_status_2(graph, node, parameters, reason):
    process = graph.start(node, **parameters)
    assert process.wait() == 2
    (line,) = process.output.splitlines()
    assert reason in line


def test_arguments_that_ros_refuses_leave_no_traceback(graph):
    process = graph.start("density_node", ros_args=["--params-file", "lost.yaml"])
    assert process.wait() == 2
    assert "lost.yaml" in process.output.splitlines()[-1]
    assert "Traceback" not in process.output
