"""The same guidance in real nodes, with its gossip in beacons over DDS."""

import support.ros  # noqa: F401  It skips where there is no ROS, and fails in CI.
from support.hamlets import excess, hamlets

from uav_outage.fleet.settings import Tuning
from uav_outage.ros.bringup import backend


def test_a_fleet_of_nodes_finds_the_best_stations():
    scenario = hamlets()
    flight = backend.fly(scenario, Tuning(mode="cooperative"), max_time=1500)
    assert flight.converged
    assert excess(flight, scenario) < 1.1
