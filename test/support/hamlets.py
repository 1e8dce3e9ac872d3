"""A small synthetic site on which a cooperative fleet is done within a few simulated minutes."""

import math
from dataclasses import replace

from uav_outage.files.scenario import Scenario
from uav_outage.fleet.settings import Tuning
from uav_outage.fleet.simulation import Conditions, Simulation
from uav_outage.planning.planner import solve

HAMLETS = {
    "fleet": {"size": 4, "altitude": 120, "comm_range": 600, "sensing_range": 300},
    "channel": {"model": "rician", "environment": "suburban", "snr_db": 75},
    "density": {
        "kind": "mixture",
        "bounds": [[0, 1800], [0, 700]],
        "components": [
            {"weight": 3, "mean": [350, 300], "sigma": 150},
            {"weight": 1, "mean": [1500, 400], "sigma": 110},
        ],
    },
}
"""The best stations are in two groups, out of each other's range."""


def hamlets(density=None, **fleet):
    scenario = Scenario.from_dict(HAMLETS)
    fleet = replace(scenario.fleet, **{"max_speed": 30, "max_acceleration": 15} | fleet)
    return replace(scenario, fleet=fleet, density=density or scenario.density)


def launch(scenario, seed=0, start=None, **conditions):
    world = scenario.fleet, scenario.channel, scenario.density
    tuning = Tuning(mode="cooperative", rate=1)
    return Simulation(*world, tuning, seed=seed, start=start, conditions=Conditions(**conditions))


def advance(simulation, seconds):
    end = simulation.now + seconds
    while simulation.now < end:
        simulation.tick()


def excess(flight, scenario):
    """The final outage as a multiple of a central plan's for the UAVs that are left."""
    density = scenario.density.at(flight.times[-1])
    problem = replace(scenario.problem, size=len(flight.positions), density=density)
    return math.exp(flight.log_outages[-1] - solve(problem, compiled=False).log_outage)
