"""What the modes that run a search have in common. Lengths are metres."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from threading import Thread
from typing import TypeVar

import numpy as np

from uav_outage.fleet.limits import Limits
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array, squared_distances
from uav_outage.model.densities import PointMasses
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.problem import Problem

__all__ = ["begin", "farthest", "flight_time", "matched", "problem_of"]

Result = TypeVar("Result")


def problem_of(briefing: Briefing, nodes: Nodes, size: int) -> Problem:
    """The placing of so many of the fleet's UAVs over some terminals, with margins for flight."""
    limits = Limits.of(briefing)
    density = PointMasses(nodes.points[:, : briefing.dimension], nodes.weights)
    return replace(
        briefing.fleet.problem(briefing.channel, density),
        size=size,
        min_separation=limits.spacing,
        airspace=limits.airspace,
        backhaul=limits.backhaul,
    )


def begin(work: Callable[[], Result], background: bool) -> Future[Result]:
    """Do work now, or on a thread that does not keep the process from ending."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:  # It is raised again in the step that asks for the result.
            future.set_exception(error)

    if background:
        Thread(target=run, name="uav_outage_planning", daemon=True).start()
    else:
        run()
    return future


def flight_time(briefing: Briefing, distance: float) -> float:
    """The seconds to allow for flying between two places so many metres apart."""
    limits = Limits.of(briefing)
    detour = 1.5 if briefing.fleet.airspace.restricted else 1.05
    return detour * distance / limits.speed + min(distance, limits.speed / limits.braking)


def farthest(starts: Array, ends: Array) -> float:
    """The longest ground distance from a start to its end. An end that is NaN does not count."""
    return float(np.nanmax(np.hypot(*(ends[:, :2] - starts[:, :2]).T)))


def matched(places: Array, goals: Array) -> Array:
    """One of k <= n goals for each of (n, 2) places, or NaN. Goals may have heights.

    The least sum of squares moves many UAVs a little, which is over sooner than one long flight.
    """
    from scipy.optimize import linear_sum_assignment

    uavs, chosen = linear_sum_assignment(squared_distances(places, goals[:, :2]))
    result = np.full((len(places), goals.shape[1]), np.nan)
    result[uavs] = goals[chosen]
    return result
