"""Exchanges: the move for terminals so far apart that a UAV hears only a few of them.

There a UAV is of use only above one terminal or between some. A descent cannot carry it from one
such site to the next, and a random move seldom hits one. But the sites can be listed, and one
product of matrices gives the outage after every exchange of a UAV's place for a site.
"""

from __future__ import annotations

import numpy as np

from uav_outage.model.arrays import Array, squared_distances
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import Kernel

__all__ = ["Exchange"]

_MOST_NODES = 3000
_MOST_IN_REACH = 25  # Nodes near a node, on average. With more, descents find their own way.
_LONGEST_PAIR = 1.5  # In reaches. Halfway between terminals further apart, a UAV hears neither.
_MOST_UAVS = 24  # That one call may move.
_EXCHANGES = 4
_WHIM = 0.25  # The spread of the noise on each ln weight, so that one start has many outcomes.


class Exchange:
    """The sites of a tuned kernel: its nodes, and the middles of near pairs."""

    def __init__(self, kernel: Kernel) -> None:
        from scipy.sparse import csr_matrix
        from scipy.spatial import KDTree

        self._kernel, link, points = kernel, kernel.link, kernel.nodes.points
        tree = KDTree(points)
        pairs = tree.query_pairs(_LONGEST_PAIR * link.reach, output_type="ndarray")
        places = np.vstack([points, points[pairs].mean(axis=1)])
        self._sites = Nodes(places, np.zeros(len(places))).aggregated(link.spacing).points
        near = KDTree(self._sites).sparse_distance_matrix(tree, link.reach, output_type="ndarray")
        success = -np.expm1(link.log_miss(near["v"] ** 2))
        self._heard = csr_matrix((success, (near["i"], near["j"])), (len(self._sites), len(points)))

    @classmethod
    def of(cls, kernel: Kernel) -> Exchange | None:
        """The exchanges on a kernel's nodes, if those are sparse enough to need any."""
        points = kernel.nodes.points
        if len(points) > _MOST_NODES:
            return None
        near = squared_distances(points[:: len(points) // 16 + 1], points) < kernel.link.reach**2
        return cls(kernel) if near.sum(axis=1).mean() <= _MOST_IN_REACH else None

    def improved(self, positions: Array, rng: np.random.Generator) -> Array:
        """(n, 2) positions after the few exchanges that each gain most."""
        nodes, positions = self._kernel.nodes, positions.copy()
        movable = rng.permutation(len(positions))[:_MOST_UAVS]
        links = self._links(positions[movable])
        log_lost = rng.normal(nodes.log_weights, _WHIM) + self._kernel.log_miss(positions)
        for _ in range(_EXCHANGES):
            log_lost -= log_lost.max()
            without = np.exp(np.minimum(log_lost[:, None] - links, 25))  # Past it, sums cancel.
            after = without.sum(axis=0) - self._heard @ without
            site, uav = divmod(int(after.argmin()), len(movable))
            if after[site, uav] > 0.999 * np.exp(log_lost).sum():
                break
            positions[movable[uav]] = self._sites[site]
            moved = self._links(self._sites[[site]])[:, 0]
            log_lost += moved - links[:, uav]
            links[:, uav] = moved
        return positions

    def _links(self, places: Array) -> Array:
        """(m, k) ln q between the nodes and (k, 2) places."""
        return self._kernel.link.log_miss(squared_distances(self._kernel.nodes.points, places))
