"""What the ground knows of each UAV, how old that is, and the same in plain words."""

import math
import re
import statistics
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from uav_outage.fleet.claims import is_landed, is_serving
from uav_outage.fleet.messages import Beacon, Vector
from uav_outage.fleet.terrain.relief import height_above
from uav_outage.model.ground import Ground
from uav_outage.model.problem import MAX_LENGTH

__all__ = ["STALE", "Roster", "Uav", "tally"]

STALE = 2.0
"""Real seconds after which a position is no longer trusted."""

_STALE_REPORT = 4.0  # Likewise for what comes only once a second.
_POSE_FIRST = 0.5  # Real seconds for which a pose goes before a beacon, which is older.
_MOST_UAVS = 1000
_LONGEST_TEXT = 600
_POSE_FAULTS = {"no_pose", "stale_pose", "bad_pose", "wrong_frame"}

# By state and phase. The first that has an entry counts: both, the phase, and the state.
_WORDS = {
    ("returning", "queuing"): "Waiting for its turn to land",
    ("returning", "climbing"): "Climbing to return",
    ("starting", "standing_by"): "Clearing a launch point",
    ("settled", "dispatched"): "At its planned place",
    ("moving", "dispatched"): "Flying to its planned place",
    ("", "standing_by"): "Hovering, ready to start",
    ("", "piloted"): "Flown by its pilot",
    ("", "failsafe"): "In its autopilot's failsafe",
    ("", "queuing"): "Waiting for its turn to take off",
    ("", "taking_off"): "Taking off",
    ("", "climbing"): "Climbing",
    ("", "searching"): "Looking for people",
    ("", "surveying"): "Surveying",
    ("held", ""): "Holding",
    ("starting", ""): "Starting",
    ("moving", ""): "Flying to its place",
    ("settled", ""): "On station",
    ("returning", ""): "Returning",
    ("landing", ""): "Landing",
    ("fault", ""): "Stopped by a fault",
}
# The states, and one phase, that bear each order out.
_UNDER_WAY = {"starting", "moving", "settled"}
_AFTER = {
    "takeoff": {*_UNDER_WAY, "standing_by"},
    "start": {*_UNDER_WAY, "landed"},
    "hold": {"held", "landed", "fault"},
    "resume": {*_UNDER_WAY, "returning", "landing", "landed", "standing_by"},
    "return": {"returning", "landing", "landed"},
    "land": {"landing", "landed"},
}


@dataclass
class Uav:
    """One UAV. Each `*_at` is the real time at which that news came."""

    id: int
    is_spare: bool = False
    """Whether it stays on the ground when the fleet takes off."""
    place: Vector | None = None
    """East, north and the height above the ground."""
    placed_at: float = -math.inf
    posed_at: float = -math.inf
    beacon: Beacon | None = None
    heard_at: float = -math.inf
    status: Mapping[str, str] = field(default_factory=dict)
    """Its values on /diagnostics, and their `message`."""
    reported_at: float = -math.inf
    battery: float | None = None
    """The share that is left."""
    gauged_at: float = -math.inf

    @property
    def is_down(self) -> bool:
        """Whether it last said that it stands on the ground."""
        return self.beacon is not None and is_landed(self.beacon)

    def is_seen(self, now: float) -> bool:
        """Whether its place is fresh."""
        return now - self.placed_at <= STALE

    def describe(self, now: float) -> dict[str, Any]:
        """Plain data for the page."""
        is_down, is_reporting = self.is_down, now - self.reported_at <= _STALE_REPORT
        doing, level, remark = self.in_words()
        if self.status and not is_reporting:
            doing, level = f"No report for {now - self.reported_at:.0f} s. Last: {doing}", "stale"
        goal = None if self.beacon is None or is_down else self.beacon.goal
        return {
            "id": self.id,
            "place": self.place and [round(each, 1) for each in self.place],
            "age": round(now - self.placed_at, 1) if self.place else None,
            "goal": [round(each, 1) for each in goal] if goal and _is_on_map(goal) else None,
            "isDown": is_down,
            "doing": doing,
            "level": level,
            "remark": remark,
            "battery": None if self.battery is None else round(100 * self.battery),
            "isBatteryStale": now - self.gauged_at > _STALE_REPORT,
        }

    def in_words(self) -> tuple[str, str, str]:
        """What it is doing, how serious that is, and why."""
        if not self.status:
            return "No report yet" if self.place else "Not heard yet", "stale", ""
        state, phase, faults, not_ready, warnings, message = (
            self.status.get(key, "")
            for key in ("state", "phase", "faults", "not_ready", "warnings", "message")
        )
        keys = (state, phase), ("", phase), (state, "")
        doing = next((_WORDS[key] for key in keys if key in _WORDS), state[:40].capitalize())
        if not_ready:
            doing = "On the ground, not ready"
        elif state == "landed" or (self.is_down and doing == _WORDS["held", ""]):
            doing = "On the ground, ready"
        is_unusual = not_ready or set(warnings.split()) - {"not_started"}
        is_taken_over = phase in ("piloted", "failsafe")
        level = "fault" if faults else "warning" if is_unusual or is_taken_over else "ok"
        remark = re.sub(r"(; )?waiting for \S*fleet/start", "", message[:_LONGEST_TEXT])
        return doing, level, remark.removeprefix("; ") if faults or is_unusual else ""


class Roster:
    """The scenario's UAVs, and any others that are heard. `now` is in real seconds."""

    def __init__(self, size: int, ground: Ground, spares: int = 0) -> None:
        self.uavs = {uav: Uav(uav, is_spare=uav >= size) for uav in range(size + spares)}
        self._ground = ground
        self._monitor: Mapping[str, str] = {}
        self._monitored_at = -math.inf

    def see(self, uav_id: int, position: Vector, now: float) -> None:
        """Note a pose in the map."""
        if _is_on_map(position) and (uav := self._member(uav_id)):
            uav.place = *position[:2], height_above(self._ground, *position)
            uav.placed_at = uav.posed_at = now

    def hear(self, beacon: Beacon, now: float) -> None:
        """Note a beacon. A UAV that has lost its pose only repeats where it was."""
        place = *beacon.position, beacon.height
        if _is_on_map(place) and (uav := self._member(beacon.id)):
            uav.beacon, uav.heard_at = beacon, now
            is_blind = not _POSE_FAULTS.isdisjoint(uav.status.get("faults", "").split())
            if now - uav.posed_at > _POSE_FIRST and not is_blind:
                uav.place, uav.placed_at = place, now

    def report(self, name: str, status: Mapping[str, str], now: float) -> None:
        """Note a status of /diagnostics, which may be of anything."""
        if name == "fleet":
            self._monitor, self._monitored_at = status, now
        elif (named := re.fullmatch(r"uav_(\d{1,10})", name)) and (
            uav := self._member(int(named[1]))
        ):
            uav.status, uav.reported_at = status, now

    def gauge(self, uav_id: int, share: float, now: float) -> None:
        """Note a battery's level, which is NaN if it is unknown."""
        if uav := self._member(uav_id):
            uav.battery, uav.gauged_at = share if 0 <= share <= 1 else None, now

    def aloft(self, now: float) -> dict[int, Vector]:
        """The fresh places of those that are in the air."""
        return {
            uav.id: uav.place
            for uav in self.uavs.values()
            if uav.place and uav.is_seen(now) and uav.beacon and not uav.is_down
        }

    def serving(self, now: float) -> dict[int, Vector]:
        """Of those, the ones that count as base stations."""
        return {
            uav: place
            for uav, place in self.aloft(now).items()
            if (beacon := self.uavs[uav].beacon) and is_serving(beacon)
        }

    def time(self, now: float) -> float | None:
        """The fleet's own clock, which may be a simulation's, if any UAV is heard."""
        times = [
            uav.beacon.time
            for uav in self.uavs.values()
            if uav.beacon and now - uav.heard_at <= STALE
        ]
        return statistics.median_high(times) if times else None

    def describe(self, now: float) -> dict[str, Any]:
        """Plain data for the page. What the monitor said is left out once it is old."""
        monitor = self._monitor if now - self._monitored_at <= _STALE_REPORT else {}
        try:
            outage = float(monitor["log10_outage"]) if monitor.get("uavs") != "0" else math.nan
        except (KeyError, ValueError):
            outage = math.nan
        return {
            "uavs": [uav.describe(now) for _, uav in sorted(self.uavs.items())],
            "serving": len(self.serving(now)),
            "outage": outage if math.isfinite(outage) else None,
            "alarm": monitor["message"][:_LONGEST_TEXT] if monitor.get("level") == "2" else "",
        }

    def _member(self, uav: int) -> Uav | None:
        if uav not in self.uavs and len(self.uavs) < _MOST_UAVS:
            self.uavs[uav] = Uav(uav)
        return self.uavs.get(uav)


def tally(uavs: Collection[Uav], order: str, since: float) -> tuple[str, bool]:
    """What UAVs have reported since an order, and whether that is what should follow it."""
    groups: dict[str, list[str]] = {}
    is_borne_out = True
    for uav in uavs:
        is_heard = uav.reported_at >= since
        groups.setdefault(uav.in_words()[0] if is_heard else "NO REPORT", []).append(str(uav.id))
        stays = order == "takeoff" and uav.is_spare and len(uavs) > 1
        expected = _AFTER[order] | {"landed"} if stays else _AFTER[order]
        is_borne_out &= is_heard and not expected.isdisjoint(
            map(uav.status.get, ("state", "phase"))
        )
    return " ".join(f"{doing}: {', '.join(ids)}." for doing, ids in groups.items()), is_borne_out


def _is_on_map(place: tuple[float, ...]) -> bool:
    return math.hypot(*place) < MAX_LENGTH
