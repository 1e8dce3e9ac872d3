"""Issuing orders. It falls to the lowest id that is in touch, and needs nothing handed over."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from threading import Thread
from typing import NamedTuple

import numpy as np

from uav_outage.fleet.limits import Limits
from uav_outage.fleet.modes.cooperative.crowd_tracker import Drift, moved_share
from uav_outage.fleet.modes.cooperative.knowledge.assignment import UNSPOKEN, Orders, Task, Version
from uav_outage.fleet.modes.cooperative.knowledge.density_map import MASS_NOISE
from uav_outage.fleet.modes.cooperative.knowledge.gossip import Knowledge
from uav_outage.fleet.modes.cooperative.knowledge.grid import Indices
from uav_outage.fleet.modes.cooperative.knowledge.membership import stamp_of
from uav_outage.fleet.modes.cooperative.placement_planner import Siting, matched
from uav_outage.fleet.modes.cooperative.survey import lanes_of
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array

__all__ = ["Chair", "first_orders", "flight_time"]

_CALL_PERIOD = 60.0  # The least seconds between the roll calls of a fleet at its posts.
# The seconds between calls for each second of the longest flight to a rally place.
_RARITY, _RARITY_IN_MOTION = 20, 8
_DEBOUNCE = 2.0  # Seconds for which a need must last before it is met.


def flight_time(briefing: Briefing, distance: float) -> float:
    """The seconds to allow for flying between two places so many metres apart."""
    limits = Limits.of(briefing)
    detour = 1.5 if briefing.fleet.airspace.restricted else 1.05
    return detour * distance / limits.speed + min(distance, limits.speed / limits.braking)


def first_orders(briefing: Briefing, now: float) -> Orders:
    """A survey with shares by id, which UAVs that have never met can carry out together."""
    lanes, size = lanes_of(briefing), briefing.fleet.size
    stops = lanes.of_the_area
    shares, posts = lanes.shares(stops, size), np.full((size, 2), np.nan)
    posts[: len(shares)] = shares
    crossing = math.hypot(*np.ptp(briefing.bounds, axis=1))
    way = max(0.8 * crossing - lanes.sight, 0) + lanes.length(stops, size)
    call = now + (flight_time(briefing, way) if lanes.sight < crossing else 0)
    return Orders(UNSPOKEN, Task.SURVEY, 1, call, np.arange(size), posts, np.zeros((size, 2)))


class _Draft(NamedTuple):
    """Orders but for their times, which run from when they are issued."""

    task: Task
    since: int
    seconds: float
    posts: Array
    rallies: Array


class Chair:
    """Decides what the fleet does next. It is consulted only while nobody is missing."""

    def __init__(self, knowledge: Knowledge, rng: np.random.Generator) -> None:
        self._knowledge, self._rng = knowledge, rng
        self._need: tuple[object, float] = None, math.inf
        self._job: tuple[object, Future[_Draft]] | None = None
        self._reviewed: Array | None = None

    def orders(self, now: float, briefing: Briefing, drift: Drift) -> Orders | None:
        """New orders, if they are called for and ready."""
        knowledge = self._knowledge
        old, ids = knowledge.orders, knowledge.roster.members
        basis = old.version, ids.tobytes()
        if self._job is None:
            if not self._is_needed(now, briefing):
                self._need = None, math.inf
            elif self._need[0] != basis:
                self._need = basis, now
            # Word from all, later than the need, shows that the orders will reach them.
            elif knowledge.roster.all_heard_since(self._need[1] + _DEBOUNCE):
                work = self._work(now, briefing, drift)
                self._job = basis, _begin(work, briefing.tuning.background_planning)
        if self._job is None or not self._job[1].done():
            return None
        (planned_for, future), self._job = self._job, None
        if planned_for != basis:
            return None
        task, since, seconds, posts, rallies = future.result()
        version = Version(max(stamp_of(now), old.version.stamp + 1), knowledge.id)
        call = now + seconds + knowledge.roster.relay_time / 4
        return Orders(version, task, since, call, ids, posts, rallies)

    def _is_needed(self, now: float, briefing: Briefing) -> bool:
        knowledge = self._knowledge
        old, roster = knowledge.orders, knowledge.roster
        called = now >= old.call or not np.array_equal(old.ids, roster.members)
        if not (called or old.task is Task.SURVEY) or now - knowledge.disputed < _DEBOUNCE:
            return False
        stops = len(self._stops(briefing))
        # Shares by id take no account of where the UAVs are, so it pays to deal them anew.
        redeal = old.version == UNSPOKEN and 2 * stops > len(lanes_of(briefing).of_the_area)
        catching_up = now - knowledge.learned < roster.relay_time
        return stops == 0 or redeal or (called and not catching_up)

    def _stops(self, briefing: Briefing) -> Indices:
        old = self._knowledge.orders
        return lanes_of(briefing).due(self._knowledge.atlas, old.since, old.task is Task.SURVEY)

    def _work(self, now: float, briefing: Briefing, drift: Drift) -> Callable[[], _Draft]:
        """What must be worked out, on copies of all that it needs."""
        old, atlas, roster = self._knowledge.orders, self._knowledge.atlas, self._knowledge.roster
        places = roster.places(roster.members)
        if len(stops := self._stops(briefing)):
            return partial(_survey, briefing, places, stops, old.since)
        if old.task is Task.SURVEY:
            drift = Drift(atlas, old.since)
        elif drift.needs_survey(briefing):
            return partial(_survey, briefing, places, lanes_of(briefing).of_the_area, stamp_of(now))

        siting = Siting(briefing, drift.nodes(briefing, places), places, drift.moving)
        review = old.task is not Task.SURVEY and np.array_equal(old.ids, roster.members)
        if review and (self._is_reviewed() or (old.task is Task.DEPLOY and drift.moving)):
            return partial(_deploy, siting, old.since, None, review)
        self._reviewed = atlas.masses()
        return partial(_deploy, siting, old.since, int(self._rng.integers(2**32)), review)

    def _is_reviewed(self) -> bool:
        """Whether this UAV has searched on much the same map before."""
        masses = self._knowledge.atlas.masses()
        return self._reviewed is not None and moved_share(self._reviewed, masses) < MASS_NOISE


def _begin(work: Callable[[], _Draft], background: bool) -> Future[_Draft]:
    """Do work now, or on a thread that does not keep the process from ending."""
    future: Future[_Draft] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:  # It is raised again in the step that asks for the result.
            future.set_exception(error)

    if background:
        Thread(target=run, name="uav_outage_orders", daemon=True).start()
    else:
        run()
    return future


def _survey(briefing: Briefing, places: Array, stops: Indices, since: int) -> _Draft:
    lanes = lanes_of(briefing)
    posts = matched(places, lanes.shares(stops, len(places)))
    way = _farthest(places, posts) + lanes.length(stops, len(places))
    return _Draft(Task.SURVEY, since, flight_time(briefing, way), posts, places)


def _deploy(siting: Siting, since: int, seed: int | None, review: bool) -> _Draft:
    """With no seed there is no search. On `review`, the fleet moves only if that pays."""
    briefing, places = siting.briefing, siting.places
    posts = None if seed is None else siting.posts(seed, review)
    if posts is None:
        rallies = siting.rallies(places)
        rarity = _RARITY_IN_MOTION if siting.moving else _RARITY
        seconds = _CALL_PERIOD + rarity * flight_time(briefing, _farthest(places, rallies))
        return _Draft(Task.STAY, since, seconds, places, rallies)
    # The next call is on arrival, so that a UAV which is lost on the way is missed at once.
    rallies = siting.rallies(posts)
    way = max(_farthest(places, posts), _farthest(places, rallies))
    return _Draft(Task.DEPLOY, since, flight_time(briefing, way), posts, rallies)


def _farthest(starts: Array, ends: Array) -> float:
    return float(np.nanmax(np.hypot(*(ends - starts).T)))
