"""What the console makes of the fleet's news."""

import math

import numpy as np
import pytest

from uav_outage.files.scenario import Scenario
from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.settings import Fleet
from uav_outage.model.backhaul import Backhaul
from uav_outage.model.ground import FLAT
from uav_outage.ros.console import layers
from uav_outage.ros.console.roster import Roster, tally


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ({"state": "settled", "phase": "resting", "message": "settled"}, ("On station", "ok", "")),
        ({"state": "held", "phase": "piloted"}, ("Flown by its pilot", "warning", "")),
        (
            {"state": "held", "phase": "standing_by", "warnings": "not_started", "message": "w"},
            ("Hovering, ready to start", "ok", ""),
        ),
        (
            {"state": "held", "not_ready": "fix", "message": "no fix; waiting for /a/fleet/start"},
            ("On the ground, not ready", "warning", "no fix"),
        ),
        (
            {"state": "fault", "faults": "cut_off", "message": "two fell silent"},
            ("Stopped by a fault", "fault", "two fell silent"),
        ),
    ],
)
def test_a_status_is_put_in_plain_words_until_it_is_old(status, words):
    roster = Roster(1, FLAT)
    roster.report("uav_0", status, 100.0)
    fresh, old = (roster.describe(now)["uavs"][0] for now in (101.0, 110.0))
    assert (fresh["doing"], fresh["level"], fresh["remark"]) == words
    assert (old["doing"], old["level"]) == (f"No report for 10 s. Last: {words[0]}", "stale")


def test_a_pose_goes_before_a_beacon_and_a_blind_uav_grows_stale():
    roster = Roster(1, FLAT)
    roster.see(0, (5.0, 0.0, 100.0), 0.0)
    roster.hear(Beacon(0, 0.0, (1.0, 0.0), height=100.0), 0.1)
    assert roster.aloft(0.1) == {0: (5, 0, 100)}
    roster.hear(Beacon(0, 1.0, (9.0, 0.0), height=100.0), 1.0)
    assert roster.aloft(1.0) == {0: (9, 0, 100)}
    roster.report("uav_0", {"state": "fault", "faults": "stale_pose"}, 2.0)
    roster.hear(Beacon(0, 5.0, (9.0, 0.0), height=100.0), 5.0)
    assert roster.aloft(5.0) == {}
    assert roster.describe(5.0)["uavs"][0]["age"] == 4


@pytest.mark.parametrize(
    ("states", "addressed", "is_borne_out"),
    [
        (("starting", "landed"), (0, 1), True),
        (("landed", "starting"), (0, 1), False),
        (("starting", "landed"), (1,), False),
    ],
)
def test_only_a_spare_may_stay_down_when_the_fleet_takes_off(states, addressed, is_borne_out):
    roster = Roster(1, FLAT, spares=1)
    for uav, state in enumerate(states):
        roster.report(f"uav_{uav}", {"state": state}, 1.0)
    assert tally([roster.uavs[uav] for uav in addressed], "takeoff", 0.0)[1] == is_borne_out


def test_nonsense_from_the_graph_is_left_out():
    roster = Roster(1, FLAT)
    roster.see(0, (math.nan, 0.0, 0.0), 0.0)
    roster.hear(Beacon(0, 0.0, (math.inf, 0.0)), 0.0)
    roster.gauge(0, math.nan, 0.0)
    roster.report("camera", {"state": "fault"}, 0.0)
    roster.report("fleet", {"log10_outage": "nan"}, 0.0)
    assert roster.describe(0.0) == Roster(1, FLAT).describe(0.0) | {
        "uavs": [Roster(1, FLAT).describe(0.0)["uavs"][0] | {"isBatteryStale": False}]
    }
    for uav in range(2000):
        roster.report(f"uav_{uav}", {"state": "held"}, 0.0)
    assert len(roster.uavs) == 1000


def test_links_are_the_shortest_in_range_or_the_backhaul():
    uavs = {3: (0, 0, 50), 5: (90, 0, 50), 6: (40, 0, 50), 9: (500, 0, 50)}
    in_range = layers.links_between(Fleet(4, 50, comm_range=100), uavs)
    assert sorted(map(sorted, in_range)) == [[3, 6], [5, 6]]
    fleet = Fleet(4, 50, backhaul=Backhaul([(140, 0)], 60))
    assert layers.links_between(fleet, uavs) == [(3, 6), (5, -1), (6, 5)]


def test_the_coverage_is_the_closed_form_of_a_rayleigh_link(crowd, monkeypatch):
    monkeypatch.setattr(layers, "packed_raster", lambda raster: raster)
    drawn = layers.Layers(Scenario.load(crowd()))
    raster = drawn.coverage(np.array([[300.0, -100, 50]]))
    x, y = (
        low + (high - low) * (np.arange(count) + 0.5) / count
        for (low, high), count in zip(drawn.site()["box"], raster.shape[::-1], strict=True)
    )
    squared = (x - 300) ** 2 + (y[:, None] + 100) ** 2 + 50**2
    assert raster == pytest.approx(np.log10(1 - np.exp(-1e-5 * squared)), abs=0.01)
