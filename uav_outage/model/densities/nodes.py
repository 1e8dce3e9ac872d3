"""Weighted points that stand for a density in an integral."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_outage.model.arrays import Array

__all__ = ["Nodes"]


@dataclass(frozen=True, eq=False)
class Nodes:
    """(m, 2) points in metres, and the (m,) logarithms of their shares of all terminals."""

    points: Array
    log_weights: Array

    @classmethod
    def weighted(cls, points: ArrayLike, weights: ArrayLike) -> Nodes:
        """From plain shares. Points with none are left out."""
        shares = np.asarray(weights, dtype=float)
        kept = shares > 0
        return cls(np.asarray(points, dtype=float).reshape(-1, 2)[kept], np.log(shares[kept]))

    @classmethod
    def joined(cls, parts: Sequence[Nodes]) -> Nodes:
        """All the nodes of several sets."""
        return cls(
            np.concatenate([np.empty((0, 2)), *(part.points for part in parts)]),
            np.concatenate([np.empty(0), *(part.log_weights for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.log_weights)

    def __getitem__(self, chosen: NDArray | slice) -> Nodes:
        return Nodes(self.points[chosen], self.log_weights[chosen])

    @property
    def weights(self) -> Array:
        """(m,) shares of all terminals."""
        return np.exp(self.log_weights)

    def within(self, center: ArrayLike, radius: float) -> Nodes:
        """The nodes at most `radius` metres from a (2,) centre."""
        x, y = np.asarray(center, dtype=float)[:2]
        return self[(self.points[:, 0] - x) ** 2 + (self.points[:, 1] - y) ** 2 <= radius**2]

    def aggregated(self, spacing: float) -> Nodes:
        """One node for each occupied square of this side, at the centre of its mass."""
        if len(self) < 2:
            return self
        x, y = self.points.T
        column, row = (np.floor((axis - axis.min()) / spacing) for axis in (x, y))
        square = column * (row.max() + 1) + row
        if square.max() < 4 * len(self):
            label = square.astype(np.intp)
        else:  # Few squares are occupied, so number only those.
            label = np.unique(square, return_inverse=True)[1]
        top = self.log_weights.max()
        weights = np.exp(self.log_weights - top)
        mass = np.bincount(label, weights)
        kept = mass > 1e-290
        centres = [np.bincount(label, weights * axis)[kept] / mass[kept] for axis in (x, y)]
        return Nodes(np.column_stack(centres), np.log(mass[kept]) + top)
