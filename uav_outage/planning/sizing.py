"""The smallest fleet that reaches a target outage or serves a share of the terminals, or both.

Quick plans, each started from the nearest one so far, bracket the size and fill in the curve.
Only the two sizes on either side of the target get the planner's full effort.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array, log_sum_exp, squared_distances
from uav_outage.model.channels.rough import is_rough, sites_of
from uav_outage.model.outage import fitted_kernel, node_spacing
from uav_outage.model.problem import MAX_UAVS, Problem
from uav_outage.planning.assessment import check_probability
from uav_outage.planning.network import reach
from uav_outage.planning.network.service import Subscribers
from uav_outage.planning.planner import Plan, solve

__all__ = ["LARGEST_FLEET", "Sizing", "Trial", "outage_curve", "size_fleet"]

LARGEST_FLEET = 500
"""The most UAVs that are tried, unless the user gives another number."""

_RUNG = 1.03  # The ratio of the neighbouring altitudes at which the best link is looked for.
_QUICK_EFFORT = 0.1
_CURVE_POINTS = 16  # The curve of a fleet up to so large has every size.
_HOPELESS_FLEET = 8  # The size that illustrates a target which no size can reach.
_CURVE_SECONDS = 1.0
_CURVE_SIZES = (0.25, 0.5, 0.75, 1.25, 1.5)  # Of the curve about a given fleet, as its multiples.


@dataclass(frozen=True)
class Trial:
    """The least ln P found for `size` UAVs, and the median of their heights in metres."""

    size: int
    altitude: float
    log_outage: float
    served_share: float | None = None
    """If the problem has a demand."""
    worst_log_outage: float | None = None
    """With the worst UAV lost, if the fleet is to survive that."""


@dataclass(frozen=True)
class Sizing:
    """How outage falls as the fleet grows."""

    target: float | None
    """The greatest outage, if one was asked for."""
    curve: tuple[Trial, ...]
    """The sizes that were tried, smallest first."""
    obstacle: str | None = None
    """Why the target was not reached, for people."""
    serve: float | None = None
    """The least share of the terminals to serve, if one was asked for."""
    survive: int = 0
    """How many UAVs may be lost with the target still met."""

    @property
    def reached(self) -> bool:
        """Whether a fleet was found that does all that was asked."""
        return self.obstacle is None


def size_fleet(
    problem: Problem,
    target: float | None,
    altitude_range: tuple[float, float] | None = None,
    seed: int = 0,
    progress: Callable[[Trial], object] | None = None,
    serve: float | None = None,
) -> tuple[Sizing, Trial, Plan]:
    """Find the fewest UAVs, up to `problem.size`, whose outage is at most `target`.

    Args:
        target: The greatest share of transmissions that may be lost, with `problem.survive` UAVs
            lost too. None asks only for `serve`.
        altitude_range: The lowest and the highest height in metres. By default the problem's.
        progress: Is called with the best trial of a size, each time that one is planned.
        serve: The least share of the terminals of `problem.demand` that must be served.

    Returns:
        The curve, the trial that is the answer, and its plan. If the target is out of reach, the
        answer is the best fleet that was tried.
    """
    _check(problem, target, serve)
    if problem.demand is not None and serve is not None:
        problem = replace(problem, demand=replace(problem.demand, goal=serve))
    problem = replace(problem, altitude_range=altitude_range or problem.altitude_range)
    search = _Search(problem, target, serve, seed, progress)
    obstacle = next(_proven_obstacles(problem, target, serve), None)
    if obstacle:
        is_small_network = (problem.backhaul or serve) and problem.size <= _CURVE_POINTS
        search.run(problem.size if is_small_network else min(problem.size, _HOPELESS_FLEET))
    else:
        search.run(problem.size, _least_size(problem, target, serve))
    if (size := search.smallest()) is None:
        size = min(search.found, key=lambda size: search.rank(search.found[size]))
        obstacle = obstacle or _obstacle_met(search, target)
    else:
        obstacle = None
    curve = tuple(search.trial(size) for size in sorted(search.found))
    sizing = Sizing(target, curve, obstacle, serve, problem.survive)
    return sizing, search.trial(size), search.found[size]


def outage_curve(problem: Problem, uavs: Array, seed: int = 0) -> tuple[Trial, ...]:
    """Quick plans for some smaller and some larger fleets than these (n, 3) UAVs."""
    search, size = _Search(problem, None, None, seed, None), len(uavs)
    sizes = {round(share * size) for share in _CURVE_SIZES} | {size - 1, size + 1}
    if is_rough(problem.channel) or size > 2 * _CURVE_POINTS:  # Even quick plans are slow there.
        sizes, search.time_limit = {size // 2, math.ceil(1.5 * size)}, _CURVE_SECONDS
    search.first_start = uavs
    for other in sorted(sizes - {0, size}, key=lambda other: abs(other - size)):
        with suppress(InputError):  # The curve does without a size that finds no room.
            search.improve(other, effort=0)
    return tuple(search.trial(size) for size in sorted(search.found))


def _check(problem: Problem, target: float | None, serve: float | None) -> None:
    if target is not None:
        check_probability("target", target)
    elif serve is None:
        raise InputError("give a --target for the outage, a share to --serve, or both")
    elif problem.survive:
        raise InputError("--survive is for the outage, so it needs a --target")
    if serve is not None and not 0 < serve <= 1:
        raise InputError(
            f"the share to serve must be above 0 and at most 1 (99% is 0.99), not {serve:g}"
        )
    if serve is not None and problem.demand is None:
        raise InputError("a share to serve needs a problem with a demand")
    reach.check_gateways_in_reach(problem)


def _least_size(problem: Problem, target: float | None, serve: float | None) -> int:
    """A size below which no fleet will do, or which is at least a good first guess."""
    share = max(serve or 0, 1 - 2 * (target or 1))
    least = max(reach.fewest_to_carry(problem, serve or 0), reach.fewest_to_reach(problem, share))
    return min(least, problem.size)


class _Search:
    """The best plan so far for each size that was tried."""

    def __init__(
        self,
        problem: Problem,
        target: float | None,
        serve: float | None,
        seed: int,
        progress: Callable[[Trial], object] | None,
    ) -> None:
        self.problem, self._target, self._serve = problem, target, serve
        self._seed, self._progress = seed, progress
        self.found: dict[int, Plan] = {}
        self.crowded = False  # Whether some size found no room.
        self.first_start: Array | None = None
        self.time_limit: float | None = None

    def trial(self, size: int) -> Trial:
        plan = self.found[size]
        altitude = self.problem.altitude if plan.heights is None else np.median(plan.heights)
        return Trial(
            size, float(altitude), plan.log_outage, plan.served_share, plan.worst_log_outage
        )

    def rank(self, plan: Plan) -> tuple[float, float]:
        """The share that a plan serves too little, and the ln P that the target is for."""
        unserved = max((self._serve or 0) - (plan.served_share or 0), 0)
        return unserved, plan.log_outage if plan.worst_log_outage is None else plan.worst_log_outage

    def smallest(self) -> int | None:
        """The smallest size so far that reaches the target."""
        return min(filter(self._reaches, self.found), default=None)

    def run(self, largest: int, first: int = 1) -> None:
        """Try sizes up to `largest`."""
        try:
            self.improve(first, _QUICK_EFFORT)
        except InputError:
            self.improve(first := 1, _QUICK_EFFORT)
        too_few = self._bracket(first, largest)
        quick_answer = self.smallest()
        carriers = reach.fewest_to_carry(self.problem, self._serve or 0)
        if quick_answer or self._shortfall(too_few) <= 1:  # No effort closes a wider gap.
            while too_few >= max(carriers, 1) and self.improve(too_few, effort=1):
                too_few -= 1
        if (enough := self.smallest()) and enough == quick_answer:
            self.improve(enough, effort=1)
        self._fill_curve(min(enough + 1, largest) if enough else max(self.found))

    def _bracket(self, first: int, largest: int) -> int:
        """The largest size for which a quick plan finds room and falls short, or 0."""
        too_few, enough = (first - 1, first) if self._reaches(first) else (first, largest + 1)
        while enough - too_few > 1:
            size = self._guess(too_few, enough)
            try:
                self.improve(size, _QUICK_EFFORT)
            except InputError:  # The constraints leave no room for so many.
                self.crowded, enough = True, size
            else:
                too_few, enough = (too_few, size) if self._reaches(size) else (size, enough)
        return too_few

    def _fill_curve(self, last: int) -> None:
        step = math.ceil(last / _CURVE_POINTS)
        for size in sorted({*range(step, last, step), last} - self.found.keys()):
            with suppress(InputError):  # The curve does without a size that finds no room.
                self.improve(size, _QUICK_EFFORT if step == 1 else 0)

    def _shortfall(self, size: int) -> float:
        """ln of how many times too many transmissions are lost, or terminals not served."""
        (unserved, log_outage), ratios = self.rank(self.found[size]), []
        if self._target is not None:
            ratios.append(log_outage - math.log(self._target))
        if self._serve is not None and (unserved or self._target is None):
            excess = self._serve - (self.found[size].served_share or 0)
            ratios.append(math.log1p(excess / (1 - self._serve + 1e-4)))
        return max(ratios, default=0.0)

    def _reaches(self, size: int) -> bool:
        return self._shortfall(size) <= 0

    def _guess(self, too_few: int, enough: int) -> int:
        """A size strictly between the two: where a line through ln P meets the target."""
        other = enough if enough in self.found else max({0, *self.found} - {too_few})
        guess = 2.0 * too_few
        if other:
            fall = (self._shortfall(too_few) - self._shortfall(other)) / (other - too_few)
            if fall > 0:
                guess = min(guess, too_few + self._shortfall(too_few) / fall)
        if self.crowded and enough not in self.found:
            guess = min(guess, (too_few + enough) / 2)
        return min(max(math.ceil(guess), too_few + 1), enough - 1)

    def improve(self, size: int, effort: float) -> bool:
        """Plan a size from the nearest so far, and say whether it reaches the target."""
        nearest = min(self.found, key=lambda other: abs(other - size), default=None)
        start = self.first_start if nearest is None else self.found[nearest].uavs
        problem = replace(self.problem, size=size)
        try:
            plan = solve(problem, "hybrid", self._seed, self.time_limit, start, effort)
        except InputError:
            if size in self.found:  # A tight fit that was found once need not be found again.
                return self._reaches(size)
            raise
        if size not in self.found or self.rank(plan) < self.rank(self.found[size]):
            self.found[size] = plan
        if self._progress is not None:
            self._progress(self.trial(size))
        return self._reaches(size)


def _ladder(low: float, high: float) -> list[float]:
    """Altitudes close together, from one end of a range to the other."""
    if low == high:
        return [low]
    bottom = max(low, high / 1000)
    return [low, *np.geomspace(bottom, high, math.ceil(math.log(high / bottom, _RUNG)) + 1)]


def _proven_obstacles(problem: Problem, target: float | None, serve: float | None) -> Iterator[str]:
    """Why no placement can do what is asked, where that is plain without a search."""
    if serve is not None:
        yield from reach.on_links(problem)
        yield from reach.on_capacity(problem, serve)
        yield from reach.on_short_chain(problem, serve)
        if (most := _most_in_reach(problem)) < serve - 1e-9:
            yield (
                f"Only {100 * most:.4g}% of the terminals have a good link to any place where a "
                "UAV may be. Allow more places, raise --threshold, or improve the link."
            )
    if problem.size <= problem.survive:
        yield "A fleet of 1 has nothing left when it loses a UAV. At least 2 are needed."
    if target is not None and (obstacle := _proven_obstacle(problem, target)):
        yield next(reach.on_short_chain(problem, 1 - target), obstacle)


def _most_in_reach(problem: Problem) -> float:
    """No fleet serves a greater share of the terminals."""
    subscribers = Subscribers(problem)
    if (sites := sites_of(problem.channel)) is not None:
        return subscribers.service(sites).in_reach if len(sites) <= MAX_UAVS else 1.0
    if not problem.airspace.restricted:
        return 1.0
    points, weights = subscribers.nodes.points, subscribers.nodes.weights
    gaps = np.hypot(*(problem.airspace.nearest(points) - points).T)
    return float(weights[gaps <= reach.widest_cell(problem)].sum() / weights.sum())


def _proven_obstacle(problem: Problem, target: float) -> str | None:
    """Why no placement can reach the target, if even the best link for every terminal fails."""
    if (sites := sites_of(problem.channel)) is not None:
        if (log_floor := fitted_kernel(problem.links, problem.density, sites)[1]) < math.log(
            target
        ):
            return None
        return (
            f"Even with a UAV at each of the {len(sites):,} sites, the outage is "
            f"{math.exp(log_floor):.3g}. Add sites, or improve the link."
        )
    if not (problem.links.is_radial and problem.links.is_product):
        return None
    channel, altitudes = problem.links.as_radial("a proof").law, _ladder(*problem.altitudes)
    distances = np.concatenate([[0], np.geomspace(1e-6, 1e7, 2000)])
    # The best link at each ground distance or any greater one, at any of the altitudes.
    log_miss = np.min([channel.log_miss(distances, each) for each in altitudes], axis=0)
    log_miss = problem.links.with_failures(np.minimum.accumulate(log_miss[::-1])[::-1])
    if (problem.size - problem.survive) * log_miss[0] > math.log(target):
        is_fading = math.exp(log_miss[0]) > 2 * (1 - problem.availability)
        advice = "Fly lower, or improve the link" if is_fading else "Raise the availability"
        if MAX_UAVS * log_miss[0] < math.log(target):
            needed = math.ceil(math.log(target) / log_miss[0]) + problem.survive
            advice += f", or else at least {needed:,} UAVs are needed"
        return (
            f"Even the best link fails with probability {math.exp(log_miss[0]):.3g}, so "
            f"{problem.size} UAVs over one terminal would not do. {advice}."
        )
    if not (problem.airspace.restricted or problem.backhaul):
        return None
    log_weights, gaps = _gaps_to_airspace(problem, altitudes[0], target)
    log_least = problem.size * log_miss[distances.searchsorted(gaps, side="right") - 1]
    if (log_floor := log_sum_exp(log_weights + log_least)) > math.log(1.1 * target):
        return (
            "Some terminals are too far from any place where a UAV may be: with up to "
            f"{problem.size} UAVs the outage stays above about {math.exp(log_floor):.2g}. Widen "
            f"the geofence{' or the backhaul' * bool(problem.backhaul)}, shrink the keep-out "
            "zones, or improve the link."
        )
    return None


def _gaps_to_airspace(problem: Problem, altitude: float, target: float) -> tuple[Array, Array]:
    """The (m,) log weights of nodes, and their distances from the nearest place that is allowed."""
    spacing = node_spacing(replace(problem, altitude=altitude).links, problem.density)
    nodes = problem.density.quadrature(spacing / 2, math.log(target))
    if len(nodes) > 50_000:
        nodes = nodes.aggregated(spacing / 2)
    gaps = np.hypot(*(problem.airspace.nearest(nodes.points) - nodes.points).T)
    if (backhaul := problem.backhaul) is not None:
        distances = np.sqrt(squared_distances(backhaul.places, nodes.points).min(axis=0))
        gaps = np.maximum(gaps, distances - problem.size * backhaul.range)
    return nodes.log_weights, gaps


def _obstacle_met(search: _Search, target: float | None) -> str:
    problem, most = search.problem, max(search.found)
    if search.crowded:
        cure = problem.backhaul and f", with a way to a gateway; {reach.cure_for_no_room(problem)}"
        return (
            f"No room was found for more than {most} UAV{'s' * (most > 1)}, "
            f"{problem.min_separation:g} m apart, inside the geofence and clear of the zones"
            f"{cure or ''}."
        )
    plan, nearest = search.found[most], []
    if plan.served_share is not None:
        nearest.append(f"it serves {100 * plan.served_share:.4g}% of the terminals")
    if target is not None:
        lost = " with one UAV lost" * problem.survive
        nearest.append(f"its outage is {math.exp(search.rank(plan)[1]):.3g}{lost}")
    return (
        f"The largest fleet allowed, of {most}, is too small: {' and '.join(nearest)}. Allow more "
        "UAVs, try other altitudes, crop the area, or improve the link."
    )
