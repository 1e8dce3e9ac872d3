"""Takes a fleet that has come to rest out of its local minimum. Times are seconds.

A descent ends in the nearest minimum, or where its hops hold it, and reliefs would keep that for
hours. So the lowest id, if it hears the whole fleet and senses all whom the fleet reaches, runs the
planner's search and proposes what it finds. It knows of all that the move can lose, so the others
go without question.
"""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from uav_outage.fleet.guidance import Guidance, Intent, View
from uav_outage.fleet.modes.descent.local_objective import influence
from uav_outage.fleet.modes.placement_planner import PlacementPlanner
from uav_outage.fleet.modes.planning import begin, farthest, flight_time
from uav_outage.fleet.modes.proposal import GREETING, MAX_ROWS, Proposal, decode, encode
from uav_outage.fleet.modes.staying import Staying
from uav_outage.model.arrays import Array

__all__ = ["Regrouping"]

_REST = 30.0  # Between searches. Each proposal doubles it, in case the descent keeps undoing them.
_ALIKE = 0.25  # Goals within this share of the scale are in the same minimum.


class _Goals(NamedTuple):
    """(k,) UAVs in rising order, and (k, 3) where they mean to stay."""

    ids: list[int]
    places: Array

    def are_like(self, other: "_Goals | None", scale: float) -> bool:
        if other is None or other.ids != self.ids:
            return False
        return farthest(self.places, other.places) <= _ALIKE * scale


class _Move(NamedTuple):
    """A UAV's part in a proposal, which lasts until the slowest can have arrived."""

    intent: Intent
    until: float


class Regrouping:
    """A descent that is broken off for a proposal, and begun afresh where that leads."""

    def __init__(
        self, uav_id: int, descent: Callable[[], Guidance], rng: np.random.Generator
    ) -> None:
        self._id, self._new_descent, self._rng = uav_id, descent, rng
        self._descent = descent()
        self._move: _Move | None = None
        self._search: Future[Proposal | None] | None = None
        self._reviewed: _Goals | None = None
        self._asked, self._searched, self._rest = math.inf, -math.inf, _REST
        self._answered = GREETING

    def decide(self, view: View) -> Intent:
        """Take one step."""
        if move := self._move:
            if view.now < move.until or not view.arrived:
                return move.intent
            self._move, self._descent = None, self._new_descent()
            if view.briefing.fleet.backhaul:
                self._descent = Staying(move.intent.goal, move.intent.height, self._descent)
            view = replace(view, inherited_height=move.intent.height)
        intent = replace(self._descent.decide(view), gossip=GREETING)
        own = np.array([*view.destination, view.briefing.fleet.serving_height(intent.height)])
        if all(self._id < beacon.id for beacon in view.neighbours):
            intent = self._lead(view, intent, own)
        else:
            self._listen(view, own)
        return self._move.intent if self._move else intent

    def _listen(self, view: View, own: Array) -> None:
        gossip = min(view.neighbours, key=lambda beacon: beacon.id).gossip
        if gossip == self._answered or (proposal := decode(gossip)) is None:
            return
        self._answered, row = gossip, proposal.ids == self._id
        if row.any() and farthest(proposal.old[row], own[None]) <= _ALIKE * view.briefing.scale:
            self._follow(view, proposal, GREETING)

    def _lead(self, view: View, intent: Intent, own: Array) -> Intent:
        """The descent's intent, but unsettled for as long as a review takes."""
        goals, scale = self._goals(view, own), view.briefing.scale
        if self._search and self._search.done():
            proposal, self._search = self._search.result(), None
            if proposal and goals.are_like(self._reviewed, scale):
                self._reviewed, self._rest = goals._replace(places=proposal.new), 2 * self._rest
                self._follow(view, proposal, encode(proposal))
        elif self._search is None:
            if not (view.arrived and self._is_due(view, goals)):
                self._asked = math.inf
                return intent
            intent = self._review(view, intent, goals)
        return replace(intent, settled=False, phase="reviewing")

    def _goals(self, view: View, own: Array) -> _Goals:
        ids = [self._id, *(beacon.id for beacon in view.neighbours)]
        places = np.array([own, *view.neighbour_positions(at_goals=True)])
        return _Goals(sorted(ids), places[np.argsort(ids)])

    def _is_due(self, view: View, goals: _Goals) -> bool:
        fleet, size = view.briefing.fleet, len(goals.ids)
        hears_all = size >= fleet.size or fleet.comm_range >= _to_the_far_corner(view)
        return (
            hears_all
            and size <= MAX_ROWS
            and view.now - self._searched >= self._rest
            and all(each.settled and each.gossip == GREETING for each in view.neighbours)
            and not goals.are_like(self._reviewed, view.briefing.scale)
            and fleet.sensing_range >= _radius_served(view, goals)
        )

    def _review(self, view: View, intent: Intent, goals: _Goals) -> Intent:
        """Ask for a patch of all D_s, and search once it has come. A source may give less."""
        briefing, patch = view.briefing, view.patch
        is_whole = patch is not None and patch.radius >= briefing.fleet.sensing_range
        self._asked = min(self._asked, view.now)
        if not is_whole and view.now - self._asked < briefing.tuning.patch_timeout:
            return replace(intent, sense=briefing.fleet.sensing_range)
        self._reviewed, self._searched, self._asked = goals, view.now, math.inf
        if is_whole and patch and len(patch.nodes):
            places = goals.places if briefing.fleet.altitude_range else goals.places[:, :2]
            planner = PlacementPlanner(briefing, patch.nodes, places)
            work = partial(_proposal, planner, goals, int(self._rng.integers(2**32)))
            self._search = begin(work, briefing.tuning.background_planning)
        return intent

    def _follow(self, view: View, proposal: Proposal, gossip: bytes) -> None:
        x, y, height = proposal.new[proposal.ids == self._id][0].tolist()
        seconds = flight_time(view.briefing, farthest(proposal.old, proposal.new))
        intent = Intent((x, y), gossip=gossip, phase="regrouping", headcount=len(proposal.ids))
        intent = replace(intent, estimate=(x, y), height=height)
        self._move = _Move(intent, view.now + max(seconds, view.briefing.tuning.beacon_timeout))


def _proposal(planner: PlacementPlanner, goals: _Goals, seed: int) -> Proposal | None:
    stations = planner.stations(seed, review=True)
    if stations is None:
        return None
    return Proposal(np.array(goals.ids), goals.places, planner.briefing.links.in_space(stations))


def _to_the_far_corner(view: View) -> float:
    offsets = view.briefing.bounds - np.array(view.position)[:, None]
    return math.hypot(*np.abs(offsets).max(axis=1))


def _radius_served(view: View, goals: _Goals) -> float:
    """About the UAV, beyond which the fleet reaches nobody."""
    spread = farthest(np.array([view.position]), goals.places)
    return min(spread + influence(view.briefing), _to_the_far_corner(view))
