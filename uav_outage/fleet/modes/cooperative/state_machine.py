"""What a cooperative UAV does from one second to the next."""

import math
from dataclasses import replace

import numpy as np

from uav_outage.fleet.guidance import Guidance, Intent, View
from uav_outage.fleet.messages import Point
from uav_outage.fleet.modes.adaptive import adaptive
from uav_outage.fleet.modes.cooperative.crowd_tracker import CrowdTracker
from uav_outage.fleet.modes.cooperative.failure_detector import FailureDetector
from uav_outage.fleet.modes.cooperative.knowledge.assignment import Activity, Assignment
from uav_outage.fleet.modes.cooperative.knowledge.gossip import GOSSIP_PERIOD, Knowledge
from uav_outage.fleet.modes.cooperative.knowledge.grid import grid_of
from uav_outage.fleet.modes.cooperative.leader import Leader, first_assignment
from uav_outage.fleet.modes.cooperative.rendezvous import Hub
from uav_outage.fleet.modes.cooperative.sensing_scheduler import SensingScheduler
from uav_outage.fleet.modes.cooperative.station import Station
from uav_outage.fleet.modes.cooperative.survey import Sweep, lanes_of
from uav_outage.fleet.modes.planning import flight_time
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array
from uav_outage.model.channels.rough import is_rough

__all__ = ["Cooperative"]


class Cooperative:
    """The guidance of mode cooperative. It listens at every step, and thinks once a second.

    A UAV whose id is beyond the fleet's size is in no membership table, and takes adaptive steps.
    """

    patience = 3

    def __init__(self, uav_id: int, briefing: Briefing, rng: np.random.Generator) -> None:
        self._id, self._rng = uav_id, rng
        self._member: _Member | None = None
        self._guest: Guidance | None = None
        self._intent = Intent((0.0, 0.0))
        self._thought = -math.inf

    def decide(self, view: View) -> Intent:
        """Take one step."""
        if self._id >= view.briefing.fleet.size:
            self._guest = self._guest or adaptive(self._id, view.briefing, self._rng)
            return self._guest.decide(view)
        member = self._member
        if member is None or not member.can_follow(view.briefing):
            member = self._member = _Member(self._id, view, self._rng)
        member.knowledge.hear(view.heard, view.now)
        if view.now - self._thought < GOSSIP_PERIOD - 1e-3:
            return self._intent
        # Keep to the beat, so that steps which come a little early or late do not halve the rate.
        self._thought = max(self._thought + GOSSIP_PERIOD, view.now - GOSSIP_PERIOD / 4)
        intent = member.think(view)
        self._intent = replace(intent, sense=0.0, gossip=b"")
        return intent


class _Member:
    """A UAV's part in a fleet of one size, on one grid."""

    def __init__(self, uav_id: int, view: View, rng: np.random.Generator) -> None:
        briefing = self._briefing = view.briefing
        size = briefing.fleet.size
        assignment = first_assignment(briefing, view.now)
        self.knowledge = Knowledge(uav_id, size, grid_of(briefing), assignment, rng)
        self._id, self._leader, self._hub = uav_id, Leader(self.knowledge, rng), Hub(briefing)
        self._detector = FailureDetector(self.knowledge, view.now)
        self._scheduler = SensingScheduler(self.knowledge.density_map)
        self._assignment = assignment
        self._station: Station | None = None
        self._tracker = CrowdTracker(self.knowledge.density_map, assignment.since)
        self._halt: Point | None = None
        self._follow(assignment, view)

    def can_follow(self, briefing: Briefing) -> bool:
        """Take up settings that were changed in flight. False if they call for a fresh start."""
        if briefing is not self._briefing:
            old, self._briefing = self._briefing, briefing
            if _layout(briefing) != _layout(old):
                return False
            self._hub, self._sweep = Hub(briefing), self._new_sweep()
        return True

    def think(self, view: View) -> Intent:
        """Take stock, choose a goal and speak."""
        knowledge, now = self.knowledge, view.now
        self._scheduler.read(view, knowledge.assignment)
        self._report(view)
        self._detector.update(view, self._hub)
        if self._assignment.activity is not Activity.SURVEY:
            self._tracker.update(now, view.briefing, knowledge.stations()[1])
        leads = self._detector.complete and knowledge.membership.members[0] == self._id
        if leads and (assignment := self._leader.assignment(now, view.briefing, self._tracker)):
            knowledge.adopt(assignment, now)
        if knowledge.assignment is not self._assignment:
            self._follow(knowledge.assignment, view)
        intent = self._act(view)
        self._report(view)
        sense = self._scheduler.radius(view, serving=self._station is not None)
        return replace(intent, sense=sense, gossip=knowledge.speak(now), height=self._height)

    @property
    def _height(self) -> float | None:
        heights = self._assignment.heights
        return None if heights is None or self._slot is None else float(heights[self._slot])

    def _report(self, view: View) -> None:
        place = self._station.place if self._station else view.position
        self.knowledge.membership.report(self._id, view.now, self._assignment.tag, place)

    def _follow(self, assignment: Assignment, view: View) -> None:
        old = self._assignment
        if old.activity is Activity.SURVEY or assignment.since != old.since:
            self._tracker = CrowdTracker(self.knowledge.density_map, assignment.since)
        self._assignment, self._slot = assignment, assignment.slot(self._id)
        self._received, self._checking_in = view.now, False
        # A doubt that the leader has heard and does not share is no reason to stay unsettled.
        self._overruled = assignment.version.author != self._id and self._is_doubtful()
        self._sweep = self._new_sweep()
        if assignment.activity is Activity.SURVEY or self._slot is None:
            self._station = None
        elif assignment.activity is Activity.DEPLOY or self._station is None:
            self._station = Station(_point(assignment.stations[self._slot]))

    def _new_sweep(self) -> Sweep | None:
        if self._assignment.activity is not Activity.SURVEY or self._slot is None:
            return None
        return Sweep(lanes_of(self._briefing), self._assignment, self._slot)

    def _act(self, view: View) -> Intent:
        knowledge, assignment = self.knowledge, self._assignment
        passing_on = view.now - knowledge.disputed < 1.5 * GOSSIP_PERIOD
        is_news = view.now - self._received < knowledge.membership.relay_time
        if self._halt and passing_on and is_news:
            return self._wait(view, "relaying")
        if view.patch is None:
            return self._wait(view, "sensing")
        if assignment.activity is Activity.SURVEY:
            goal = self._sweep.goal(view, knowledge.density_map) if self._sweep else None
            if goal is None:
                return self._gather(view)
            self._detector.be_patient()
            return self._go(goal, "surveying")
        if self._station is None or self._slot is None:
            return self._join(view)
        rendezvous = _point(assignment.rendezvous[self._slot])
        way = math.dist(view.position, rendezvous)
        leave = self._detector.check_in - flight_time(view.briefing, way)
        # The detector is slow to show a break, but a rendezvous away from a station foretells one.
        deploying = assignment.activity is Activity.DEPLOY
        apart = deploying and not np.array_equal(assignment.stations, assignment.rendezvous)
        self._checking_in |= view.now >= leave and (apart or not self._detector.complete)
        if not self._checking_in:
            return self._serve(view, self._station)
        if self._detector.has_failed:
            return self._gather(view)
        self._halt = rendezvous
        return Intent(rendezvous, phase="rallying")

    def _serve(self, view: View, station: Station) -> Intent:
        knowledge, assignment = self.knowledge, self._assignment
        if is_rough(view.briefing.channel) or view.briefing.fleet.backhaul:
            station.resting = True  # No gradient knows of hills or hops, so only a plan moves it.
        elif station.is_due(view):
            ids, places = knowledge.stations()
            planned, uavs = set(ids.tolist()), assignment.aloft(ids, places, math.nan)
            heard = zip(view.neighbours, view.neighbour_positions(), strict=True)
            guests = [uav[: uavs.shape[1]] for each, uav in heard if each.id not in planned]
            others = np.vstack([uavs[ids != self._id], *guests])
            station.step(view, self._tracker, others, self._height)
        confirmed = assignment.activity is Activity.STAY
        settled = (
            confirmed
            and station.resting
            and np.array_equal(assignment.ids, knowledge.membership.members)
            and (self._overruled or not self._is_doubtful())
        )
        self._halt = None
        phase = "serving" if confirmed else "deploying"
        return Intent(station.place, settled, phase=phase, headcount=len(assignment.ids))

    def _is_doubtful(self) -> bool:
        return self._tracker.is_doubtful(self._briefing)

    def _join(self, view: View) -> Intent:
        """With no station, stay by a UAV that has one until the next check-in."""
        if self._detector.complete or self._detector.has_failed:
            return self._gather(view)
        rendezvous = self._assignment.rendezvous
        nearest = rendezvous[np.hypot(*(rendezvous - view.position).T).argmin()]
        if math.dist(nearest, view.position) < view.briefing.fleet.comm_range / 2:
            return self._wait(view, "joining")
        return self._go(_point(nearest), "joining")

    def _gather(self, view: View) -> Intent:
        relays = [each for each in view.neighbours if each.id in self.knowledge.spoke]
        if self._detector.complete or self._hub.is_linked(view.position, relays):
            return self._wait(view, "waiting")
        return self._go(self._hub.place, "gathering")

    def _wait(self, view: View, phase: str) -> Intent:
        self._halt = self._halt or view.position
        return Intent(self._halt, phase=phase)

    def _go(self, goal: Point, phase: str) -> Intent:
        self._halt = None
        return Intent(goal, phase=phase)


def _layout(briefing: Briefing) -> object:
    """All on which the format of gossip depends."""
    return briefing.fleet.size, briefing.fleet.altitude_range is None, grid_of(briefing)


def _point(place: Array) -> Point:
    return float(place[0]), float(place[1])
