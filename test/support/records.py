"""Small results to draw, made without the planner or the fleet so that every place is known."""

import math
from dataclasses import replace

import numpy as np

from uav_outage import Scenario, evaluate
from uav_outage.fleet.simulation.flight import Flight
from uav_outage.model.densities import Mixture
from uav_outage.model.densities.timeline import Timeline

ALTITUDE, THRESHOLD = 100.0, 4e-6
SQUARE = {"kind": "uniform", "bounds": [[0, 2000], [0, 2000]]}
LINE = {"kind": "uniform", "bounds": [[0, 2000]]}
START = np.array([[200.0, 200.0], [400.0, 200.0], [200.0, 500.0]])
END = np.array([[500.0, 600.0], [1500.0, 700.0], [900.0, 1500.0]])

NAMES = [
    '</title></script><img src=x onerror="document.title=1"><b>bold</b> &amp; <!--',
    '=SUM(A1:A9) {{ 7 * 7 }} {% raw %} "q"',
    r"$\frac{1}{$ and $x^2$ cost \$5_{",
]


def scenario_of(density=SQUARE, combining="selection", fleet=None, **keys):
    """A Rayleigh scenario, whose outage `outage_at` gives in closed form."""
    channel = {"model": "rayleigh", "path_loss_exponent": 2, "lambda": THRESHOLD}
    return Scenario.from_dict(
        {
            "fleet": {"size": 3, "altitude": ALTITUDE, **(fleet or {})},
            "channel": {**channel, "combining": combining},
            "density": density,
            **keys,
        }
    )


def outage_at(place, positions):
    """A terminal's outage under selection combining, from the paper's [4] to [6]."""
    squared = ((np.asarray(positions) - place) ** 2).sum(axis=1) + ALTITUDE**2
    return float(np.prod(-np.expm1(-THRESHOLD * squared)))


def placed(scenario=None, positions=END, **options):
    """The result for a fleet that hovers at `positions`."""
    return evaluate(scenario or scenario_of(), positions, **options)


def flown(scenario=None, start=START, end=END, moments=5):
    """The result of a straight flight of 40 s. A UAV whose end is NaN is lost on the way."""
    scenario = scenario or scenario_of()
    times = np.linspace(0, 40, moments)
    tracks = np.linspace(start, end, moments)
    tracks[0] = start
    results = [
        placed(scenario, at[np.isfinite(at[:, 0])], at=time)
        for at, time in zip(tracks, times, strict=True)
    ]
    outages = np.array([result.log_outage for result in results])
    flight = Flight(times, tracks, outages, True, math.inf, "local")
    return replace(results[-1], flight=flight, central_log_outage=outages[-1] - 0.1)


def walking_crowd():
    """Terminals that go from (400, 1000) to (1600, 1000) in 40 s."""

    ends = [Mixture([1], [[x, 1000]], [100**2 * np.eye(2)], SQUARE["bounds"]) for x in (400, 1600)]
    return replace(scenario_of(), density=Timeline([0, 40], ends))


def named(name, folder):
    """A flight whose scenario, weight column and note all carry a user's text."""
    table = folder / "people.csv"
    column = name.replace('"', '""')
    table.write_text(f'x,y,"{column}"\n0,0,5\n1000,1000,70\n2000,2000,9\n', encoding="utf-8")
    scenario = scenario_of({"kind": "file", "path": str(table), "weight": name})
    return replace(flown(replace(scenario, name=name), moments=2), notes=(name,))
