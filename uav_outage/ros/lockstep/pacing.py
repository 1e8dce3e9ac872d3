"""When a simulation clock may take its next step. No ROS, and no clock of its own."""

import math

__all__ = ["Pacer"]

_CATCH_UP = 0.05  # Real seconds of delay that may be made up for.


class Pacer:
    """Steps simulated time by `period` nanoseconds once every UAV has answered the last step.

    It runs at most `speed` times as fast as real time, and no faster than real time until the
    whole fleet has been heard. A UAV that keeps it waiting for `patience` real seconds is left
    behind until it answers again. Arguments named `wall` are real seconds.
    """

    def __init__(self, size: int, period: int, speed: float, patience: float) -> None:
        self.speed = speed
        self.time = 0
        """Simulated nanoseconds."""
        self._period, self._patience = period, patience
        self._unheard = set(range(size))
        self._in_step: set[int] = set()
        self._awaited: set[int] = set()
        self._first_step = math.inf
        self._last_step = self._due = -math.inf

    def answered(self, uav: int, stamp: int) -> None:
        """Note that a UAV took a step at this simulated time."""
        self._unheard.discard(uav)
        self._in_step.add(uav)
        if stamp > self.time - self._period // 2:
            self._awaited.discard(uav)

    def advance(self, wall: float) -> bool:
        """Take a step if it is time for one, and say whether it was."""
        if not self.speed or wall < self._due:
            return False
        if self._awaited and wall - self._last_step < self._patience:
            return False
        self._in_step -= self._awaited
        self._awaited = set(self._in_step)
        self._first_step, self._last_step = min(self._first_step, wall), wall
        starting_up = self._unheard and wall - self._first_step < self._patience
        speed = min(self.speed, 1.0) if starting_up or not self._in_step else self.speed
        self._due = max(self._due, wall - _CATCH_UP) + self._period / 1e9 / speed
        self.time += self._period
        return True
