"""What a cooperative UAV does from one second to the next."""

import math
from dataclasses import replace

import numpy as np

from uav_outage.fleet.guidance import Intent, View
from uav_outage.fleet.messages import Point
from uav_outage.fleet.modes.cooperative.crowd_tracker import Drift
from uav_outage.fleet.modes.cooperative.failure_detector import Roll
from uav_outage.fleet.modes.cooperative.knowledge.assignment import Orders, Task
from uav_outage.fleet.modes.cooperative.knowledge.gossip import GOSSIP_PERIOD, Knowledge
from uav_outage.fleet.modes.cooperative.knowledge.grid import grid_of
from uav_outage.fleet.modes.cooperative.leader import Chair, first_orders, flight_time
from uav_outage.fleet.modes.cooperative.rendezvous import Hub
from uav_outage.fleet.modes.cooperative.sensing_scheduler import Lookout
from uav_outage.fleet.modes.cooperative.station import Post
from uav_outage.fleet.modes.cooperative.survey import Sweep, lanes_of
from uav_outage.fleet.modes.descent import Adaptive
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array

__all__ = ["Cooperative"]


class Cooperative:
    """The guidance of mode cooperative. It listens at every step, and thinks once a second.

    A UAV whose id is beyond the fleet's size is in nobody's roster, so it takes adaptive steps.
    """

    patience = 3

    def __init__(self, uav_id: int, briefing: Briefing, rng: np.random.Generator) -> None:
        self._id, self._rng = uav_id, rng
        self._member: _Member | None = None
        self._guest: Adaptive | None = None
        self._intent = Intent((0.0, 0.0))
        self._thought = -math.inf

    def decide(self, view: View) -> Intent:
        """Take one step."""
        if self._id >= view.briefing.fleet.size:
            self._guest = self._guest or Adaptive(self._id, view.briefing, self._rng)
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
        orders = first_orders(briefing, view.now)
        self.knowledge = Knowledge(uav_id, size, grid_of(briefing), orders, rng)
        self._id, self._chair, self._hub = uav_id, Chair(self.knowledge, rng), Hub(briefing)
        self._roll, self._lookout = Roll(self.knowledge, view.now), Lookout(self.knowledge.atlas)
        self._orders = orders
        self._post: Post | None = None
        self._drift = Drift(self.knowledge.atlas, orders.since)
        self._halt: Point | None = None
        self._follow(orders, view)

    def can_follow(self, briefing: Briefing) -> bool:
        """Take up settings that were changed in flight. False if they call for a fresh start."""
        if briefing is not self._briefing:
            old, self._briefing = self._briefing, briefing
            if (briefing.fleet.size, grid_of(briefing)) != (old.fleet.size, grid_of(old)):
                return False
            self._hub, self._sweep = Hub(briefing), self._new_sweep()
        return True

    def think(self, view: View) -> Intent:
        """Take stock, choose a goal and speak."""
        knowledge, now = self.knowledge, view.now
        self._lookout.read(view, knowledge.orders)
        self._report(view)
        self._roll.update(view, self._hub)
        if self._orders.task is not Task.SURVEY:
            self._drift.update(now, view.briefing, knowledge.posts()[1])
        chairs = self._roll.complete and knowledge.roster.members[0] == self._id
        if chairs and (orders := self._chair.orders(now, view.briefing, self._drift)):
            knowledge.adopt(orders, now)
        if knowledge.orders is not self._orders:
            self._follow(knowledge.orders, view)
        intent = self._act(view)
        self._report(view)
        sense = self._lookout.radius(view, serving=self._post is not None)
        return replace(intent, sense=sense, gossip=knowledge.speak(now))

    def _report(self, view: View) -> None:
        place = self._post.place if self._post else view.position
        self.knowledge.roster.report(self._id, view.now, self._orders.tag, place)

    def _follow(self, orders: Orders, view: View) -> None:
        if self._orders.task is Task.SURVEY or orders.since != self._orders.since:
            self._drift = Drift(self.knowledge.atlas, orders.since)
        self._orders, self._slot = orders, orders.slot(self._id)
        self._received, self._answering = view.now, False
        # A doubt that the chair has heard and does not share is no reason to stay unsettled.
        self._overruled = orders.version.author != self._id and self._is_doubtful()
        self._sweep = self._new_sweep()
        if orders.task is Task.SURVEY or self._slot is None:
            self._post = None
        elif orders.task is Task.DEPLOY or self._post is None:
            self._post = Post(_point(orders.posts[self._slot]))

    def _new_sweep(self) -> Sweep | None:
        if self._orders.task is not Task.SURVEY or self._slot is None:
            return None
        return Sweep(lanes_of(self._briefing), self._orders, self._slot)

    def _act(self, view: View) -> Intent:
        knowledge, orders = self.knowledge, self._orders
        passing_on = view.now - knowledge.disputed < 1.5 * GOSSIP_PERIOD
        if self._halt and passing_on and view.now - self._received < knowledge.roster.relay_time:
            return self._wait(view, "relaying")
        if view.patch is None:
            return self._wait(view, "sensing")
        if orders.task is Task.SURVEY:
            goal = self._sweep.goal(view, knowledge.atlas) if self._sweep else None
            if goal is None:
                return self._gather(view)
            self._roll.be_patient()
            return self._go(goal, "surveying")
        if self._post is None or self._slot is None:
            return self._join(view)
        rally = _point(orders.rallies[self._slot])
        leave = self._roll.call - flight_time(view.briefing, math.dist(view.position, rally))
        # The roll is slow to show a break, but posts that are not rally places foretell one.
        apart = orders.task is Task.DEPLOY and not np.array_equal(orders.posts, orders.rallies)
        self._answering |= view.now >= leave and (apart or not self._roll.complete)
        if not self._answering:
            return self._serve(view, self._post)
        if self._roll.has_failed:
            return self._gather(view)
        self._halt = rally
        return Intent(rally, phase="rallying")

    def _serve(self, view: View, post: Post) -> Intent:
        knowledge, orders = self.knowledge, self._orders
        if post.is_due(view):
            ids, places = knowledge.posts()
            planned = set(ids.tolist())
            guests = [each.position for each in view.neighbours if each.id not in planned]
            post.step(view, self._drift, np.vstack([places[ids != self._id], *guests]))
        confirmed = orders.task is Task.STAY
        settled = (
            confirmed
            and post.resting
            and np.array_equal(orders.ids, knowledge.roster.members)
            and (self._overruled or not self._is_doubtful())
        )
        self._halt = None
        phase = "serving" if confirmed else "deploying"
        return Intent(post.place, settled, phase=phase, headcount=len(orders.ids))

    def _is_doubtful(self) -> bool:
        return self._drift.is_doubtful(self._briefing)

    def _join(self, view: View) -> Intent:
        """With no post, stay by a UAV that has one until the next call."""
        if self._roll.complete or self._roll.has_failed:
            return self._gather(view)
        rallies = self._orders.rallies
        nearest = rallies[np.hypot(*(rallies - view.position).T).argmin()]
        if math.dist(nearest, view.position) < view.briefing.fleet.comm_range / 2:
            return self._wait(view, "joining")
        return self._go(_point(nearest), "joining")

    def _gather(self, view: View) -> Intent:
        relays = [each for each in view.neighbours if each.id in self.knowledge.spoke]
        if self._roll.complete or self._hub.is_linked(view.position, relays):
            return self._wait(view, "waiting")
        return self._go(self._hub.place, "gathering")

    def _wait(self, view: View, phase: str) -> Intent:
        self._halt = self._halt or view.position
        return Intent(self._halt, phase=phase)

    def _go(self, goal: Point, phase: str) -> Intent:
        self._halt = None
        return Intent(goal, phase=phase)


def _point(place: Array) -> Point:
    return float(place[0]), float(place[1])
