"""Spares relieve a fleet over real DDS."""

import math

import numpy as np
import pytest
from sensor_msgs.msg import BatteryState
from support.ros import qos
from support.rotation import Audit, small_site
from support.stand_ins import Plain

from uav_outage import evaluate, simulate


def mean_outage(result, moments=40):
    """Scored afresh from the tracks, evenly over the span that the result averages."""
    flight = result.flight
    first = np.searchsorted(flight.times, flight.service.since)
    steps = np.linspace(first, len(flight.times) - 1, moments).astype(int)
    places = (flight.tracks[step, flight.on_station[step]] for step in steps)
    return np.mean([evaluate(result.scenario, each, uavs=len(each)).outage for each in places])


def check(result):
    flight, fleet = result.flight, result.scenario.fleet
    audit = Audit(flight, fleet)
    assert flight.backend == "ros"
    assert audit.least_battery >= fleet.reserve
    assert audit.closest >= fleet.min_separation
    assert audit.fewest_on_station == fleet.size
    return math.exp(flight.service.mean_log_outage - result.central_log_outage)


def test_a_spare_takes_over_before_the_holder_goes_home(graph):
    site = small_site(size=1, endurance=290, spares=1)
    result = simulate(site, backend="ros", duration=210, gateway=(100, 0), backhaul_range=200)
    assert check(result) <= 1.2
    assert (result.ids, result.flight.seconds_cut_off) == ([1], 0)
    assert np.isnan(result.flight.tracks[:, 0]).any(), "the first has landed"


@pytest.mark.slow
@pytest.mark.timeout(1800)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mode", ["adaptive", "cooperative"])
def test_six_places_are_kept_for_three_battery_lives(graph, mode, seed):
    site = small_site(sigma=90, size=6, endurance=480, turnaround=20)  # About 0.3 times crowd_6.
    result = simulate(site, backend="ros", mode=mode, seed=seed)
    flight = result.flight
    ratio, audit = check(result), Audit(flight, result.scenario.fleet)
    print(f"{ratio:.3f} times the plan; {flight.service.reliefs} reliefs;", vars(audit))
    assert ratio <= 1.2
    assert flight.duration - flight.service.since >= 3 * 480
    assert flight.service.reliefs >= 3 * 6
    assert mean_outage(result) == pytest.approx(math.exp(flight.service.mean_log_outage), rel=0.05)


def test_a_uav_publishes_its_battery_as_it_drains(graph):
    nodes = "/uav_0/uav_node", "/uav_0/vehicle_node", "density_node"
    reports = graph.listen(BatteryState, "/uav_0/battery", qos.RELIABLE)
    graph.start(*nodes, scenario="crowd_6", n=1, endurance=1000)
    graph.wait_for(lambda: sum(each.percentage < 1 for each in reports) >= 3, "three reports")
    first, last = reports[-3], reports[-1]
    seconds = last.header.stamp.sec - first.header.stamp.sec
    assert first.percentage - last.percentage == pytest.approx(seconds / 1000, abs=1.6e-3)
    assert first.percentage > last.percentage
    assert last.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_DISCHARGING


@pytest.mark.parametrize("allowed", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_real_spare_needs_the_operators_leave_and_a_known_battery(airfield, allowed):
    _, spare = airfield.add(Plain, (-80, 0, 0)), airfield.add(Plain, (-80, 40, 0))
    settings = {"n": 1, "spares": 1, "endurance": 150, "allow_relief": allowed}
    airfield.start(0, 1, "density_node", real_vehicle=True, wait_for_start=False, **settings)
    airfield.fly_until(lambda: "relief_due" in airfield.report(1, "warnings"), "the warning")
    airfield.fly(5)
    assert (airfield.report(1), spare.position[2]) == ("landed", pytest.approx(0, abs=0.1))
