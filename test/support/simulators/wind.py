"""Wind with gusts, the same for every simulator.

PX4's has steady wind only. ArduCopter's turbulence takes a new direction at every step of the
physics, so that it averages out sideways.
"""

import cmath
import math
import random
from dataclasses import dataclass

GUST_TIME = 8.0
"""Seconds in which one gust rises and falls."""


@dataclass(frozen=True)
class Wind:
    """A steady wind towards the east, plus one 1 - cosine gust after another, from any side."""

    speed: float = 0.0
    gust: float = 0.0
    seed: int = 0

    def velocity(self, time):
        """The air's velocity in m/s, as east + north j."""
        number, phase = divmod(time / GUST_TIME, 1)
        direction = random.Random(f"{self.seed} {number}").uniform(0, math.tau)
        return self.speed + cmath.rect(self.gust * math.sin(math.pi * phase) ** 2, direction)
