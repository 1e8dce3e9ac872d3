"""A setpoint that glides from one step's place to the next, for a vehicle that would jerk."""

import math

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.model.arrays import Array

__all__ = ["Ramp"]

_JUMP = (
    0.25  # Metres beyond what its velocity explains, at which a setpoint has been put, not moved.
)


class Ramp:
    """Reaches each place one `period` of seconds after it is given, at a steady velocity.

    If no further place is given it brakes by itself, so a late step slows the vehicle gently.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._since = 0.0
        self._start = self._end = self._stop = np.zeros(3)
        self.aimed = False
        """Whether it has been given a place."""

    def rest(self, place: ArrayLike) -> None:
        """Be at a (3,) place at once."""
        self._start = self._end = self._stop = np.asarray(place, dtype=float)
        self.aimed = True

    def aim(
        self, now: float, place: ArrayLike, velocity: ArrayLike, stop: ArrayLike | None = None
    ) -> None:
        """Head for a (3,) place, which has moved at a velocity, and then brake to a stop."""
        end, step = np.asarray(place, dtype=float), self._period * np.asarray(velocity, dtype=float)
        start = self.at(now)[0]
        if not self.aimed or math.dist(start, end) > 3 * math.hypot(*step) + _JUMP:
            start = end - step
        self._since, self._start, self._end, self.aimed = now, start, end, True
        self._stop = end if stop is None else np.asarray(stop, dtype=float)

    def at(self, now: float) -> tuple[Array, Array]:
        """The (3,) place and velocity. It is at rest if the clock has gone back."""
        elapsed = now - self._since
        velocity = (self._end - self._start) / self._period
        if 0 <= elapsed <= self._period:
            return self._start + velocity * elapsed, velocity
        run_out, speed = self._stop - self._end, math.hypot(*velocity)
        seconds = 2 * math.hypot(*run_out) / speed if speed else 0.0
        if not 0 < elapsed - self._period < seconds:
            return self._stop, np.zeros(3)
        left = 1 - (elapsed - self._period) / seconds
        return self._stop - run_out * left**2, run_out * (2 * left / seconds)
