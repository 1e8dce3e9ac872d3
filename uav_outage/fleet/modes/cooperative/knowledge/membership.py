"""One UAV's copy of the latest news of every UAV."""

import math

import numpy as np
from numpy.typing import NDArray

from uav_outage.fleet.messages import Point
from uav_outage.fleet.modes.cooperative.knowledge.grid import Indices, Mask

__all__ = ["ROW", "ROWS_A_MESSAGE", "MembershipTable", "stamp_of"]

ROW = np.dtype([("id", "<u2"), ("news", "<u8"), ("assignment", "<u2"), ("place", "<f4", 2)])
"""`news` is twice the stamp of a UAV's last word, plus 1 if it was found silent after that."""

ROWS_A_MESSAGE = 24


def stamp_of(time: float) -> int:
    """A time as whole seconds from 1, which leaves 0 for never."""
    return min(max(math.floor(time), 0) + 1, 2**32 - 1)


class MembershipTable:
    """Who is in touch, directly or by relay, who is lost, and where each is or means to be.

    A UAV that was written off is back as soon as a later word of its own gets through.
    """

    def __init__(self, size: int, origin: Point) -> None:
        self.rows = np.zeros(size, ROW)
        self.rows["id"] = np.arange(size)
        self._news, self._origin = self.rows["news"], np.array(origin)
        hops, turns = min(size, 4 * math.sqrt(size)), math.ceil(size / ROWS_A_MESSAGE)
        self.relay_time = 6 + hops * math.sqrt(turns)
        """Seconds in which news crosses a fleet that is connected."""

    def report(self, uav_id: int, now: float, assignment: int, place: Point) -> None:
        """Note a UAV's own word: its assignment's tag, and its station or else its position."""
        self.rows[uav_id] = uav_id, 2 * stamp_of(now), assignment, place - self._origin

    def merge(self, rows: NDArray) -> None:
        """Take in rows of another copy."""
        later = rows[rows["news"] > self._news[rows["id"]]]
        if len(later):
            self.rows[later["id"]] = later

    def write_off(self, uavs: Mask) -> None:
        """Count UAVs as lost, unless someone has later word of them."""
        self._news[uavs] |= np.uint64(1)

    def fell_silent(self, uav_id: int, time: float) -> None:
        """Count a UAV as lost, unless someone has word of it from after a time."""
        self._news[uav_id] = max(int(self._news[uav_id]), 2 * stamp_of(time) + 1)

    @property
    def lost(self) -> Mask:
        """(n,) those who were written off and have not spoken since."""
        return self._news % 2 == 1

    @property
    def members(self) -> Indices:
        """The ids of all who are not lost."""
        return np.flatnonzero(~self.lost)

    def missing(self, now: float) -> Mask:
        """(n,) those who are neither in touch nor lost."""
        return ~self.lost & (self._news < 2 * stamp_of(now - self.relay_time))

    def all_heard_since(self, time: float) -> bool:
        """Whether every UAV that is not lost has spoken since a time."""
        return bool((self.lost | (self._news >= 2 * stamp_of(time))).all())

    def places(self, ids: Indices) -> NDArray[np.float64]:
        """(k, 2) the places that some UAVs last reported."""
        return self.rows["place"][ids] + self._origin
