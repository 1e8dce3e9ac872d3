"""Flies a case and judges the vehicles' own tracks. It uses none of the filter's geometry."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from benchmarks.campaign.cases import Case
from uav_outage.fleet.simulation import Simulation
from uav_outage.fleet.simulation.vehicles import PointMass
from uav_outage.model.arrays import Array

_SAMPLE = 0.1  # Seconds. A point mass flies straight for so long.


class Verdict(NamedTuple):
    """What a run came to, in metres and seconds."""

    closest: float
    clearance: float
    """From the fence and the zones. 0 for a track that touches or crosses one."""
    fastest: float
    seconds: float
    failures: list[str]


class _Tracked(PointMass):
    """Vehicles that log their tracks, and that gusts push up to `gust` metres off course."""

    def __init__(self, vehicles: PointMass, gust: float, seed: int) -> None:
        super().__init__(vehicles.position, vehicles.max_speed, vehicles.max_acceleration)
        self.log = [self.position]
        self._gust, rng = gust / math.sqrt(2), np.random.default_rng(seed)
        self._frequencies = rng.uniform(0.2, 1.0, self.position.shape)

    def advance(self, setpoint: ArrayLike, seconds: float) -> None:
        for _ in range(round(seconds / _SAMPLE)):
            push = self._gust * np.sin(self._frequencies * len(self.log) * _SAMPLE)
            super().advance(np.asarray(setpoint) + push, _SAMPLE)
            self.log.append(self.position)


def closest_approach(tracks: Array) -> float:
    """The least distance between two of (t, n, 2) tracks, between the samples as well."""
    first, second = np.triu_indices(tracks.shape[1], 1)
    apart = tracks[:, first] - tracks[:, second]
    start, change = apart[:-1], np.diff(apart, axis=0)
    share = np.clip(-(start * change).sum(-1) / ((change**2).sum(-1) + 1e-300), 0, 1)
    return float(np.linalg.norm(start + share[..., None] * change, axis=-1).min(initial=np.inf))


def judge(case: Case, tracks: Array, converged: bool) -> Verdict:
    """The verdict on (t, n, 2) tracks. A UAV whose node is lost still hovers, and counts."""
    fleet, airspace = case.fleet, case.fleet.airspace
    lines = shapely.linestrings(tracks.transpose(1, 0, 2))
    forbidden = list(airspace.keep_out)
    if airspace.geofence is not None:
        forbidden.append(shapely.box(-1e6, -1e6, 1e6, 1e6).difference(airspace.geofence))
    clearance = min((shapely.distance(each, lines).min() for each in forbidden), default=math.inf)
    closest = closest_approach(tracks)
    fastest = np.linalg.norm(np.diff(tracks, axis=0), axis=2).max() / _SAMPLE
    seconds = (len(tracks) - 1) * _SAMPLE
    flying = [each for each in range(fleet.size) if case.conditions.is_present(each, seconds)]
    short = np.linalg.norm(tracks[-1] - case.ends, axis=1)[flying].max()
    checks = {
        "separation": closest >= fleet.min_separation,
        "airspace": clearance > 0,
        "speed": fastest <= fleet.max_speed * (1 + 1e-9),
        "deadlock": converged and short <= case.tolerance,
    }
    failures = [name for name, passed in checks.items() if not passed]
    return Verdict(closest, float(clearance), float(fastest), seconds, failures)


def fly(case: Case) -> tuple[Simulation, Array]:
    """Fly until the fleet converges or the case's time is up. Gives the (t, n, 2) tracks too."""
    simulation = Simulation(
        case.fleet,
        case.channel,
        case.density,
        case.tuning,
        seed=case.seed,
        start=case.starts,
        conditions=case.conditions,
    )
    vehicles = simulation.vehicles = _Tracked(simulation.vehicles, case.gust, case.seed)
    while simulation.now < case.deadline and not simulation.recorder.converged:
        for uav_id, agent in simulation.agents.items() if case.dispatched else ():
            agent.dispatch(case.ends[uav_id])
        simulation.tick()
    return simulation, np.array(vehicles.log)


def run(case: Case) -> Verdict:
    """Fly a case, and judge it."""
    simulation, tracks = fly(case)
    return judge(case, tracks, simulation.recorder.converged)
