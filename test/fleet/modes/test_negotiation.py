"""Modes adaptive and cooperative under a rough law: on synthetic mountains, and among blocks."""

import itertools
import math
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from support.landscapes import Landscape, mountains
from support.requirements import require_numba

from uav_outage.errors import InputError
from uav_outage.fleet.guidance import View, make_guidance
from uav_outage.fleet.messages import Beacon, Patch
from uav_outage.fleet.modes.negotiation.group_search import GroupSearch
from uav_outage.fleet.modes.negotiation.memory import GoalMemory, TerminalMemory
from uav_outage.fleet.modes.proposal import GREETING, Proposal, decode, encode
from uav_outage.fleet.settings import Briefing, Fleet, Tuning
from uav_outage.fleet.simulation import Conditions, Simulation
from uav_outage.fleet.simulation.sensor import Sensor
from uav_outage.model.airspace import Airspace
from uav_outage.model.channels import threshold_from
from uav_outage.model.channels.terrain import Terrain
from uav_outage.model.densities import PointMasses, Uniform

GROUND = Landscape(mountains(1)).ground
LAW = Terrain(threshold_from(65, 1), 868, ground=GROUND)
FLEET = Fleet(3, 60, min_separation=10, ground=GROUND)
PEOPLE = PointMasses(np.random.default_rng(0).uniform(-600, 600, (60, 2)))
POINTS = PEOPLE.nodes.points
BRIEFING = Briefing.of(FLEET, LAW, PEOPLE, Tuning(background_planning=False))


@cache
def best_on_a_grid(size):
    """The least outage of all ways to put UAVs on a grid of 60 m."""
    axis = np.arange(-660, 661, 60.0)
    miss = np.exp(BRIEFING.links.log_miss(np.array(list(itertools.product(axis, axis))), POINTS))
    firsts = miss if size == 3 else np.ones((1, len(POINTS)))
    return min((first * miss @ miss.T).min() for first in firsts) / len(POINTS)


def ended(fleet=FLEET, mode="adaptive", law=LAW, people=PEOPLE, **options):
    """The (n, 3) UAVs of a fleet that has converged, and their outage."""
    require_numba()
    simulation = Simulation(fleet, law, people, Tuning(mode=mode), **options)
    while not simulation.recorder.converged:
        assert simulation.now < 1500
        simulation.tick()
    uavs = simulation.uavs[list(simulation.agents)]
    log_miss = simulation.briefing.links.log_miss(uavs, people.nodes.points)
    return uavs, np.exp(log_miss.sum(axis=0)).mean()


@pytest.mark.parametrize(
    ("mode", "ranges", "seed"),
    [
        ("adaptive", (math.inf, math.inf), 0),
        ("cooperative", (500, 300), 0),
    ],
)
def test_a_fleet_ends_near_an_exhaustive_search(mode, ranges, seed):
    fleet = replace(FLEET, comm_range=ranges[0], sensing_range=ranges[1])
    assert ended(fleet, mode, seed=seed)[1] < 1.2 * best_on_a_grid(3)


def test_short_ranges_and_a_bad_radio_still_let_a_fleet_settle():
    fleet = replace(FLEET, comm_range=800, sensing_range=500)
    assert ended(fleet, conditions=Conditions(loss=0.3, delay=1))[1] < 2 * best_on_a_grid(3)


def test_the_others_make_up_for_a_lost_uav():
    uavs, outage = ended(conditions=Conditions(lost={0: 100}))
    assert len(uavs) == 2
    assert outage < 1.1 * best_on_a_grid(2)


@pytest.mark.parametrize("mode", ["adaptive", "cooperative"])
def test_a_fleet_climbs_for_a_view_and_keeps_off_towers_and_zones(mode):
    city = Landscape(blocks=[(-60, -60, 60, 60, 150), (120, -200, 160, 200, 25)])
    zone = shapely.box(-250, 90, -100, 250)
    fleet = Fleet(
        2,
        40,
        min_separation=20,
        airspace=Airspace(keep_out=(zone,)),
        altitude_range=(40, 100),
        ground=city.ground,
        availability=0.99,
    )
    points = np.random.default_rng(0).uniform(-280, 280, (50, 2))
    people = PointMasses(points[city.roofs(points) == 0])
    uavs, _ = ended(fleet, mode, replace(LAW, ground=city.ground), people)
    assert uavs[:, 2].max() > 60
    assert (uavs[:, 2] >= city.roofs(uavs[:, :2]) + fleet.least_height).all()
    assert not shapely.contains_xy(zone, *uavs[:, :2].T).any()


def view(now, position=(0.0, 0.0), neighbours=(), briefing=BRIEFING):
    patch = Sensor(PEOPLE, briefing.links).patch(position, time=now)
    return View(now, briefing, position, position, True, neighbours, neighbours, patch)


def goals_alone(seed):
    guidance = make_guidance(0, BRIEFING, np.random.default_rng(seed))
    return [guidance.decide(view(now)).goal for now in np.arange(0, 5, 0.5)]


def test_a_seed_fixes_the_goals():
    assert goals_alone(3) == goals_alone(3) != goals_alone(4)


def test_a_uav_goes_along_with_a_gain_and_refuses_a_loss():
    near, far = [0.0, 0.0, 60.0], [850.0, 850.0, 60.0]
    for old, new in (far, near), (near, far):
        gossip = encode(Proposal(np.array([1, 0]), np.array([far, old]), np.array([far, new])))
        heard = [Beacon(1, 0.0, far[:2], gossip=gossip)]
        guidance = make_guidance(0, BRIEFING, np.random.default_rng(0))
        assert guidance.decide(view(0.0, tuple(old[:2]), heard)).goal == (0, 0)


def test_no_step_waits_for_a_search_and_one_on_old_goals_is_void(monkeypatch):
    released, searches = threading.Event(), []

    def slow(self, ids, goals, places, gain):
        searches.append(threading.current_thread())
        released.wait(60)
        return Proposal(np.array(ids), goals, np.add(goals, [100, 0, 0]))

    monkeypatch.setattr(GroupSearch, "propose", slow)
    briefing = replace(BRIEFING, tuning=Tuning())
    for later, expected in ((500, 0), (100, 0)), ((0, 500), (0, 0)):
        released.clear()
        guidance = make_guidance(0, briefing, np.random.default_rng(0))
        for now in np.arange(0, 6, 0.5):
            intent = guidance.decide(view(now, (0, 0), [Beacon(1, now, (500, 0))], briefing))
            assert (intent.goal, intent.settled) == ((0, 0), False)
        while not searches:
            released.wait(0.01)
        released.set()
        searches.pop().join()
        assert guidance.decide(view(6, (0, 0), [Beacon(1, 6, later)], briefing)).goal == expected


def test_terminals_out_of_range_are_remembered_and_the_rest_guessed():
    area = Uniform([[0, 1000], [0, 1000]])
    fleet = replace(FLEET, sensing_range=200, comm_range=200)
    memory = TerminalMemory(Briefing.of(fleet, LAW, area), np.random.default_rng(0))
    crowds = PointMasses([(200, 200), (800, 200), (500, 900)], [0.5, 0.3, 0.2]).nodes
    for center in (200, 200), (800, 200), (790, 210):
        memory.read(Patch(0, center, 200, crowds.within(center, 200)), fleet)
    nodes = memory.nodes(everywhere=True)
    assert nodes.within((200, 200), 200).weights == pytest.approx([0.5])
    assert nodes.within((800, 200), 200).weights == pytest.approx([0.3])
    assert nodes.weights.sum() == pytest.approx(1)
    assert memory.nodes(everywhere=False).points[:, 1].max() <= 610


def test_a_silent_uav_is_given_up_only_where_it_would_be_heard():
    briefing, memory = replace(BRIEFING, fleet=replace(FLEET, comm_range=500)), GoalMemory()
    memory.update(view(0, (0, 0), [Beacon(1, 0, (490, 0), goal=(800, 0))], briefing))
    assert not memory.update(view(300, (0, 0), [], briefing))
    assert memory.goals == {1: (800, 0, 60)}
    assert memory.update(view(400, (600, 0), [], briefing))
    assert memory.goals == {}


@settings(derandomize=True, max_examples=50)
@given(st.integers(1, 8), st.data())
def test_a_proposal_survives_the_wire_and_a_damaged_one_is_dropped(size, data):
    old, new = np.random.default_rng(size).uniform(0, 1e4, (2, size, 3))
    sent = Proposal(np.arange(size), old, new)
    gossip = bytearray(encode(sent))
    assert all(map(np.array_equal, decode(bytes(gossip)), sent))
    assert decode(bytes(gossip[: data.draw(st.integers(0, len(gossip) - 1))])) is None
    gossip[data.draw(st.integers(0, len(gossip) - 1))] ^= data.draw(st.integers(1, 255))
    assert decode(bytes(gossip)) is None


@pytest.mark.parametrize("goal", [(math.nan, 0, 60), (1e300, 0, 60), (0, 0, -1)])
def test_a_proposal_off_the_map_is_dropped(goal):
    assert decode(encode(Proposal(np.array([0]), np.ones((1, 3)), np.array([goal])))) is None
    assert decode(GREETING) is None


def test_mode_paper_says_that_it_cannot_follow_a_rough_law():
    with pytest.raises(InputError, match="gradient, which is noise under the model terrain"):
        Simulation(FLEET, LAW, PEOPLE, Tuning(mode="paper"))
