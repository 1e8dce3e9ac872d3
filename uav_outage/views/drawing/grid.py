"""A raster laid over the map, and ways to pour terminals into its cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from uav_outage.model.arrays import Array
from uav_outage.model.densities.cells import signed_areas

__all__ = ["Grid"]

_SCANLINES = 3  # For each row of the raster, when polygons are filled.
_BATCH_SPANS = 200_000  # Keeps temporary arrays small.


@dataclass(frozen=True, eq=False)
class Grid:
    """Equal cells over a (2, 2) box in metres. Rasters are (rows, columns), the south row first.

    A line has one row, along y = 0.
    """

    box: Array
    rows: int
    columns: int

    @property
    def steps(self) -> Array:
        """(2,) the width and the height of a cell."""
        return np.ptp(self.box, axis=1) / (self.columns, self.rows)

    def centres(self, axis: int) -> Array:
        """The x of each column (axis 0), or the y of each row (axis 1)."""
        count = self.rows if axis else self.columns
        return self.box[axis, 0] + (np.arange(count) + 0.5) * self.steps[axis]

    @property
    def points(self) -> Array:
        """(rows * columns, 2) the centres of the cells."""
        return np.stack(np.meshgrid(self.centres(0), self.centres(1)), axis=-1).reshape(-1, 2)

    def overlap(self, bounds: Array) -> Array:
        """The share of each cell that lies within (2, 2) bounds."""

        def along(axis: int) -> Array:
            ends = (bounds[axis, :, None] - self.centres(axis)) / self.steps[axis]
            return np.diff(ends.clip(-0.5, 0.5), axis=0)[0]

        return np.outer(along(1) if self.rows > 1 else 1.0, along(0))

    def pour_points(self, points: Array, weights: Array) -> Array:
        """The weight in each cell. Each of (m, 2) points is shared among the four nearest."""
        last = np.array([self.columns, self.rows]) - 1
        places = ((points - self.box[:, 0]) / self.steps - 0.5).clip(0, last)
        corner = places.astype(np.intp)
        east, north = (places - corner).T
        width = self.columns + 1
        cell = corner[:, 1] * width + corner[:, 0]
        raster = np.zeros((self.rows + 1) * width)
        for up, part in ((0, weights * (1 - north)), (width, weights * north)):
            raster += np.bincount(cell + up, part * (1 - east), raster.size)
            raster += np.bincount(cell + up + 1, part * east, raster.size)
        return raster.reshape(-1, width)[:-1, :-1]

    def pour_polygons(self, corners: Array, weights: Array) -> Array:
        """The weight in each cell, from convex polygons with (k, 4, 2) corners inside the box."""
        heights = np.ptp(corners[..., 1], axis=1) / self.steps[1] * _SCANLINES
        tall = heights >= 1  # The others could slip between two scanlines.
        raster = self.pour_points(corners[~tall].mean(axis=1), weights[~tall])
        chosen = np.flatnonzero(tall)
        for batch in np.array_split(chosen, int(heights[chosen].sum() // _BATCH_SPANS) + 1):
            scaled = (corners[batch] - self.box[:, 0]) / self.steps * (1, _SCANLINES)
            raster += self._scan(scaled, weights[batch] / np.abs(signed_areas(scaled)))
        return raster

    def _scan(self, corners: Array, levels: Array) -> Array:
        """Fill polygons, given in columns and scanlines, each to its own level."""
        heights = corners[..., 1] - 0.5
        first, stop = (np.ceil(y).astype(np.intp) for y in (heights.min(1), heights.max(1)))
        counts = stop - first
        owner = np.repeat(np.arange(len(corners)), counts)
        line = np.arange(len(owner)) - (np.cumsum(counts) - stop)[owner]
        # Where each scanline crosses each side of its polygon, or NaN.
        x, y = corners[owner, :, 0], heights[owner] - line[:, None]
        next_x, next_y = np.roll(x, -1, axis=1), np.roll(y, -1, axis=1)
        rise = np.where((y <= 0) != (next_y <= 0), next_y - y, np.nan)
        crossings = (x - y * (next_x - x) / rise).clip(0, self.columns)
        # The level steps up at a span's west end and down at its east end.
        width = self.columns + 2
        steps = np.zeros(self.rows * width)
        for end, sign in ((np.nanmin(crossings, axis=1), 1), (np.nanmax(crossings, axis=1), -1)):
            cell = line // _SCANLINES * width + end.astype(np.intp)
            steps += np.bincount(cell, sign * levels[owner] * (1 - end % 1), steps.size)
            steps += np.bincount(cell + 1, sign * levels[owner] * (end % 1), steps.size)
        raster = steps.reshape(-1, width).cumsum(axis=1)[:, :-2]
        return np.where(raster > 1e-12 * raster.max(), raster, 0)
