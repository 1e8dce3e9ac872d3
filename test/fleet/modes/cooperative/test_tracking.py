"""Terminals that move."""

from dataclasses import replace

import numpy as np
from support.hamlets import advance, excess, hamlets, launch

from uav_outage.files.scenario import Scenario
from uav_outage.model.densities import PointMasses
from uav_outage.model.densities.timeline import Timeline
from uav_outage.model.outage import log_outage
from uav_outage.planning.planner import solve


def test_the_fleet_follows_the_stadium_crowd_closely_and_calmly():
    """The first 700 s of the walk, in which the crowd strings out."""
    stadium = Scenario.load("stadium")
    simulation = launch(stadium)
    advance(simulation, 600)
    flown, central, tracks, plan = [], [], [], None
    for _ in range(7):
        problem = replace(stadium.problem, density=stadium.density.at(simulation.now))
        plan = solve(problem, warm_start=plan and plan.positions, effort=0.5, compiled=False)
        central.append(plan.log_outage)
        flown.append(log_outage(problem.channel, problem.density, 120, simulation.positions, False))
        for _ in range(10):
            tracks.append(simulation.positions)
            advance(simulation, 10)
    assert np.exp(flown).mean() < 1.5 * np.exp(central).mean()
    moves = np.diff(tracks, axis=0)
    lengths = np.linalg.norm(moves, axis=2)
    turned_back = (moves[1:] * moves[:-1]).sum(axis=2) < -0.5 * lengths[1:] * lengths[:-1]
    assert (turned_back & (np.minimum(lengths[1:], lengths[:-1]) > 2)).mean() < 0.03
    assert lengths.sum(axis=0).mean() < 2 * 1100  # The head of the crowd walks 1,100 m.


def test_people_who_vanish_from_sight_are_searched_for():
    here, there = PointMasses([[0, 0], [100, 200]]), PointMasses([[2000, 500], [1900, 400]])
    scenario = hamlets(Timeline([250, 260], [here, there]), size=3)
    simulation = launch(scenario)
    advance(simulation, 250)
    assert simulation.positions[:, 0].max() < 300
    flight = simulation.run()
    assert flight.converged
    assert excess(flight, scenario) < 1.2
