"""Whole flights in mode cooperative, judged against central plans."""

import json
import math
import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.hamlets import advance, excess, hamlets, launch
from support.paths import DATA

from uav_outage.files.scenario import Scenario
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.modes.placement_planner import PlacementPlanner
from uav_outage.fleet.settings import Tuning
from uav_outage.fleet.simulation import Conditions, fly
from uav_outage.model.airspace import Airspace
from uav_outage.model.densities import Mixture, PointMasses, Uniform

BEST_KNOWN = json.loads((DATA / "best_known.json").read_text())


def fly_town(comm_range, sensing_range, conditions):
    town = Scenario.load("town_12")
    fleet = replace(town.fleet, comm_range=comm_range, sensing_range=sensing_range, max_speed=20)
    tuning = Tuning(mode="cooperative", rate=1)
    return town, fly(fleet, town.channel, town.density, tuning, conditions=conditions)


def test_the_town_is_served_with_a_short_sensor_and_lost_messages():
    _, flight = fly_town(1500, 300, Conditions(loss=0.2))
    assert flight.converged
    assert flight.log_outages[-1] / math.log(10) < BEST_KNOWN["town_12"]["log10_outage"] + 0.05


def test_the_town_is_served_with_a_short_radio_when_the_lowest_id_is_lost():
    town, flight = fly_town(750, 750, Conditions(lost={0: 200}))
    assert flight.converged
    assert len(flight.positions) == 11
    assert excess(flight, town) < 1.15


@pytest.mark.parametrize(
    ("density", "fleet"),
    [
        (Uniform([[0, 2500]]), {"comm_range": 300, "sensing_range": 40}),
        (Mixture([1], [[0, 0]], [np.eye(2) * 200**2]), {}),
        (PointMasses(np.random.default_rng(0).uniform(0, [1800, 700], (30, 2))), {}),
        (PointMasses([[5, 5]]), {"size": 1}),
        (Mixture([1], [[100, 200]], [np.eye(2) * 300**2], [[0, 600]] * 2), {"sensing_range": 2}),
        (None, {"comm_range": math.inf, "sensing_range": math.inf}),
    ],
    ids=["line", "tails", "points", "one point", "tiny sensor", "unlimited"],
)
def test_any_kind_of_site_is_served(density, fleet):
    scenario = hamlets(density, **fleet)
    flight = launch(scenario).run()
    assert flight.converged
    assert excess(flight, scenario) < 1.15


def test_people_in_a_zone_are_served_from_its_edge():
    zone, fence = shapely.Point(350, 300).buffer(330), shapely.box(-200, -200, 1700, 900)
    scenario = hamlets(airspace=Airspace((zone,), fence), min_separation=10, max_speed=15)
    flight = launch(scenario).run()
    assert flight.converged
    assert scenario.fleet.airspace.allows(flight.tracks.reshape(-1, 2)).all()
    assert flight.closest_approach >= 10
    assert excess(flight, scenario) < 1.5


def test_a_loss_that_nobody_hears_is_found_at_the_next_check_in():
    scenario = hamlets(size=3)
    lone = int(launch(scenario).run().positions[:, 0].argmax())
    simulation = launch(scenario, lost={lone: 330})
    advance(simulation, 329)
    assert simulation.decisions[lone].neighbours == 0
    flight = simulation.run()
    assert flight.converged
    assert excess(flight, scenario) < 1.1


@pytest.mark.parametrize(
    "conditions",
    [{"joins": {0: 500}}, {"lost": {0: 300}, "joins": {0: 302}}, {"loss": 0.5, "delay": 1.0}],
    ids=["a late joiner", "a restart", "a bad radio"],
)
def test_the_whole_fleet_ends_up_in_the_plan(conditions):
    scenario = hamlets()
    flight = launch(scenario, **conditions).run()
    assert flight.converged
    assert len(flight.positions) == 4
    assert excess(flight, scenario) < 1.1


def test_a_hold_and_a_change_of_range_do_no_lasting_harm():
    scenario = hamlets()
    simulation = launch(scenario)
    advance(simulation, 20)
    for agent in simulation.agents.values():
        agent.hold()
    advance(simulation, 400)
    for agent in simulation.agents.values():
        agent.configure(replace(scenario.fleet, sensing_range=200))
        agent.resume()
    flight = simulation.run()
    assert flight.converged
    assert excess(flight, scenario) < 1.1


def test_a_uav_with_an_id_beyond_the_fleet_still_descends():
    simulation = launch(hamlets(size=1, sensing_range=2000), start=[[700.0, 300.0]])
    guest = Agent(7, simulation.briefing)
    for now in range(5):
        guest.observe_pose(now, (700.0, 300.0))
        decision = guest.step(now)
        if decision.request:
            guest.sense(simulation.sensor.patch(*decision.request, now))
    assert math.dist(decision.setpoint[:2], (700, 300)) > 1


def test_a_settled_fleet_that_is_in_touch_never_moves_again():
    simulation = launch(hamlets(comm_range=2000))
    settled = simulation.run().positions
    for _ in range(200):
        simulation.tick()
        assert np.abs(simulation.positions - settled).max() < 0.1


def test_a_seed_gives_one_flight():
    first, second = (launch(hamlets(), seed=3, loss=0.2).run() for _ in range(2))
    assert np.array_equal(first.tracks, second.tracks)


def test_steps_and_gossip_go_on_while_the_planner_works(monkeypatch):
    started, released, stations = threading.Event(), threading.Event(), PlacementPlanner.stations

    def slow_stations(*arguments):
        started.set()
        assert released.wait(60)
        return stations(*arguments)

    monkeypatch.setattr(PlacementPlanner, "stations", slow_stations)
    scenario = hamlets(comm_range=math.inf, sensing_range=math.inf)
    simulation = launch(scenario)
    for agent in simulation.agents.values():
        agent.configure(tuning=replace(agent.briefing.tuning, background_planning=True))
    advance(simulation, 30)
    assert started.wait(60)
    assert all(each.beacon.gossip for each in simulation.decisions.values())
    released.set()
    for thread in threading.enumerate():
        if thread.name == "uav_outage_planning":
            thread.join()
    advance(simulation, 120)
    assert excess(simulation.recorder.flight("local"), scenario) < 1.1
