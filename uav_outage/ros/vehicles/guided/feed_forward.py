"""The acceleration of a setpoint, for an autopilot that would otherwise learn it from its error."""

import math

import numpy as np

from uav_outage.fleet.messages import Decision
from uav_outage.fleet.settings import Fleet
from uav_outage.model.arrays import Array
from uav_outage.ros.vehicles.ramp import Ramp

__all__ = ["FeedForward"]

_LEVEL = np.array([1.0, 1.0, 0.0])
_INSTANT = 0.01  # Seconds.
_JITTER = 0.1  # Seconds by which a step may be late before that counts.


class FeedForward:
    """Smooths a ramp's velocity, which changes only once in a step's `period` of seconds."""

    def __init__(self, ramp: Ramp, period: float) -> None:
        self._ramp, self._period = ramp, period
        self._stepped_at = -math.inf
        self._velocity: Array | None = None
        self._acceleration = np.zeros(3)

    def note(self, now: float, decision: Decision) -> None:
        """Take a step's decision."""
        before = self._velocity
        self._velocity = None if decision.following else np.array(decision.velocity)
        self._stepped_at, self._acceleration = now, np.zeros(3)
        if before is not None and self._velocity is not None:
            self._acceleration = (self._velocity - before) / self._period

    def at(self, now: float, fleet: Fleet) -> tuple[Array, Array, Array]:
        """The (3,) place, velocity and level acceleration, within a fleet's limits."""
        place, velocity = self._ramp.at(now)
        elapsed = now - self._stepped_at
        if not 0 <= elapsed <= self._period + _JITTER:  # No step has come, and the ramp brakes.
            braking = (self._ramp.at(now + _INSTANT)[1] - velocity) / _INSTANT
            return place, velocity, _level(braking, fleet.max_acceleration)
        acceleration = _level(self._acceleration, fleet.max_acceleration)
        smooth = _level(velocity + acceleration * (elapsed - self._period / 2), fleet.max_speed)
        return place, np.append(smooth[:2], velocity[2]), acceleration


def _level(vector: Array, limit: float) -> Array:
    """Its level part, shortened to a limit."""
    return vector * _LEVEL / max(math.hypot(*vector[:2]) / limit, 1)
