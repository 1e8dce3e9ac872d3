"""Tells a guidance that was not consulted from one whose steps come late. Times are seconds."""

import math

__all__ = ["Attendance"]


class Attendance:
    """A hold is one long gap between steps. On a slow computer, all gaps are long."""

    def __init__(self) -> None:
        self._seen, self._gap = -math.inf, 0.0

    def was_away(self, now: float, beacon_timeout: float) -> bool:
        """Note a step, and say whether it is the first, or the first after a hold."""
        gap, self._seen = now - self._seen, now
        usual, self._gap = self._gap, gap
        return gap > min(max(beacon_timeout / 2, 2 * usual), beacon_timeout)
