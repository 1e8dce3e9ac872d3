"""Whom a placement serves badly, and what the loss of one UAV would do."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array, log_sum_exp, squared_distances
from uav_outage.model.backhaul import Tree
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.outage import node_spacing, score
from uav_outage.model.problem import THRESHOLD, Problem
from uav_outage.planning.network.losses import log_outage_with_relays, log_outages_of, losses_of
from uav_outage.planning.network.service import Service, Subscribers

__all__ = ["THRESHOLD", "Assessment", "Place", "assess", "check_probability"]

_PLACES = 5
_LOG_UNSERVED = math.log(0.995)  # Above this outage, the place with more terminals is the worse.
_NEGLIGIBLE = 1e-3  # A place's losses, as a share of those of the place that loses most.
_IDLE = 0.01  # A relay changes the outage by less, and has less of the greatest load.


@dataclass(frozen=True)
class Place:
    """A badly served neighbourhood, about the point (x, y) in metres."""

    x: float
    y: float
    log_outage: float
    """ln of the outage of a terminal at the point."""
    terminal_share: float
    """Of all terminals, those in the neighbourhood."""
    outage_share: float
    """Of all lost transmissions, those from the neighbourhood."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """What the mean outage hides."""

    threshold: float
    share_above: float
    """Of all terminals, those whose own outage exceeds `threshold`."""
    worst_places: tuple[Place, ...]
    """The worst first."""
    log_outages_without: Array
    """(n,) ln P if that UAV and any that it cuts off are lost, and the rest stay where they are."""
    place_radius: float = 0.0
    """The radius of a place's neighbourhood, in metres."""
    service: Service | None = None
    """With a capacity: the `share` of terminals that is served, and the `loads` of the UAVs."""
    tree: Tree | None = None
    """With a backhaul: each UAV's way to a gateway."""
    relays: NDArray[np.bool_] | None = None
    """(n,) with a backhaul: which UAVs forward for others, and do next to nothing else."""
    connected_log_outage: float | None = None
    """ln P without the UAVs that reach no gateway, if there are such."""
    relayed_log_outage: float | None = None
    """With an availability, and UAVs whose loss cuts others off: ln P is at least this once the
    failures of those count for all that depend on them."""

    @property
    def worst_points(self) -> Array:
        """(k, 2) where the worst places are."""
        return np.reshape([(place.x, place.y) for place in self.worst_places], (-1, 2))


def check_probability(name: str, value: float) -> None:
    """Refuse all but a probability strictly between 0 and 1."""
    if not 0 < value < 1:
        raise InputError(f"the {name} must be above 0 and below 1 (1% is 0.01), not {value:g}")


def assess(
    problem: Problem, positions: Array, threshold: float = THRESHOLD
) -> tuple[float, Assessment]:
    """The ln P of some positions, and their assessment on the same nodes.

    Args:
        positions: The UAVs, as (n, 3) metres, or (n, 2) at the problem's altitude.
        threshold: The outage above which a terminal counts as badly served.
    """
    check_probability("threshold", threshold)
    kernel, log_outage, log_miss = scored = score(problem.links, problem.density, positions)
    spacing = node_spacing(problem.links, problem.density)
    radius = float(f"{2 * spacing:.1g}")
    uavs, backhaul = problem.links.in_space(positions), problem.backhaul
    tree = None if backhaul is None else backhaul.tree(problem.ground, uavs)
    dependants = None if tree is None else tree.dependants
    losses = losses_of(scored, positions, spacing, dependants)
    service = relays = connected = relayed = None
    if problem.demand is not None:
        demand = replace(problem.demand, threshold=threshold)
        service = Subscribers(replace(problem, size=len(uavs), demand=demand)).service(uavs)
    if tree is not None:
        relays = _relays(tree, (losses.alone - log_outage) / np.clip(-log_outage, 1e-6, 1), service)
        if not tree.connected.all():
            connected = min(float(log_outages_of(kernel, positions, tree.connected[None])[0]), 0.0)
        if problem.availability < 1 and tree.critical.any():
            relayed = log_outage_with_relays(scored, positions, spacing, tree.dependants)
    return log_outage, Assessment(
        threshold=threshold,
        share_above=min(float(kernel.nodes.weights[log_miss > math.log(threshold)].sum()), 1.0),
        worst_places=_worst_places(kernel.nodes, log_miss, radius),
        log_outages_without=losses.with_dependants,
        place_radius=radius,
        service=service,
        tree=tree,
        relays=relays,
        connected_log_outage=connected,
        relayed_log_outage=relayed,
    )


def _relays(tree: Tree, rises: Array, service: Service | None) -> NDArray[np.bool_]:
    relays = np.isin(np.arange(len(rises)), tree.parents) & (rises < _IDLE)
    return relays if service is None else relays & (service.loads <= _IDLE * service.loads.max())


def _worst_places(nodes: Nodes, log_miss: Array, radius: float) -> tuple[Place, ...]:
    """The highest peaks of the outage, far enough apart for their neighbourhoods not to overlap."""
    log_lost = nodes.log_weights + log_miss
    if (log_outage := log_sum_exp(log_lost)) == -np.inf:
        return ()
    lost, rank = np.exp(log_lost - log_outage), np.minimum(log_miss, _LOG_UNSERVED)
    squares = _Squares(nodes.points, radius)
    lost_nearby = squares.sums(lost)
    # A Gaussian's far tail is always unserved, but is no place if next to nobody is there.
    eligible = lost_nearby > _NEGLIGIBLE * lost_nearby.max()
    # Nor is the flank of a worse place one of its own.
    eligible &= rank >= squares.highest_around(np.where(eligible, rank, -np.inf))
    places: list[Place] = []
    while len(places) < _PLACES and eligible.any():
        tied = np.flatnonzero(eligible)
        for key in (rank, lost_nearby, lost):
            tied = tied[key[tied] == key[tied].max()]
        worst = tied[0]
        squared = squared_distances(nodes.points[[worst]], nodes.points)[0]
        near = squared <= radius**2
        x, y = nodes.points[worst].tolist()
        shares = (min(float(each.sum()), 1.0) for each in (nodes[near].weights, lost[near]))
        places.append(Place(x, y, min(float(log_miss[worst]), 0.0), *shares))
        eligible &= squared > (2 * radius) ** 2
    places.sort(key=lambda place: (-min(place.log_outage, _LOG_UNSERVED), -place.outage_share))
    return tuple(places)


class _Squares:
    """(m, 2) points, grouped by the squares of a grid that they occupy."""

    def __init__(self, points: Array, side: float) -> None:
        column, row = ((points - points.min(axis=0)) // side).T
        self._stride = row.max() + 2  # An empty row parts each column from the next.
        self._keys, self._square = np.unique(column * self._stride + row, return_inverse=True)

    def sums(self, values: Array) -> Array:
        """(m,) for each point, the sum of the values in its square."""
        return np.bincount(self._square, values).astype(float)[self._square]

    def highest_around(self, values: Array) -> Array:
        """(m,) for each point, the highest value in its square and the eight around that."""
        keys, highest = self._keys, np.full(len(self._keys), -np.inf)
        np.maximum.at(highest, self._square, values)
        around = highest
        for columns, rows in product((-1, 0, 1), repeat=2):
            wanted = keys + columns * self._stride + rows
            found = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
            around = np.maximum(around, np.where(keys[found] == wanted, highest[found], -np.inf))
        return around[self._square]
