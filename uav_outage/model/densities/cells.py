"""Terminals spread evenly over convex cells: a raster's pixels, or the triangles of polygons."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike, NDArray

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array
from uav_outage.model.densities.basic import LOG_SMALL_OUTAGE, Density
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.densities.quadrature import MAX_NODES, unit_rule

__all__ = ["Cells", "signed_areas"]

_POINT_LIKE = 1 / 8  # A side below this share of the spacing gets one node.
_PLAIN_ORDERS = 12  # Up to this many nodes along a side are plain Gauss-Legendre.
_BATCH_NODES = 200_000  # Keeps temporary arrays small.
_BATCH_CELLS = 4096  # Keeps them in the cache.
_LEAST_RAYS = 64


class Cells(Density):
    """(k, 4, 2) corners of convex quadrilaterals in metres, and (k,) weights in any unit.

    A triangle repeats its last corner. Cells may overlap. No subdivision is fixed beforehand:
    each rule lays as many Gauss nodes in a cell as its spacing asks for.
    """

    dimension = 2

    def __init__(self, corners: ArrayLike, weights: ArrayLike) -> None:
        corners, weights = np.asarray(corners, dtype=float), np.asarray(weights, dtype=float)
        if corners.shape != (len(weights), 4, 2) or not np.isfinite(corners).all():
            raise InputError("cells need four finite corners for each weight")
        if not np.isfinite(weights).all() or (weights < 0).any() or not weights.any():
            raise InputError("weights must be finite, not negative, and not all 0")
        # Sorted from west to east, the cells near a place are found by bisection.
        order = np.argsort(sum(_each(corners)[..., 0]), kind="stable")
        order = order[weights[order] > 0]
        self.corners = corners.take(order, axis=0)
        self.shares = weights[order] / weights.sum()
        batches = np.array_split(self.corners, len(order) // _BATCH_CELLS + 1)
        measures = zip(*map(_measures, batches), strict=True)
        self._areas, self._middles, self._reaches = map(np.concatenate, measures)
        if not self._areas.all():
            raise InputError("a cell that holds terminals has no area")
        self._eastings = self._middles[:, 0].copy()
        self._widest = float(self._reaches.max())
        self.bounds = np.array([(axis.min(), axis.max()) for axis in self.corners.T])

    def quadrature(self, spacing: float, log_outage: float = LOG_SMALL_OUTAGE) -> Nodes:
        return _gauss_rule(self.corners, self.shares, spacing)

    def patch(self, center: ArrayLike, radius: float, spacing: float) -> Nodes:
        center = np.asarray(center, dtype=float)[:2]
        spacing = min(spacing, radius / 4, self.extent / 24)
        if not spacing > 0:
            return Nodes.joined([])
        span = radius + self._widest
        near = np.arange(*np.searchsorted(self._eastings, [center[0] - span, center[0] + span]))
        distances, reaches = _length(self._middles[near] - center), self._reaches[near]
        inside = distances + reaches <= radius
        on_rim = ~inside & (distances - reaches < radius)
        large = on_rim & (reaches > radius / 8)
        whole, small, large = near[inside], near[on_rim & ~large], near[large]
        rim = _gauss_rule(self.corners[small], self.shares[small], min(spacing, radius / 48))
        parts = [
            _gauss_rule(self.corners[whole], self.shares[whole], spacing),
            rim.within(center, radius),
            self._ray_rule(large, center, radius, spacing),
        ]
        nodes = Nodes.joined(parts)
        if len(nodes) <= 2000:
            return nodes
        # The outage of a patch piles up at its rim, so that is merged less.
        outer = _length(nodes.points - center) > radius - spacing / 2
        return Nodes.joined(
            [nodes[~outer].aggregated(spacing / 2), nodes[outer].aggregated(spacing / 4)]
        )

    def _ray_rule(self, chosen: NDArray, center: Array, radius: float, spacing: float) -> Nodes:
        """Nodes for what a disc cuts from large cells, on rays from its centre.

        Each ray is cut exactly at the rim and at the cells' sides. So the rule is as good for a
        disc of any size, and has no net pull where the density is even.
        """
        if len(chosen) == 0:
            return Nodes.joined([])
        spacing = max(spacing, radius / 256)
        count = max(_LEAST_RAYS, 4 * math.ceil(math.pi * radius / spacing / 2))
        angles = (np.arange(count) + 0.5) * 2 * math.pi / count
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
        batches = np.array_split(chosen, math.ceil(len(chosen) * count / _BATCH_NODES))
        parts = []
        for batch in batches:
            enter, leave = _crossings(self.corners[batch] - center, self._areas[batch], rays)
            lengths = np.minimum(leave, radius) - enter
            cell, ray = np.nonzero(lengths > 0)
            start, length = enter[cell, ray], lengths[cell, ray]
            sector = (self.shares[batch] / abs(self._areas[batch]))[cell] * 2 * math.pi / count
            orders = np.ceil(length / spacing).astype(int) + 1
            for order in np.unique(orders):
                same = orders == order
                along, weights = _side_rule(int(order))
                r = start[same, None] + length[same, None] * along
                points = center + r[..., None] * rays[ray[same], None]
                shares = (sector * length)[same, None] * r * weights
                parts.append(Nodes.weighted(points, shares.ravel()))
        return Nodes.joined(parts)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        a, b, c, d = _each(self.corners[chosen])
        # The diagonal a-c splits a cell into two triangles.
        first = rng.random(count) * abs(self._areas[chosen]) < abs(_cross(b - a, c - a)) / 2
        low, high = np.sort(rng.random((2, count, 1)), axis=0)
        return low * a + (high - low) * c + (1 - high) * np.where(first[:, None], b, d)


def signed_areas(corners: Array) -> Array:
    """(k,) areas of (k, 4, 2) quadrilaterals, positive where the corners run anticlockwise."""
    a, b, c, d = _each(corners)
    return _cross(c - a, d - b) / 2


def _measures(corners: Array) -> tuple[Array, Array, Array]:
    """Of (k, 4, 2) cells, (k,) signed areas, (k, 2) middles and (k,) distances to a far corner."""
    x, y = np.ascontiguousarray(corners.T)
    east, north = x.mean(axis=0), y.mean(axis=0)
    reaches = np.sqrt(((x - east) ** 2 + (y - north) ** 2).max(axis=0))
    return signed_areas(corners), np.column_stack([east, north]), reaches


def _gauss_rule(corners: Array, shares: Array, spacing: float) -> Nodes:
    """A tensor Gauss rule in each cell, with nodes about `spacing` apart."""
    a, b, c, d = _each(corners)
    across = np.maximum(_length(b - a), _length(c - d))
    along = np.maximum(_length(d - a), _length(c - b))
    columns, rows = _orders(across / spacing), _orders(along / spacing)
    while (columns * rows.astype(float)).sum() > max(MAX_NODES, 4 * len(shares)):
        spacing *= 1.25
        columns, rows = _orders(across / spacing), _orders(along / spacing)
    kinds = columns * (rows.max(initial=0) + 1) + rows
    order = np.argsort(kinds, kind="stable")
    parts = []
    for group in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if len(order) else []:
        shape = int(columns[group[0]]), int(rows[group[0]])
        step = max(_BATCH_NODES // math.prod(shape), 1)
        for batch in np.split(group, range(step, len(group), step)):
            parts.append(_tensor_rule(corners[batch], shares[batch], *shape))
    return Nodes.joined(parts)


def _orders(spacings: Array) -> NDArray[np.int64]:
    """How many nodes go along sides that are so many spacings long."""
    counts = np.ceil(np.minimum(spacings, MAX_NODES)).astype(np.int64) + 1
    return np.where(spacings < _POINT_LIKE, 1, counts)


def _tensor_rule(corners: Array, shares: Array, columns: int, rows: int) -> Nodes:
    """The unit square's rule, carried into each cell by the bilinear map through its corners."""
    single = columns == rows == 1
    (u, u_weights), (v, v_weights) = (_side_rule(2 if single else n) for n in (columns, rows))
    u, v = (axis.ravel() for axis in np.meshgrid(u, v, indexing="ij"))
    blend = np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    # The map's Jacobian is bilinear too, so its values at the corners give it everywhere.
    sides = np.roll(corners, -1, axis=1) - corners
    jacobians = _cross(np.roll(sides, 1, axis=1), sides) @ blend
    weights = abs(jacobians) * np.outer(u_weights, v_weights).ravel()
    weights /= weights.sum(axis=1, keepdims=True)
    points = np.stack([corners[..., 0] @ blend, corners[..., 1] @ blend], axis=-1)
    if single:  # One node belongs at the centroid, which is not the image of the square's.
        return Nodes.weighted((points * weights[..., None]).sum(axis=1), shares)
    return Nodes.weighted(points, (weights * shares[:, None]).ravel())


@cache
def _side_rule(order: int) -> tuple[Array, Array]:
    if order > _PLAIN_ORDERS:
        return unit_rule(order)
    nodes, weights = leggauss(order)
    return (nodes + 1) / 2, weights / 2


def _crossings(corners: Array, areas: Array, rays: Array) -> tuple[Array, Array]:
    """(k, r) distances at which (r, 2) unit rays from (0, 0) enter and leave convex cells."""
    sides = (np.roll(corners, -1, axis=1) - corners) * np.sign(areas)[:, None, None]
    # A point t along a ray is on the inner side of an edge where depth + t * rate >= 0.
    depth = _cross(corners, sides)[..., None]
    rate = _cross(sides[:, :, None], rays)
    t = -depth / np.where(rate == 0, 1e-100, rate)
    enter = np.where(rate >= 0, t, 0).max(axis=1).clip(min=0)
    return enter, np.where(rate < 0, t, np.inf).min(axis=1)


def _each(corners: Array) -> Array:
    return corners.transpose(1, 0, 2)


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _length(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])
