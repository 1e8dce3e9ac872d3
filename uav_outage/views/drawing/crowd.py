"""Terminals in a form that can be drawn: a dot each where they are few, and otherwise a raster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from uav_outage.model.arrays import Array
from uav_outage.model.densities import Density, Mixture, PointMasses, Uniform
from uav_outage.model.densities.cells import Cells
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.densities.timeline import CrossFade, Timeline
from uav_outage.views.drawing.grid import Grid
from uav_outage.views.drawing.scene import Scene

__all__ = ["Crowd", "Snapshot"]

_MAX_DOTS = 4000
_MAX_STEMS = 150  # The dots of a line.
_SAMPLES = 400_000  # Stand in for a density of a kind that is not known here.


class Snapshot(NamedTuple):
    """(m,) `values` at (m, 2) `points`, the least first, or a raster of them and no points."""

    values: Array
    points: Array | None = None


@dataclass(frozen=True, eq=False)
class Crowd:
    """The terminals at some moments, all on one scale. `label` says what their values count."""

    snapshots: tuple[Snapshot, ...]
    label: str
    is_line: bool

    @classmethod
    def of(cls, scene: Scene, moments: Sequence[int] = (-1,), columns: int = 512) -> Crowd:
        """The terminals at indices into the scene's tracks. Rasters cover the scene's box."""
        scenario = scene.record.scenario
        densities = [scene.density_at(moment) for moment in moments]
        total, label = 100.0, "% of terminals"
        if (terminals := scenario.terminals) and terminals.is_counted and scene.record.time is None:
            total, label = terminals.total_weight, terminals.weight or "terminals"
        dots = []
        for density in densities:
            if (nodes := _few_points(density, scene)) is None:
                break
            dots.append(Snapshot(total * nodes.weights, nodes.points))
        else:
            return cls(tuple(dots), label, scene.is_line)
        grid = scene.grid(columns)
        unit, metres = ("km", 1000.0) if scene.width > 100 else ("m", 1.0)
        cell = np.prod(grid.steps[: scenario.density.dimension] / metres)
        poured = cache(partial(_shares, grid=grid))  # A cross-fade's moments share their parts.
        rasters = [
            Snapshot(np.sum([share * poured(it) for share, it in _parts(each)], 0) * total / cell)
            for each in densities
        ]
        label += f" per {unit}" if scene.is_line else f" per {unit}²"
        return cls(tuple(rasters), label, scene.is_line)

    @cached_property
    def _values(self) -> Array:
        values = np.concatenate([snapshot.values.ravel() for snapshot in self.snapshots])
        return values[values >= 1e-4 * values.max()]

    @cached_property
    def top(self) -> float:
        """The end of the scale. On a map, a few outliers may pass it and not wash out the rest."""
        highest = float(self._values.max())
        if self.is_line:
            return highest
        if np.median(self._values) > 0.999 * highest:  # Even ground takes a middle shade.
            return 5 * highest
        return min(highest, 2 * float(np.quantile(self._values, 0.99)))

    @property
    def is_even(self) -> bool:
        """Whether the terminals are dots that all weigh the same, and so need no scale."""
        are_dots = self.snapshots[0].points is not None
        return are_dots and float(np.ptp(self._values)) < 1e-9 * float(self._values.max())

    @property
    def spacing(self) -> float:
        """The usual distance in metres between neighbouring dots. It is 0 for a raster."""
        points = self.snapshots[-1].points
        return 0.0 if points is None else min(_neighbour_distance(points, 1), 1e12)

    def ticks(self) -> list[tuple[float, str]]:
        """Round values with their labels. A map's colours follow the value's square root."""
        if self.is_line:
            values = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, self.top)
            shown = [float(value) for value in values if value <= self.top * 1.000001]
        else:
            last = _rounded_down(self.top)
            shown = [0.0, *(_rounded_down(share * last) for share in (0.06, 0.25, 0.55)), last]
        return [(value, f"{value:,.0f}" if value >= 1000 else f"{value:g}") for value in shown]


def _rounded_down(value: float) -> float:
    """The nearest round number that is no greater."""
    power = 10.0 ** math.floor(math.log10(value))
    digits = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    return power * max(digit for digit in digits if digit * power <= value * 1.000001)


def _parts(density: Density) -> list[tuple[float, Density]]:
    """A density as shares of plain ones."""
    if isinstance(density, Timeline):
        return _parts(density.still)
    if not isinstance(density, CrossFade):
        return [(1.0, density)]
    pairs = zip(density.shares, density.parts, strict=True)
    return [(share * within, it) for share, part in pairs if share for within, it in _parts(part)]


def _few_points(density: Density, scene: Scene) -> Nodes | None:
    """The distinct places of point masses, the lightest first, unless they are too many to draw."""
    if not all(isinstance(part, PointMasses) for _, part in _parts(density)):
        return None
    nodes, most = density.quadrature(scene.width), _MAX_STEMS if scene.is_line else _MAX_DOTS
    # A slice is enough to tell that most large files have too many.
    for tried in (nodes[: 4 * most], nodes):
        distinct = tried.aggregated(1e-7 * scene.width)
        if len(distinct) > most:
            return None
    return distinct[np.argsort(distinct.log_weights, kind="stable")]


def _shares(density: Density, grid: Grid) -> Array:
    """The raster of each cell's share of a plain density."""
    if isinstance(density, Uniform):
        return (inside := grid.overlap(density.bounds)) / inside.sum()
    if isinstance(density, Mixture):
        return _mixture_shares(density, grid)
    if isinstance(density, Cells):
        return grid.pour_polygons(density.corners, density.shares)
    if not isinstance(density, PointMasses):
        density = PointMasses(density.sample(np.random.default_rng(0), _SAMPLES))
    return _smoothed_shares(density.nodes, grid)


def _mixture_shares(mixture: Mixture, grid: Grid) -> Array:
    axes = mixture.dimension
    blur = np.diag((grid.steps[:axes] / 2) ** 2)  # So that no Gaussian slips between the cells.
    raster = np.zeros((grid.rows, grid.columns))
    for weight, mean, given in zip(
        mixture.weights, mixture.means, mixture.covariances, strict=True
    ):
        covariance = given[:axes, :axes] + blur
        inverse = np.pad(np.linalg.inv(covariance), (0, 2 - axes))
        x, y = grid.centres(0) - mean[0], grid.centres(1)[:, None] - mean[1]
        near = x**2 < 50 * covariance[0, 0]
        x = x[near]
        squared = inverse[0, 0] * x**2 + 2 * inverse[0, 1] * x * y + inverse[1, 1] * y**2
        peak = weight / math.sqrt(np.linalg.det(2 * math.pi * covariance))
        raster[:, near] += peak * np.exp(-np.minimum(squared, 200) / 2)
    if not mixture.is_cut:
        return raster * grid.steps[:axes].prod()
    raster *= grid.overlap(mixture.bounds)
    return raster / raster.sum()


def _smoothed_shares(nodes: Nodes, grid: Grid) -> Array:
    """Point masses, blurred just enough to close the gaps between them."""
    from scipy.ndimage import gaussian_filter

    raster = grid.pour_points(nodes.points, nodes.weights)
    step = float(grid.steps[0])
    gap = _neighbour_distance(nodes.aggregated(step).points, 4) / step
    sigma = min(max(0.7 * gap, grid.columns / 500), grid.columns / 50)
    return gaussian_filter(raster, (sigma if grid.rows > 1 else 0, sigma))


def _neighbour_distance(points: Array, rank: int) -> float:
    """The median distance from one of (m, 2) points to its `rank`-th nearest; inf for too few."""
    from scipy.spatial import KDTree

    asked = points[:: len(points) // 1000 + 1]
    return float(np.median(KDTree(points).query(asked, [rank + 1])[0]))
