"""The outage when one UAV is lost, and the rest stay where they are."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_outage.model.arrays import Array, log_sum_exp
from uav_outage.model.kernel import Kernel, kernel_for
from uav_outage.model.outage import Score

__all__ = ["Losses", "log_outage_with_relays", "log_outages_of", "losses_of", "survivors"]

_MAX_LINKS = 3e7  # Beyond so many, terminals are merged to judge the loss of a UAV.


class Losses(NamedTuple):
    """(n,) ln P without each UAV."""

    alone: Array
    with_dependants: Array
    """If those that reach a gateway only through it are lost too."""


def losses_of(
    scored: Score,
    positions: Array,
    spacing: float,
    dependants: NDArray[np.bool_] | None = None,
) -> Losses:
    """The losses of positions that have been scored.

    Args:
        spacing: The `node_spacing` of the problem.
        dependants: (n, n) as in a backhaul's `Tree`.
    """
    kernel, log_outage, log_miss = scored
    if (thinned := _thinned(kernel, len(positions), spacing)) is not kernel:
        log_miss = thinned.log_miss(positions)
    alone = np.minimum(log_outage + _log_rises(thinned, positions, log_miss), 0.0)
    if dependants is None:
        return Losses(alone, alone)
    together, critical = alone.copy(), dependants.any(axis=1)
    together[critical] = log_outages_of(kernel, positions, survivors(dependants)[critical])
    return Losses(alone, np.clip(together, alone, 0.0))


def survivors(dependants: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """(n, n) whether UAV j still serves when UAV i is lost."""
    return ~(dependants | np.eye(len(dependants), dtype=bool))


def log_outages_of(kernel: Kernel, positions: Array, fleets: NDArray[np.bool_]) -> Array:
    """(k,) ln P of each of (k, n) parts of a fleet."""
    return np.array([kernel.log_outage(positions[each]) if each.any() else 0.0 for each in fleets])


def log_outage_with_relays(
    scored: Score, positions: Array, spacing: float, dependants: NDArray[np.bool_]
) -> float:
    """A lower bound on ln P if a UAV that is not working takes its dependants with it.

    A UAV and its dependants all miss with the chance M = (1 - a) (1 - C) + q C, where q counts the
    availability a, and C is the product of M over those that depend on it most directly. That is
    exact unless several failures together cut off a UAV that none of them cuts off alone.
    """
    kernel, size = _thinned(scored.kernel, len(positions), spacing), len(positions)
    links, nodes, counts = kernel.links, kernel.nodes, dependants.sum(axis=1)
    nearest = np.where(dependants, counts[:, None], size).argmin(axis=0)
    above = np.where(dependants.any(axis=0), nearest, size)  # `size` stands for the gateways.
    log_products: dict[int, Array] = {}
    for uav in counts.argsort().tolist():
        log_miss = links.log_miss(positions[[uav]], nodes.points)[0]
        if (log_rest := log_products.pop(uav, None)) is not None:
            cut_off = (links.availability - 1) * np.expm1(np.minimum(log_rest, 0))
            with np.errstate(divide="ignore"):
                log_miss = np.logaddexp(np.log(cut_off), log_miss + log_rest)
        log_products[above[uav]] = log_miss + log_products.get(above[uav], 0.0)
    log_outage = log_sum_exp(nodes.log_weights + log_products[size])
    return min(max(float(log_outage), scored.log_outage), 0.0)


def _thinned(kernel: Kernel, size: int, spacing: float) -> Kernel:
    """The kernel on fewer nodes, where it would otherwise be dear to leave out each UAV in turn."""
    if kernel.links.is_product:
        links, side = len(kernel.nodes) * size, spacing / 8
    else:
        links, side = 20 * len(kernel.nodes) * size**2, spacing / 2
    if links <= _MAX_LINKS:
        return kernel
    return kernel_for(kernel.links, kernel.nodes.aggregated(side))


def _log_rises(kernel: Kernel, positions: Array, log_miss: Array) -> Array:
    """(n,) by how much ln P rises without each UAV, from the (m,) `log_miss` with them all."""
    log_lost = kernel.nodes.log_weights + log_miss
    log_outage = log_sum_exp(log_lost)
    if not kernel.links.is_product:
        fleets = (np.delete(positions, uav, axis=0) for uav in range(len(positions)))
        return np.maximum([kernel.log_outage(fleet) - log_outage for fleet in fleets], 0.0)

    # A UAV is one factor of the product, which is 1 beyond its reach.
    order = kernel.nodes.points[:, 0].argsort()
    points, log_shares = kernel.nodes.points[order], log_lost[order] - log_outage
    (x, y), log_rises = np.ascontiguousarray(points.T), np.empty(len(positions))
    for uav, reach in enumerate(np.broadcast_to(kernel.links.reaches(positions), len(positions))):
        east, north = positions[uav, :2]
        first, last = x.searchsorted([east - reach, east + reach])
        near = first + np.flatnonzero(np.abs(y[first:last] - north) < reach)
        own = kernel.links.log_miss(positions[[uav]], points[near])[0]
        elsewhere = math.log(max(1 - np.exp(log_shares[near]).sum(), 1e-300))
        log_rises[uav] = np.logaddexp(elsewhere, log_sum_exp(log_shares[near] - own))
    return np.maximum(log_rises, 0.0)
