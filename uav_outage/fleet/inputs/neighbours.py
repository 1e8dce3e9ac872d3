"""What a UAV knows of the others. It enforces D_c and the age of beacons."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from uav_outage.fleet.claims import Claim, encode_warning, warnings_in
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.messages import Beacon, Fault, Point

__all__ = ["Neighbours", "Traffic"]

_BACKLOG = 20_000  # Beacons kept while no step is taken, as when the clock is paused.
_WARNINGS = 8  # The most silent UAVs of which one beacon warns.
_CLOCK_LAG = 1.0  # Seconds by which a simulation clock may reach one node later than another.


class Traffic(NamedTuple):
    """A UAV that is near enough to matter to the safety filter."""

    id: int
    time: float
    position: complex
    claim: Claim
    silent: bool = False
    """It stopped beaconing while in range, and may still hover there."""


class Neighbours:
    """The latest beacon of each UAV in range, and the last of each that fell silent there."""

    def __init__(self, uav_id: int, instance: int) -> None:
        self._id, self._instance = uav_id, instance
        self._inbox: deque[Beacon] = deque(maxlen=_BACKLOG)
        self._fresh: dict[int, Beacon] = {}
        self._twins: dict[tuple[int, int], Beacon] = {}
        self._silent: dict[int, Beacon] = {}
        self._untimely: dict[int, tuple[float, float]] = {}
        self._missed: dict[int, float] = {}
        self._cut_off: set[int] = set()
        self._born = -math.inf
        self._duplicate_until = -math.inf

    @property
    def fresh(self) -> list[Beacon]:
        """The latest beacon of each UAV that is heard."""
        return list(self._fresh.values())

    def hear(self, beacon: Beacon) -> None:
        """Keep a beacon for the next update."""
        self._inbox.append(beacon)

    def restart(self, now: float) -> None:
        """Forget all that bears a time: at the first step, and when the clock has jumped."""
        for table in (self._fresh, self._twins, self._untimely, self._missed):
            table.clear()
        self._born, self._duplicate_until = now, -math.inf

    def accept_losses(self) -> None:
        """Take the operator's word that those who fell silent are not flying on unheard."""
        self._cut_off.clear()
        self._missed.clear()

    def update(self, now: float, position: Point | None, limits: Limits) -> list[Beacon]:
        """Take in what has arrived and drop what has aged. Returns the beacons accepted."""
        arrived = [self._inbox.popleft() for _ in range(len(self._inbox))]
        if position is None:
            return []
        accepted = [beacon for beacon in arrived if self._admit(beacon, now, position, limits)]
        self._expire(now, position, limits)
        return accepted

    def traffic(self, position: Point, radius: float) -> list[Traffic]:
        """Those whose last position is within a radius."""
        heard = [
            Traffic(beacon.id, beacon.time, complex(*beacon.position), Claim.of(beacon))
            for beacon in (*self._fresh.values(), *self._twins.values())
            if math.dist(beacon.position, position) < radius
        ]
        return heard + [
            each for each in self._unheard() if abs(each.position - complex(*position)) < radius
        ]

    def warnings(self, position: Point) -> tuple[float, ...]:
        """Claim records on the nearest UAVs that fell silent, for those who never heard them."""
        silent = [each for each in self._silent.values() if Claim.of(each).capsules]
        silent.sort(key=lambda each: math.dist(each.position, position))
        return tuple(
            number
            for beacon in silent[:_WARNINGS]
            for capsule in Claim.of(beacon).capsules
            for number in encode_warning(beacon.id, capsule)
        )

    def faults(self, now: float, limits: Limits) -> Iterator[Fault]:
        """What the beacons show to be wrong."""
        if now < self._duplicate_until:
            yield Fault("duplicate_id", f"another UAV also calls itself {self._id}")
        for sender, (_, offset) in self._untimely.items():
            if sender not in self._fresh:
                side = "in the future" if offset > 0 else "in the past"
                yield Fault(
                    "clock_skew",
                    f"the beacons of UAV {sender} are stamped {abs(offset):.1f} s {side}: "
                    "synchronise the clocks",
                )
        if self._cut_off and limits.spacing:
            names = ", ".join(map(str, sorted(self._cut_off)))
            yield Fault("cut_off", f"most of the fleet fell silent at once: UAVs {names}")

    def _unheard(self) -> Iterator[Traffic]:
        """Those that this UAV heard fall silent, and those of which it is warned."""
        for beacon in self._silent.values():
            yield Traffic(beacon.id, beacon.time, complex(*beacon.position), _frozen(beacon), True)
        warned = (each for beacon in self._fresh.values() for each in warnings_in(beacon))
        for uav_id, capsule in dict.fromkeys(warned):
            if uav_id != self._id and uav_id not in self._fresh and uav_id not in self._silent:
                yield Traffic(uav_id, -math.inf, capsule.start, Claim(capsule), True)

    def _admit(self, beacon: Beacon, now: float, position: Point, limits: Limits) -> bool:
        distance, tuning = math.dist(beacon.position, position), limits.tuning
        if not distance <= limits.fleet.comm_range or not math.isfinite(distance + beacon.time):
            return False
        offset = beacon.time - now
        if not -tuning.beacon_timeout <= offset <= tuning.clock_skew + _CLOCK_LAG:
            if beacon.id != self._id and limits.spacing and distance < limits.needed_range:
                self._untimely[beacon.id] = now, offset
            return False
        if beacon.id == self._id:
            # What this UAV said before it restarted is no duplicate.
            if beacon.instance != self._instance and beacon.time > self._born:
                self._duplicate_until = now + tuning.beacon_timeout
                self._twins[beacon.id, beacon.instance] = beacon
            return False
        known = self._fresh.get(beacon.id)
        if known is None:
            self._welcome(beacon.id)
        elif known.instance != beacon.instance:  # A restart or a duplicate: keep clear of both.
            older = min(known, beacon, key=lambda each: each.time)
            self._twins[older.id, older.instance] = older
        if known is None or beacon.time >= known.time:
            self._fresh[beacon.id] = beacon
            self._twins.pop((beacon.id, beacon.instance), None)
        return True

    def _welcome(self, sender: int) -> None:
        self._silent.pop(sender, None)
        self._missed.pop(sender, None)
        if sender in self._cut_off:
            self._cut_off.discard(sender)
            if not self._outnumbered(self._cut_off, {sender, *self._fresh}):
                self._cut_off.clear()

    def _expire(self, now: float, position: Point, limits: Limits) -> None:
        timeout = limits.tuning.beacon_timeout
        oldest, certain = now - timeout, limits.fleet.comm_range - limits.speed * timeout
        for beacon in [each for each in self._fresh.values() if each.time < oldest]:
            del self._fresh[beacon.id]
            if math.dist(beacon.position, position) < certain:  # It cannot have flown out of range.
                self._silent[beacon.id] = beacon
                if not Claim.of(beacon).landed:  # One that is, has just been switched off.
                    self._missed[beacon.id] = now
        if self._twins:
            self._twins = {key: each for key, each in self._twins.items() if each.time >= oldest}
        if self._untimely:
            self._untimely = {key: at for key, at in self._untimely.items() if at[0] >= oldest}
        if self._missed:
            self._missed = {key: at for key, at in self._missed.items() if at >= oldest}
            if self._outnumbered(set(self._missed), set(self._fresh)):
                self._cut_off.update(self._missed)

    def _outnumbered(self, unheard: set[int], heard: set[int]) -> bool:
        """Whether the other side of a split radio network is the one that may fly on."""
        own = heard | {self._id}
        return len(unheard) > 1 and (len(unheard), min(own)) > (len(own), min(unheard))


def _frozen(beacon: Beacon) -> Claim:
    """What is left of a silent UAV's claim. One that had asked to take off may have done so."""
    claim = Claim.of(beacon)
    return claim._replace(wish=None, way=None, pad=None, landed=claim.landed and not claim.request)
