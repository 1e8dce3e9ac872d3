"""Beacons in an order that does not depend on how they arrived. No ROS."""

from collections import deque
from collections.abc import Callable

from uav_outage.fleet.messages import Beacon

__all__ = ["BeaconQueue"]

_Key = tuple[int, int, int]  # The stamp in nanoseconds, the sender's id and its instance.

_TICKS_REMEMBERED = 2  # A copy comes before its sender's next beacon but one.


class BeaconQueue:
    """Holds beacons until the tick after their own, and then hands each on once, by time and id.

    A UAV that steps late in a tick must not hear more than one that steps early.
    """

    def __init__(self) -> None:
        self._held: dict[_Key, tuple[Beacon, Callable[[Beacon], None]]] = {}
        self._released: deque[set[_Key]] = deque(maxlen=_TICKS_REMEMBERED)

    def put(self, time: int, beacon: Beacon, deliver: Callable[[Beacon], None]) -> None:
        """Hold a beacon with this stamp, in nanoseconds."""
        self._held[time, beacon.id, beacon.instance] = beacon, deliver

    def release(self, now: int) -> None:
        """Deliver all but the beacons of this instant."""
        due = {key for key in self._held if key[0] != now}
        fresh = due.difference(*self._released)
        self._released.append(fresh)
        for key in sorted(due):
            beacon, deliver = self._held.pop(key)
            if key in fresh:
                deliver(beacon)
