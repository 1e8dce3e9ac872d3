"""A fleet whose computers run late is slower, and does not swing."""

import numpy as np
import pytest

from benchmarks.late_fleet import LateFleet, Lateness, rebound
from uav_outage import Scenario
from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.modes.descent.attendance import Attendance
from uav_outage.fleet.modes.descent.latency import Latency


@pytest.mark.parametrize(
    ("late", "seed"),
    [
        (Lateness(beacons=4), 0),
        (Lateness(beacons=4), 1),
        (Lateness(beacons=2), 1),
        (Lateness(steps=3), 0),
        (Lateness(poses=1, patches=6, beacons=3.5), 2),
    ],
    ids=str,
)
def test_a_late_fleet_comes_to_rest_by_a_short_way(late, seed):
    flight = LateFleet(Scenario.load("crowd_6"), late, seed).fly(600)
    assert flight.converged
    assert rebound(flight) < 1.5
    assert flight.distances.mean() < 1200
    assert flight.log_outages[-1] < -7.5  # On time, these seeds end from -7.6 to -8.4.


def test_mode_paper_descends_though_every_step_is_late():
    road = Scenario.load("line_4")
    on_time, late = (LateFleet(road, Lateness(steps=s), 0, "paper").fly(2000) for s in (0, 4))
    assert late.converged
    assert late.log_outages[-1] == pytest.approx(on_time.log_outages[-1], abs=0.1)


def test_a_beacon_is_late_by_its_age_on_arrival_so_a_lost_one_is_not():
    latency, punctual, tardy = Latency(), Beacon(1, 10, (0, 0)), Beacon(2, 9, (0, 0))
    assert latency.update(10.5, [punctual]) == 0.5
    assert latency.update(12, [punctual]) == 0.5
    assert latency.update(12.5, [punctual, tardy]) == 3.5
    assert latency.update(13, [punctual, tardy]) == 3.5
    assert latency.update(14.5, [punctual]) == 0.5


@pytest.mark.parametrize(
    ("gaps", "away"),
    [([0.5, 3, 0.5], [False, True, False]), ([2, 3, 4], [False] * 3), ([60, 6], [True, True])],
)
def test_a_hold_is_told_from_steps_that_are_all_late(gaps, away):
    attendance = Attendance()
    assert attendance.was_away(0, beacon_timeout=5)
    assert [attendance.was_away(now, beacon_timeout=5) for now in np.cumsum(gaps)] == away
