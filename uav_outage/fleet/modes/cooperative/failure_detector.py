"""When a UAV that is not heard from counts as lost."""

import math

import numpy as np

from uav_outage.fleet.guidance import View
from uav_outage.fleet.modes.cooperative.knowledge.assignment import Activity
from uav_outage.fleet.modes.cooperative.knowledge.gossip import Knowledge
from uav_outage.fleet.modes.cooperative.knowledge.grid import Mask
from uav_outage.fleet.modes.cooperative.rendezvous import Hub
from uav_outage.fleet.modes.cooperative.survey import lanes_of
from uav_outage.fleet.modes.planning import flight_time

__all__ = ["FailureDetector"]

_MUTE_TIME = 12.0  # Seconds of beacons without gossip, as from a UAV that is held or dispatched.


class FailureDetector:
    """Writes a UAV off when it must have been heard by now, and has not. Times are in seconds.

    Being wrong costs a plan and no more, for the UAV's next word takes it back into the fleet.
    """

    def __init__(self, knowledge: Knowledge, now: float) -> None:
        self._knowledge = knowledge
        self._awake = self._now = now
        self._assignment = knowledge.assignment
        self._checked = False
        self._pause = 0.0
        self.complete = False
        """Whether every UAV is in touch or lost."""

    @property
    def check_in(self) -> float:
        """The time of the check-in, put off by any hold of this UAV since its assignment."""
        return self._assignment.check_in + self._pause

    @property
    def has_failed(self) -> bool:
        """Whether the rendezvous points have had their chance, and the hub is next."""
        return self._now >= self.check_in + 2 * self._knowledge.membership.relay_time

    def be_patient(self) -> None:
        """Start the wait for the missing afresh."""
        self._awake = self._now

    def update(self, view: View, hub: Hub) -> None:
        """Find out who is in touch, and write off those who are overdue."""
        knowledge, now = self._knowledge, view.now
        membership = knowledge.membership
        if now - self._now > view.briefing.tuning.beacon_timeout:
            self._pause, self._awake = self._pause + now - self._now, now
            knowledge.spoke.clear()
        if knowledge.assignment is not self._assignment:
            self._assignment, self._checked, self._pause = knowledge.assignment, False, 0.0
        self._now = now
        self._notice_silence(view)
        missing = membership.missing(now)
        if missing.any() and now >= max(self.check_in, self._awake) + membership.relay_time:
            self._check_rendezvous(view, missing)
        if missing.any() and now >= self._deadline(view, hub):
            membership.write_off(missing)
        self.complete = not membership.missing(now).any()
        if self.complete:
            self.be_patient()

    def _notice_silence(self, view: View) -> None:
        """Those who have stopped speaking, and cannot have flown out of range."""
        knowledge, fleet = self._knowledge, view.briefing.fleet
        timeout = view.briefing.tuning.beacon_timeout
        beaconing = {beacon.id for beacon in view.neighbours}
        for uav, last in list(knowledge.spoke.items()):
            patience = max(_MUTE_TIME, timeout) if uav in beaconing else timeout + 2
            if view.now - last.time <= patience:
                continue
            farthest = math.dist(last.position, view.position) + 2 * fleet.max_speed * patience
            if uav in beaconing or farthest < fleet.comm_range:
                knowledge.membership.fell_silent(uav, last.time + patience / 2)
            del knowledge.spoke[uav]

    def _check_rendezvous(self, view: View, missing: Mask) -> None:
        """Those who are not at their rendezvous points, as far as this UAV can hear."""
        assignment = self._assignment
        if not self._checked and assignment.activity is not Activity.SURVEY:
            distances = np.hypot(*(assignment.rendezvous - view.position).T)
            absent = np.zeros_like(missing)
            absent[assignment.ids] = distances < 0.98 * view.briefing.fleet.comm_range
            self._knowledge.membership.write_off(missing & absent)
        self._checked = True

    def _deadline(self, view: View, hub: Hub) -> float:
        """When every UAV that is still flying has got in touch with the hub."""
        briefing, knowledge = view.briefing, self._knowledge
        relay_time = knowledge.membership.relay_time
        if briefing.fleet.comm_range >= knowledge.density_map.grid.diagonal:
            return self._awake + relay_time
        assignment, way = self._assignment, hub.journey(briefing.bounds.T)
        if assignment.activity is not Activity.SURVEY:
            way = hub.journey(assignment.rendezvous)
        elif view.now > self.check_in and len(knowledge.density_map.spills()):
            way += lanes_of(briefing).length_outside(len(assignment.ids))
        return max(self.check_in, self._awake) + flight_time(briefing, way) + 3 * relay_time
