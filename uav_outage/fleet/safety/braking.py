"""How far a vehicle runs before it stops. Lengths are metres, and times are seconds."""

import math

__all__ = ["stoppable_speed", "stopping_offset"]


def stoppable_speed(distance: float, braking: float, seconds: float, delay: float = 0.0) -> float:
    """The greatest speed for one step from which braking in such steps ends within a distance.

    The braking begins after a `delay`.
    """
    lost = braking * (seconds / 2 + delay)
    return min(math.sqrt(lost**2 + 2 * braking * distance) - lost, distance / seconds)


def stopping_offset(velocity: complex, braking: float, delay: float = 0.0) -> complex:
    """The way that is flown from a velocity to rest, if the braking begins after a `delay`."""
    return velocity * max(abs(velocity) / (2 * braking) + delay, 0.0)
