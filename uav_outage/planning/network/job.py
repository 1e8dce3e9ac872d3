"""One call of the planner for a network, from the plan that would be best without one."""

from dataclasses import replace

import numpy as np

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array, west_to_east
from uav_outage.model.backhaul import reached_over
from uav_outage.model.channels.rough import is_rough, sites_of
from uav_outage.model.outage import length_scale, node_spacing, score
from uav_outage.model.problem import Problem
from uav_outage.planning.constraints import Constraints
from uav_outage.planning.network.aims import Aims, Figures
from uav_outage.planning.network.discrete.search import DiscreteSearch
from uav_outage.planning.network.losses import losses_of
from uav_outage.planning.network.reach import cure_for_no_room
from uav_outage.planning.network.service import Subscribers
from uav_outage.planning.network.smooth.search import SmoothSearch
from uav_outage.planning.rough.places import Places
from uav_outage.planning.search.time_budget import TimeBudget

__all__ = ["NetworkJob"]


class NetworkJob:
    """The search of a problem with a backhaul, a demand, or a loss to survive. UAVs are (n, 3)."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, budget: TimeBudget, compiled: bool | None
    ) -> None:
        self._problem, self._rng, self._budget, self._compiled = problem, rng, budget, compiled
        self._subscribers = None if problem.demand is None else Subscribers(problem)
        self._aims = Aims(problem, self._subscribers is not None and self._subscribers.is_exact)
        scale = length_scale(problem.links, problem.density)
        self._constraints = Constraints.of(problem, scale)

    def run(self, plain: Array, start: Array, effort: float) -> Figures:
        """The best network found, from the `plain` plan and a start of any number of UAVs."""
        problem = self._problem
        finalists = self._judged([plain])
        if finalists and not problem.survive and self._aims.is_served(finalists[0]):
            if not self._is_lawful(start):
                return finalists[0]
            return self._aims.best(finalists + self._judged([start]))
        founders = [plain]
        if len(start):
            founders.insert(0, start)
        found = [start] if self._is_lawful(start) else []
        found += self._searched(founders, float(np.median(plain[:, 2])), effort)
        if not (finalists := finalists + self._judged(found)):
            raise InputError(
                f"found no room for {problem.size} UAVs that all reach a gateway and are "
                f"{problem.min_separation:g} m apart, in the geofence and clear of the zones; "
                + cure_for_no_room(problem)
            )
        return self._aims.best(finalists)

    def _searched(self, founders: list[Array], altitude: float, effort: float) -> list[Array]:
        problem, rng, budget = replace(self._problem, altitude=altitude), self._rng, self._budget

        def discrete() -> DiscreteSearch:
            return DiscreteSearch(problem, self._aims, self._constraints.slack, rng, budget)

        if is_rough(problem.channel):
            return discrete().run(founders, effort, 0.95)
        # A descent finds no way around a zone, and has no gradient towards far terminals.
        whole = [each for each in founders if len(each) == problem.size]
        is_barred = problem.backhaul is not None and problem.airspace.restricted
        if is_barred or problem.demand is not None or len(whole) < len(founders):
            whole = discrete().sketch(founders, effort, 0.55) + whole
        parts = self._aims, self._subscribers, rng, budget, self._compiled
        found = SmoothSearch(problem, altitude, *parts).run(whole, effort, 0.9)
        lacks_gradient = problem.demand is not None and not problem.links.is_radial
        is_blocked = problem.survive and problem.backhaul and not problem.ground.is_flat
        if lacks_gradient or is_blocked or not any(map(self._is_connected, found)):
            found += discrete().run(found + founders, effort, 0.95)
        return found + [each for each in whole[:1] if self._is_lawful(each)]

    def _judged(self, deployments: list[Array]) -> list[Figures]:
        return [self._figures(each) for each in deployments if self._is_connected(each)]

    def _figures(self, uavs: Array) -> Figures:
        problem, worst = self._problem, None
        uavs = west_to_east(uavs)
        seen = problem.links.in_plane_if_level(uavs)
        scored = score(problem.links, problem.density, seen, self._compiled)
        if problem.survive:
            tree = problem.backhaul and problem.backhaul.tree(problem.ground, uavs)
            spacing = node_spacing(problem.links, problem.density)
            losses = losses_of(scored, seen, spacing, tree.dependants if tree else None)
            worst = float(losses.with_dependants.max())
        served = None if self._subscribers is None else self._subscribers.service(uavs).share
        return Figures(uavs, scored.log_outage, served, worst)

    def _is_connected(self, uavs: Array) -> bool:
        backhaul, ground = self._problem.backhaul, self._problem.ground
        return backhaul is None or bool(reached_over(backhaul.graph(ground, uavs)).all())

    def _is_lawful(self, uavs: Array) -> bool:
        """Whether UAVs meet all constraints but the backhaul, as they stand."""
        problem, slack = self._problem, self._constraints.slack / 2
        if len(uavs) != problem.size:
            return False
        allowed = Places(problem, slack / 2, self._rng).allowed(uavs)
        has_twins = len(np.unique(uavs, axis=0)) < len(uavs)
        is_shared = has_twins and sites_of(problem.channel) is not None
        is_apart = replace(self._constraints, slack=slack).met_by(uavs[:, :2])
        return np.array_equal(allowed, uavs) and is_apart and not is_shared
