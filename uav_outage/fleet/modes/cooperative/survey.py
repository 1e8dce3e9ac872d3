"""Reading the whole area: the lanes to fly, and each UAV's share of them."""

import math
from functools import lru_cache

import numpy as np

from uav_outage.fleet.guidance import View
from uav_outage.fleet.messages import Point
from uav_outage.fleet.modes.cooperative.knowledge.assignment import Assignment
from uav_outage.fleet.modes.cooperative.knowledge.density_map import DensityMap
from uav_outage.fleet.modes.cooperative.knowledge.grid import Indices, Mask, grid_of
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array, squared_distances

__all__ = ["Lanes", "Sweep", "lanes_of"]

# In multiples of the sight. Half the diagonal of such a rectangle is under 1.
_ALONG, _ACROSS = 0.8, 1.75
_FOLLOW = 2  # Cells by which the survey widens around terminals that lie outside the area.


class Lanes:
    """Stops in rows, such that each cell can be read from its own. Lengths are in metres."""

    def __init__(self, briefing: Briefing) -> None:
        grid = self._grid = grid_of(briefing)
        self.sight = grid.sight(briefing.fleet.sensing_range)
        if grid.sampled:
            stops, self._stop_of = grid.centers, np.arange(grid.size)
            self._path = grid.side
        else:
            stops, self._stop_of = self._lattice()
        self.stops = briefing.fleet.airspace.nearest(stops)
        """(s, 2) in free airspace."""
        self._readable = np.hypot(*(self.stops[self._stop_of] - grid.centers).T) <= self.sight
        self.of_the_area = self.due(DensityMap(grid), since=1)
        """The stops that every survey takes in."""

    def due(self, density_map: DensityMap, since: int, tails: bool = True) -> Indices:
        """The stops with a cell still to be read: in the area, or next to a tail outside it."""
        wanted = self._grid.core | self._around(density_map.spills()) if tails else self._grid.core
        return np.unique(self._stop_of[wanted & self._readable & density_map.unread(since)])

    def cells(self, stop: int) -> Indices:
        """The cells that are read from a stop."""
        return np.flatnonzero(self._stop_of == stop)

    def shares(self, stops: Indices, uavs: int) -> Array:
        """(k <= uavs, 2) the middles of compact shares with about equally many of the stops."""
        return np.reshape(_halved(self.stops[stops], min(uavs, len(stops))), (-1, 2))

    def length(self, stops: Indices, uavs: int) -> float:
        """A generous guess at the longest way through one of those shares, once it is reached."""
        return 1.6 * self._path * (len(stops) / uavs + 2)

    def length_outside(self, uavs: int) -> float:
        """What a share may grow by, where the terminals spill over the area."""
        return self._path * (len(self.stops) - len(self.of_the_area)) / uavs

    def _lattice(self) -> tuple[Array, Indices]:
        grid = self._grid
        core = grid.centers[grid.core]
        low, sides = core.min(axis=0) - grid.side / 2, np.ptp(core, axis=0) + grid.side
        widest = self.sight * np.array([_ALONG, _ACROSS])[:: 1 if sides[0] >= sides[1] else -1]
        gaps = sides / np.ceil(sides / widest)
        self._path = float(gaps[0 if sides[0] >= sides[1] else 1])
        boxes, stop_of = np.unique((grid.centers - low) // gaps, axis=0, return_inverse=True)
        return low + (boxes + 0.5) * gaps, stop_of.ravel()

    def _around(self, cells: Indices) -> Mask:
        grid, steps = self._grid, np.arange(-_FOLLOW, _FOLLOW + 1)
        row, column = np.divmod(cells, grid.columns)
        rows = np.clip(row[:, None, None] + steps[:, None], 0, grid.rows - 1)
        columns = np.clip(column[:, None, None] + steps, 0, grid.columns - 1)
        near = np.zeros(grid.size, dtype=bool)
        near[rows * grid.columns + columns] = True
        return near


@lru_cache(maxsize=4)
def lanes_of(briefing: Briefing) -> Lanes:
    """The lanes on which all UAVs with this briefing agree without a word."""
    return Lanes(briefing)


def _halved(points: Array, parts: int) -> list[Array]:
    if parts <= 1:
        return [points.mean(axis=0)] if parts else []
    longer = int(np.ptp(points, axis=0).argmax())
    points = points[np.lexsort((points[:, 1 - longer], points[:, longer]))]
    cut = len(points) * (parts // 2) // parts
    return _halved(points[:cut], parts // 2) + _halved(points[cut:], parts - parts // 2)


class Sweep:
    """One UAV's way through its share: always to the nearest stop that is still due."""

    def __init__(self, lanes: Lanes, assignment: Assignment, slot: int) -> None:
        self._lanes, self._since = lanes, assignment.since
        squared = np.nan_to_num(squared_distances(lanes.stops, assignment.stations), nan=math.inf)
        self._mine = (squared.argmin(axis=1) == slot) & np.isfinite(squared[:, slot])
        self._stop: int | None = None
        self._cells = np.empty(0, dtype=np.intp)
        self._idle_at: int | None = None
        self._arrived = math.inf

    def goal(self, view: View, density_map: DensityMap) -> Point | None:
        """The stop to fly to. None once the share is read."""
        if self._stop is not None:
            self._arrived = min(self._arrived, view.now) if view.arrived else math.inf
            if view.patch and view.patch.time > self._arrived:  # It can get no nearer.
                density_map.give_up(self._cells, self._since)
            if not density_map.unread(self._since)[self._cells].any():
                self._stop = None
        if self._stop is None and self._idle_at != density_map.revision:
            self._choose(view.position, density_map)
        return None if self._stop is None else tuple(self._lanes.stops[self._stop].tolist())

    def _choose(self, position: Point, density_map: DensityMap) -> None:
        due = self._lanes.due(density_map, self._since)
        due = due[self._mine[due]]
        if len(due) == 0:
            self._idle_at = density_map.revision
            return
        self._stop = int(due[np.hypot(*(self._lanes.stops[due] - position).T).argmin()])
        self._cells, self._arrived = self._lanes.cells(self._stop), math.inf
