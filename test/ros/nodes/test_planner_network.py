"""The planner's service honours the backhaul and the capacity of its scenario."""

import json

import numpy as np
import pytest

from uav_outage import Scenario, evaluate
from uav_outage.planning.planner import solve
from uav_outage.ros.planner.site import plan_site
from uav_outage.ros.transport import names
from uav_outage.ros.transport.interfaces import PlanPlacement, PlanSite

SITE = {
    "fleet": {"size": 4, "altitude": 100, "capacity": 300},
    "density": {"kind": "gaussian", "mean": [2900, 0], "sigma": 100, "terminals": 800},
    "backhaul": {"gateways": [{"x": 0, "y": 0}], "range": 1000},
}


def test_its_plan_has_relays_and_fills_the_others(graph, tmp_path):
    (path := tmp_path / "site.json").write_text(json.dumps(SITE))
    graph.start("planner_node", scenario=str(path), time_limit=80)
    answer = graph.call(PlanPlacement, names.PLAN, PlanPlacement.Request())
    assert answer.success, answer.message
    places = np.array([(pose.position.x, pose.position.y) for pose in answer.poses.poses])
    result = evaluate(SITE, places)
    assert result.assessment.tree.connected.all()
    assert result.served_share == pytest.approx(0.75, abs=1e-3)


def test_its_action_gives_the_timetable_and_says_what_is_nearest():
    scenario = Scenario.from_dict(SITE).with_fleet(size=1, endurance=1800)
    uavs, answer = plan_site(
        PlanSite.Goal(), scenario, 0, np.empty((0, 3)), lambda problem: solve(problem, effort=0)
    )
    assert any("1 UAV reaches the gateway's side only" in note for note in answer.notes)
    assert json.loads(answer.json)["timetable"] == evaluate(scenario, uavs).to_dict()["timetable"]
