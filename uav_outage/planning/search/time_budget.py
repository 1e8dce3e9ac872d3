"""A search's clock, and its reports to whoever is waiting."""

import math
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

from uav_outage.model.arrays import Array
from uav_outage.planning.search.descent import Candidate

__all__ = ["Progress", "TimeBudget"]


class Progress(NamedTuple):
    """The share of the work that is done, and the best (n, 2) positions so far with their ln P."""

    fraction: float
    positions: Array
    log_outage: float


class TimeBudget:
    """Counts down `time_limit` seconds, and passes reports on with a fraction that only grows."""

    def __init__(
        self, time_limit: float | None, listener: Callable[[Progress], object] | None
    ) -> None:
        self._start, self._limit = monotonic(), time_limit or math.inf
        self._listener, self._fraction = listener, 0.0

    @property
    def spent(self) -> float:
        """The share of the time limit that has passed."""
        return (monotonic() - self._start) / self._limit

    def seconds_until(self, share: float) -> float:
        """The time before this share of the limit has passed. With no limit it is infinite."""
        return (share - self.spent) * self._limit

    def report(self, fraction: float, best: Candidate) -> None:
        """Tell the listener how far the search is."""
        self._fraction = min(max(self._fraction, fraction, self.spent), 1.0)
        if self._listener is not None:
            self._listener(Progress(self._fraction, *best))
