"""A fleet with an endurance or a backhaul does not stay in a local minimum."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.requirements import require_numba
from support.rotation import small_site

from uav_outage import evaluate, plan
from uav_outage.fleet.simulation import Conditions, Simulation
from uav_outage.model.backhaul import Backhaul, Gateway
from uav_outage.model.densities import PointMasses

SITE = small_site(sigma=90, size=6, endurance=5000, spares=0)
ANGLES = np.linspace(0, math.tau, 6, endpoint=False)
RING = 180 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def from_the_ring(conditions=None, **changes):
    """Six in a ring are a local minimum. The optimum has five, and one in the middle."""
    fleet = replace(SITE.fleet, launch=(0, 600), **changes)
    return Simulation(fleet, SITE.channel, SITE.density, start=RING, conditions=conditions)


def settle(flying):
    """The phases that it went through."""
    phases, since = set(), flying.now
    while not flying.recorder.converged or flying.now < since + 5:
        assert flying.now < since + 400
        flying.tick()
        phases |= {decision.phase for decision in flying.decisions.values()}
    return phases


def ratio(flying, **changes):
    uavs = flying.uavs[np.isfinite(flying.uavs[:, 0])]
    options = {"uavs": len(uavs), **changes}
    return evaluate(SITE, uavs, **options).outage / plan(SITE, **options).outage


def test_without_an_endurance_the_ring_stays():
    flying = from_the_ring(endurance=None)
    assert "reviewing" not in settle(flying)
    assert ratio(flying) > 1.5


@pytest.mark.parametrize("loss", [0, 0.4])
def test_it_regroups_before_it_counts_as_settled(loss):
    flying = from_the_ring(Conditions(loss=loss))
    assert "regrouping" in settle(flying)
    assert ratio(flying) < 1.01
    assert flying.recorder.closest_approach >= SITE.fleet.min_separation


def test_a_search_that_finds_nothing_better_is_not_repeated():
    flying = from_the_ring()
    settle(flying)
    for _ in range(400):
        flying.tick()
        assert flying.recorder.converged


def test_heights_are_proposed_too():
    require_numba()
    flying = from_the_ring(altitude_range=(25, 35))
    assert "regrouping" in settle(flying)
    assert ratio(flying, altitude_range=(25, 35)) < 1.05


@pytest.mark.parametrize("short", [{"comm_range": 300}, {"sensing_range": 300}])
def test_a_uav_that_knows_only_a_part_proposes_nothing(short):
    assert not settle(from_the_ring(**short)) & {"reviewing", "regrouping"}


def test_nobody_is_moved_while_the_operator_has_placed_one():
    flying = from_the_ring()
    flying.agents[3].dispatch(RING[3])
    assert not settle(flying) & {"reviewing", "regrouping"}


def test_the_next_id_leads_once_the_first_is_lost():
    flying = from_the_ring(Conditions(lost={0: 1}))
    assert "reviewing" in settle(flying)
    assert ratio(flying) < 1.01


def tethered(conditions=None):
    """Once it has settled. The plan has a relay on the way to the gateway."""
    site = small_site(sigma=90, size=4, endurance=None)
    site = site.with_fleet(backhaul=Backhaul((Gateway(-450, 0),), 250))
    flying = Simulation(site.fleet, site.channel, site.density, seed=1, conditions=conditions)
    assert "regrouping" in settle(flying)
    return site, flying


def test_a_fleet_with_a_backhaul_ends_at_the_connected_plan_and_stays_there():
    site, flying = tethered()
    places = flying.positions
    assert evaluate(site, places).outage < 1.15 * plan(site).outage
    for _ in range(200):
        flying.tick()
    assert np.array_equal(flying.positions, places)
    assert flying.recorder.flight("local").seconds_cut_off == 0


def test_it_leaves_the_plan_to_follow_a_crowd_that_has_moved():
    site, flying = tethered()
    crowd = site.density.quadrature(20)
    flying.sensor.density = moved = PointMasses(crowd.points + np.array([-100, 150]), crowd.weights)
    site = replace(site, density=moved)
    for _ in range(20):
        flying.tick()
    settle(flying)
    assert evaluate(site, flying.positions).outage < 1.15 * plan(site).outage


def test_it_leaves_the_plan_when_a_neighbour_is_lost():
    _, flying = tethered()
    del flying.agents[int(flying.positions[:, 0].argmax())]
    for _ in range(20):
        flying.tick()
    assert any(each.beacon.headcount == 0 for each in flying.decisions.values()), "they descend"
