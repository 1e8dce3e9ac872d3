"""The local backend: ranges, repeatability, vehicles, the radio and the record."""

import math
import subprocess
import sys

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from support.fleets import CHANNEL, briefing, crowd, simulation, tick_for

from uav_outage.errors import InputError
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.settings import Tuning
from uav_outage.fleet.simulation import Conditions
from uav_outage.fleet.simulation.radio import Radio
from uav_outage.fleet.simulation.recorder import Recorder, closest_pair
from uav_outage.fleet.simulation.sensor import Sensor
from uav_outage.fleet.simulation.starts import start_positions
from uav_outage.fleet.simulation.vehicles import PointMass
from uav_outage.model.airspace import Airspace
from uav_outage.model.channels.link_model import link_model
from uav_outage.model.densities import PointMasses


@pytest.mark.parametrize("mode", ["adaptive", "paper"])
def test_only_what_is_in_range_moves_a_uav(mode):
    def track(others=(), terminals=(), **ranges):
        density = PointMasses([[-20, 0], [20, 0], [-900, -900], [900, 900], *terminals])
        run = simulation([[0, -30], *others], density, Tuning(mode), **ranges)
        for uav_id in list(run.agents)[1:]:
            run.agents[uav_id].hold()
        tick_for(run, 20)
        return run.recorder.flight("local").tracks[:, 0]

    alone = track(comm_range=100, sensing_range=100)
    assert track([[130, 0]], [[0, 140]], comm_range=100, sensing_range=100) == pytest.approx(alone)
    assert track([[130, 0]], comm_range=200, sensing_range=100) != pytest.approx(alone, abs=0.5)
    assert track((), [[0, 140]], comm_range=100, sensing_range=200) != pytest.approx(alone, abs=0.5)


@pytest.mark.parametrize(
    ("beacon", "heard"),
    [
        (Beacon(1, 50, (99, 0)), 1),
        (Beacon(1, 50, (101, 0)), 0),
        (Beacon(1, 44, (10, 0)), 0),
        (Beacon(1, 50, (math.nan, 0)), 0),
        (Beacon(0, 50, (0, 0)), 0),
    ],
)
def test_an_agent_itself_drops_beacons_that_are_far_old_garbled_or_its_own(beacon, heard):
    agent = Agent(0, briefing(comm_range=100))
    agent.observe_pose(50, (0, 0))
    agent.hear(beacon)
    assert agent.step(50).neighbours == heard


@given(st.floats(0.01, 300), st.sampled_from([0, 5, 1e9, math.inf]))
def test_a_patch_is_cut_to_the_sensing_range(sensing_range, asked):
    patch = Sensor(crowd([0, 0]), link_model(CHANNEL, 50), sensing_range).patch((0, 0), asked)
    assert patch.radius == min(asked or math.inf, sensing_range)
    assert np.hypot(*patch.nodes.points.T).max() <= patch.radius
    inside = -math.expm1(-(patch.radius**2) / (2 * 40**2))
    assert patch.nodes.weights.sum() == pytest.approx(inside, rel=5e-3)


def test_a_run_repeats_exactly():
    def tracks():
        conditions = Conditions(loss=0.3, delay=0.5)
        return (
            simulation([[50, 0], [0, 60]], None, None, conditions, min_separation=10).run().tracks
        )

    assert np.array_equal(tracks(), tracks())


@pytest.mark.parametrize("count", [5, 150])
def test_the_radio_keeps_to_its_range_loss_and_delay(count):
    rng = np.random.default_rng(0)
    positions, radio = rng.uniform(0, 100, (count, 2)), Radio(0.3, 0.5, rng)
    in_range = set(np.flatnonzero(np.hypot(*(positions - positions[0]).T) <= 70)) - {0}
    radio.send(0.0, [Beacon(0, 0.0, tuple(positions[0]))] * 1000, positions, 70)
    assert list(radio.arrivals(0.4)) == []
    reached = [each for _, receivers in radio.arrivals(0.5) for each in receivers]
    assert set(reached) == in_range
    assert len(reached) / len(in_range) == pytest.approx(700, rel=0.05)


def test_a_point_mass_keeps_its_limits_and_stops_on_the_setpoint():
    one, many = PointMass([0, 0], 10, 4), PointMass([[0, 0]] * 2, 10, 4)
    track = [one.position] * 2
    for _ in range(200):
        one.advance([60, 80], 0.1)
        many.advance([[60, 80]] * 2, 0.1)
        track.append(one.position)
        assert many.position[1] == pytest.approx(one.position)
    assert np.linalg.norm(np.diff(track, axis=0), axis=1).max() == pytest.approx(1.0)
    assert np.linalg.norm(np.diff(track, 2, axis=0), axis=1).max() == pytest.approx(0.04)
    assert np.max(track, axis=0) == pytest.approx([60, 80]) == one.position


def test_starts_are_apart_and_in_free_airspace():
    zone = shapely.box(-60, -60, 60, 60)
    starts = start_positions(briefing(size=120, min_separation=15, airspace=Airspace((zone,))))
    assert closest_pair(starts) == pytest.approx(pdist(starts).min())
    assert pdist(starts).min() >= 15
    assert not shapely.intersects_xy(zone, *starts.T).any()
    cramped = Airspace(geofence=shapely.box(0, 0, 20, 20))
    with pytest.raises(InputError, match="no room to start 30 UAVs"):
        start_positions(briefing(size=30, min_separation=15, airspace=cramped))


def test_convergence_needs_calm_for_longer_than_a_loss_takes_to_notice():
    recorder, both = Recorder(briefing(), crowd([0, 0])), [[0, 0], [3, 4]]
    for time in range(6):
        recorder.record(time, both, settled=True)
    assert not recorder.converged
    recorder.record(8, both, settled=True)
    assert recorder.converged
    recorder.record(9, [[0, 0], [math.nan] * 2], settled=True)
    assert not recorder.converged
    flight = recorder.flight("local")
    assert flight.closest_approach == 5
    # One UAV over a Gaussian: 1 - exp(-lambda h^2) / (1 + 2 lambda sigma^2).
    assert math.exp(flight.log_outages[-1]) == pytest.approx(1 - math.exp(-0.25) / 1.32, rel=1e-3)


def test_a_uav_that_starts_in_a_zone_leaves_it_by_the_nearest_edge():
    run = simulation([[100, 8]], airspace=Airspace((shapely.box(60, -90, 160, 20),)))
    tick_for(run, 5)
    assert run.positions[0, 1] > 18
    assert run.run().positions[0] == pytest.approx([0, 0], abs=3)


def test_uavs_that_start_too_close_part_and_come_no_closer():
    flight = simulation([[100, 0], [104, 0], [100, 5]], min_separation=10).run()
    assert flight.converged
    assert flight.closest_approach == pytest.approx(4, abs=1e-3)
    assert pdist(flight.positions).min() >= 10


def test_a_fleet_flies_without_numba():
    script = """
import sys
from uav_outage.fleet.settings import Fleet
from uav_outage.fleet.simulation import fly
from uav_outage.model.channels import Rician, threshold_from
from uav_outage.model.densities import Uniform

fly(Fleet(2, 100, min_separation=10), Rician(threshold_from(75)), Uniform([[0, 900]]), max_time=15)
print({"numba", "shapely", "scipy.stats", "scipy.optimize"} & set(sys.modules))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "set()\n"
