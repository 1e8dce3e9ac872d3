"""Terminals on the move: what has become of the cells out of sight, and when to look again."""

import math

import numpy as np

from uav_outage.fleet.modes.cooperative.knowledge.density_map import MASS_NOISE, DensityMap
from uav_outage.fleet.modes.cooperative.knowledge.grid import Indices
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array, squared_distances
from uav_outage.model.densities.nodes import Nodes

__all__ = ["CrowdTracker", "moved_share"]

_STILL_TIME = 90.0  # Seconds without a change after which a crowd counts as still.
_VANISHED = 0.05  # The share of all terminals that may leave the map before it is redrawn.
_MOVED = 0.15  # The share that may change cells before a short-sighted fleet looks again.
_FAR_SIGHTED = 0.75  # The D_s, in link reaches, at which a UAV senses all whom it serves.
_CHANGE = 0.5  # In the logarithm of a cell's mass: more than two readings of it differ by chance.
# A Gaussian that walks one sigma moves 0.4 of its mass, and swings its far tail by 4 in logarithm.
_TAIL_SWING = 10.0
_TRUSTED_BEND = 0.4  # A crowd is several Gaussians, and its tail falls more slowly than one.
_LEAST_BEND = 0.1  # So that a rim which is level is not carried on for ever.
_NOBODY = 1e-30


class CrowdTracker:
    """Compares the map with what was found by the survey that began at the stamp `since`."""

    def __init__(self, density_map: DensityMap, since: int) -> None:
        self._density_map, self._since = density_map, since
        self._awaited = density_map.unread(since)
        self._surveyed = self._marked = self._latest = density_map.masses()
        self._lowest = self._highest = self._latest
        self.revision = density_map.revision
        """That of the density map, at the last look."""
        self._changed = self._now = -math.inf
        # The motion since each cell was in sight.
        self._unwatched = np.zeros(density_map.grid.size)

    def update(self, now: float, briefing: Briefing, stations: Array) -> None:
        """Look at the map again, which UAVs at (k, 2) stations keep current."""
        self._now, grid = now, self._density_map.grid
        if self.revision == self._density_map.revision:
            return
        self.revision, self._latest = self._density_map.revision, self._density_map.masses()
        # A cell's first reading is no change, though it comes late, as to a UAV that restarts.
        awaited, latest = self._awaited, self._latest
        self._surveyed = np.where(awaited, latest, self._surveyed)
        self._marked = np.where(awaited, latest, self._marked)
        self._lowest = np.where(awaited, latest, np.minimum(self._lowest, latest))
        self._highest = np.where(awaited, latest, np.maximum(self._highest, latest))
        self._awaited = self._density_map.unread(self._since)
        if (motion := moved_share(self._marked, self._latest)) > MASS_NOISE:
            self._marked, self._changed = self._latest, now
            self._unwatched += motion
        if self._changed > -math.inf:
            for station in stations:
                self._unwatched[grid.within(station, grid.sight(briefing.fleet.sensing_range))] = 0

    @property
    def moving(self) -> bool:
        """Whether the terminals have moved lately."""
        return self._now < self._changed + _STILL_TIME

    def is_doubtful(self, briefing: Briefing) -> bool:
        """Whether another survey will be needed."""
        moved = _is_short_sighted(briefing) and moved_share(self._surveyed, self._latest) > _MOVED
        return moved or self._vanished

    def needs_survey(self, briefing: Briefing) -> bool:
        """Whether it is needed now. A crowd that is still in sight is followed until it stops."""
        return self._vanished or (self.is_doubtful(briefing) and not self.moving)

    def nodes(self, briefing: Briefing, stations: Array, cells: Indices | None = None) -> Nodes:
        """The likeliest density now in some cells, or in all, for UAVs at (k, 2) stations."""
        grid, masses = self._density_map.grid, self._density_map.estimate()
        cells = np.arange(grid.size) if cells is None else cells
        masses = masses[cells]
        unseen = np.flatnonzero(self._unwatched[cells])
        if len(unseen) and not grid.sampled:
            masses[unseen] = self._carried_on(briefing, stations, cells[unseen], masses[unseen])
        return Nodes.weighted(self._density_map.places(cells), masses)

    def _carried_on(
        self, briefing: Briefing, stations: Array, cells: Indices, stale: Array
    ) -> Array:
        """Where the rim of what is in sight has changed, continue it outwards.

        Otherwise the fleet would lag behind a crowd's head, and serve the ghost of its tail.
        """
        grid = self._density_map.grid
        rim = max(grid.sight(briefing.fleet.sensing_range) - grid.side, grid.side)
        nearest = stations[squared_distances(grid.centers[cells], stations).argmin(axis=1)]
        offsets = grid.centers[cells] - nearest
        distances, base = np.maximum(np.hypot(*offsets.T), rim), min(2.5 * grid.side, rim / 2)
        headings = offsets / distances[:, None]
        logs = np.log(np.array([self._latest, self._lowest, self._highest]) + _NOBODY)
        edge, lowest, highest = grid.interpolate(logs, nearest + rim * headings)
        inner, innermost = (
            grid.interpolate(logs[:1], nearest + (rim - steps * base) * headings)[0]
            for steps in (1, 2)
        )
        bend = _TRUSTED_BEND * np.minimum(edge - 2 * inner + innermost, 0)
        slope, beyond = np.minimum(edge - inner + bend / 2, 0), (distances - rim) / base
        old, leeway = np.log(stale + _NOBODY), _TAIL_SWING * self._unwatched[cells]
        change = edge + slope * beyond + np.minimum(bend, -_LEAST_BEND) * beyond**2 / 2 - old
        habitable = (stale > 0) | (grid.beyond_area(grid.centers[cells]) <= 0)
        filling = (edge > lowest + _CHANGE) & (change > 0) & habitable
        # A short-sighted UAV may serve people that it cannot sense, who were never in the crowd.
        in_its_wake = old < highest + 1 if _is_short_sighted(briefing) else True
        emptying = (edge < highest - _CHANGE) & (change < 0) & in_its_wake
        return np.where(filling | emptying, np.exp(old + np.clip(change, -leeway, leeway)), stale)

    @property
    def _vanished(self) -> bool:
        """Weights are shares of all terminals, so those who walk out of sight leave a deficit."""
        return min(self._surveyed.sum(), 1) - self._latest.sum() > _VANISHED


def _is_short_sighted(briefing: Briefing) -> bool:
    return briefing.fleet.sensing_range < _FAR_SIGHTED * briefing.links.reach


def moved_share(before: Array, after: Array) -> float:
    """The share of all terminals that is in other cells, given two sets of masses."""
    return float(np.abs(after - before).sum() / 2)
