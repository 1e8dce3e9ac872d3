"""A vehicle's velocity from its exact positions, as a simulator gives them. No ROS."""

import math

import numpy as np

from uav_outage.model.arrays import Array

__all__ = ["MotionEstimator"]

# A vehicle has been put somewhere else if it is so many metres from where its velocity would have
# taken it, beyond what so many m/s^2 can explain.
_JUMP, _HARDEST = 1.0, 20.0


class MotionEstimator:
    """The latest time in seconds, and the (3,) position and velocity then."""

    def __init__(self) -> None:
        self.time = math.inf
        self.position, self.velocity = np.zeros(3), np.zeros(3)
        self.jumped = False
        """Whether this position is the first, or the vehicle or the clock was set anew."""
        self._measured = False

    @property
    def speed(self) -> float:
        """In metres a second."""
        return math.hypot(*self.velocity)

    def update(self, time: float, position: Array) -> None:
        """Take the next position. After a jump the velocity counts as zero."""
        seconds, moved = time - self.time, position - self.position
        self.jumped = seconds < 0 or (
            self._measured
            and math.dist(moved, self.velocity * seconds) > _JUMP + _HARDEST * seconds**2 / 2
        )
        if self.jumped:
            self.velocity, self._measured = np.zeros(3), False
        elif seconds > 0:
            self.velocity, self._measured = moved / seconds, True
        self.time, self.position = time, position
