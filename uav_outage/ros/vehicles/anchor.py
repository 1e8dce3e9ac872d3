"""Where an autopilot's own origin lies in the shared map, from its GPS fixes."""

from __future__ import annotations

import math
from collections import deque

from uav_outage.model.arrays import Array

__all__ = ["Anchor"]

_SMOOTHING = 1.0  # s
_RESET = 3.0  # m: a greater change is the estimator's reset, not noise
_FIX_TIMEOUT = 3.0  # s
_PAIRING_GAP = 0.5  # s: the longest gap between two poses that a fix may fall into


class Anchor:
    """The offset that turns an autopilot's local east and north into the map's.

    An autopilot flattens a sphere about its own origin and the map an ellipsoid about another, so
    the two drift apart by metres in every kilometre flown. The offset is therefore not measured
    once but followed: every fix is compared with the local position at the same instant.
    """

    def __init__(self) -> None:
        self._offset: Array | None = None
        self._measured_at = -math.inf
        self._poses: deque[tuple[float, Array]] = deque(maxlen=100)
        self._fixes: deque[tuple[float, Array]] = deque(maxlen=20)

    def add_fix(self, time: float, position: Array) -> None:
        """Note a fix: its stamp in seconds, and its (2,) place in the map in metres."""
        self._fixes.append((time, position))

    def locate(self, time: float, local: Array) -> Array | None:
        """Note a (2,) local position and return the offset to add to it, if recent fixes tell."""
        if self._poses and time < self._poses[-1][0]:  # the clock went back
            self._poses.clear()
            self._fixes.clear()
            self._measured_at = -math.inf
        self._poses.append((time, local))
        while self._fixes and self._fixes[0][0] <= time:
            self._measure(*self._fixes.popleft())
        return self._offset if time - self._measured_at <= _FIX_TIMEOUT else None

    def _measure(self, time: float, position: Array) -> None:
        local = self._local_at(time)
        if local is None:
            return
        offset = position - local
        if self._offset is not None and math.dist(offset, self._offset) < _RESET:
            kept = math.exp(-abs(time - self._measured_at) / _SMOOTHING)
            offset += kept * (self._offset - offset)
        self._offset, self._measured_at = offset, time

    def _local_at(self, time: float) -> Array | None:
        """The local position at `time`, between the poses on either side of it."""
        later, after = self._poses[-1]
        for earlier, before in reversed(self._poses):
            if earlier == time:
                return before
            if earlier < time:
                if later - earlier > _PAIRING_GAP:
                    return None
                return before + (after - before) * (time - earlier) / (later - earlier)
            later, after = earlier, before
        return None
