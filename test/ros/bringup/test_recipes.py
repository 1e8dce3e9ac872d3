"""What each launch file starts, and flights of those very processes. None of it needs `launch`."""

import ast
import sys

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock
from support.gazebo_model import fly_models_of
from support.paths import DOCS, ROOT
from support.stand_ins import Autopilot

from uav_outage.errors import InputError
from uav_outage.ros.bringup.arguments import Arguments
from uav_outage.ros.bringup.layout import Process
from uav_outage.ros.bringup.recipes import PLANNER, SIM, UAV, Program
from uav_outage.ros.client import FleetClient
from uav_outage.ros.gazebo.recipe import GAZEBO
from uav_outage.ros.transport.network import loopback_environment

RECIPES = {"sim": SIM, "planner": PLANNER, "uav": UAV, "gazebo": GAZEBO}
GROUND = ["density_node", "monitor_node", "operator_node", "planner_node"]
TWO = ["uav_0/uav_node", "uav_1/uav_node"]


def steps(name, outer="/", packages=(), **typed):
    recipe = RECIPES[name]
    assert typed.keys() <= recipe.arguments.keys()
    values = {key: default for key, (default, _) in recipe.arguments.items()} | typed
    values = {key: str(value) for key, value in values.items()}
    return list(recipe.steps(Arguments(values, outer, packages=packages)))


def processes(name, **typed):
    return [step for step in steps(name, **typed) if isinstance(step, Process)]


def start(graph, name, **typed):
    """Run a launch file's nodes with the command lines that it gives them, but on loopback."""
    host = sys.executable, "-m", "uav_outage.ros.host"
    return [
        graph.run(
            *host,
            *each.host_arguments(),
            environment={**each.environment, **loopback_environment()},
        )
        for each in processes(name, **typed)
    ]


def test_each_launch_file_is_nothing_but_its_recipe_and_is_in_the_reference():
    files = {path.name.removesuffix(".launch.py"): path for path in ROOT.glob("launch/*.py")}
    assert files.keys() == RECIPES.keys()
    reference = (DOCS / "reference" / "parameters.md").read_text().partition("## The nodes")[0]
    for name, path in files.items():
        _, *imports, function = ast.parse(path.read_text()).body
        assert [each.names[0].name for each in imports][1:] == ["describe", name.upper()]
        assert getattr(sys.modules[imports[-1].module], name.upper()) is RECIPES[name]
        assert ast.unparse(function.body) == f"return describe({name.upper()})"
        assert [each for each in RECIPES[name].arguments if f"`{each}`" not in reference] == []


@pytest.mark.parametrize(
    ("typed", "outer", "namespace"),
    [("", "/", ""), ("a", "/", "/a"), ("", "/a", "/a"), ("a", "/a", "/a"), ("b", "/a", "/a/b")],
)
@pytest.mark.parametrize(
    ("name", "options", "nodes"),
    [
        ("sim", {}, [*GROUND, *TWO, "clock_node", "uav_0/vehicle_node", "uav_1/vehicle_node"]),
        ("planner", {}, ["planner_node"]),
        ("planner", {"ground_station": True}, GROUND),
        ("uav", {"id": 1}, TWO[1:]),
        ("gazebo", {"simulator": False}, [*GROUND, *TWO, "watchdog_node"]),
    ],
)
def test_names_and_parameters(tmp_path, name, options, nodes, typed, outer, namespace):
    given = {"scenario": "crowd_6", "n": 2, "comm_range": 700, "namespace": typed, **options}
    started = processes(
        name, outer=outer, **given, **{"output": tmp_path} if name == "gazebo" else {}
    )
    found = ["/" + node.lstrip("/") for process in started for node in process.nodes]
    assert sorted(found) == sorted(f"{namespace}/{node}" for node in nodes)
    for process in started:
        assert process.parameters.items() >= {"scenario": "crowd_6", "comm_range": 700}.items()
        assert process.respawn == (name in ("uav", "gazebo"))
        own_clock = bool(namespace) and name in ("sim", "gazebo")
        assert process.remappings == (("/clock", f"{namespace}/clock"),) * own_clock
    if name == "gazebo":
        routes = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
        assert all(each["ros_topic_name"] == namespace + each["gz_topic_name"] for each in routes)


@pytest.mark.parametrize(("size", "addressed"), [(2, 2), (30, 30), (120, 100)])
def test_a_console_can_order_one_uav_of_a_large_simulation(size, addressed):
    started = processes("sim", n=size, console=True)
    (operator,) = (each for each in started if "operator_node" in each.nodes)
    assert {**operator.defaults, **operator.parameters}["uavs"] == addressed


def test_a_missing_rviz_is_a_remark():
    assert "RViz is not installed" in steps("planner", rviz=True)[-1]
    rviz = steps("sim", rviz=True, namespace="a", packages=["rviz2"])[-1]
    assert isinstance(rviz, Program)
    assert {"__ns:=/a", "/tf:=/a/tf", "/clock:=/a/clock", "use_sim_time:=true"} < {*rviz.command}


@pytest.mark.parametrize(
    ("name", "typed", "reason"),
    [
        ("sim", {"namespace": "team 1"}, "namespace:= must be like /a"),
        ("sim", {"speed": "fast"}, "speed:= must be a number"),
        ("planner", {"params_file": "lost.yaml"}, "params_file:= names no file"),
        ("uav", {"id": 1.5}, "id:= must be a whole number"),
        ("gazebo", {"simulator": False, "lockstep": True}, "needs simulator:=true"),
    ],
)
def test_a_bad_argument_is_refused(name, typed, reason):
    with pytest.raises(InputError, match=reason):
        steps(name, **typed)


def test_two_simulated_fleets_share_a_network(graph, crowd, tmp_path):
    blocks = {"/b/uav_1/uav_node": {"ros__parameters": {"mode": "paper", "step": 7.0}}}
    (file := tmp_path / "parameters.yaml").write_text(yaml.safe_dump(blocks))
    common = {"scenario": crowd(), "uavs_per_process": 2, "params_file": file, "mode": "adaptive"}
    started = start(graph, "sim", namespace="a", **common) + start(
        graph, "sim", outer="/b", **common
    )
    reports = {name: graph.listen(DiagnosticArray, f"/{name}/diagnostics") for name in "ab"}
    clocks = graph.listen(Clock, "/a/clock")

    def states(name):
        latest = {status.name: status for message in reports[name] for status in message.status}
        values = [{v.key: v.value for v in each.values} for each in latest.values()]
        return [each["state"] for each in values if "state" in each]

    with FleetClient(90, graph.domain, "/a") as a, FleetClient(90, graph.domain, "b") as b:
        graph.wait_for(lambda: len(states("a")) == len(states("b")) == 2, "both fleets")
        a.hold()
        graph.wait_for(lambda: states("a") == ["held"] * 2, "the hold")
        a.set_parameters(speed=0)
        b.wait_until_converged(90)
        assert b.outage() == pytest.approx(b.plan().outage, rel=0.05)
        graph.wait_for(lambda: states("b") == ["settled"] * 2, "the other fleet")
        assert states("a") == ["held"] * 2
        graph.wait_for(lambda: clocks[-5:] == clocks[-1:] * 5, "its own clock to stand still")

    request = GetParameters.Request(names=["mode", "step"])
    mode, step = graph.call(GetParameters, "/b/uav_1/uav_node/get_parameters", request).values
    assert (mode.string_value, step.double_value) == ("adaptive", 7)  # The argument wins.
    published = graph.node.get_topic_names_and_types() + graph.node.get_service_names_and_types()
    roots = {name.split("/")[1] for name, _ in published}
    assert roots <= {"a", "b", "probe", "rosout", "parameter_events"}
    assert [process.stop() for process in started] == [0] * len(started)


def test_a_real_uav_flies_with_its_ground_station(airfield):
    airfield.add(Autopilot, (80, 30, 0))
    (file := airfield.graph.folder / "sim.yaml").write_text(
        "/**: {ros__parameters: {use_sim_time: true}}"
    )
    common = {"scenario": airfield.path, "n": 1, "comm_range": 500, "params_file": file}
    start(airfield.graph, "planner", ground_station=True, **common)
    start(airfield.graph, "uav", id=0, local_origin="[80, 30]", **common)
    airfield.fly_until_all("held")
    airfield.order("/fleet/start")
    airfield.fly_until_all("settled")
    assert airfield.excess() < 1.05


def test_the_nodes_for_gazebo_fly_the_models_of_its_world(airfield, tmp_path):
    start(airfield.graph, "gazebo", scenario=airfield.path, n=1, simulator=False, output=tmp_path)
    fly_models_of(tmp_path / "world.sdf", airfield)
    assert airfield.excess() < 1.1
