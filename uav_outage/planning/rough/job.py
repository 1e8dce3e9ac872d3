"""One call of the planner under a rough law."""

from dataclasses import replace

import numpy as np

from uav_outage.errors import InputError
from uav_outage.model.airspace import Airspace
from uav_outage.model.arrays import Array, log_sum_exp, squared_distances
from uav_outage.model.channels.rough import sites_of
from uav_outage.model.importance import fine_rule, thinned
from uav_outage.model.outage import length_scale
from uav_outage.model.problem import Problem
from uav_outage.planning.constraints import Constraints
from uav_outage.planning.rough.places import Places
from uav_outage.planning.rough.search import RoughSearch
from uav_outage.planning.rough.sites import SiteChoice
from uav_outage.planning.search.swarm import best_of_swarm, scattered
from uav_outage.planning.search.time_budget import TimeBudget

__all__ = ["RoughJob"]

_SWARM_NODES = 1000
_BINDING = 1.5  # Two UAVs within so many separations may have been pushed apart.


class RoughJob:
    """Each method gives the free optimum, then one within constraints, both as (n, 3)."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, budget: TimeBudget, effort: float
    ) -> None:
        self._problem, self._rng, self._budget, self._effort = problem, rng, budget, effort
        scale = length_scale(problem.links, problem.density)
        self._constraints = replace(Constraints.of(problem, scale), on_line=False)

    def by_hybrid(self, start: Array) -> tuple[Array, Array]:
        problem, share = self._problem, 0.7 if self._problem.airspace.restricted else 0.9
        placed = self._found(problem, problem.links.in_space(start), (0, share), self._effort)
        if sites_of(problem.channel) is None:
            placed = self._separated(placed)
        gaps = squared_distances(placed[:, :2], placed[:, :2])
        crowded = np.triu(gaps < (_BINDING * problem.min_separation) ** 2, 1).any()
        crowded |= sites_of(problem.channel) is not None and problem.min_separation > 0
        if not (problem.airspace.restricted or crowded):
            return placed, placed
        free = replace(problem, airspace=Airspace(), min_separation=0.0)
        return self._found(free, placed, (share, 0.95), self._effort / 4), placed

    def by_pso(self, start: Array) -> tuple[Array, Array]:
        problem, links = self._problem, self._problem.links
        nodes = thinned(fine_rule(problem.density, _SWARM_NODES)[0], _SWARM_NODES, self._rng)
        places = Places(problem, self._constraints.slack, self._rng)
        links = replace(links, altitude=problem.altitudes[1])

        def log_outage(positions: Array) -> float:
            log_miss = links.log_miss(positions, nodes.points).sum(axis=0)
            return log_sum_exp(nodes.log_weights + log_miss)

        if places.sites is not None:
            raise InputError("the swarm moves UAVs freely, and this link law knows only its sites")
        particles = scattered(problem, start[:, :2], self._rng)
        best = best_of_swarm(particles, log_outage, self._effort, self._rng, self._budget)
        allowed = places.allowed(links.in_space(best))
        if len(allowed) < problem.size:
            raise InputError("the swarm ended over a roof or off the map; use the method hybrid")
        return links.in_space(best), self._separated(allowed)

    def _found(
        self, problem: Problem, start: Array, shares: tuple[float, float], effort: float
    ) -> Array:
        slack, rng, budget = self._constraints.slack, self._rng, self._budget

        def annealed() -> Array:
            return RoughSearch(problem, slack, rng, budget, shares).run(start, effort)

        if sites_of(problem.channel) is None:
            return annealed()
        choice = SiteChoice(problem, Places(problem, slack, rng).everywhere(0), rng)
        if choice.can_try_all:
            return choice.exhaustive(lambda: budget.spent >= shares[1])
        return choice.improved(annealed())

    def _separated(self, uavs: Array) -> Array:
        """The deployment, moved apart if its candidates left too little room."""
        problem, points = self._problem, uavs[:, :2]
        moved = np.column_stack([self._constraints.enforced(points), uavs[:, 2]])
        allowed = Places(problem, self._constraints.slack / 2, self._rng).allowed(moved)
        if len(allowed) < len(uavs):
            raise InputError(
                f"found no room for {len(uavs)} UAVs that are {problem.min_separation:g} m apart, "
                "clear of the roofs and over ground that the scenario describes"
            )
        return allowed
