"""Quadrature rules over a box, or over the part of a box inside a disc."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.legendre import leggauss

from uav_outage.model.arrays import Array
from uav_outage.model.densities.nodes import Nodes

__all__ = ["EVERYWHERE", "MAX_NODES", "Disc", "area_rule", "unit_rule"]

MAX_NODES = 4_000_000
"""A rule that would need more nodes is made coarser."""

_LEAST_ORDER, _PANEL_ORDER = 12, 64


class Disc(NamedTuple):
    """A disc on the ground, in metres."""

    x: float
    y: float
    radius: float


EVERYWHERE = Disc(0.0, 0.0, math.inf)


@cache
def _panel(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre on [0, 1], with its nodes evened out by a truncated arcsine.

    Plain Gauss nodes crowd the ends and leave gaps in the middle that are pi / 2 too wide. The map
    wins back most of that (Hale and Trefethen's transplanted rules), and keeps enough crowding for
    the edges of an area, where outage piles up.
    """
    nodes, weights = leggauss(order)
    terms = [0, 1, 0, 1 / 6, 0, 3 / 40, 0, 15 / 336, 0, 105 / 3456]
    arcsine = Polynomial(terms[: 2 * min(5, order // 8 + 1)])
    stretch = arcsine / arcsine(1)
    return (stretch(nodes) + 1) / 2, weights * stretch.deriv()(nodes) / 2


def unit_rule(count: float) -> tuple[Array, Array]:
    """At least `count` nodes on [0, 1], and their weights."""
    panels = max(math.ceil(count / _PANEL_ORDER), 1)
    nodes, weights = _panel(max(2 * math.ceil(count / panels / 2), _LEAST_ORDER))
    return (np.arange(panels)[:, None] + nodes).ravel() / panels, np.tile(weights, panels) / panels


def area_rule(
    box: Array,
    disc: Disc,
    spacing: float | tuple[float, float],
    band: Callable[[Array], tuple[Array, Array]] | None = None,
) -> Nodes:
    """Nodes whose weights are areas (lengths, for a box with no height), over a box cut by a disc.

    `box` is (2, 2), one [min, max] an axis, and `spacing` may differ by axis. `band` narrows each
    column of nodes to a lowest and a highest y, given its x. Columns end exactly on the disc's rim,
    so a small disc is integrated as well as a large one.
    """
    (left, right), (bottom, top) = box
    x_spacing, y_spacing = np.broadcast_to(spacing, 2)
    gap = max(bottom - disc.y, disc.y - top, 0)
    half_width = math.sqrt(max(disc.radius**2 - gap**2, 0))
    left, right = max(left, disc.x - half_width), min(right, disc.x + half_width)
    if left >= right or bottom > top:
        return Nodes.joined([])
    columns = (right - left) / x_spacing
    if bottom == top:
        x, x_weights = unit_rule(min(columns, MAX_NODES))
        points = np.column_stack([left + (right - left) * x, np.full(len(x), bottom)])
        return Nodes.weighted(points, (right - left) * x_weights)

    def heights(x: Array) -> tuple[Array, Array]:
        chord = np.sqrt(np.maximum(disc.radius**2 - (x - disc.x) ** 2, 0))
        low, high = np.maximum(bottom, disc.y - chord), np.minimum(top, disc.y + chord)
        if band is not None:
            band_low, band_high = band(x)
            low, high = np.maximum(low, band_low), np.minimum(high, band_high)
        return low, np.maximum(high - low, 0)

    rows = heights(np.linspace(left, right, 33))[1].max() / y_spacing
    thinning = max(math.sqrt(columns * rows / MAX_NODES), 1)
    x, x_weights = unit_rule(min(columns / thinning, MAX_NODES / _LEAST_ORDER))
    y, y_weights = unit_rule(min(rows / thinning, MAX_NODES / _LEAST_ORDER))
    x = left + (right - left) * x
    low, height = heights(x)
    points = np.column_stack([np.repeat(x, len(y)), (low[:, None] + height[:, None] * y).ravel()])
    return Nodes.weighted(points, np.outer((right - left) * x_weights * height, y_weights).ravel())
