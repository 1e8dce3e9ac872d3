"""A fleet on the wall clock whose computers run late, with no ROS. It is seeded and repeatable."""

import argparse
import heapq
import itertools
import statistics
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.harness import print_table
from uav_outage.files.scenario import Scenario
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.settings import Tuning
from uav_outage.fleet.simulation import Simulation
from uav_outage.fleet.simulation.flight import Flight
from uav_outage.fleet.simulation.recorder import all_settled


@dataclass(frozen=True)
class Lateness:
    """The most seconds by which each thing is late. Each time, it is from half of that to all."""

    steps: float = 0.0
    poses: float = 0.0
    patches: float = 0.0
    beacons: float = 0.0


class LateFleet:
    """The agents of a `Simulation`, each of which gets its turn and its inputs late."""

    def __init__(
        self, scenario: Scenario, late: Lateness, seed: int, mode: str = "adaptive"
    ) -> None:
        fleet, channel, density = scenario.fleet, scenario.channel, scenario.density
        self._world = Simulation(fleet, channel, density, Tuning(mode), seed=seed)
        self._late, self._rng = late, np.random.default_rng(seed)
        self._period = self._world.briefing.tuning.period
        self._setpoints, self._due = self._world.positions, np.zeros(fleet.size)
        self._beacons: dict[int, Beacon] = {}
        self._on_the_way: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def fly(self, max_time: float) -> Flight:
        """Fly until the fleet converges, or for so many seconds."""
        world, now = self._world, 0.0
        while now < max_time and not world.recorder.converged:
            for agent, pose in zip(world.agents.values(), world.positions.tolist(), strict=True):
                self._send(now, self._late.poses, partial(agent.observe_pose, now, pose))
            while self._on_the_way and self._on_the_way[0][0] <= now:
                heapq.heappop(self._on_the_way)[-1]()
            for uav in np.flatnonzero(self._due <= now + self._period / 2):
                self._step(world.agents[uav], now)
            world.vehicles.advance(self._setpoints, self._period)
            now += self._period
            world.recorder.record(now, world.positions, all_settled(self._beacons.values()))
        return world.recorder.flight("local")

    def _step(self, agent: Agent, now: float) -> None:
        world, late, decision = self._world, self._late, agent.step(now)
        self._due[agent.id] = now + self._period + self._delay(late.steps)
        if decision.setpoint:
            self._setpoints[agent.id] = decision.setpoint[:2]
        if decision.request:
            patch = world.sensor.patch(*decision.request, now)
            self._send(now, late.patches, partial(agent.sense, patch))
        if beacon := decision.beacon:
            self._beacons[agent.id] = beacon
            for hearer in world.agents.values():
                self._send(now, late.beacons, partial(hearer.hear, beacon))

    def _send(self, now: float, lateness: float, deliver: Callable[[], None]) -> None:
        heapq.heappush(self._on_the_way, (now + self._delay(lateness), next(self._order), deliver))

    def _delay(self, most: float) -> float:
        return most * self._rng.uniform(0.5, 1) if most else 0.0


_CASES = {
    "Nothing": Lateness(),
    "Steps, 3 s": Lateness(steps=3),
    "Poses, 1 s, and patches, 8 s": Lateness(poses=1, patches=8),
    "Beacons, 2 s": Lateness(beacons=2),
    "Beacons, 4 s": Lateness(beacons=4),
    "Steps and poses, 1 s; patches and beacons, 3 s": Lateness(1, 1, 3, 3),
}


def rebound(flight: Flight) -> float:
    """The greatest factor by which the outage rose above the least that it had been."""
    return float(np.exp((flight.log_outages - np.minimum.accumulate(flight.log_outages)).max()))


def _rows(scenario: Scenario, seeds: int) -> Iterator[list[object]]:
    for name, late in _CASES.items():
        flights = [LateFleet(scenario, late, seed).fly(1500) for seed in range(seeds)]
        yield [
            name,
            round(statistics.median(each.duration for each in flights)),
            round(statistics.median(each.distances.mean() for each in flights)),
            max(map(rebound, flights)),
            f"{sum(each.converged for each in flights)} of {seeds}",
        ]


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="crowd_6")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args(arguments)
    print_table(
        f"Mode adaptive on {options.scenario}, with computers that run late",
        ["Late, by up to", "Seconds", "Metres a UAV", "Worst rebound", "Converged"],
        _rows(Scenario.load(options.scenario), options.seeds),
    )


if __name__ == "__main__":
    main(sys.argv[1:])
