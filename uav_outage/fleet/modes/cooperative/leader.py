"""Issuing assignments. It falls to the lowest id in touch, and needs nothing handed over."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

import numpy as np

from uav_outage.fleet.modes.cooperative.crowd_tracker import CrowdTracker, moved_share
from uav_outage.fleet.modes.cooperative.knowledge.assignment import (
    INITIAL_VERSION,
    Activity,
    Assignment,
    Version,
)
from uav_outage.fleet.modes.cooperative.knowledge.density_map import MASS_NOISE
from uav_outage.fleet.modes.cooperative.knowledge.gossip import Knowledge
from uav_outage.fleet.modes.cooperative.knowledge.grid import Indices, grid_of
from uav_outage.fleet.modes.cooperative.knowledge.membership import stamp_of
from uav_outage.fleet.modes.cooperative.rendezvous import rendezvous_points
from uav_outage.fleet.modes.cooperative.survey import lanes_of
from uav_outage.fleet.modes.placement_planner import PlacementPlanner
from uav_outage.fleet.modes.planning import begin, farthest, flight_time, matched
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array

__all__ = ["Leader", "first_assignment"]

_CHECK_IN_PERIOD = 60.0  # The least seconds between the check-ins of a fleet at its stations.
# The seconds between check-ins for each second of the longest flight to a rendezvous.
_RARITY, _RARITY_IN_MOTION = 20, 8
_EFFORT_TO_REVIEW = 0.3
_DEBOUNCE = 2.0  # Seconds for which a need must last before it is met.


def first_assignment(briefing: Briefing, now: float) -> Assignment:
    """A survey with shares by id, which UAVs that have never met can carry out together."""
    lanes, size = lanes_of(briefing), briefing.fleet.size
    stops = lanes.of_the_area
    shares, stations = lanes.shares(stops, size), np.full((size, 2), np.nan)
    stations[: len(shares)] = shares
    crossing = math.hypot(*np.ptp(briefing.bounds, axis=1))
    way = max(0.8 * crossing - lanes.sight, 0) + lanes.length(stops, size)
    check_in = now + (flight_time(briefing, way) if lanes.sight < crossing else 0)
    ids, rendezvous = np.arange(size), np.zeros((size, 2))
    heights = _survey_heights(briefing, size)
    return Assignment(
        INITIAL_VERSION, Activity.SURVEY, 1, check_in, ids, stations, rendezvous, heights
    )


class _Draft(NamedTuple):
    """An assignment but for its times, which run from when it is issued."""

    activity: Activity
    since: int
    seconds: float
    stations: Array
    rendezvous: Array
    heights: Array | None


class Leader:
    """Decides what the fleet does next. It is consulted only while nobody is missing."""

    def __init__(self, knowledge: Knowledge, rng: np.random.Generator) -> None:
        self._knowledge, self._rng = knowledge, rng
        self._need: tuple[object, float] = None, math.inf
        self._job: tuple[object, Future[_Draft]] | None = None
        self._reviewed: Array | None = None

    def assignment(
        self, now: float, briefing: Briefing, tracker: CrowdTracker
    ) -> Assignment | None:
        """A new assignment, if one is needed and ready."""
        knowledge = self._knowledge
        old, ids = knowledge.assignment, knowledge.membership.members
        basis = old.version, ids.tobytes()
        if self._job is None:
            if not self._is_needed(now, briefing):
                self._need = None, math.inf
            elif self._need[0] != basis:
                self._need = basis, now
            # Word from all, later than the need, shows that the assignment will reach them.
            elif knowledge.membership.all_heard_since(self._need[1] + _DEBOUNCE):
                work = self._work(now, briefing, tracker)
                self._job = basis, begin(work, briefing.tuning.background_planning)
        if self._job is None or not self._job[1].done():
            return None
        (planned_for, future), self._job = self._job, None
        if planned_for != basis:
            return None
        activity, since, seconds, stations, rendezvous, heights = future.result()
        version = Version(max(stamp_of(now), old.version.stamp + 1), knowledge.id)
        check_in = now + seconds + knowledge.membership.relay_time / 4
        return Assignment(version, activity, since, check_in, ids, stations, rendezvous, heights)

    def _is_needed(self, now: float, briefing: Briefing) -> bool:
        knowledge = self._knowledge
        old, membership = knowledge.assignment, knowledge.membership
        due = now >= old.check_in or not np.array_equal(old.ids, membership.members)
        if not (due or old.activity is Activity.SURVEY) or now - knowledge.disputed < _DEBOUNCE:
            return False
        stops = len(self._stops(briefing))
        # Shares by id take no account of where the UAVs are, so it pays to deal them anew.
        redeal = old.version == INITIAL_VERSION and 2 * stops > len(lanes_of(briefing).of_the_area)
        catching_up = now - knowledge.learned < membership.relay_time
        return stops == 0 or redeal or (due and not catching_up)

    def _stops(self, briefing: Briefing) -> Indices:
        old, density_map = self._knowledge.assignment, self._knowledge.density_map
        return lanes_of(briefing).due(density_map, old.since, old.activity is Activity.SURVEY)

    def _work(self, now: float, briefing: Briefing, tracker: CrowdTracker) -> Callable[[], _Draft]:
        """What must be worked out, on copies of all that it needs."""
        knowledge = self._knowledge
        old, membership = knowledge.assignment, knowledge.membership
        places = membership.places(membership.members)
        if len(stops := self._stops(briefing)):
            return partial(_survey, briefing, places, stops, old.since)
        if old.activity is Activity.SURVEY:
            tracker = CrowdTracker(knowledge.density_map, old.since)
        elif tracker.needs_survey(briefing):
            return partial(_survey, briefing, places, lanes_of(briefing).of_the_area, stamp_of(now))

        nodes = tracker.nodes(briefing, places)
        uavs = old.aloft(membership.members, places, briefing.fleet.serving_height())
        # A lone terminal on a border is in up to four cells, and one node will do for it.
        planner = PlacementPlanner(
            briefing, nodes, uavs, tracker.moving, grid_of(briefing).side / 8
        )
        review = old.activity is not Activity.SURVEY and np.array_equal(old.ids, membership.members)
        if review and (self._is_reviewed() or (old.activity is Activity.DEPLOY and tracker.moving)):
            return partial(_deploy, planner, old.since, None, review)
        self._reviewed = knowledge.density_map.masses()
        return partial(_deploy, planner, old.since, int(self._rng.integers(2**32)), review)

    def _is_reviewed(self) -> bool:
        """Whether this UAV has searched on much the same map before."""
        masses = self._knowledge.density_map.masses()
        return self._reviewed is not None and moved_share(self._reviewed, masses) < MASS_NOISE


def _survey(briefing: Briefing, places: Array, stops: Indices, since: int) -> _Draft:
    lanes = lanes_of(briefing)
    stations = matched(places, lanes.shares(stops, len(places)))
    way = farthest(places, stations) + lanes.length(stops, len(places))
    heights = _survey_heights(briefing, len(places))
    return _Draft(Activity.SURVEY, since, flight_time(briefing, way), stations, places, heights)


def _survey_heights(briefing: Briefing, size: int) -> Array | None:
    fleet = briefing.fleet
    return np.full(size, float(fleet.serving_height())) if fleet.altitude_range else None


def _deploy(planner: PlacementPlanner, since: int, seed: int | None, review: bool) -> _Draft:
    """With no seed there is no search. On `review`, the fleet moves only if that pays."""
    briefing, places = planner.briefing, planner.places
    effort = _EFFORT_TO_REVIEW if review else 1.0
    stations = None if seed is None else planner.stations(seed, review, effort)
    if stations is None:
        rendezvous = rendezvous_points(places, briefing.fleet, planner.kernel)
        rarity = _RARITY_IN_MOTION if planner.moving else _RARITY
        seconds = _CHECK_IN_PERIOD + rarity * flight_time(briefing, farthest(places, rendezvous))
        return _Draft(Activity.STAY, since, seconds, places[:, :2], rendezvous, _heights(places))
    # The next check-in is on arrival, so that a UAV lost on the way is missed at once.
    rendezvous = rendezvous_points(stations, briefing.fleet, planner.kernel)
    way = max(farthest(places, stations), farthest(places, rendezvous))
    seconds = flight_time(briefing, way)
    return _Draft(Activity.DEPLOY, since, seconds, stations[:, :2], rendezvous, _heights(stations))


def _heights(uavs: Array) -> Array | None:
    return uavs[:, 2] if uavs.shape[1] == 3 else None
