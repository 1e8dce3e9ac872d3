"""What a UAV is told before it flies: the fleet's limits, its own tuning and the area."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from uav_outage.errors import InputError
from uav_outage.model.airspace import Airspace
from uav_outage.model.arrays import Array
from uav_outage.model.backhaul import Backhaul
from uav_outage.model.channels.availability import check_availability
from uav_outage.model.channels.law import LinkLaw
from uav_outage.model.channels.link_model import LinkModel, link_model
from uav_outage.model.channels.rough import is_rough, sites_of
from uav_outage.model.channels.table import LinkTable
from uav_outage.model.densities import Density
from uav_outage.model.ground import FLAT, Ground
from uav_outage.model.problem import MAX_LENGTH, MAX_UAVS, Demand, Problem, check_altitude_range
from uav_outage.registry import Registry

__all__ = ["GUIDANCES", "MODES", "SCHEDULES", "Briefing", "Fleet", "Tuning", "check_number"]

_BUILT_IN_MODES = {
    "paper": "uav_outage.fleet.modes.descent.paper:Paper",
    "adaptive": "uav_outage.fleet.modes.adaptive:adaptive",
    "cooperative": "uav_outage.fleet.modes.cooperative:Cooperative",
}
MODES = tuple(_BUILT_IN_MODES)
"""The modes that are built in."""
GUIDANCES: Registry[Callable[..., Any]] = Registry("mode", "modes", _BUILT_IN_MODES)
"""What builds the guidance of each mode, a user's own included."""
SCHEDULES = ("constant", "harmonic", "exponential")
"""How mode `paper` scales η after t steps: by 1, by 1 / (1 + decay t), or by exp(-decay t)."""

_USUAL_CLEARANCE = 30.0  # Metres: above most trees and masts, which no elevation model shows.
_LONGEST_TIME = 1e7  # Seconds.
_HEIGHT_ROUNDING = 0.1  # Metres by which two nodes' elevations may differ.


def check_number(name: str, value: Any, *, zero: bool = False, unlimited: bool = False) -> None:
    """Refuse all but a positive finite number. The flags allow 0 and infinity too."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < math.inf or (zero and number == 0) or (unlimited and number == math.inf):
            return
    kind = "a number" if unlimited else "a finite number"
    found = f"the text {value!r}" if isinstance(value, str) else value
    raise InputError(f"{name} must be {kind} {'of 0 or more' if zero else 'above 0'}, not {found}")


def _check_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@dataclass(frozen=True)
class Fleet:
    """The limits that all UAVs share, in metres and seconds."""

    size: int
    """The number of UAVs."""
    altitude: float
    """Metres above the ground beneath each UAV."""
    comm_range: float = math.inf
    """D_c: a UAV hears only those within this ground distance."""
    sensing_range: float = math.inf
    """D_s: a UAV senses only the terminals within this ground distance."""
    min_separation: float = 0.0
    """The least ground distance between two UAVs."""
    max_speed: float = 10.0
    """In m/s."""
    max_acceleration: float = 4.0
    """In m/s²."""
    airspace: Airspace = field(default_factory=Airspace)
    """The geofence, and the keep-out zones that reach down to the highest altitude."""
    altitude_range: tuple[float, float] | None = None
    """The lowest and the highest altitude, if each UAV may have its own."""
    ground_clearance: float | None = None
    """The least height over ground and buildings on the way. See `least_height`."""
    ground: Ground = FLAT
    """The terrain and the buildings, of which every UAV carries a map."""
    availability: float = 1.0
    """The chance that a UAV is working. A link then fails with the chance 1 - a (1 - q)."""
    capacity: float | None = None
    """The most terminals for one UAV."""
    backhaul: Backhaul | None = None
    """The gateways that every UAV must reach, and the longest hop."""
    endurance: float | None = None
    """The time aloft on one battery, to its very end. Spares then relieve the UAVs in turn."""
    turnaround: float = 300.0
    """The time on the ground between two flights of an airframe."""
    charging_time: float = 3600.0
    """From a landing until that battery is full again."""
    reserve: float = 0.2
    """The share of a battery that is left at every landing."""
    launch: tuple[float, float] | None = None
    """Where the UAVs take off and land, in the map."""
    spares: int | None = None
    """The airframes beyond `size`. By default as many as the plan's timetable has."""

    def __post_init__(self) -> None:
        if not isinstance(self.size, Integral) or not 1 <= self.size <= MAX_UAVS:
            raise InputError(f"the fleet's size must be 1 to {MAX_UAVS} UAVs, not {self.size}")
        for name in ("altitude", "min_separation"):
            check_number(name, getattr(self, name), zero=True)
        for name in ("comm_range", "sensing_range"):
            check_number(name, getattr(self, name), unlimited=True)
        for name in ("max_speed", "max_acceleration"):
            check_number(name, getattr(self, name))
        check_altitude_range(self.altitude_range)
        check_availability(self.availability)
        if self.capacity is not None:
            check_number("capacity", self.capacity, unlimited=True)
        self._check_batteries()
        object.__setattr__(self, "airspace", self.airspace.up_to(self.altitudes[1]))
        if self.ground_clearance is not None:
            check_number("ground_clearance", self.ground_clearance, zero=True)
            if self.ground_clearance > self.altitudes[0]:
                raise InputError(
                    f"an altitude of {self.altitudes[0]:g} m is less than the ground_clearance of "
                    f"{self.ground_clearance:g} m"
                )

    def _check_batteries(self) -> None:
        if self.endurance is not None:
            check_number("endurance", self.endurance)
        for name in ("turnaround", "charging_time", "reserve"):
            check_number(name, getattr(self, name), zero=True)
        for name in ("endurance", "turnaround", "charging_time"):
            if (seconds := getattr(self, name) or 0) > _LONGEST_TIME:
                raise InputError(f"{name} must be at most {_LONGEST_TIME:,.0f} s, not {seconds:g}")
        if self.reserve >= 1:
            raise InputError(f"reserve must be under 1, as in 0.2 or 20%, not {self.reserve:g}")
        if self.launch is not None and not math.hypot(*self.launch) <= MAX_LENGTH:
            raise InputError(f"the launch point must be a place on the map, not {self.launch}")
        if self.spares is not None and self.spares not in range(MAX_UAVS + 1):
            raise InputError(f"spares must be 0 to {MAX_UAVS}, not {self.spares}")

    @property
    def airframes(self) -> int:
        """The UAVs at their places and, with an endurance, the `spares`."""
        return self.size + (0 if self.endurance is None else self.spares or 0)

    @property
    def usable_time(self) -> float:
        """The time aloft until a battery is down to its reserve."""
        return math.inf if self.endurance is None else self.endurance * (1 - self.reserve)

    @property
    def altitudes(self) -> tuple[float, float]:
        """The lowest and the highest altitude at which a UAV may serve."""
        return self.altitude_range or (self.altitude, self.altitude)

    @property
    def is_level(self) -> bool:
        """Whether all UAVs fly in one plane: at one altitude, over flat and open ground."""
        return self.altitude_range is None and self.ground.is_flat

    def serving_height(self, wish: float | None = None) -> float:
        """The height within `altitudes` that is nearest to a wish, or else to the altitude."""
        low, high = self.altitudes
        return min(max(self.altitude if wish is None or math.isnan(wish) else wish, low), high)

    @property
    def least_height(self) -> float:
        """`ground_clearance`. By default that is 30 m, or half the lowest altitude if less."""
        if self.ground_clearance is None:
            return min(_USUAL_CLEARANCE, self.altitudes[0] / 2)
        return self.ground_clearance

    def problem(self, channel: LinkLaw, density: Density, demand: Demand | None = None) -> Problem:
        """The placing of this fleet over some terminals."""
        limits = self.size, self.altitude, self.min_separation, self.airspace
        heights = self.altitude_range, self.ground, self.least_height
        network = self.availability, self.backhaul, demand
        return Problem(channel, density, *limits, *heights, *network)

    def check_height(self, height: float) -> None:
        """Refuse a height above the ground at which no UAV may be told to stay."""
        least, highest = self.least_height, self.altitudes[1]
        if not least - _HEIGHT_ROUNDING <= height <= highest + _HEIGHT_ROUNDING:
            raise InputError(
                f"the fleet flies from {least:g} to {highest:g} m above the ground, "
                f"not at {height:g} m"
            )


def _setting(default: Any, description: str) -> Any:
    return field(default=default, metadata={"help": description})


@dataclass(frozen=True)
class Tuning:
    """How a UAV decides. Each field is also a parameter of `uav_node`.

    The `help` in a field's metadata describes it, as does docs/reference/parameters.md.
    """

    mode: str = _setting("adaptive", f"How a UAV chooses where to go: {', '.join(MODES)}.")
    rate: float = _setting(2.0, "Steps a second. A step sends one setpoint and one beacon at most.")
    step: float = _setting(
        0.0, "The longest descent step in metres. 0 takes it from the link's reach and the area."
    )
    learning_rate: float = _setting(
        0.0, "Mode paper: eta, in square metres. 0 scales it to the outage that the UAV senses."
    )
    schedule: str = _setting("harmonic", f"Mode paper: how eta falls: {', '.join(SCHEDULES)}.")
    decay: float = _setting(0.01, "Mode paper: the rate at which eta falls, per iteration.")
    iterations: int = _setting(200, "Mode paper: T, the iterations after which a UAV stays put.")
    tracking_error: float = _setting(
        0.0, "The most that the vehicle strays from its course, in metres, position error included."
    )
    beacon_timeout: float = _setting(5.0, "Seconds after which a beacon is too old to be used.")
    pose_timeout: float = _setting(1.5, "Seconds without a fresh pose before the UAV holds.")
    patch_timeout: float = _setting(
        10.0, "Seconds without an answer from the density service before the UAV holds."
    )
    clock_skew: float = _setting(0.1, "The most that two UAVs' clocks differ, in seconds.")
    frame: str = _setting("map", "The frame in which poses must be given.")
    background_planning: bool = _setting(
        True, "Mode cooperative, and adaptive on terrain: plan on a thread, so that no step waits."
    )

    def __post_init__(self) -> None:
        _check_choice("mode", self.mode, GUIDANCES)
        _check_choice("schedule", self.schedule, SCHEDULES)
        for name in ("rate", "iterations", "beacon_timeout", "pose_timeout", "patch_timeout"):
            check_number(name, getattr(self, name))
        for name in ("step", "learning_rate", "decay", "tracking_error", "clock_skew"):
            check_number(name, getattr(self, name), zero=True)
        if self.beacon_timeout < 2 * self.period:
            raise InputError(
                f"beacon_timeout must span two steps, {2 * self.period:g} s at a rate of "
                f"{self.rate:g}, not {self.beacon_timeout:g} s"
            )

    @property
    def period(self) -> float:
        """Seconds between steps."""
        return 1 / self.rate


@dataclass(frozen=True, eq=False)
class Briefing:
    """All that a UAV knows beforehand. It holds no density."""

    fleet: Fleet
    channel: LinkLaw
    bounds: Array
    """(2, 2), one [min, max] an axis: the area of interest."""
    dimension: int = 2
    """1 where the terminals lie on the line y = 0."""
    tuning: Tuning = field(default_factory=Tuning)

    def __post_init__(self) -> None:
        if sites_of(self.channel) is not None:
            raise InputError(
                f"a fleet cannot fly under the model {self.channel.model_name()}, which knows no "
                "link between its sites; plan, and fly the plan as missions"
            )
        if is_rough(self.channel) and self.tuning.mode == "paper":
            raise InputError(
                "mode paper follows a gradient, which is noise under the model "
                f"{self.channel.model_name()}; use mode adaptive or cooperative"
            )

    @classmethod
    def of(
        cls, fleet: Fleet, channel: LinkLaw, density: Density, tuning: Tuning | None = None
    ) -> Briefing:
        """The briefing for a density, of which it keeps only the outline."""
        return cls(fleet, channel, density.bounds.copy(), density.dimension, tuning or Tuning())

    @cached_property
    def links(self) -> LinkModel:
        """The link law at the fleet's altitude."""
        return link_model(self.channel, self.fleet.altitude, self.fleet.availability)

    @cached_property
    def link(self) -> LinkTable:
        """The table of those links, if the law is radial."""
        return self.links.as_radial("a link table").table

    @cached_property
    def scale(self) -> float:
        """A length in metres over which the outage changes much. Steps are shares of it.

        It is min(reach / 2, max(side / 2, min_separation)), with the link's reach and the area's
        longer side.
        """
        extent = float(np.ptp(self.bounds, axis=1).max())
        return min(self.links.reach / 2, max(extent / 2 or math.inf, self.fleet.min_separation))
