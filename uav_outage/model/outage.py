"""The outage of a deployment over a density, to the accuracy that is reported.

Lengths are metres. Positions are (n, 3), with each UAV's height above the ground, or else (n, 2),
or (n, 1) on a line, for UAVs at the `altitude`. `channel` is any link law. `compiled=False` keeps
Numba unloaded.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.model.arrays import Array, as_points, as_uavs, log_sum_exp
from uav_outage.model.channels.law import LinkLaw
from uav_outage.model.channels.link_model import LinkModel, link_model
from uav_outage.model.channels.rough import is_rough
from uav_outage.model.densities import LOG_SMALL_OUTAGE, Density
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.densities.quadrature import MAX_NODES
from uav_outage.model.importance import fine_rule, thinned_for
from uav_outage.model.kernel import Kernel, kernel_for, make_kernel

__all__ = [
    "Score",
    "converged_integral",
    "converged_kernel",
    "fitted_kernel",
    "length_scale",
    "local_gradient",
    "log_miss_at",
    "log_outage",
    "log_outage_and_gradient",
    "node_spacing",
    "score",
    "starting_spacing",
]

_AGREEMENT = 2e-4  # In ln P, between a rule and one twice as fine. The finer is far closer still.
_FINE_NODES, _SAMPLED_NODES, _TRACED_LINKS = 400_000, 30_000, 3_000_000  # Under a rough law.


class Score(NamedTuple):
    """A deployment on its `fitted_kernel`: ln P, and (m,) ln of the outage at each node."""

    kernel: Kernel
    log_outage: float
    log_miss: Array


def length_scale(links: LinkModel, density: Density) -> float:
    """The length in metres over which the outage changes much."""
    return min(links.reach, density.extent or math.inf)


def node_spacing(links: LinkModel, density: Density) -> float:
    """A node spacing in metres that resolves both a link and the area of interest."""
    return min(links.spacing, density.extent / 16) if density.extent else links.spacing


def starting_spacing(channel: LinkLaw, density: Density, altitude: float) -> float:
    """The `node_spacing` for the links of a law at an altitude."""
    return node_spacing(link_model(channel, altitude), density)


def converged_integral(
    density: Density, spacing: float, log_integral: Callable[[Nodes], float]
) -> tuple[Nodes, float]:
    """A rule that is fine and wide enough for an integral of at most 1, and the integral's ln.

    The spacing is halved until the value settles, and the rule follows a Gaussian's tail until
    what is left is negligible beside that value.

    Args:
        spacing: The first distance between nodes, in metres.
        log_integral: Gives ln of the integral on a rule.
    """
    if density.dimension == 1:  # A line is cheap, and its cusps make coarse rules agree by chance.
        spacing /= 64
    served, previous, nodes = LOG_SMALL_OUTAGE, np.inf, None
    while True:
        coarser, nodes = nodes, density.quadrature(spacing, served)
        if nodes is not coarser:  # Point masses are their own rule.
            value = log_integral(nodes)
        if value == -np.inf:
            return nodes, value
        if value < served:
            served, previous = max(value, 2 * served) - 2, np.inf
        elif abs(value - previous) < _AGREEMENT or len(nodes) > MAX_NODES / 3:
            return nodes, min(value, 0.0)
        else:
            spacing, served, previous = spacing / 2, value - 2, value


def fitted_kernel(
    links: LinkModel, density: Density, positions: Array, compiled: bool | None = None
) -> tuple[Kernel, float]:
    """A kernel whose rule suits these positions, and the ln P that it gives.

    That is within 0.1% of P. Under a rough law it is within a few percent, unless the terminals
    stand at known places and are few enough to trace them all.
    """
    if is_rough(links.law):
        return score(links, density, positions)[:2]
    kernel_on = lru_cache(maxsize=1)(partial(kernel_for, links, compiled=compiled))
    nodes, value = converged_integral(
        density, node_spacing(links, density), lambda nodes: kernel_on(nodes).log_outage(positions)
    )
    return kernel_on(nodes), value


def score(
    links: LinkModel, density: Density, positions: Array, compiled: bool | None = None
) -> Score:
    """As `fitted_kernel`, with the outage at each of its nodes."""
    if is_rough(links.law):
        return _traced_score(links, density, links.in_space(positions).astype(float).tobytes())
    kernel, value = fitted_kernel(links, density, positions, compiled)
    return Score(kernel, value, kernel.log_miss(positions))


@lru_cache(maxsize=2)  # Tracing is dear, and a plan is scored and then assessed.
def _traced_score(links: LinkModel, density: Density, packed_uavs: bytes) -> Score:
    """The score on a sample of a very fine rule. The same UAVs always get the same sample."""
    uavs = np.frombuffer(packed_uavs).reshape(-1, 3).copy()
    nodes, spacing = fine_rule(density, _FINE_NODES)
    count = _SAMPLED_NODES if spacing else max(_SAMPLED_NODES, _TRACED_LINKS // max(len(uavs), 1))
    kernel = kernel_for(links, thinned_for(links, nodes, uavs, count, np.random.default_rng(0)))
    log_miss = kernel.log_miss(uavs)
    log_miss.flags.writeable = False
    return Score(kernel, min(log_sum_exp(kernel.nodes.log_weights + log_miss), 0.0), log_miss)


def converged_kernel(
    channel: LinkLaw,
    density: Density,
    altitude: float,
    positions: Array,
    compiled: bool | None = None,
) -> tuple[Kernel, float]:
    """The `fitted_kernel` for the links of a law at an altitude."""
    return fitted_kernel(link_model(channel, altitude), density, positions, compiled)


def log_outage(
    channel: LinkLaw,
    density: Density,
    altitude: float,
    positions: ArrayLike,
    compiled: bool | None = None,
) -> float:
    """ln of the share of all transmissions that no UAV receives, within 0.1% of that share.

    With f the density, and under selection combining,

        P = integral of f(x) prod over i of q(u_i, x) dx    [7, 26]
    """
    return converged_kernel(channel, density, altitude, as_uavs(positions), compiled)[1]


def log_outage_and_gradient(
    channel: LinkLaw,
    density: Density,
    altitude: float,
    positions: ArrayLike,
    compiled: bool | None = None,
) -> tuple[float, Array]:
    """ln P, and its gradient per metre [18]: (n, 3) for positions with heights, else (n, 2)."""
    points = as_uavs(positions)
    kernel, value = converged_kernel(channel, density, altitude, points, compiled)
    return value, kernel.value_and_gradient(points)[1]


def log_miss_at(
    channel: LinkLaw,
    altitude: float,
    points: ArrayLike,
    positions: ArrayLike,
    compiled: bool | None = None,
) -> Array:
    """(m,) ln of the outage of a terminal at each of (m, 2) points [6]."""
    places = as_points(points, "points")
    kernel = make_kernel(channel, altitude, Nodes(places, np.zeros(len(places))), compiled)
    return kernel.log_miss(as_uavs(positions))


def local_gradient(
    channel: LinkLaw, altitude: float, nodes: Nodes, own: Array, neighbours: Array
) -> tuple[float, Array]:
    """What one UAV can work out: ln P over its patch, and the (2,) gradient of that by `own`.

    Only the (k, 2) neighbours enter the product. The paper's [21] is exp(value) * gradient.
    An empty patch gives -inf and no gradient.
    """
    if len(nodes) == 0:
        return -np.inf, np.zeros(2)
    positions = np.vstack([own, np.reshape(neighbours, (-1, 2))])
    kernel = make_kernel(channel, altitude, nodes, compiled=False)
    value, gradient = kernel.value_and_gradient(positions)
    return value, gradient[0]
