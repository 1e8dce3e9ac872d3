"""Where an autopilot's own origin lies in the shared map, from its GPS fixes."""

from __future__ import annotations

import math
from collections import deque

from uav_outage.model.arrays import Array

__all__ = ["Anchor"]

_SMOOTHING = 1.0  # s
_RESET = 3.0  # m: a greater change is the estimator's reset, not noise
_FIX_TIMEOUT = 3.0  # s
_PAIRING_GAP = 1.5  # s: the longest gap between two samples that is bridged


class Anchor:
    """The offset that turns an autopilot's local east and north into the map's.

    An autopilot flattens a sphere about its own origin and the map an ellipsoid about another, so
    the two drift apart by metres in every kilometre flown. The offset is therefore not measured
    once but followed: fixes are compared with local positions at the same instant. Whichever of
    the two comes more often is interpolated.
    """

    def __init__(self) -> None:
        self._offset: Array | None = None
        self._measured_at = -math.inf
        self._poses, self._fixes = _Track(), _Track()

    def add_fix(self, time: float, position: Array) -> None:
        """Note a fix: its stamp in seconds, and its (2,) place in the map in metres."""
        self._fixes.add(time, position)

    def locate(self, time: float, local: Array) -> Array | None:
        """Note a (2,) local position and return the offset to add to it, if recent fixes tell."""
        poses, fixes = self._poses, self._fixes
        if time < poses.latest:  # the clock went back
            fixes.samples.clear()
            self._measured_at = -math.inf
        poses.add(time, local)
        sparse = fixes if poses.gap <= fixes.gap else poses
        for instant in sparse.times_after(max(self._measured_at, time - _FIX_TIMEOUT)):
            in_map, own = fixes.at(instant), poses.at(instant)
            if in_map is not None and own is not None:
                self._measure(instant, in_map - own)
        return self._offset if time - self._measured_at <= _FIX_TIMEOUT else None

    @property
    def trouble(self) -> str:
        """Why fixes that do come give no offset."""
        lag, gap = self._poses.latest - self._fixes.latest, min(self._poses.gap, self._fixes.gap)
        if _FIX_TIMEOUT < abs(lag) < math.inf:
            return f"fixes and local positions are stamped {abs(lag):.0f} s apart"
        if _PAIRING_GAP < gap < math.inf:
            return f"fixes and local positions come only every {gap:.1f} s or more"
        return "no local position has been paired with a fix yet"

    def _measure(self, time: float, offset: Array) -> None:
        if self._offset is not None and math.dist(offset, self._offset) < _RESET:
            kept = math.exp(-abs(time - self._measured_at) / _SMOOTHING)
            offset += kept * (self._offset - offset)
        self._offset, self._measured_at = offset, time


class _Track:
    """Recent places, each after its time."""

    def __init__(self) -> None:
        self.samples: deque[tuple[float, Array]] = deque(maxlen=100)

    @property
    def latest(self) -> float:
        return self.samples[-1][0] if self.samples else -math.inf

    @property
    def gap(self) -> float:
        """Seconds between the last two."""
        return self.latest - self.samples[-2][0] if len(self.samples) > 1 else math.inf

    def add(self, time: float, place: Array) -> None:
        if time < self.latest:
            self.samples.clear()
        if time > self.latest:
            self.samples.append((time, place))

    def times_after(self, start: float) -> list[float]:
        return [time for time, _ in self.samples if time > start]

    def at(self, time: float) -> Array | None:
        """The place at `time`, between the samples on either side of it."""
        later, after = math.inf, None
        for earlier, before in reversed(self.samples):
            if earlier == time:
                return before
            if earlier < time:
                if after is None or later - earlier > _PAIRING_GAP:
                    return None
                return before + (after - before) * (time - earlier) / (later - earlier)
            later, after = earlier, before
        return None
