"""The kernel for a law that traces its links, which are dear, and cheapest in large batches."""

import numpy as np

from uav_outage.model.arrays import Array
from uav_outage.model.kernel.base import Kernel

__all__ = ["RoughKernel"]

_LINKS_AT_ONCE = 4_000_000


class RoughKernel(Kernel):
    """It traces every link of every node."""

    def log_miss(self, positions: Array) -> Array:
        uavs, points = self.links.in_space(positions), self.nodes.points
        batches = np.array_split(points, len(points) * len(uavs) // _LINKS_AT_ONCE + 1)
        return np.concatenate([self.links.log_miss(uavs, part).sum(0) for part in batches])
