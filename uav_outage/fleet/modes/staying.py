"""Keeps a planned place, which a descent would leave. A relay serves nobody where it is needed."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uav_outage.fleet.guidance import Guidance, Intent, View
from uav_outage.fleet.messages import Patch, Point
from uav_outage.fleet.modes.descent.local_objective import influence
from uav_outage.model.arrays import log_sum_exp

__all__ = ["Staying"]

_REFRESH = 5.0  # Seconds between patches.
_CHANGED = 0.1  # In ln of the terminals' share, or of their middle as a share of the scale.


class _Crowd(NamedTuple):
    """The terminals of a patch: ln of their share of all, and their middle."""

    log_share: float
    middle: Point

    @classmethod
    def of(cls, patch: Patch) -> "_Crowd":
        if len(patch.nodes) == 0:
            return cls(-math.inf, patch.center)
        log_share = log_sum_exp(patch.nodes.log_weights)
        x, y = np.exp(patch.nodes.log_weights - log_share) @ patch.nodes.points
        return cls(log_share, (x, y))

    def is_like(self, other: "_Crowd", scale: float) -> bool:
        is_as_large = math.isclose(self.log_share, other.log_share, abs_tol=_CHANGED)
        return is_as_large and math.dist(self.middle, other.middle) <= _CHANGED * scale


class Staying:
    """Stays at a goal, until its crowd moves or a neighbour is gone. Then a `descent` decides."""

    def __init__(self, goal: Point, height: float | None, descent: Guidance) -> None:
        self._goal, self._height, self._descent = goal, height, descent
        self._crowd: _Crowd | None = None
        self._heard: set[int] = set()
        self._since, self._sensed, self._is_over = math.inf, -math.inf, False

    def decide(self, view: View) -> Intent:
        """Take one step."""
        if self._is_over:
            return self._descent.decide(view)
        radius = min(influence(view.briefing), view.briefing.fleet.sensing_range)
        if self._has_news(view, radius):
            self._is_over = True
            return self._descent.decide(replace(view, inherited_height=self._height))
        return Intent(
            self._goal,
            settled=True,
            sense=radius if view.now - self._sensed >= _REFRESH else 0.0,
            phase="resting",
            estimate=self._goal,
            headcount=1 + len(view.neighbours),
            height=self._height,
        )

    def _has_news(self, view: View, radius: float) -> bool:
        before, self._heard = self._heard, {beacon.id for beacon in view.neighbours}
        if not view.arrived:
            self._crowd, self._since = None, math.inf
            return False
        patch, self._since = view.patch, min(self._since, view.now)
        if not patch or patch.radius > radius or patch.time <= max(self._since, self._sensed):
            return not before <= self._heard
        crowd, self._sensed = _Crowd.of(patch), patch.time
        self._crowd = self._crowd or crowd
        return not (before <= self._heard and crowd.is_like(self._crowd, view.briefing.scale))
