"""The air between simulated UAVs: range, loss and delay."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from uav_outage.fleet.messages import Beacon
from uav_outage.model.arrays import Array, squared_distances

__all__ = ["Radio"]

_FEW = 100  # Up to so many UAVs, testing every pair is quicker than a tree.


class Radio:
    """Each receiver loses each beacon independently, and gets the rest `delay` seconds late."""

    def __init__(self, loss: float, delay: float, rng: np.random.Generator) -> None:
        self.loss, self.delay, self._rng = loss, delay, rng
        self._in_flight: deque[tuple[float, Beacon, list[int]]] = deque()

    def send(self, now: float, beacons: list[Beacon], positions: Array, comm_range: float) -> None:
        """Broadcast to those in range among (n, 2) positions by id, which are NaN if absent."""
        for beacon, receivers in zip(
            beacons, _in_range(beacons, positions, comm_range), strict=True
        ):
            reached = receivers != beacon.id
            if self.loss:
                reached &= self._rng.random(len(receivers)) >= self.loss
            self._in_flight.append((now + self.delay, beacon, receivers[reached].tolist()))

    def arrivals(self, now: float) -> Iterator[tuple[Beacon, list[int]]]:
        """Each beacon that has arrived by now, with the ids of those whom it reached."""
        while self._in_flight and self._in_flight[0][0] <= now + 1e-9:
            yield self._in_flight.popleft()[1:]


def _in_range(beacons: list[Beacon], positions: Array, comm_range: float) -> list[NDArray]:
    senders = np.array([beacon.position for beacon in beacons]).reshape(-1, 2)
    if len(positions) <= _FEW or math.isinf(comm_range):
        return list(map(np.flatnonzero, squared_distances(senders, positions) <= comm_range**2))
    from scipy.spatial import KDTree

    present = np.flatnonzero(np.isfinite(positions[:, 0]))
    return [
        present[near] for near in KDTree(positions[present]).query_ball_point(senders, comm_range)
    ]
