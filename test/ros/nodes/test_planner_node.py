"""The planner node as a process of its own, with an outside client."""

import itertools
import json
import math
from functools import partial

import numpy as np
import pytest
import shapely
from support.paths import DATA

from uav_outage.errors import InputError
from uav_outage.fleet import messages
from uav_outage.ros.transport import convert, names, qos
from uav_outage.ros.transport.interfaces import Beacon, Dispatch, PlanPlacement

BEST_KNOWN = json.loads((DATA / "best_known.json").read_text())
BAD_REQUESTS = [
    ({"altitude": math.nan}, "altitude"),
    ({"altitude": -math.inf}, "altitude"),
    ({"altitude": 1e300}, "altitude"),
    ({"time_limit": math.nan}, "time_limit"),
    ({"time_limit": -1.0}, "time_limit"),
    ({"num_uavs": 2**32 - 1}, "num_uavs must be at most 500"),
    ({"method": "magic"}, "hybrid or pso, not 'magic'"),
]


def test_bad_requests_get_their_reason_and_the_next_gets_the_best_known_plan(graph):
    planner = graph.start("planner_node", scenario="crowd_6", time_limit=80, beacon_timeout=1)

    def ask(**fields):
        return graph.call(PlanPlacement, names.PLAN, PlanPlacement.Request(**fields))

    for fields, reason in BAD_REQUESTS:
        answer = ask(**fields)
        assert not answer.success
        assert reason in answer.message

    answer = ask()
    assert answer.success
    assert answer.poses.header.frame_id == "map"
    assert [pose.position.z for pose in answer.poses.poses] == [100] * 6
    best = 10 ** BEST_KNOWN["crowd_6"]["log10_outage"]
    assert answer.outage == pytest.approx(best, rel=0.02)
    assert answer.log10_outage == pytest.approx(math.log10(answer.outage))
    assert ask().poses.poses == answer.poses.poses

    answer = ask(num_uavs=1, dispatch=True)
    assert not answer.success
    assert "no UAV to dispatch" in answer.message

    # Ctrl-C in the middle of a long search. The refusal after it shows that the search has begun.
    graph.call_async(PlanPlacement, names.PLAN, PlanPlacement.Request(num_uavs=300, method="pso"))
    assert not ask(method="magic").success
    assert planner.stop() == 0
    assert "Traceback" not in planner.output


def test_only_a_plan_that_is_dispatched_keeps_a_clearance(graph, crowd):
    zone = json.loads(shapely.to_geojson(shapely.box(-50, -300, 900, 300)))
    graph.start("planner_node", scenario=crowd(size=1, keep_out=zone), beacon_timeout=600)
    inbox = graph.listen(Dispatch, names.DISPATCH, qos.RELIABLE)
    beacon = convert.beacon_message(messages.Beacon(0, 0.0, (-500, 0)))
    graph.node.create_timer(0.1, partial(graph.publisher(Beacon, names.BEACONS).publish, beacon))

    (pose,) = graph.call(PlanPlacement, names.PLAN, PlanPlacement.Request()).poses.poses
    assert pose.position.x == pytest.approx(-50, abs=0.1)
    assert graph.call(PlanPlacement, names.PLAN, PlanPlacement.Request(dispatch=True)).success
    graph.wait_for(lambda: inbox, "the dispatch")
    assert convert.dispatch_goal(inbox[-1], 0)[0] == pytest.approx(-60, abs=0.1)


def test_it_plans_on_live_terminals_and_dispatches_by_least_travel(graph, client, crowd):
    graph.start("planner_node", scenario=crowd(size=3), beacon_timeout=600)
    assert client.plan(1, altitude=50).positions == pytest.approx(np.array([[0, 0, 50]]), abs=1)
    with pytest.raises(InputError, match="hybrid or pso"):
        client.plan(method="magic")

    terminals = np.array([[-3000, 0], [0, 3000], [3000, 100]])
    client.set_terminals(terminals)
    graph.wait_for(lambda: np.allclose(client.plan().positions[:, :2], terminals, atol=1))

    fleet = {4: (900, 500), 7: (1000, 0), 9: (1100, -4000)}
    inboxes = [graph.listen(Dispatch, names.DISPATCH, qos.RELIABLE) for _ in fleet]
    radio = graph.publisher(Beacon, names.BEACONS)

    # It is asked before it hears the fleet. So soon after its start, it waits to hear them all.
    answer = graph.call_async(PlanPlacement, names.PLAN, PlanPlacement.Request(dispatch=True))
    for uav, position in fleet.items():
        beacon = convert.beacon_message(messages.Beacon(uav, 0.0, position))
        graph.node.create_timer(uav / 10, partial(radio.publish, beacon))
    graph.wait_for(answer.done, "the answer")
    assert "3 of 3" in answer.result().message
    graph.wait_for(lambda: all(inboxes), "the dispatch")
    goals = [convert.dispatch_goal(inboxes[0][-1], uav)[:2] for uav in fleet]
    best = min(
        itertools.permutations(terminals),
        key=lambda order: sum(map(math.dist, fleet.values(), order)),
    )
    assert np.allclose(goals, best, atol=1)
