"""One call of the planner at one altitude, under a smooth law."""

import numpy as np

from uav_outage.model.arrays import Array
from uav_outage.model.problem import Problem
from uav_outage.planning.constraints import Constraints
from uav_outage.planning.search.descent import Candidate
from uav_outage.planning.search.evolution import evolve
from uav_outage.planning.search.rule import SearchRule
from uav_outage.planning.search.state import Search
from uav_outage.planning.search.swarm import best_of_swarm, scattered
from uav_outage.planning.search.time_budget import TimeBudget

__all__ = ["LevelJob"]


class LevelJob:
    """Each method gives the free optimum, then one within constraints, both as (n, 2)."""

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        budget: TimeBudget,
        effort: float,
        compiled: bool | None,
    ) -> None:
        self._problem, self._rng, self._budget = problem, rng, budget
        self._effort, self._compiled = effort, compiled
        # Selection combining is far cheaper than any other, and its optima are good starts.
        self._rule = SearchRule(problem, problem.links.as_product(), compiled)
        self._constraints = Constraints.of(problem, self._rule.scale)

    def by_hybrid(self, start: Array) -> tuple[Array, Array]:
        problem = self._problem
        constrained = problem.airspace.restricted or problem.min_separation > 0
        search = self._search(0.6 if constrained or not problem.links.is_product else 0.9)
        search.start(start)
        self._improve(search, 1.0)
        if not problem.links.is_product:
            self._rule, rough = SearchRule(problem, problem.links, self._compiled), search.best
            search = self._search(0.75 if constrained else 0.9)
            search.start(rough.positions)
            self._improve(search, 3.0)
        search.polish()
        free = search.best.positions
        if self._constraints.met_by(free):
            return free, free

        search = self._search(0.9, self._constraints)
        search.start(free)
        # A penalty pushes all apart alike. Under a vast separation that leaves none of any use.
        if (repaired := self._constraints.repaired(free)) is not None:
            search.keep(Candidate(repaired, search.kernel.log_outage(repaired)))
        # Where the constraints cost next to nothing, no other basin can do better.
        if search.best.value > self._rule.kernel.log_outage(free) + 0.01:
            self._improve(search, 0.7 if problem.airspace.restricted else 0.15)
        search.polish()
        return free, self._constraints.enforced(search.best.positions)

    def by_pso(self, start: Array) -> tuple[Array, Array]:
        problem = self._problem
        if not problem.links.is_product:
            self._rule = SearchRule(problem, problem.links, self._compiled)
        particles = scattered(problem, start, self._rng)
        # A swarm's records hold for one rule only, so fit that to a good deployment beforehand.
        scout = self._search(0.3)
        scout.start(start)
        scout.settle()
        log_outage = self._rule.kernel.log_outage
        best = best_of_swarm(particles, log_outage, self._effort, self._rng, self._budget)
        return best, self._constraints.enforced(best)

    def _search(self, until: float, constraints: Constraints | None = None) -> Search:
        return Search(self._problem.size, self._rule, self._rng, self._budget, until, constraints)

    def _improve(self, search: Search, share: float) -> None:
        """Spend a multiple of the effort on finding a better basin."""
        evolve(search, self._effort * share)
        search.settle()
