"""The velocity to ask of Gazebo's multicopter controller, in the world's frame. No ROS."""

import math

import numpy as np

from uav_outage.fleet.settings import Fleet
from uav_outage.model.arrays import Array
from uav_outage.ros.vehicles.gazebo.motion import MotionEstimator

__all__ = ["RESPONSE_TIME", "VelocityLoop"]

RESPONSE_TIME = 0.42
"""Seconds: the controller accelerates by the error in its velocity over this."""

_VERTICAL_SPEED = 2.5  # Metres a second.
_GAIN = 1 / (4 * RESPONSE_TIME)  # Per second. It damps the two loops critically.
_BRAKING = 0.75  # The share of max_acceleration with which a vehicle is stopped.


class VelocityLoop:
    """Keeps within the fleet's speed and acceleration, however far off the vehicle is.

    Gazebo limits the acceleration on each axis by itself, which would bend the course. So no
    command is farther from the present velocity than the limit allows in every direction.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._speed, self._acceleration = fleet.max_speed, fleet.max_acceleration

    def follow(self, motion: MotionEstimator, place: Array, velocity: Array) -> Array:
        """The (3,) command that leads to a (3,) place, which moves at a velocity."""
        error = place - motion.position
        closing = math.sqrt(self._acceleration * math.hypot(*error))  # It can still stop there.
        wanted = self._allowed(velocity + _shortened(_GAIN * error, closing))
        return self._reachable(motion, wanted, self._acceleration)

    def brake(self, motion: MotionEstimator) -> Array:
        """The (3,) command that stops the vehicle in a straight line."""
        return self._reachable(motion, np.zeros(3), _BRAKING * self._acceleration)

    def _reachable(self, motion: MotionEstimator, wanted: Array, acceleration: float) -> Array:
        change = _shortened(wanted - motion.velocity, acceleration * RESPONSE_TIME)
        return self._allowed(motion.velocity + change)

    def _allowed(self, velocity: Array) -> Array:
        east, north, up = velocity
        up = min(max(up, -_VERTICAL_SPEED), _VERTICAL_SPEED)
        return _shortened(np.array([east, north, up]), self._speed)


def _shortened(vector: Array, length: float) -> Array:
    present = math.hypot(*vector)
    return vector * (length / present) if present > length else vector
