"""The messages that a node of a simulation still needs before it works. No ROS."""

from collections import defaultdict, deque
from collections.abc import Iterable

from uav_outage.ros.lockstep.protocol import Parcel

__all__ = ["Checklist"]

_Source = tuple[str, int]  # A topic, and the sender of a beacon.

_STAMPS_KEPT = 3  # Of each source: the one that is needed, a copy of the last, and the next.


class Checklist:
    """Ticks off the parcels of one tick, whether they come before it or after.

    A source that was awaited in vain is not awaited again until it is on time by itself, so that
    a broken link holds the clock up once and not at every tick.
    """

    def __init__(self) -> None:
        self._stamps: dict[_Source, deque[int]] = defaultdict(lambda: deque(maxlen=_STAMPS_KEPT))
        self._missing: dict[_Source, int] = {}
        self._given_up: set[_Source] = set()

    @property
    def complete(self) -> bool:
        """Whether all that is expected has come."""
        return not self._missing

    def expect(self, parcels: Iterable[Parcel]) -> None:
        """Begin a new list, and give up what is missing from the old one."""
        self._given_up.update(self._missing)
        self._missing = {}
        for parcel in parcels:
            source = parcel.topic, parcel.uav
            if parcel.time in self._stamps[source]:
                self._given_up.discard(source)
            elif source not in self._given_up:
                self._missing[source] = parcel.time

    def received(self, topic: str, time: int, uav: int = 0) -> None:
        """Note a message with this stamp, in nanoseconds."""
        source = topic, uav
        if time not in (stamps := self._stamps[source]):
            stamps.append(time)
        if self._missing.get(source) == time:
            del self._missing[source]
