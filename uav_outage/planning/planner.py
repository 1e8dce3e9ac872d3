"""The central planner: a problem in, the best deployment that was found out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.errors import InputError, check_seed
from uav_outage.model.arrays import Array, as_uavs, west_to_east
from uav_outage.model.backhaul import Backhaul, Gateway
from uav_outage.model.channels import Rician
from uav_outage.model.channels.link_model import LinkModel
from uav_outage.model.channels.rough import is_rough, sites_of
from uav_outage.model.compiling import can_compile
from uav_outage.model.densities import Uniform
from uav_outage.model.outage import fitted_kernel, length_scale
from uav_outage.model.problem import Problem
from uav_outage.planning.constraints import Constraints
from uav_outage.planning.network.job import NetworkJob
from uav_outage.planning.network.reach import check_gateways_in_reach
from uav_outage.planning.network.spanning import relays_to_join
from uav_outage.planning.rough.job import RoughJob
from uav_outage.planning.search.descent import Candidate
from uav_outage.planning.search.heights import HeightSearch
from uav_outage.planning.search.job import LevelJob
from uav_outage.planning.search.time_budget import Progress, TimeBudget

__all__ = ["METHODS", "Plan", "Progress", "solve", "warm_up"]

METHODS = ("hybrid", "pso")

_SMALL_FLEET, _MOST_ALLOWANCE = 48, 8
_PLAIN_SHARE = 0.35  # Of the time for a network, that for the plan which it starts from.

_Pair = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Plan:
    """A deployment that meets its problem's constraints."""

    positions: Array
    """(n, 2) in metres, from west to east."""
    log_outage: float
    """ln P, from a finer rule than the one searched on."""
    unconstrained_log_outage: float
    """ln P of the best deployment found with no separation, zones, fence or network."""
    collapsed: bool
    """Whether that deployment puts two or more UAVs all on one point (Theorem 5)."""
    heights: Array | None = None
    """(n,) metres above the ground, unless all are at the problem's altitude."""
    served_share: float | None = None
    """If the problem has a demand."""
    worst_log_outage: float | None = None
    """ln P with the worst UAV lost, if the problem is to survive that."""
    relays_wanted: int = 0
    """About how many more UAVs would join the best deployment without a backhaul to a gateway."""

    @property
    def uavs(self) -> Array:
        """The positions, as (n, 3) with their heights if they have any."""
        if self.heights is None:
            return self.positions
        return np.column_stack([self.positions, self.heights])


def solve(
    problem: Problem,
    method: str = "hybrid",
    seed: int = 0,
    time_limit: float | None = None,
    warm_start: ArrayLike | None = None,
    effort: float = 1.0,
    compiled: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Search for the deployment of least outage. Without a time limit, a seed gives one plan.

    With a demand it first serves as many terminals as it can. With `survive` the outage that it
    lowers is the worst with one UAV lost.

    Args:
        problem: The links, the terminals, the fleet and its constraints.
        method: "hybrid", or "pso" for the paper's Algorithm 1.
        seed: Of the search's random numbers.
        time_limit: Seconds after which the best so far is scored and returned.
        warm_start: (k, 2) positions in metres to begin from, or (k, 3) with heights, for any k.
        effort: Scales the length of the search. At 0 the hybrid makes one descent.
        compiled: False keeps Numba out of the process, unless the link law itself traces with it.
        progress: Is called with the best deployment so far.

    Returns:
        The positions in metres, and their ln P.
    """
    _check(method, seed, time_limit, effort)
    start = np.empty((0, 2)) if warm_start is None else as_uavs(warm_start, "the warm start")
    is_network = bool(problem.backhaul or problem.demand or problem.survive)
    if is_network:
        check_gateways_in_reach(problem)
    if time_limit is not None:
        _warm_up_for(problem, compiled, is_network)
    call = _Call(method, seed, effort, compiled, time_limit, TimeBudget(time_limit, progress))
    if is_network:
        plan = call.network(problem, start)
    else:
        plan = (call.rough if is_rough(problem.channel) else call.smooth)(problem, start)
    call.budget.report(1.0, Candidate(plan.positions, plan.log_outage))
    return plan


@cache
def warm_up(
    compiled: bool | None = None,
    altitude_range: tuple[float, float] | None = None,
    is_network: bool = False,
) -> None:
    """Load, or compile, all that a search runs, so that no time limit is spent on it."""
    problem = Problem(Rician(1.0), Uniform([[0, 1]]), 1, 1.0, altitude_range=altitude_range)
    if is_network:
        problem = replace(problem, backhaul=Backhaul((Gateway(0, 0),), 0.1))
    solve(problem, effort=0, compiled=compiled)


def _warm_up_for(problem: Problem, compiled: bool | None, is_network: bool) -> None:
    if not is_rough(problem.channel):
        warm_up(compiled, problem.altitude_range and (1.0, 1.1), is_network)
    elif sites_of(problem.channel) is None:  # Load the tracer.
        problem.links.survey(problem.density.bounds.T, problem.density.bounds.T)


@dataclass(frozen=True)
class _Call:
    """The settings of one call of `solve`, with a search for each kind of problem."""

    method: str
    seed: int
    effort: float
    compiled: bool | None
    time_limit: float | None
    budget: TimeBudget

    def smooth(self, problem: Problem, start: Array) -> Plan:
        rng, (low, high) = np.random.default_rng(self.seed), problem.altitudes
        highest = replace(problem, altitude=high)
        scale = length_scale(highest.links, problem.density)
        slack = Constraints.of(problem, scale).slack
        problem.airspace.nearest(np.zeros((1, 2)), 2 * slack)  # Is there room?

        def level(at: Problem, start: Array, effort: float, budget: TimeBudget) -> _Pair:
            job = LevelJob(at, rng, budget, effort, self.compiled)
            is_rung = low < high and not effort  # A quick plan on the ladder is never a swarm's.
            return (job.by_pso if self.method == "pso" and not is_rung else job.by_hybrid)(start)

        if low < high:
            search = HeightSearch(problem, rng, self.budget, self.effort, self.compiled)
            free, placed = search.run(start, level)
        else:
            effort = self.effort * self._allowance(problem)
            free, placed = level(highest, start[:, :2].copy(), effort, self.budget)
        collapsed = problem.size > 1 and np.ptp(free, axis=0).max() <= 2e-3 * scale
        return self._scored(problem, highest.links, free, placed, bool(collapsed))

    def _allowance(self, problem: Problem) -> float:
        """NumPy alone affords few trials. A small fleet's are still quick, so it gets more."""
        is_hybrid = self.method == "hybrid" and problem.links.is_product
        if self.compiled is None and is_hybrid and not can_compile():
            return float(np.clip(_SMALL_FLEET / problem.size, 1, _MOST_ALLOWANCE))
        return 1.0

    def rough(self, problem: Problem, start: Array) -> Plan:
        job = RoughJob(problem, np.random.default_rng(self.seed), self.budget, self.effort)
        free, placed = job.by_pso(start) if self.method == "pso" else job.by_hybrid(start)
        return self._scored(problem, problem.links, free, placed, collapsed=False)

    def network(self, problem: Problem, start: Array) -> Plan:
        def listen(state: Progress) -> None:
            self.budget.report(_PLAIN_SHARE * state.fraction, Candidate(*state[1:]))

        alone = replace(problem, backhaul=None, demand=None, survive=0)
        limit = self.time_limit and _PLAIN_SHARE * self.time_limit
        plain = solve(
            alone, self.method, self.seed, limit, start, self.effort, self.compiled, listen
        )
        job = NetworkJob(problem, np.random.default_rng(self.seed), self.budget, self.compiled)
        links, effort = problem.links, self.effort * (self.method != "pso")
        best = job.run(links.in_space(plain.uavs), links.in_space(start), effort)
        collapsed = plain.collapsed and np.array_equal(best.uavs[:, :2], plain.positions)
        backhaul = problem.backhaul
        return replace(
            _plan(problem, best.uavs, best.log_outage, plain.unconstrained_log_outage, collapsed),
            served_share=best.served_share,
            worst_log_outage=best.worst_log_outage,
            relays_wanted=relays_to_join(plain.positions, backhaul) if backhaul else 0,
        )

    def _scored(
        self, problem: Problem, links: LinkModel, free: Array, placed: Array, collapsed: bool
    ) -> Plan:
        def log_outage(positions: Array) -> float:
            return fitted_kernel(links, problem.density, positions, self.compiled)[1]

        uavs = links.in_space(west_to_east(placed))
        # A traced score is kept for `assess`, which will ask for it in the plan's order.
        value = log_outage(uavs if is_rough(links.law) else placed)
        return _plan(problem, uavs, value, value if free is placed else log_outage(free), collapsed)


def _plan(problem: Problem, uavs: Array, value: float, free_value: float, collapsed: bool) -> Plan:
    heights = None if (uavs[:, 2] == problem.altitude).all() else uavs[:, 2].copy()
    return Plan(uavs[:, :2].copy(), value, min(free_value, value), collapsed, heights)


def _check(method: str, seed: int, time_limit: float | None, effort: float) -> None:
    if method not in METHODS:
        raise InputError(f"the method must be {' or '.join(METHODS)}, not {method!r}")
    check_seed(seed)
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit:g}")
    if not 0 <= effort <= 1000:
        raise InputError(f"the effort must be from 0 to 1000, not {effort:g}")
