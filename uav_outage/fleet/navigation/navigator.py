"""Where to fly next for a goal: round zones, round neighbours, or out of a neighbour's way.

A UAV goes round the others for as long as that gets it on. When it has made no headway for a while
it takes a rank, by the time, and asks for the stretch ahead. Those of a later rank or none clear
it, and lend its rank to their own need of room. So the UAV that has waited longest is never made to
wait by another that can move. Places are complex numbers, in metres.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from uav_outage.fleet.claims import Pad, Rank, RightOfWay
from uav_outage.fleet.geometry import Capsule, Places, towards
from uav_outage.fleet.inputs.neighbours import Traffic
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.navigation.avoidance import Obstacles, detour, refuge
from uav_outage.fleet.navigation.pads import LandingQueue, clear_place
from uav_outage.fleet.navigation.parking import Parking

if TYPE_CHECKING:
    from uav_outage.fleet.navigation.routing import VisibilityGraph

__all__ = ["Navigator"]

# Multiples of the spacing between claims. Each leaves slack for the one before.
_PASSING, _PARKING, _CLEARING = 1.02, 1.06, 1.1
_HEADWAY, _WAY_LENGTH = 0.5, 3.0
_PATIENCE = 10  # Steps with no headway, after which a UAV asks the others to make way.
_TENURE = 60  # Likewise, after which it gives up its rank: it may be the one that must back out.
_DEEPEST = 12  # The longest chain of UAVs that make way for one another.


class Navigator:
    """Proposes one UAV's next turning point."""

    def __init__(self, uav_id: int, limits: Limits, graph: VisibilityGraph | None) -> None:
        self._id, self._spacing, self._graph = uav_id, limits.spacing, graph
        self._room, self._beat = _PASSING * limits.spacing, max(limits.tuning.period, 0.5)
        self._parking = Parking(uav_id, _PARKING * limits.spacing)
        self._queue = LandingQueue(uav_id, self._room, limits.needed_range / 2)
        self._route: list[complex] = []
        self.stop()

    def stop(self) -> None:
        """Want nothing, and make way for nobody."""
        self.wish: complex | None = None
        """The goal, moved into free airspace and off the pads in use."""
        self.pad: Pad | None = None
        """Where the UAV is about to land."""
        self.way: RightOfWay | None = None
        """What the UAV asks the others to clear."""
        self.stranded = False
        """Whether it is kept from its destination by what will not move."""
        self._queue.leave()
        self._goal: tuple[complex, complex] | None = None  # As given, and in free airspace.
        self._headway: tuple[float, complex] | None = None  # When and where it last made any.
        self._rank: Rank | None = None
        self._refuge: tuple[float, complex] | None = None  # Until when it stands, and where.

    def destination(
        self, now: float, goal: complex, here: complex, traffic: Sequence[Traffic], landing: bool
    ) -> complex:
        """The nearest place to a goal at which the UAV may stay, or wait for its turn to land."""
        confine = partial(self._confine, here)
        if self._goal is None or goal != self._goal[0]:
            self._goal = goal, self.place_clear_of(goal, here, [], 0.0)
        self.wish = self._goal[1]
        if not landing:
            self._queue.leave()
        self.pad = self._queue.join(now, self.wish, here, traffic) if landing else None
        if not traffic or (self.pad and self.pad.cleared):
            return self.wish
        pads = [pad.place for pad in (self.pad, *(each.claim.pad for each in traffic)) if pad]
        self.wish = clear_place(self.wish, here, pads, _CLEARING * self._spacing, confine)
        own = self.pad.place if self.pad else None
        return self._parking.place(self.wish, here, traffic, confine, own)

    def place_clear_of(
        self, wish: complex, here: complex, taken: Sequence[complex], room: float
    ) -> complex:
        """A place near a wish that is in free airspace, and `room` from the places taken."""
        confine = partial(self._confine, here)
        return clear_place(complex(confine(np.array([wish]))[0]), here, taken, room, confine)

    def next_point(
        self, now: float, start: complex, destination: complex, traffic: Sequence[Traffic]
    ) -> complex:
        """The end of the next straight leg from a start."""
        target = self._along_route(start, destination)
        self.way, self.stranded = None, target == start != destination
        if not traffic:
            self._headway = self._rank = self._refuge = None
            return target
        self._keep_rank(now, start, target)
        ways = [each.claim.way for each in traffic if _outranks(each, self._rank)]
        pushing = [way.rank for way in ways if way and self._is_in(way.capsule, start)]
        if pushing:
            return self._make_way(now, start, min(pushing), traffic)
        self._refuge, reserved = None, [way.capsule for way in ways if way]
        if self._rank is None:
            return self._round(start, target, _capsules(traffic) + reserved)[0]
        fixed = _capsules(each for each in traffic if each.claim.wish is None)
        point, gets_there = self._round(start, target, fixed)
        self.stranded = not gets_there and point == start
        if reserved:
            seniors = _capsules(each for each in traffic if _outranks(each, self._rank))
            point = self._round(start, target, fixed + seniors + reserved)[0]
        return self._press_on(start, point, self._rank, traffic)

    def _confine(self, here: complex, places: Places) -> Places:
        return self._graph.nearest(places, here) if self._graph else places

    def _keep_rank(self, now: float, start: complex, target: complex) -> None:
        then, before = self._headway or (now, start)
        gained = abs(target - before) - abs(target - start)
        if start == target or now - then > _TENURE * self._beat:
            self._headway = self._rank = None
        elif self._headway is None or gained > _HEADWAY * self._spacing:
            self._headway = now, start
        elif self._rank is None and now - then > _PATIENCE * self._beat:
            self._rank = Rank(now + 1e-6 * self._id, 0, self._id)  # No two chains may tie.

    def _along_route(self, start: complex, destination: complex) -> complex:
        """The next corner on the way round the zones, or the start if there is no way."""
        graph = self._graph
        if graph is None or start == destination:
            return destination
        if not graph.has_room(start):  # In a zone, or too near one: leave it first.
            return complex(graph.nearest(np.array([start]), start)[0])
        if self._route and self._route[-1] == destination:
            seen = np.flatnonzero(graph.in_sight(start, np.array(self._route)))
            self._route = self._route[seen[-1] :] if len(seen) else []
        if not self._route or self._route[-1] != destination:
            self._route = graph.route(start, destination)
        return self._route[0] if self._route else start

    def _is_in(self, capsule: Capsule, place: complex) -> bool:
        """Whether a UAV at a place bars a stretch. One that stands behind its start does not."""
        return capsule.distance(place) < min(self._room, abs(place - capsule.start) * (1 - 1e-9))

    def _is_open(self, leg: Capsule, capsules: Iterable[Capsule]) -> bool:
        room = self._room
        return all(
            leg.gap(each) >= min(room, each.distance(leg.start) - 1e-9 * room) for each in capsules
        )

    def _round(
        self, start: complex, target: complex, capsules: list[Capsule]
    ) -> tuple[complex, bool]:
        """The first turning point on the way round some claims, and whether that way gets there."""
        if start == target or self._is_open(Capsule(start, target), capsules):
            return target, True
        return detour(start, target, Obstacles(capsules, self._room), self._graph_at(start))

    def _graph_at(self, place: complex) -> VisibilityGraph | None:
        """The graph, except for a UAV that is leaving a zone, to which it shows no way at all."""
        return self._graph if self._graph and self._graph.has_room(place) else None

    def _make_way(
        self, now: float, start: complex, pusher: Rank, traffic: Sequence[Traffic]
    ) -> complex:
        """Head for a refuge, and keep to it: neighbours cannot make room for a changing mind."""
        rank = Rank(pusher.since, pusher.depth + 1, self._id)
        seniors = [each for each in traffic if _outranks(each, rank)]
        ways = [each.claim.way.capsule for each in seniors if each.claim.way]
        walls = _capsules(each for each in traffic if each.claim.wish is None)
        walls += [each.claim.held for each in seniors]
        until, place = self._refuge or (-math.inf, start)
        if now > until or place == start or not self._is_open(Capsule(start, place), walls):
            place = refuge(
                start,
                Obstacles(ways, _CLEARING * self._spacing),
                Obstacles(walls, self._room),
                Obstacles(_capsules(traffic), self._room),
                self._graph_at(start),
            )
            self._refuge = now + _PATIENCE * self._beat, place
        return self._press_on(start, place, rank, traffic)

    def _press_on(
        self, start: complex, end: complex, rank: Rank, traffic: Sequence[Traffic]
    ) -> complex:
        """Ask for the straight way to an end, and go as far along it as is open."""
        if start == end:
            return end
        ahead = towards(start, end, _WAY_LENGTH * self._spacing)
        if rank.depth <= _DEEPEST:
            self.way = RightOfWay(Capsule(start, ahead), rank)
        stops = np.append(start + (ahead - start) * np.arange(1, 8) / 8, [ahead, end])
        count = Obstacles(_capsules(traffic), self._room).open_ways(start, stops).sum()
        return complex(stops[count - 1]) if count else start


def _outranks(other: Traffic, rank: Rank | None) -> bool:
    return other.claim.way is not None and (rank is None or other.claim.way.rank < rank)


def _capsules(traffic: Iterable[Traffic]) -> list[Capsule]:
    return [capsule for each in traffic for capsule in each.claim.capsules]
