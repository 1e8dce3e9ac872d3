"""The phases of a flight: what a UAV does at each step, given its orders and its vehicle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from uav_outage.fleet.geometry import as_point
from uav_outage.fleet.inputs.landing_detector import LandingDetector
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.messages import Action, Control, State, Vector, VehicleStatus
from uav_outage.fleet.navigation.sortie import Sortie, Task
from uav_outage.fleet.navigation.vertical import FLARE_HEIGHT, VerticalSetpoint
from uav_outage.fleet.neighbours import Traffic
from uav_outage.fleet.pilot import Motion, Pilot
from uav_outage.fleet.safety.tracking import TrackingMonitor
from uav_outage.fleet.senses import Odometry

__all__ = ["PAD_GAP", "FlightDirector", "Manoeuvre"]

PAD_GAP = 1.5
"""The least distance between two launch points, in metres."""

_LIFT_OFF_TIME = 30.0  # Seconds after which a UAV that is still on the ground lets the others go.
_ENGAGING_TIME = 5.0  # Seconds for which it asks to be given the vehicle back.


class Manoeuvre(NamedTuple):
    """What a UAV does until its next step."""

    state: State
    phase: str = ""
    goal: complex | None = None
    """None to brake and stay."""
    vertical: Literal["stay", "climb", "descend"] = "stay"
    action: Action | None = None


class FlightDirector:
    """Flies all of a sortie but the serving. A UAV moves sideways only at the fleet's altitude."""

    def __init__(
        self,
        uav_id: int,
        limits: Limits,
        odometry: Odometry,
        sortie: Sortie,
        launch_point: Vector | None,
    ) -> None:
        self._limits, self._odometry, self._sortie = limits, odometry, sortie
        self.pilot, self.vertical = Pilot(uav_id, limits, 0j), VerticalSetpoint(odometry)
        self.tracking = TrackingMonitor(odometry, self.pilot, self.vertical)
        self.detector = LandingDetector(odometry, launch_point)
        self.vehicle = VehicleStatus()
        self._last = Manoeuvre(State.HELD)
        self._was_on_ground = True
        self._cleared_at = self._reclaimed_at = self._listen_until = -math.inf
        self._diverted_to: complex | None = None
        self._trouble = ""

    def configure(self, limits: Limits) -> None:
        """Fly under new limits from the next step."""
        self.pilot.configure(limits)
        self.vertical.at_altitude &= limits.fleet.altitude == self._limits.fleet.altitude
        self._limits = limits

    def listen(self, now: float) -> None:
        """Stay long enough to have heard every UAV in range, and to have been heard."""
        limits = self._limits
        self._listen_until = now + (limits.tuning.beacon_timeout if limits.spacing else 0)

    def reclaim(self, now: float) -> None:
        """For a few seconds, ask for a vehicle back that a failsafe left hovering."""
        self._reclaimed_at = now

    @property
    def setpoint(self) -> Vector:
        """Where the vehicle should be."""
        return *as_point(self.pilot.setpoint), self.vertical.height

    @property
    def velocity(self) -> Vector:
        """The setpoint's."""
        return *as_point(self.pilot.velocity), self.vertical.velocity

    @property
    def stop(self) -> Vector:
        """Where the setpoint would come to rest if it braked now."""
        return *as_point(self.pilot.stopping_point), self.vertical.stop

    def warnings(self) -> Iterator[tuple[str, str]]:
        """What people should know, as a name and a sentence."""
        if self._trouble and self._sortie.parked:
            yield "takeoff_failed", self._trouble
        if self.detector.on_ground and self.vehicle.landed is False:
            yield "still_armed", "it stands on the ground, but its autopilot flies on: disarm it"
        if self._sortie.task is Task.RETURN and self.detector.launch_point is None:
            yield "no_launch_point", "it does not know where it took off: tell it to land instead"

    def observe(self, now: float) -> None:
        """Take stock of the vehicle, from a good pose."""
        vehicle, sortie, pilot = self.vehicle, self._sortie, self.pilot
        self.detector.update(now, vehicle, landing=self._last.action is Action.LAND)
        on_ground = self.detector.on_ground
        touched_down, self._was_on_ground = on_ground and not self._was_on_ground, on_ground
        sortie.observe(vehicle.control, vehicle.battery, on_ground, touched_down)
        if touched_down:  # Perhaps it was put there, as at the reset of a simulator.
            self.listen(now)
        if not on_ground:
            pilot.landed = False
        elif touched_down or not self._wants_to_rise() or self._last.state is not State.STARTING:
            pilot.landed = True
        waiting = sortie.waiting or self._last.state in (State.HELD, State.FAULT)
        self.tracking.update(now, self._limits, vehicle.control, waiting)
        self.vertical.observe(self._limits)
        if not sortie.ending:
            self._diverted_to = None

    def choose(self, now: float, fault: str, traffic: Sequence[Traffic]) -> Manoeuvre | None:
        """The manoeuvre of a UAV with this fault, if any. None if it is free to serve."""
        sortie, control = self._sortie, self.vehicle.control
        listening = now < self._listen_until
        if fault:
            if sortie.launching and self.detector.on_ground:
                self._abort_take_off(fault)
            return Manoeuvre(State.FAULT)
        if sortie.parked:
            return Manoeuvre(State.LANDED)
        if sortie.waiting or control is Control.PILOT:
            return Manoeuvre(State.HELD, "piloted" if control is Control.PILOT else "")
        if self.detector.on_ground or sortie.launching:
            return self._take_off(now, listening)
        if control is Control.AUTOPILOT:
            return self._leave_to_autopilot(now)
        busy = State.RETURNING if sortie.ending else State.STARTING
        if self.tracking.following or listening:
            return Manoeuvre(busy, "braking" if self.tracking.following else "listening")
        if sortie.ending:
            return self._come_down(traffic)
        if not self.vertical.at_altitude:
            return Manoeuvre(busy, "climbing", vertical="climb")
        if sortie.task is Task.STAND_BY:
            state = State.HELD if self.pilot.arrived else busy
            wish = self.pilot.claim.wish  # It stays wherever the pads have last sent it.
            goal = self.pilot.stopping_point if wish is None else wish
            return Manoeuvre(state, "standing_by", goal, "climb")
        return None

    def fly(
        self, now: float, seconds: float, manoeuvre: Manoeuvre, traffic: Sequence[Traffic]
    ) -> None:
        """Move the setpoint on by so many seconds."""
        odometry, vehicle, limits = self._odometry, self.vehicle, self._limits
        level = odometry.height is None
        control = None if level else vehicle.control
        motion = Motion(odometry.place, odometry.velocity, vehicle.run_on, control)
        self.pilot.step(now, seconds, motion, manoeuvre.goal, traffic, self._sortie.ending)
        if manoeuvre.vertical == "climb":
            self.vertical.climb(seconds, limits)
        elif manoeuvre.vertical == "descend":
            self.vertical.descend(seconds, limits, self.detector.ground)
        else:
            self.vertical.stay(seconds, limits)
        if level and manoeuvre.vertical != "stay":
            self.detector.on_ground = manoeuvre.vertical == "descend"
        self._last = manoeuvre

    def _wants_to_rise(self) -> bool:
        obeys = self.vehicle.control in (Control.NODE, Control.UNKNOWN)
        return not self._sortie.waiting and (obeys or self._sortie.launching)

    def _take_off(self, now: float, listening: bool) -> Manoeuvre:
        if not self._wants_to_rise():
            return Manoeuvre(State.HELD, "on_the_ground")
        if listening:
            return Manoeuvre(State.STARTING, "listening")
        if self.pilot.landed:
            self._cleared_at = now
            return Manoeuvre(State.STARTING, "queuing", self.pilot.setpoint)
        if not self._sortie.launching:
            return Manoeuvre(State.STARTING, "taking_off", vertical=self._rise())
        if self.detector.on_ground and now - self._cleared_at > _LIFT_OFF_TIME:
            self._abort_take_off(f"the vehicle did not leave the ground in {_LIFT_OFF_TIME:g} s")
            return Manoeuvre(State.LANDED)
        return Manoeuvre(State.STARTING, "taking_off", None, self._rise(), Action.TAKE_OFF)

    def _rise(self) -> Literal["stay", "climb"]:
        return "stay" if self.tracking.following else "climb"

    def _abort_take_off(self, reason: str) -> None:
        self._sortie.abort_take_off()
        self._trouble = f"the take-off was dropped: {reason}"

    def _leave_to_autopilot(self, now: float) -> Manoeuvre:
        if self._last.action is Action.LAND:
            return Manoeuvre(State.LANDING, "touching_down", action=Action.LAND)
        asks = 0 <= now - self._reclaimed_at <= _ENGAGING_TIME
        return Manoeuvre(State.HELD, "failsafe", action=Action.ENGAGE if asks else None)

    def _come_down(self, traffic: Sequence[Traffic]) -> Manoeuvre:
        pilot, margin = self.pilot, self._limits.margin
        if self._sortie.task is Task.RETURN and self.detector.launch_point is None:
            return Manoeuvre(State.HELD)
        place = self._landing_place(traffic)
        distance = abs(place - pilot.stopping_point)
        state = State.LANDING if self._sortie.task is Task.LAND else State.RETURNING
        if distance <= margin / 10 and pilot.at_rest:
            low = (self._odometry.height or 0.0) - self.detector.ground <= FLARE_HEIGHT
            action = Action.LAND if low or self._last.action is Action.LAND else None
            return Manoeuvre(State.LANDING, "descending", None, "descend", action)
        if distance == 0 and state is State.LANDING:
            return Manoeuvre(state, "braking")
        if state is State.RETURNING and distance > 2 * margin and not self.vertical.at_altitude:
            return Manoeuvre(state, "climbing", vertical="climb")
        waits = (pad := pilot.claim.pad) is not None and not pad.cleared
        return Manoeuvre(state, "queuing" if waits else "", place)

    def _landing_place(self, traffic: Sequence[Traffic]) -> complex:
        """The launch point or the place where it is, unless another vehicle stands there."""
        pilot, launch, margin = self.pilot, self.detector.launch_point, self._limits.margin
        home = None if launch is None else complex(*launch[:2])
        place = pilot.stopping_point
        if self._sortie.task is Task.RETURN and home is not None:
            place = pilot.place_clear_of(home, [], 0.0)
        parked = [each.position for each in traffic if each.claim.landed]
        room = max(2 * margin, PAD_GAP)
        least = PAD_GAP / 2 if home is not None and abs(place - home) <= margin else room
        if any(abs(each - place) < least for each in parked):
            # A place that was chosen is kept, or the noise in their positions would move it.
            kept = self._diverted_to
            if kept is None or any(abs(each - kept) < room for each in parked):
                self._diverted_to = pilot.place_clear_of(place, parked, 1.25 * room)
            return place if self._diverted_to is None else self._diverted_to
        return place
