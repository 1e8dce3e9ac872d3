"""The little that the profiles need of quaternions, which are (x, y, z, w) as in ROS."""

from __future__ import annotations

import math

import numpy as np

from uav_outage.model.arrays import Array

__all__ = ["Quaternion", "from_euler", "is_rotation", "to_body", "yaw_of"]

Quaternion = tuple[float, float, float, float]


def is_rotation(attitude: Quaternion) -> bool:
    """Whether it has unit length, give or take rounding. One with a NaN does not."""
    return abs(math.hypot(*attitude) - 1) < 0.01


def from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    """The attitude after turning by these radians about the fixed x, y and z axes, in turn."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll, pitch, yaw))
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def yaw_of(attitude: Quaternion) -> float:
    """The heading of the body's x axis in radians, counter-clockwise from east."""
    x, y, z, w = attitude
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def to_body(attitude: Quaternion, vector: Array) -> Array:
    """A (3,) vector of the world frame, in the frame of a body with that attitude."""
    x, y, z, w = attitude
    world_to_body = [
        [1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)],
        [2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)],
        [2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)],
    ]
    return np.array(world_to_body) @ vector
