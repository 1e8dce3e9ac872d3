"""Stations for a whole fleet, from what one of its UAVs knows of the terminals."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uav_outage.errors import InputError
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.modes.planning import matched, problem_of
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array
from uav_outage.model.channels.rough import is_rough
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import Kernel, kernel_for

__all__ = ["PlacementPlanner"]

_SMALL_FLEET = 32  # Up to here NumPy is quick enough, and Numba's memory is saved.
_EASY_FLEET = 12  # Past here, NumPy needs more than the usual effort to find the best basin.
_WORTH_A_MOVE, _WORTH_A_MOVE_IN_MOTION = 0.03, 0.1  # In ln P.
_PAYBACK = 200.0  # Seconds in which a move must make up for its flight, while a crowd moves.
_NEGLIGIBLE = math.log(1e-7)  # A cell's mass, beside the outage.


@dataclass(frozen=True, eq=False)
class PlacementPlanner:
    """A fleet at (k, 2) places over some terminals, which may be `moving`. Lengths are metres.

    With an `altitude_range`, places and stations are (k, 3), and have heights above the ground.
    """

    briefing: Briefing
    nodes: Nodes
    places: Array
    moving: bool = False
    resolution: float = 0.0
    """Nodes within a square of this side are searched as one."""

    def stations(self, seed: int, review: bool, effort: float = 1.0) -> Array | None:
        """(k, 2) the best stations found, by UAV. On `review`, None unless the move pays."""
        from uav_outage.planning.planner import solve

        briefing, size = self.briefing, len(self.places)
        nodes = self.nodes.aggregated(self.resolution) if self.resolution else self.nodes
        if review:
            nodes = nodes[nodes.log_weights > self.kernel.log_outage(self.places) + _NEGLIGIBLE]
        problem = problem_of(briefing, nodes, size)
        if size > _EASY_FLEET and self._compiled is False:
            effort *= size / _EASY_FLEET
        try:
            plan = solve(problem, "hybrid", seed, None, self.places, effort, self._compiled)
        except InputError:
            # The airspace has no room for such a plan, so the safety filters must make do.
            return None
        found = briefing.links.in_space(plan.uavs)[:, : self.places.shape[1]]
        stations = matched(self.places[:, :2], found)
        return stations if not review or self._pays(stations) else None

    def _pays(self, stations: Array) -> bool:
        before, after = self.kernel.log_outage(self.places), self.kernel.log_outage(stations)
        least = _WORTH_A_MOVE_IN_MOTION if self.moving else _WORTH_A_MOVE
        if before - after <= least * min(-before, 1):
            return False
        if not self.moving:
            return True
        journeys = stations - self.places
        lengths = np.maximum(np.hypot(*journeys[:, :2].T), 1e-9)[:, None]
        on_the_way = [
            self.kernel.log_outage(self.places + journeys * np.minimum(flown / lengths, 1))
            for flown in lengths.max() * np.array([1, 3, 5, 7]) / 8
        ]
        excess = np.expm1(np.minimum(np.array(on_the_way) - before, 100)).mean()
        seconds = lengths.max() / Limits.of(self.briefing).speed
        return bool(excess * seconds < -math.expm1(after - before) * _PAYBACK)

    @property
    def _compiled(self) -> bool | None:
        """Terrain, and a search for heights, are too slow in NumPy for a fleet of any size."""
        is_plain = not (is_rough(self.briefing.channel) or self.briefing.fleet.altitude_range)
        return False if is_plain and len(self.places) <= _SMALL_FLEET else None

    @cached_property
    def kernel(self) -> Kernel:
        """The outage of those terminals."""
        return kernel_for(self.briefing.links, self.nodes, self._compiled)
