"""The outage of a fleet that has collapsed onto the centre of a density [14, 15].

For the paper's channel, with r = 2 and lambda = 1, these are alternating binomial sums. Their terms
reach 2^n while the sum falls exponentially, so floats keep no digit of it past a few dozen UAVs.
Each is therefore taken from the one-dimensional integral that it expands, whose terms are all
positive. That also serves any other radial law with selection combining.
"""

import math
from numbers import Integral

import numpy as np

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array, log_sum_exp
from uav_outage.model.channels import Rayleigh
from uav_outage.model.channels.law import LinkLaw
from uav_outage.model.channels.link_model import link_model
from uav_outage.model.densities.quadrature import unit_rule

__all__ = ["gaussian_closed_form", "square_closed_form"]

_UNIT_FREE = Rayleigh(1.0, 2.0)
_MOST_UAVS = 100_000


def gaussian_closed_form(
    size: int, altitude: float, sigma: float = 1.0, channel: LinkLaw = _UNIT_FREE
) -> float:
    """ln P for a normal density on a line: [14], without the printed erf factor.

    P = sum over k from 0 to n of C(n, k) (-1)^k exp(-k h^2) / sqrt(1 + 2 k sigma^2)

    Args:
        size: The number of UAVs, n.
        altitude: Their height, h, in metres.
        sigma: The density's standard deviation, in metres.
        channel: A radial link law. The sum above is for the default.
    """
    _check(size, altitude, sigma)
    # The trapezoidal rule in ln x, out to where the density is below any float's nth power.
    step = min(0.05 / math.sqrt(size), 0.005)
    log_x = np.arange(-40, math.log(40 * math.sqrt(size)), step)
    log_weights = log_x - np.exp(2 * log_x) / 2 + math.log(step * math.sqrt(2 / math.pi))
    return _over_distances(size, altitude, channel, sigma * np.exp(log_x), log_weights)


def square_closed_form(
    size: int, altitude: float, side: float = 1.0, channel: LinkLaw = _UNIT_FREE
) -> float:
    """ln P for a uniform density on a square: [15], which as printed is for a side of 2.

    For a side of 1, P = 1 + pi sum over k from 1 to n of
    C(n, k) (-1)^k exp(-k h^2) erf(sqrt(k) / 2)^2 / k

    Args:
        size: The number of UAVs, n.
        altitude: Their height, h, in metres.
        side: The square's side, in metres.
        channel: A radial link law. The sum above is for the default.
    """
    _check(size, altitude, side)
    # Whole circles out to the sides, then arcs, by the angle at which a circle meets a side.
    t, weights = unit_rule(4096)
    angles = (1 - t**2) * math.pi / 4  # Dense at the corners, where a large fleet's outage lies.
    outer = 0.5 / np.cos(angles)
    arcs = (2 * math.pi - 8 * angles) * outer**2 * np.tan(angles) * t * math.pi / 2
    log_weights = np.log(np.append(math.pi * t / 2 * weights, arcs * weights))
    return _over_distances(size, altitude, channel, side * np.append(t / 2, outer), log_weights)


def _over_distances(
    size: int, altitude: float, channel: LinkLaw, distances: Array, log_weights: Array
) -> float:
    links = link_model(channel, altitude).as_radial("a closed form")
    if not links.is_product:
        raise InputError("the closed forms hold for selection combining only")
    return min(log_sum_exp(log_weights + size * links.law.log_miss(distances, altitude)), 0.0)


def _check(size: int, altitude: float, width: float) -> None:
    if not isinstance(size, Integral) or not 1 <= size <= _MOST_UAVS:
        raise InputError(f"the number of UAVs must be from 1 to {_MOST_UAVS:,}, not {size}")
    if not 0 <= altitude < math.inf:
        raise InputError(f"the altitude must be finite and not negative, not {altitude:g}")
    if not 0 < width < math.inf:
        raise InputError(f"the density's width must be finite and above 0, not {width:g}")
