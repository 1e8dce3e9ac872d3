"""A simulated fleet on a real ROS graph, flown through the console in real Chromium."""

import socket
import subprocess
import sys

import numpy as np
import pytest
import shapely
import yaml
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import PoseStamped
from support.browser import browser
from support.console import Console, ask, link_of
from support.ros import qos

from uav_outage.ros.bringup.arguments import Arguments
from uav_outage.ros.bringup.recipes import SIM
from uav_outage.ros.console.recording import Recording
from uav_outage.ros.transport.interfaces import Orders

__all__ = ["browser"]

BOTH = 0, 1


def launch(graph, **typed):
    """Start what sim.launch.py would, and return the console's process."""
    values = {name: default for name, (default, _) in SIM.arguments.items()}
    given = Arguments(values | {name: str(value) for name, value in typed.items()})
    host = sys.executable, "-m", "uav_outage.ros.host"
    started = {
        step.name: graph.run(*host, *step.host_arguments(), environment=step.environment)
        for step in SIM.steps(given)
    }
    return started["console"]


def true_place(graph, uav):
    poses = graph.listen(PoseStamped, f"/a/uav_{uav}/pose", qos.LATEST)
    position = graph.wait_for(lambda: poses, "a pose")[-1].pose.position
    return np.array([position.x, position.y, position.z])


@pytest.mark.timeout(900)
def test_a_fleet_is_flown_from_take_off_to_landing_and_replayed(graph, browser, crowd, tmp_path):
    density = {"kind": "uniform", "bounds": [[0, 300], [0, 200]]}
    scenario = crowd(density, altitude=20, min_separation=10)
    settings = tmp_path / "settings.yaml"
    flights = tmp_path / "flights"
    # Once this console has stopped, another test's could take the usual port and answer the page.
    with socket.create_server(("127.0.0.1", 0)) as free:
        own = {"record": str(flights), "port": free.getsockname()[1]}
    settings.write_text(yaml.safe_dump({"/**": {"ros__parameters": own}}))
    fleet = {"scenario": scenario, "on_ground": True, "speed": 10, "uavs_per_process": 2}
    server = launch(graph, console=True, namespace="/a", params_file=settings, **fleet)
    link = link_of(graph, server)
    orders = graph.listen(Orders, "/a/fleet/orders", qos.LATCHED)
    console = Console(browser, link)
    console.wait_until(BOTH, "On the ground, ready")
    console.wait_for("#draw:enabled")
    pads = [true_place(graph, uav) for uav in BOTH]
    assert [pad[2] for pad in pads] == [0, 0]

    # Nothing gets through from a stranger, or before the operator has confirmed it.
    take_off = {"command": "takeoff", "seen": ask(link, "/api/state")[1]["now"]}
    assert ask(link, "/api/commands", take_off, token=False)[0] == 401
    assert ask(link, "/api/commands", take_off, Origin="http://example.org")[0] == 403
    console.press("Take off", "#orders")
    console.press("Cancel", "#question")
    assert console.answer_to(lambda: console.press("Hold all")).startswith("Hold: all")
    graph.wait_for(lambda: orders, "the hold")
    assert [order.command for order in orders[-1].orders] == [orders[-1].orders[0].HOLD]

    assert "failed" not in (answer := console.confirm("Take off"))
    assert "uav_0" in answer
    console.wait_until(BOTH, "Hovering, ready to start")
    assert true_place(graph, 0)[2] == pytest.approx(20, abs=0.5)
    console.confirm("Start")
    console.wait_until(BOTH, "On station")

    # A zone over both of them.
    places = np.array([console.place(uav)[:2] for uav in BOTH])
    zone = shapely.MultiPoint(places).envelope.buffer(20).envelope
    console.press("Draw zone")
    for corner in zone.exterior.coords[:-1]:
        console.tap(corner)
    console.press("Finish")
    assert "Inside it now: UAV 0, 1." in console.wait_for("#question")
    assert "failed" not in console.answer_to(lambda: console.press("Confirm"))
    zone = shapely.Polygon(*graph.wait_for(lambda: ask(link, "/api/layers/zones")[1], "the zone"))
    assert shapely.contains_xy(zone, *places.T).all()
    graph.wait_for(
        lambda: (
            not shapely.contains_xy(zone, *np.transpose([console.place(u)[:2] for u in BOTH])).any()
        ),
        "the UAVs to leave the zone",
    )
    assert not any(zone.buffer(-1).contains(shapely.Point(true_place(graph, u))) for u in BOTH)

    assert "The plan is ready" in console.answer_to(lambda: console.press("Plan"))
    assert 0 < float(console.wait_for("#plan-outage", r"\d")) < 1
    assert 0 < float(console.wait_for("#present-outage", r"\d")) < 1
    assert "failed" not in console.confirm("Dispatch", "#proposal")
    console.wait_until(BOTH, "At its planned place")
    planned = np.array(ask(link, "/api/layers/planned")[1])
    for uav in BOTH:
        assert np.linalg.norm(planned - true_place(graph, uav), axis=1).min() < 3
    assert not shapely.contains_xy(zone.buffer(-1), *planned[:, :2].T).any()

    # One lands where it is, and the other goes home.
    assert "failed" not in console.confirm("Lift zones", "aside")
    console.page.click("[data-uav='1'] .summary")
    assert console.confirm("Land", "[data-uav='1']").startswith("Land: UAV 1")
    console.wait_until([1], "On the ground")
    assert true_place(graph, 0)[2] == pytest.approx(20, abs=0.5)
    console.confirm("Return")
    console.wait_until(BOTH, "On the ground")
    assert true_place(graph, 0) == pytest.approx(pads[0], abs=1)
    console.wait_for("#recording", "Recorded")

    assert server.stop() == 0
    assert "No connection" in console.wait_for("#banner")
    assert console.errors == []
    origin, _, token = link.partition("#")
    assert [url for url in console.requests if token in url or not url.startswith(origin)] == []
    logs = "".join(path.read_text() for path in (tmp_path / "ros_log").rglob("*.log"))
    assert token not in logs

    (file,) = flights.iterdir()
    recording = Recording.load(file)
    assert np.nanmax(recording.uavs[..., 2]) == pytest.approx(20, abs=0.5)
    assert [len(zones) for _, zones in recording.facts["zones"]] == [0, 1, 0]
    assert "Dispatch the plan" in [entry["title"] for entry in recording.facts["log"]]
    report = tmp_path / "report.html"
    command = "console", scenario, "--replay", file, "--out", report
    subprocess.run([sys.executable, "-m", "uav_outage.cli", *command], check=True)
    console.page.goto(report.as_uri())
    console.press("Play")
    console.wait_for("#moment", r"^\d+ s: outage")
    assert "2 UAVs" in console.wait_for(".verdict")
    assert console.errors == []


def test_a_planner_that_restarts_is_told_the_zones_on_the_map_again(graph, crowd):
    scenario = crowd()
    settings = {"scenario": scenario, "beacon_timeout": 0.1}
    planner = graph.start("planner_node", **settings)
    link = link_of(graph, graph.start("console_node", scenario=scenario, record=""))
    zones = [shapely.box(x, -300, x + 600, 300) for x in (-300, 1000, 2000)]

    def state():
        return ask(link, "/api/state")[1]

    def give(word, **details):
        graph.wait_for(lambda: state()["planner"], "the planner")
        ask(link, "/api/commands", {"command": word, "seen": state()["now"], **details})

    def add(zone):
        before = ask(link, "/api/layers/zones")[1]
        give("zone", corners=zone.exterior.coords[:-1])
        graph.wait_for(lambda: ask(link, "/api/layers/zones")[1] != before, "the zone")
        return list(map(shapely.Polygon, ask(link, "/api/layers/zones")[1]))

    add(zones[0])
    assert planner.stop() == 0
    graph.wait_for(lambda: not state()["planner"], "the planner to leave")
    graph.start("planner_node", **settings)
    give("plan")
    graph.wait_for(lambda: state()["plan"], "the plan", 240)
    assert not zones[0].intersects(shapely.MultiPoint(ask(link, "/api/layers/planned")[1]))
    assert add(zones[1]) == zones[:2]
    assert add(zones[2]) == zones


def test_the_command_cancels_a_real_search_and_says_when_nobody_takes_an_order(graph, crowd):
    scenario = crowd(size=300)
    graph.start("/b/planner_node", scenario=scenario, time_limit=300)
    command = "console", scenario, "--uavs", 2, "--namespace", "/b", "--record", ""
    server = graph.run(sys.executable, "-m", "uav_outage.cli", *command)
    link = link_of(graph, server)
    goals = graph.listen(GoalStatusArray, "/b/planner/plan_site/_action/status", qos.LATCHED)

    def state():
        return ask(link, "/api/state")[1]

    graph.wait_for(lambda: state()["planner"], "the planner")
    assert not state()["operator"]
    for word in ("hold", "plan"):
        ask(link, "/api/commands", {"command": word})
    graph.wait_for(lambda: state()["search"]["stage"] != "waiting", "progress")
    ask(link, "/api/commands", {"command": "discard"})
    cancelled = GoalStatus.STATUS_CANCELED
    graph.wait_for(
        lambda: goals and goals[-1].status_list[0].status == cancelled, "the cancel", 240
    )
    answers = ["not sent, because no node serves /b/fleet/hold", "Cancelled."]
    graph.wait_for(lambda: [it["answer"] for it in ask(link, "/api/layers/log")[1]] == answers)
    assert server.stop() == 0
    assert server.output == f"The console is at {link}\n"
