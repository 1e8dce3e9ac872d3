"""Settings that a UAV node refuses."""

import pytest
from rclpy.parameter import Parameter

from uav_outage.errors import InputError
from uav_outage.ros.nodes.operator_node import OperatorNode
from uav_outage.ros.nodes.uav_node import UavNode

SAFE = {"scenario": "town_12", "min_separation": 10, "local_origin": [0, 0]}


def create(graph, kind=UavNode, namespace="/uav_0", **parameters):
    overrides = [Parameter(name, value=value) for name, value in parameters.items()]
    return kind(namespace=namespace, context=graph.context, parameter_overrides=overrides)


@pytest.mark.parametrize(
    "real", [{"profile": "mavros"}, {"profile": "gazebo"}, {"real_vehicle": True}], ids=str
)
def test_a_real_vehicle_refuses_what_cannot_be_safe(graph, real):
    for unsafe, words in [
        ({"min_separation": 0}, "min_separation is 0"),
        ({"comm_range": 40}, "too short to hear a neighbour and brake"),
        ({"tracking_error": 0}, "tracking_error is 0"),
        ({"altitude": 0}, "on the ground"),
    ]:
        with pytest.raises(InputError, match=words):
            create(graph, **SAFE | real | unsafe)

    node = create(graph, **SAFE | real)
    (result,) = node.set_parameters([Parameter("comm_range", value=40)])
    assert not result.successful
    assert "raise it to" in result.reason
    assert node.agent.briefing.fleet.comm_range == float("inf")
    node.destroy_node()


def test_a_simulated_vehicle_may_fly_the_papers_problem(graph):
    node = create(graph, scenario="town_12", comm_range=40, step=7)
    node.set_parameters([Parameter("step", value=3), Parameter("sensing_range", value=50)])
    briefing = node.agent.briefing
    assert (briefing.fleet.min_separation, briefing.fleet.comm_range) == (0, 40)
    assert (briefing.tuning.step, briefing.fleet.sensing_range) == (3, 50)
    node.destroy_node()


def test_bad_parameters_are_named(graph):
    mavros = SAFE | {"profile": "mavros"}
    for parameters, words in [
        (SAFE | {"profile": "px4"}, "profile: expected one of pose, mavros, gazebo"),
        (SAFE | {"namespace": "/drone"}, "parameter id"),
        (SAFE | {"seed": -1}, "parameter seed"),
        (mavros | {"real_vehicle": False}, "only profile pose"),
        (mavros | {"local_origin": [1]}, r"local_origin: expected \[east, north\]"),
        (mavros | {"mavros_namespace": "a b"}, "no ROS namespace"),
        ({"scenario": "town_12", "min_separation": 10, "profile": "mavros"}, "its own origin"),
        ({"kind": OperatorNode, "uavs": -1}, "parameter uavs"),
    ]:
        with pytest.raises(InputError, match=words):
            create(graph, **parameters)


def test_a_refusal_is_one_line_and_status_2(graph):
    process = graph.start("/uav_0/uav_node", scenario="town_12", profile="gazebo")
    assert process.wait() == 2
    (line,) = process.output.splitlines()
    assert line.startswith("error: unsafe for a real vehicle: min_separation is 0")
