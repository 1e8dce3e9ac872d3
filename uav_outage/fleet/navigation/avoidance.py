"""Getting on among other UAVs: going round them, and making way.

Nothing here is trusted for safety. It proposes where to fly, and the safety filter checks each leg.
Places are complex numbers, in metres.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from uav_outage.fleet.geometry import Capsule, Places, point_distances, segment_distances

if TYPE_CHECKING:
    from uav_outage.fleet.navigation.routing import VisibilityGraph

__all__ = ["Obstacles", "detour", "refuge"]

_OCTAGON = np.exp(2j * np.pi * np.arange(8) / 8) * 1.01 / np.cos(np.pi / 8)
_COMPASS = np.exp(2j * np.pi * np.arange(24) / 24)
_RINGED = 8  # The nearest obstacles, round which a detour may turn.
_TURNS = 12  # The most turning points that one search looks on from.


class Obstacles:
    """Capsules that a UAV means to keep `room` away from."""

    def __init__(self, capsules: Sequence[Capsule], room: float) -> None:
        self.tails = np.array([each.start for each in capsules], dtype=complex)
        self.heads = np.array([each.end for each in capsules], dtype=complex)
        self.radii = np.array([each.radius + room for each in capsules])

    def depths(self, places: Places) -> NDArray:
        """(m, k) how far each place is inside the room of each obstacle. Negative outside."""
        return self.radii - point_distances(places[:, None], self.tails, self.heads)

    def open_ways(self, start: complex, ends: Places) -> NDArray[np.bool_]:
        """(m,) whether the way to each end keeps its room, or as much as the start has."""
        needed = np.minimum(self.radii, point_distances(start, self.tails, self.heads) * (1 - 1e-9))
        return (segment_distances(start, ends, self.tails, self.heads) >= needed).all(axis=1)

    def turning_points(self, start: complex) -> Places:
        """Free places round the obstacles that are nearest to a start."""
        nearest = np.argsort(-self.depths(np.array([start]))[0])[:_RINGED]
        long = nearest[np.abs(self.heads - self.tails)[nearest] > self.radii[nearest] / 50]
        centres = np.concatenate([self.tails[nearest], self.heads[long]])
        radii = np.concatenate([self.radii[nearest], self.radii[long]])
        places = (centres[:, None] + radii[:, None] * _OCTAGON).ravel()
        return places[(self.depths(places) < 0).all(axis=1)]


def detour(
    start: complex, target: complex, obstacles: Obstacles, graph: VisibilityGraph | None
) -> tuple[complex, bool]:
    """The first turning point on the way to a target, and whether that way gets there.

    If none does, the way leads as near as can be. Passing on the right is a little cheaper, so
    that two UAVs which meet head on choose opposite sides.
    """
    places = np.append(obstacles.turning_points(start), target)
    if graph:
        places = np.append(graph.corners_near(start, 4 * obstacles.radii.min()), places)
    on_left = ((target - start).conjugate() * (places - start)).imag > 0
    toll = on_left * obstacles.radii.min() / 2
    remaining = np.abs(target - places)
    costs, firsts = np.full(len(places), np.inf), places.copy()
    waiting = remaining >= 0
    waiting[:-1] = np.abs(places[:-1] - start) > obstacles.radii.min() / 100
    here, cost, first = start, 0.0, None
    for _ in range(_TURNS):
        offers = cost + np.abs(places - here) + toll
        better = np.flatnonzero(waiting & (offers < costs))
        better = better[obstacles.open_ways(here, places[better])]
        if graph:
            better = better[graph.in_sight(here, places[better])]
        costs[better], firsts[better] = offers[better], places[better] if first is None else first
        if np.isfinite(costs[-1]):
            return complex(firsts[-1]), True
        estimates = np.where(waiting, costs + remaining, np.inf)
        best = estimates.argmin()
        if np.isinf(estimates[best]):
            break
        here, cost, first, waiting[best] = places[best], costs[best], firsts[best], False
    # A long way round is not worth a small gain.
    scores = remaining + costs / 4
    best = scores.argmin()
    return (complex(firsts[best]) if scores[best] < abs(target - start) else start), False


def refuge(
    start: complex,
    ways: Obstacles,
    walls: Obstacles,
    others: Obstacles,
    graph: VisibilityGraph | None,
) -> complex:
    """A near place that is out of the ways, or else as far out of them as can be.

    The walls will not move for this UAV. The others will, but a place that needs none to is better.
    """
    room = ways.radii.min()
    places = (start + room * np.array([[0.15], [0.3], [0.6], [1.1], [2], [4]]) * _COMPASS).ravel()
    usable = walls.open_ways(start, places)
    if graph:
        usable &= graph.in_sight(start, places)
    places = np.append(places[usable], start)
    inside = np.maximum(ways.depths(places).max(axis=1), 0)
    to_walls = -walls.depths(places).max(axis=1)
    costs = np.abs(places - start) + 1.5 * room * ~others.open_ways(start, places)
    costs = np.where(inside > 0, 100 * room + inside - to_walls, costs)
    return complex(places[costs.argmin()])
