"""What a UAV does where the gradient cannot guide it. Places are complex numbers, in metres."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from uav_outage.fleet.messages import Vector
from uav_outage.fleet.modes.descent.local_objective import LocalObjective, longest_step
from uav_outage.fleet.settings import Briefing

__all__ = ["Escapes"]

_LEGS = 3  # Straight legs flown in search of anybody, before giving up.
_NUDGE = 5e-2  # As a share of the scale.
_WORTH_A_LEAP = 0.05  # In ln P.
_HEADINGS = np.exp(2j * np.pi * np.arange(12) / 12)


class Escapes:
    """Ways off empty ground, off a saddle, and out from behind a zone. Each is tried only once."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._legs = rng, 0
        self._nudged_at = self._leapt_at = complex(math.inf)

    def leg(self, briefing: Briefing) -> complex | None:
        """A place in the area, more likely near its middle, to fly to in search of anybody."""
        if self._legs >= _LEGS:
            return None
        self._legs += 1
        low, high = briefing.bounds.T
        return complex(*self._rng.uniform(low, high, (2, 2)).mean(axis=0))

    def found(self) -> None:
        """Note that somebody is in reach, so that a new search may follow their leaving."""
        self._legs = 0

    def nudge(
        self, briefing: Briefing, here: complex, neighbours: Sequence[Vector], poised: bool
    ) -> complex | None:
        """A step aside, for UAVs on one point have equal gradients, and a saddle has none."""
        length = min(
            _NUDGE * briefing.scale, longest_step(briefing), briefing.fleet.sensing_range / 5
        )
        if abs(here - self._nudged_at) < briefing.scale / 2:
            return None
        if not poised and all(abs(complex(x, y) - here) > length / 2 for x, y, _ in neighbours):
            return None
        self._nudged_at, angle = here, self._rng.uniform(-math.pi, math.pi)
        heading = cmath.rect(1, angle) if briefing.dimension == 2 else math.copysign(1, angle)
        return here + heading * length * self._rng.uniform(0.5, 1)

    def leap(
        self, objective: LocalObjective, here: complex, neighbours: Sequence[Vector]
    ) -> complex | None:
        """A better place on the far side of the zone that has stopped the UAV."""
        briefing = objective.briefing
        if abs(here - self._leapt_at) < briefing.scale / 2 or not briefing.fleet.airspace.keep_out:
            return None
        self._leapt_at = here
        headings = _HEADINGS if briefing.dimension == 2 else np.array([-1, 1])
        places = here + briefing.scale * np.outer([0.25, 0.5, 1, 1.5, 2], headings).ravel()
        points = briefing.fleet.airspace.nearest(np.column_stack([places.real, places.imag]))
        values = [objective.log_outage(complex(*point), neighbours) for point in points]
        if min(values) > objective.log_outage(here, neighbours) - _WORTH_A_LEAP:
            return None
        return complex(*points[np.argmin(values)])
