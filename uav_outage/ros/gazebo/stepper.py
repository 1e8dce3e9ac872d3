"""When a paused Gazebo may run on to its next odometry. No ROS, and no clock of its own."""

import math
from collections.abc import Hashable

__all__ = ["Stepper"]

_RETRY = 1.0  # Real seconds after which a Gazebo that has not stepped is asked again.


class Stepper:
    """Lets the world step once each vehicle has been sent a command for the last odometry.

    A vehicle that keeps it waiting for `patience` real seconds is left behind until it gets a
    command again. Arguments named `wall` are real seconds.
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._in_step: set[Hashable] = set()
        self._awaited: set[Hashable] = set()
        self._stamp: float | None = None
        self._running, self._since = False, -math.inf

    def stepped(self, stamp: float, wall: float) -> None:
        """Note odometry of this simulated time, from any vehicle."""
        if stamp != self._stamp:
            self._stamp, self._awaited = stamp, set(self._in_step)
            self._running, self._since = False, wall

    def commanded(self, vehicle: Hashable) -> None:
        """Note a command for a vehicle."""
        self._in_step.add(vehicle)
        self._awaited.discard(vehicle)

    def advance(self, wall: float) -> bool:
        """Whether to ask Gazebo for a step now."""
        waited = wall - self._since
        if (self._running and waited < _RETRY) or (self._awaited and waited < self._patience):
            return False
        self._in_step -= self._awaited
        self._awaited = set()
        self._running, self._since = True, wall
        return True
