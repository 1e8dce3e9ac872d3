"""The one class that decides for a UAV, under ROS and in the local simulation alike."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from uav_outage.errors import InputError
from uav_outage.fleet.geometry import as_point
from uav_outage.fleet.guidance import Intent, View, make_guidance
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.messages import Beacon, Decision, Fault, Patch, Point, State, VehicleStatus
from uav_outage.fleet.neighbours import Neighbours, Traffic
from uav_outage.fleet.pilot import Pilot
from uav_outage.fleet.senses import Clock, Odometry, Sensing
from uav_outage.fleet.settings import Briefing, Fleet, Tuning

__all__ = ["Agent"]

_CLIMB_SPEED = 2.5  # Metres a second.
_CARRIED = 3.0  # Metres from its place at which a vehicle is taken to have been moved by others.
_OFF_COURSE_TIME = 2.0  # Seconds of holding after that.
# Metres, sideways and in height, by which a held vehicle may be from its setpoint. Its pilot may
# hand it over at any moment, and it then flies to that setpoint, even if that is in the ground.
_HELD_SLACK, _HELD_HEIGHT_SLACK = 1.5, 0.5


class Agent:
    """A UAV's mind. It is handed poses, beacons, patches and orders, and can see nothing else.

    `instance` tells this process from another with the same id. With `held`, it waits for
    `start`. With `check_start`, it will not make its first move while another UAV reports a
    position within the separation, as vehicles do whose origins are not reconciled.
    Lengths are map metres, and times are seconds on a clock that all UAVs share.
    """

    def __init__(
        self,
        uav_id: int,
        briefing: Briefing,
        *,
        seed: int = 0,
        instance: int = 0,
        held: bool = False,
        check_start: bool = False,
    ) -> None:
        self.id, self.briefing, self.limits = uav_id, briefing, Limits.of(briefing)
        self._instance, self._held, self._check_start = instance, held, check_start
        self._rng = np.random.default_rng([seed, uav_id])
        self.guidance = make_guidance(uav_id, briefing, self._rng)
        self._clock, self._odometry, self._sensing = Clock(), Odometry(), Sensing()
        self._neighbours = Neighbours(uav_id, instance)
        self._pilot = Pilot(uav_id, self.limits, 0j)
        self._height: float | None = None  # Of the setpoint. None until the first good pose.
        self._at_altitude = False
        self._strayed = 0.0
        self._dispatched: Point | None = None
        self.vehicle = VehicleStatus()
        self._listen_until = self._off_course_until = -math.inf

    def observe_pose(
        self,
        time: float,
        position: Sequence[float],
        frame: str | None = None,
        velocity: Sequence[float] | None = None,
    ) -> None:
        """Take the vehicle's (x, y) or (x, y, z) at a time, and its velocity if it tells that."""
        expected = self.briefing.tuning.frame
        self._odometry.observe(time, position, expected if frame is None else frame, expected)
        if velocity is not None and math.isfinite(sum(velocity)):
            self._odometry.velocity = complex(*velocity[:2])

    def observe_vehicle(self, status: VehicleStatus) -> None:
        """Take what the vehicle says of itself. It holds until the next."""
        self.vehicle = status

    def reject_pose(self, reason: str) -> None:
        """Hold, for this reason, until the next good pose."""
        self._odometry.reject(reason)

    def hear(self, beacon: Beacon) -> None:
        """Take a beacon. The next step drops it if it is an echo, beyond D_c or too old."""
        self._neighbours.hear(beacon)

    def sense(self, patch: Patch) -> None:
        """Take the answer to a request for a patch."""
        self._sensing.receive(patch)

    def dispatch(self, goal: Sequence[float]) -> None:
        """Fly to (x, y), or as near as is allowed, and stay there until `start`."""
        x, y = float(goal[0]), float(goal[1])
        if not math.hypot(x, y) < 1e10:
            raise InputError(f"a goal must be a place on the map, not ({x:g}, {y:g})")
        self._dispatched = x, y
        self._sensing.cancel()

    def start(self) -> None:
        """Let the UAV place itself. It ends a hold and a dispatch."""
        self._dispatched = None
        self.resume()

    def hold(self) -> None:
        """Brake, and stay until `resume` or `start`."""
        self._held = True

    def resume(self) -> None:
        """Go on with what the UAV was doing before a hold, or before it was cut off."""
        self._held = False
        self._neighbours.accept_losses()

    def configure(self, fleet: Fleet | None = None, tuning: Tuning | None = None) -> None:
        """Change settings in flight. If they are refused, nothing changes."""
        old = self.briefing
        briefing = replace(old, fleet=fleet or old.fleet, tuning=tuning or old.tuning)
        limits, guidance = Limits.of(briefing), self.guidance
        if briefing.tuning.mode != old.tuning.mode:
            guidance = make_guidance(self.id, briefing, self._rng)
        self._pilot.configure(limits)
        self.briefing, self.limits, self.guidance = briefing, limits, guidance
        self._at_altitude &= briefing.fleet.altitude == old.fleet.altitude

    def step(self, now: float) -> Decision:
        """Decide. Call it `tuning.rate` times a second."""
        seconds, pilot, position = self._keep_time(now), self._pilot, self._odometry.position
        heard = self._neighbours.update(now, position, self.limits)
        faults = tuple(self._odometry.faults(now, self.briefing.tuning))
        if position is None or (faults and self._height is None):
            return Decision(None, None, None, State.FAULT, faults, 0)
        here = complex(*position)
        if not faults:
            self._follow_vehicle(now, here)
        traffic = self._neighbours.traffic(position, pilot.lookout) if pilot.lookout else []
        faults += tuple(self._faults(now, here, traffic))
        neighbours = self._neighbours.fresh

        state = self._reason_to_wait(now, faults, seconds)
        if state is None:
            self._check_start = False
            intent = self._intent(now, position, neighbours, heard)
        else:
            intent = Intent(position)
        goal = None if state else complex(*intent.goal)
        pilot.step(now, seconds, (here, self._odometry.velocity), goal, traffic)
        state = state or (State.SETTLED if intent.settled and pilot.arrived else State.MOVING)

        return Decision(
            (*as_point(pilot.setpoint), self._height or 0.0),
            self._beacon(now, position, intent, state),
            self._sensing.request(now, position, intent.sense, self.briefing),
            state,
            faults,
            len(neighbours),
            intent.phase,
        )

    def _keep_time(self, now: float) -> float:
        first = self._clock.now is None
        seconds = self._clock.tick(now, self.briefing.tuning)
        if first or self._clock.jump:
            self._neighbours.restart(now)
            self._sensing = self._sensing if first else Sensing()
            self._off_course_until = -math.inf
            self._listen(now)
        if self._clock.jump < 0:
            self.guidance = make_guidance(self.id, self.briefing, self._rng)
        return seconds

    def _listen(self, now: float) -> None:
        """Stay long enough to have heard every UAV in range."""
        self._listen_until = now + (
            self.briefing.tuning.beacon_timeout if self.limits.spacing else 0
        )

    def _follow_vehicle(self, now: float, here: complex) -> None:
        """Begin again from where the vehicle is: at first, and when something else has moved it."""
        pilot, height = self._pilot, self._odometry.height
        tolerance = max(_CARRIED, 3 * self.limits.margin)
        if self._height is None:
            self._listen(now)
            pilot.anchor(here)
        elif (pilot.guarded or pilot.at_rest) and (stray := pilot.stray(here)) > tolerance:
            if not self._held:
                self._off_course_until, self._strayed = now + _OFF_COURSE_TIME, stray
            pilot.anchor(here)
        elif self._held and pilot.at_rest and pilot.stray(here) > _HELD_SLACK:
            pilot.anchor(here)
        if height is None:
            self._height = self.briefing.fleet.altitude
        elif self._height is None or (
            self._held and abs(height - self._height) > _HELD_HEIGHT_SLACK
        ):
            self._height, self._at_altitude = height, False

    def _faults(self, now: float, here: complex, traffic: Sequence[Traffic]) -> Iterator[Fault]:
        yield from self._clock.faults(now)
        yield from self._neighbours.faults(now, self.limits)
        yield from self._sensing.faults(now, self.briefing.tuning)
        if now < self._off_course_until:
            yield Fault("off_course", f"the vehicle was {self._strayed:.1f} m off its course")
        for other in traffic if self._check_start else ():
            distance = abs(other.position - here)
            if distance < self.briefing.fleet.min_separation and not other.silent:
                yield Fault(
                    "too_close",
                    f"UAV {other.id} reports a position {distance:.1f} m from this one: "
                    "stand them apart, or reconcile their origins",
                )

    def _reason_to_wait(self, now: float, faults: Sequence[Fault], seconds: float) -> State | None:
        if faults:
            return State.FAULT
        if self._held:
            return State.HELD
        if now < self._listen_until or not self._climb(seconds):
            return State.STARTING
        return None

    def _climb(self, seconds: float) -> bool:
        """Move the setpoint towards the altitude, and say whether the vehicle has got there."""
        fleet, actual, height = self.briefing.fleet, self._odometry.height, self._height or 0.0
        if actual is None:
            return True
        speed = min(_CLIMB_SPEED, self.limits.speed)
        rise = min(max(fleet.altitude - height, -speed * seconds), speed * seconds)
        # The setpoint waits for a vehicle that is not following, as one that is not yet armed.
        if self._at_altitude or rise * (height - actual) <= abs(rise) * 2 * _CARRIED:
            self._height = height + rise
        self._at_altitude |= abs(actual - fleet.altitude) <= max(_CARRIED, self.limits.margin)
        return self._at_altitude

    def _intent(
        self, now: float, position: Point, neighbours: list[Beacon], heard: list[Beacon]
    ) -> Intent:
        if self._dispatched:
            return Intent(self._dispatched, settled=True, phase="dispatched")
        destination, arrived = as_point(self._pilot.destination), self._pilot.arrived
        patch = self._sensing.patch
        view = View(now, self.briefing, position, destination, arrived, neighbours, heard, patch)
        return self.guidance.decide(view)

    def _beacon(self, now: float, position: Point, intent: Intent, state: State) -> Beacon:
        pilot = self._pilot
        return Beacon(
            self.id,
            now,
            position,
            self._instance,
            intent.estimate or as_point(pilot.destination),
            state is State.SETTLED,
            self._neighbours.warnings(position) + pilot.claim.encode()
            if self.limits.spacing
            else (),
            intent.gossip,
            intent.headcount,
        )
