"""The action PlanSite, the dispatch of its plan, and zones that are given in flight."""

import math
import signal
import sys

import numpy as np
import pytest
import shapely
import yaml
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from support.airfield import FAIR
from support.landscapes import Landscape, mountains

import uav_outage
from uav_outage.errors import InputError
from uav_outage.files.scenario import Scenario
from uav_outage.planning.planner import solve
from uav_outage.ros.planner.site import plan_site
from uav_outage.ros.transport import qos
from uav_outage.ros.transport.interfaces import Dispatch, PlanSite

BOX = [(-150, -400), (600, -400), (600, 400), (-150, 400)]
LONG = {"num_uavs": 300, "method": "pso", "time_limit": 4.0, "dispatch": True}
FLEET = [f"/uav_{uav}/{kind}_node" for uav in range(2) for kind in ("uav", "vehicle")]
BAD_GOALS = [
    ({"availability": 2}, "availability"),
    ({"availability": math.nan}, "availability"),
    ({"capacity": -1}, "capacity"),
    ({"altitude": 50, "altitude_range": (60, 90)}, "not both"),
    ({"altitude_range": (90, 60)}, "altitude"),
    ({"gateways": [(0, 0)]}, "both gateways and a backhaul_range"),
    ({"clearance": math.nan}, "clearance"),
    ({"keep_out": [[(0, 0), (1, 1), (2, 2)]]}, "zone 0 has no area"),
    ({"geojson": "{"}, "not valid JSON"),
    ({"geojson": {"path": "zones.geojson"}}, "with a `type`"),
    ({"scenario": "fleet: ["}, "line 1"),
    ({"scenario": yaml.safe_dump(FAIR), "dispatch": True}, "cannot be dispatched"),
    ({"scenario": yaml.safe_dump(FAIR | {"fleet": {"size": 501, "altitude": 9}})}, "at most 500"),
]


def test_a_goal_takes_all_that_the_planner_can(graph, client, crowd, tmp_path):
    (folder := tmp_path / "data").mkdir()
    graph.start("planner_node", scenario=(path := crowd()), data_folders=[str(folder)])
    for options, reason in BAD_GOALS:
        with pytest.raises(InputError, match=reason):
            client.plan_site(**options)

    options, news = {"altitude_range": (60, 90), "availability": 0.9, "capacity": 400}, []
    plan = client.plan_site(3, **options, progress=news.append)
    assert plan.outage == pytest.approx(uav_outage.plan(path, uavs=3, **options).outage, rel=0.01)
    assert plan.heights.tolist() == [uav["z"] for uav in plan.record["uavs"]]
    assert plan.record["availability"] == 0.9
    assert plan.present_outage is None
    assert any("1,000 terminals" in note for note in plan.notes)
    assert news[-1].fraction > 0

    for zone in {"keep_out": [BOX]}, {"geojson": shapely.to_geojson(shapely.Polygon(BOX))}:
        plan = client.plan_site(1, **zone, clearance=25)
        assert plan.positions[0] == pytest.approx([-175, 0, 100], abs=1)
        assert shapely.Polygon(*plan.keep_out).equals(shapely.Polygon(BOX))

    hills = FAIR | {"fleet": {"size": 1, "altitude": 40}}
    land = Landscape(mountains(1))
    inside = hills | {"ground": land.save(folder / "dem.tif", FAIR["origin"])}
    plan = client.plan_site(scenario=yaml.safe_dump(inside))
    assert plan.positions[0, 2] == pytest.approx(40 + plan.record["uavs"][0]["ground_elevation"])
    outside = hills | {"ground": land.save(tmp_path / "dem.tif", FAIR["origin"])}
    with pytest.raises(InputError, match="outside the folders"):
        client.plan_site(scenario=yaml.safe_dump(outside))


@pytest.mark.parametrize(("heard", "is_noted"), [(0, False), (1, True), (2, False)])
def test_a_note_tells_of_a_present_outage_with_uavs_missing(crowd, heard, is_noted):
    present = np.array([[-90.0, 0, 100], [90, 0, 100]])[:heard]
    _, result = plan_site(PlanSite.Goal(num_uavs=1), Scenario.load(crowd()), 0, present, solve)
    assert result.present_uavs == heard
    assert [note for note in result.notes if "present" in note] == is_noted * [
        "The present outage is that of only 1 of the 2 UAVs."
    ]


def test_a_fleet_flies_the_plan_that_was_seen_and_leaves_a_zone(graph, client, crowd):
    path = crowd(min_separation=10)
    graph.start(*FLEET, "density_node", "clock_node", scenario=path, use_sim_time=True, speed=40)
    graph.start("planner_node", "operator_node", scenario=path, use_sim_time=True)

    def places():
        return np.array(list(client.positions(0.2).values()))

    graph.wait_for(lambda: len(places()) == 2, "both UAVs")
    client.hold()
    graph.wait_for(lambda: np.allclose(places(), places(), atol=0.01), "the hold")
    present = pytest.approx(uav_outage.evaluate(path, places()[:, :2]).outage, rel=0.01)
    graph.wait_for(lambda: client.plan_site().present_outage == present, "it to hear both")
    plan = client.plan_site(keep_out=[BOX])
    assert plan.present_outage == present
    assert client.dispatch(plan) == (
        "dispatched 2 of 2 UAVs to 2 places; UAV 0, 1: held, and will not move before a resume"
    )
    client.resume()

    def on_plan():
        return np.linalg.norm(places()[:, None] - plan.positions, axis=2).min(axis=0).max() < 1

    graph.wait_for(on_plan, "the plan's places")

    zone = shapely.MultiPoint(plan.positions[:, :2]).envelope.buffer(60, join_style="mitre")
    assert client.keep_out([zone]) == "2 of 2 UAVs keep out of 2 zones"
    both = zone | shapely.Polygon(BOX)
    graph.wait_for(lambda: not shapely.intersects_xy(both, places()[:, :2]).any(), "their exit")
    with pytest.raises(InputError, match=r"in a keep-out zone.*plan again"):
        client.dispatch(plan)
    assert client.keep_out(replace=True) == "2 of 2 UAVs keep out of 0 zones"
    graph.wait_for(on_plan, "their return")


def test_a_reply_tells_of_a_refusal_and_a_lost_caller_dispatches_nothing(graph, client, crowd):
    path = crowd(min_separation=10)
    graph.start(*FLEET, scenario=path, allow_dispatch=False)
    planner = graph.start("planner_node", scenario=path, beacon_timeout=600)
    with pytest.raises(InputError) as refusal:
        client.plan(dispatch=True)
    assert str(refusal.value) == (
        "dispatched 0 of 2 UAVs to 2 places; UAV 0, 1: refused, as allow_dispatch is false"
    )
    inbox = graph.listen(Dispatch, "/fleet/dispatch", qos.RELIABLE)

    action, news = ActionClient(graph.node, PlanSite, "/planner/plan_site"), []
    graph.wait_for(action.server_is_ready, "the action")
    sent = action.send_goal_async(PlanSite.Goal(**LONG), news.append)
    graph.wait_for(lambda: sent.done() and news, "feedback")
    sent.result().cancel_goal_async()
    result = sent.result().get_result_async()
    graph.wait_for(result.done, "the result")
    assert result.result().status == GoalStatus.STATUS_CANCELED
    action.destroy()

    # Each caller asks for a long search. The refusal after it shows that the request has arrived.
    caller = graph.run(sys.executable, "-c", CALLER)
    graph.wait_for(lambda: "asked" in caller.output, "the requests")
    caller.stop(signal.SIGINT)

    with pytest.raises(InputError, match="dispatched 0 of 2"):  # It waits its turn behind them.
        client.plan(1, dispatch=True)
    graph.wait_for(lambda: inbox, "the last dispatch")
    assert [len(each.ids) for each in inbox] == [1]
    assert planner.stop() == 0
    assert "Traceback" not in planner.output


CALLER = f"""
import rclpy, rclpy.action
from uav_outage.ros.transport.interfaces import PlanPlacement, PlanSite
rclpy.init()
node = rclpy.create_node("caller")
service = node.create_client(PlanPlacement, "/planner/plan")
action = rclpy.action.ActionClient(node, PlanSite, "/planner/plan_site")
service.wait_for_service(), action.wait_for_server()
service.call_async(PlanPlacement.Request(**{LONG}))
rclpy.spin_until_future_complete(node, service.call_async(PlanPlacement.Request(method="?")))
rclpy.spin_until_future_complete(node, action.send_goal_async(PlanSite.Goal(**{LONG})))
print("asked", flush=True)
try:
    rclpy.spin(node)
finally:
    action.destroy(), node.destroy_node()
"""
