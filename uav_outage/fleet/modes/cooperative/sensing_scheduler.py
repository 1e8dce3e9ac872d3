"""When a UAV senses, and how far. What it senses goes into its density map."""

import math

from uav_outage.fleet.guidance import View
from uav_outage.fleet.messages import Patch
from uav_outage.fleet.modes.cooperative.knowledge.assignment import Activity, Assignment
from uav_outage.fleet.modes.cooperative.knowledge.density_map import DensityMap
from uav_outage.fleet.modes.cooperative.knowledge.membership import stamp_of
from uav_outage.fleet.modes.cooperative.station import NEAR

__all__ = ["SensingScheduler"]

# Seconds between patches about a station, and of all D_s.
_SERVING_PERIOD, _WIDE_PERIOD = 3.5, 15.0
_COARSENESS_IN_A_SURVEY = 6  # New ground should have the radio, not second thoughts on old.
_STRIDE = 0.4  # The share of its sight that a UAV flies between patches.


class SensingScheduler:
    """Asks for no more patches than it takes to miss no ground and no change."""

    def __init__(self, density_map: DensityMap) -> None:
        self._density_map = density_map
        self._read: Patch | None = None
        self._wide: Patch | None = None
        self._recorded: dict[bool, object] = {}

    def read(self, view: View, assignment: Assignment) -> None:
        """Put the latest patch on the map."""
        patch, since = view.patch, assignment.since
        if patch is None or patch is self._read:
            return
        self._read = patch
        is_wide = patch.radius >= 0.999 * self._widest(view)
        self._wide = patch if is_wide else self._wide
        # Two UAVs never read a cell quite alike, and must not keep correcting each other.
        nodes = patch.nodes
        content = since, patch.center, nodes.points.tobytes(), nodes.log_weights.tobytes()
        if content != self._recorded.get(is_wide):
            self._recorded[is_wide] = content
            coarseness = _COARSENESS_IN_A_SURVEY if assignment.activity is Activity.SURVEY else 1
            self._density_map.record(
                self._density_map.grid.read(patch), stamp_of(patch.time), since, coarseness
            )

    def radius(self, view: View, serving: bool) -> float:
        """The radius to sense now, or 0."""
        widest, wide, latest = self._widest(view), self._wide, self._read
        if wide is None or latest is None or view.now - wide.time >= _WIDE_PERIOD:
            return widest
        stride = _STRIDE * self._density_map.grid.sight(widest)
        if math.dist(wide.center, view.position) >= stride:
            return widest
        if view.now - latest.time < _SERVING_PERIOD or not (serving or view.arrived):
            return 0.0
        return min(NEAR * view.briefing.links.reach, widest) if serving else widest

    def _widest(self, view: View) -> float:
        return min(view.briefing.fleet.sensing_range, 2 * self._density_map.grid.diagonal)
