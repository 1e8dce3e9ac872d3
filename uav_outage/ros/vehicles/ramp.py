"""A setpoint that glides from one step's place to the next, for a vehicle that would jerk."""

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.model.arrays import Array

__all__ = ["Ramp"]


class Ramp:
    """Reaches each place one `period` of seconds after it is given, at a steady velocity."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._since = 0.0
        self._start = self._end = np.zeros(3)
        self.aimed = False
        """Whether it has been given a place."""

    def aim(self, now: float, place: ArrayLike) -> None:
        """Head for a (3,) place in metres."""
        end = np.asarray(place, dtype=float)
        self._start = self.at(now)[0] if self.aimed else end
        self._since, self._end, self.aimed = now, end, True

    def at(self, now: float) -> tuple[Array, Array]:
        """The (3,) place and velocity. It is at rest at the end if the clock has gone back."""
        elapsed = now - self._since
        if not 0 <= elapsed < 1.5 * self._period:
            return self._end, np.zeros(3)
        # The velocity outlasts the glide a little, so that a late step is no jolt.
        velocity = (self._end - self._start) / self._period
        return self._start + velocity * min(elapsed, self._period), velocity
