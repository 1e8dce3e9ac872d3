"""What no network of a given size can do, and what it would take."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array, squared_distances
from uav_outage.model.channels.rough import sites_of
from uav_outage.model.importance import fine_rule, thinned
from uav_outage.model.problem import Problem
from uav_outage.planning.network.service import serving_radius

__all__ = [
    "check_gateways_in_reach",
    "cure_for_no_room",
    "fewest_to_carry",
    "fewest_to_reach",
    "on_capacity",
    "on_links",
    "on_short_chain",
    "widest_cell",
]

_NODES = 20_000
_HEARD = 0.5  # With no demand, a terminal is reached by a link that fails at most so often.
_HEIGHTS = 16


def check_gateways_in_reach(problem: Problem) -> None:
    """Refuse a backhaul whose range does not reach any place where a UAV may be."""
    if (backhaul := problem.backhaul) is None:
        return
    if (sites := sites_of(problem.channel)) is not None:
        gap = math.sqrt(squared_distances(backhaul.places, sites[:, :2]).min())
    else:
        gap = np.hypot(*(problem.airspace.nearest(backhaul.places) - backhaul.places).T).min()
    if gap > backhaul.range:
        raise InputError(
            f"no UAV can reach a gateway: the nearest place where one may be is {gap:,.0f} m "
            f"away, and the backhaul's range is {backhaul.range:g} m"
        )


def cure_for_no_room(problem: Problem) -> str:
    """What to change if no room is found for a fleet that must reach a gateway."""
    assert problem.backhaul is not None
    if problem.backhaul.range < problem.min_separation:
        return (
            f"no UAV can relay for another until the backhaul's range, {problem.backhaul.range:g} "
            "m, is at least the separation"
        )
    antenna = "raise a gateway's antenna, or " * (not problem.ground.is_flat)
    return f"{antenna}lengthen the backhaul's range"


def widest_cell(problem: Problem) -> float:
    """The ground distance in metres within which a UAV serves, at the best of its altitudes."""
    if not problem.links.is_radial:
        return problem.links.reach
    law = problem.links.as_radial("a cell's radius").law
    threshold = problem.demand.threshold if problem.demand else _HEARD
    heights = np.unique(np.linspace(*problem.altitudes, _HEIGHTS)).tolist()
    return max(serving_radius(law, height, threshold) for height in heights)


def fewest_to_carry(problem: Problem, share: float) -> int:
    """The fewest UAVs whose capacities add up to a share of the terminals."""
    return math.ceil(share / problem.demand.most_share - 1e-9) if problem.demand else 1


def fewest_to_reach(problem: Problem, share: float) -> int:
    """The length of a straight chain from a gateway that has a share of the terminals in reach."""
    if problem.backhaul is None:
        return 1
    hops, weights = _chains(problem)
    order = hops.argsort()
    enough = int(weights[order].cumsum().searchsorted(share - 1e-9))
    return int(hops[order][min(enough, len(hops) - 1)])


def on_short_chain(problem: Problem, share: float) -> Iterator[str]:
    """A sentence if the fleet is too small to carry the backhaul to a share of the terminals."""
    if problem.backhaul is None or (needed := fewest_to_reach(problem, share)) <= problem.size:
        return
    hops, weights = _chains(problem)
    fleet = f"{problem.size} UAVs reach" if problem.size > 1 else "1 UAV reaches"
    yield (
        f"{fleet} the gateway's side only; at least {needed:,} are needed. With hops of "
        f"{problem.backhaul.range:g} m, {100 * weights[hops > problem.size].sum():.3g}% of the "
        "terminals are beyond any chain. Add UAVs, a nearer gateway, or range."
    )


def on_capacity(problem: Problem, share: float) -> Iterator[str]:
    """A sentence if the fleet's capacity is less than a share of the terminals."""
    if (demand := problem.demand) and (needed := fewest_to_carry(problem, share)) > problem.size:
        yield (
            f"A fleet of {problem.size:,} can take {problem.size * demand.capacity:,.10g} of "
            f"{demand.head_count:,.10g} terminals. For {100 * share:.6g}% of them, at least "
            f"{needed:,} UAVs are needed."
        )


def on_links(problem: Problem) -> Iterator[str]:
    """A sentence if no link is good enough to serve a terminal."""
    if problem.demand is not None and not widest_cell(problem):
        best = problem.channel.log_miss_between(
            np.array([[0, 0, problem.altitudes[0]]]), np.zeros((1, 2))
        )
        yield (
            f"No terminal can be served: even below a UAV a link fails with probability "
            f"{math.exp(best.min()):.3g}, over the threshold of {problem.demand.threshold:g}. "
            "Raise --threshold, fly lower, or improve the link."
        )


def _chains(problem: Problem) -> tuple[Array, Array]:
    """(m,) the fewest UAVs in a chain that reaches each of some nodes, and the nodes' shares."""
    assert problem.backhaul is not None
    nodes = thinned(fine_rule(problem.density, _NODES)[0], 5 * _NODES, np.random.default_rng(0))
    distances = np.sqrt(squared_distances(problem.backhaul.places, nodes.points).min(axis=0))
    hops = np.ceil((distances - widest_cell(problem)) / problem.backhaul.range).clip(1)
    return hops, nodes.weights / nodes.weights.sum()
