"""What a simulation's clock and its nodes tell each other. No ROS. Times are nanoseconds.

A tick has two stages. In each, the clock lists the messages that the stage's nodes need. A node
works once it has those, and answers with a list of the messages that it has published in turn.
"""

from enum import IntEnum
from typing import NamedTuple

from uav_outage.fleet.messages import Point

__all__ = ["Member", "Parcel", "Stage", "Tick", "TickDone"]


class Stage(IntEnum):
    """Whose turn it is."""

    WORLD = 0
    """The vehicles fly to the last setpoints, and the density catches up with the clock."""
    FLEET = 1
    """The UAVs step on the new poses and the last tick's beacons, and the monitor records."""


class Member(NamedTuple):
    """A node for which the clock waits."""

    node: str
    stage: Stage
    uav: int | None = None
    """The id of a UAV node."""
    patches: bool = False
    """Whether it serves patches of the density."""


class Parcel(NamedTuple):
    """A published message that the nodes of a stage must have before they work."""

    topic: str
    time: int
    stage: Stage
    uav: int = 0
    """A beacon's sender."""
    position: Point = (0.0, 0.0)
    """Where a beacon was sent."""


class Tick(NamedTuple):
    """The clock's call to a stage. The fields are those of Tick.msg."""

    time: int
    stage: Stage
    mail: tuple[Parcel, ...] = ()
    patches: bool = False
    repeated: bool = False


class TickDone(NamedTuple):
    """A member's answer to the tick of a time."""

    time: int
    member: Member
    sent: tuple[Parcel, ...] = ()
