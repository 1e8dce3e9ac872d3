"""What the fleet has agreed to do until its next roll call."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uav_outage.fleet.modes.cooperative.knowledge.grid import Indices
from uav_outage.model.arrays import Array

__all__ = ["UNSPOKEN", "Orders", "Task", "Version"]


class Task(IntEnum):
    """What a UAV's post means."""

    SURVEY = 0
    """Read the cells that are nearer to it than to any other post. NaN leaves a UAV idle."""
    DEPLOY = 1
    """Fly there."""
    STAY = 2
    """It is where the UAV already was, so carry on."""


class Version(NamedTuple):
    """The stamp at which orders were issued, and the UAV that issued them."""

    stamp: int
    author: int


UNSPOKEN = Version(0, 0)
"""Of the first orders, which each UAV works out for itself."""


@dataclass(frozen=True, eq=False)
class Orders:
    """A task for the k UAVs whose rising `ids` are given. Places are map metres."""

    version: Version
    task: Task
    since: int
    """The stamp at which the last survey began. Older readings do not count towards it."""
    call: float
    """When a survey should be over, or else when the UAVs are due at their rally places."""
    ids: Indices
    posts: Array
    """(k, 2)."""
    rallies: Array
    """(k, 2) places near the posts, from which all can reach one another by relay."""

    @cached_property
    def tag(self) -> int:
        """The version in 16 bits."""
        return zlib.crc32(np.array(self.version, "<u4").tobytes()) & 0xFFFF

    def slot(self, uav_id: int) -> int | None:
        """A UAV's row in the arrays, if it has one."""
        index = int(np.searchsorted(self.ids, uav_id))
        return index if index < len(self.ids) and self.ids[index] == uav_id else None

    def beats(self, other: Orders, parties: tuple[int, int]) -> bool:
        """Whether these orders prevail when the two UAVs that hold them and the others meet.

        The later do, unless they come from a splinter that had written off one of the two.
        """
        older, newer = sorted((self, other), key=lambda orders: orders.version)
        splinter = 2 * len(newer.ids) < len(older.ids) and None in map(newer.slot, parties)
        return self.version != other.version and self is (older if splinter else newer)
