"""The part of MAVLink that both profiles speak, in ROS's axes: east, north and up."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from uav_outage.model.arrays import Array

__all__ = [
    "Command",
    "CommandId",
    "Heartbeat",
    "Home",
    "LandedState",
    "Link",
    "MessageId",
    "Setpoint",
    "Telemetry",
    "describe_result",
    "swap_axes",
]

_STATE_CRITICAL, _STATE_EMERGENCY = 5, 6  # MAV_STATE
_PREARM_CHECK = 1 << 28  # MAV_SYS_STATUS_SENSOR
_RESULTS = {1: "temporarily rejected", 2: "denied", 3: "unsupported", 4: "failed"}  # MAV_RESULT
# POSITION_TARGET_TYPEMASK
_IGNORE_POSITION, _IGNORE_YAW_RATE = 0b111, 1 << 11


class MessageId(IntEnum):
    """The messages that the node asks for."""

    HEARTBEAT = 0
    SYS_STATUS = 1
    GPS_RAW_INT = 24
    ATTITUDE = 30
    LOCAL_POSITION_NED = 32
    GLOBAL_POSITION_INT = 33
    HOME_POSITION = 242
    EXTENDED_SYS_STATE = 245


class CommandId(IntEnum):
    """MAV_CMD."""

    NAV_TAKEOFF = 22
    DO_SET_MODE = 176
    COMPONENT_ARM_DISARM = 400
    SET_MESSAGE_INTERVAL = 511
    REQUEST_MESSAGE = 512


class LandedState(IntEnum):
    """MAV_LANDED_STATE."""

    UNDEFINED = 0
    ON_GROUND = 1
    IN_AIR = 2
    TAKEOFF = 3
    LANDING = 4

    @classmethod
    def _missing_(cls, value: object) -> "LandedState":
        return cls.UNDEFINED


class Command(NamedTuple):
    """A COMMAND_LONG."""

    id: CommandId
    parameters: tuple[float, ...]
    """All seven."""

    @classmethod
    def of(cls, command: CommandId, *first: float) -> "Command":
        """One whose other parameters are zero."""
        return cls(command, (*map(float, first), *[0.0] * (7 - len(first))))

    @property
    def repeatable(self) -> bool:
        """Whether it only asks for messages, so that it does no harm late or twice."""
        return self.id in (CommandId.SET_MESSAGE_INTERVAL, CommandId.REQUEST_MESSAGE)


class Setpoint(NamedTuple):
    """A SET_POSITION_TARGET_LOCAL_NED, in the autopilot's own frame."""

    place: Array | None
    """None leaves the vehicle to stop wherever it is."""
    velocity: Array
    acceleration: Array
    yaw: float

    @property
    def type_mask(self) -> int:
        """The fields that the autopilot is to ignore."""
        return _IGNORE_YAW_RATE | (_IGNORE_POSITION if self.place is None else 0)

    @classmethod
    def at_rest(cls, place: Array | None, yaw: float) -> "Setpoint":
        return cls(place, np.zeros(3), np.zeros(3), yaw)


class Heartbeat(NamedTuple):
    """What the autopilot is doing."""

    armed: bool
    mode: str
    """As MAVROS names it."""
    system_status: int

    @property
    def failsafe(self) -> bool:
        """Whether any failsafe is active, even one that only warns."""
        return self.system_status in (_STATE_CRITICAL, _STATE_EMERGENCY)


class Home(NamedTuple):
    """Where the vehicle was armed, or stands."""

    lat: float
    lon: float
    local: Array
    """(3,) in the autopilot's own frame. It may be NaN."""


@dataclass
class Telemetry:
    """What the autopilot last said. None stands for what it has not said."""

    heartbeat: Heartbeat | None = None
    landed_state: LandedState = LandedState.UNDEFINED
    battery: float | None = None
    """The share that is left."""
    passes_prearm: bool | None = None
    home: Home | None = None
    complaints: dict[str, float] = field(default_factory=dict)
    """Its recent warnings, with the time at which each last came."""

    @property
    def armed(self) -> bool:
        return self.heartbeat is not None and self.heartbeat.armed

    @property
    def mode(self) -> str:
        return "" if self.heartbeat is None else self.heartbeat.mode

    @property
    def landed(self) -> bool | None:
        if self.landed_state is LandedState.UNDEFINED:
            return None
        return self.landed_state is LandedState.ON_GROUND

    def note_status(self, sensors_enabled: int, sensors_health: int, battery_percent: int) -> None:
        """Take the fields of a SYS_STATUS."""
        checked = sensors_enabled & _PREARM_CHECK
        self.passes_prearm = bool(sensors_health & _PREARM_CHECK) if checked else None
        self.battery = battery_percent / 100 if battery_percent >= 0 else None

    def explain(self, trouble: str) -> str:
        """A sentence, followed by the autopilot's own words if it had any."""
        words = " / ".join(text.rstrip() for text in self.complaints)
        return f"{trouble}. It says: {words}" if words else trouble


class Link(Protocol):
    """The way to one autopilot. No call waits for an answer, and any message may be lost."""

    def send_command(self, command: Command) -> None: ...

    def request_parameters(self, names: list[str]) -> None: ...


def swap_axes(first: float, second: float, third: float) -> Array:
    """From east-north-up to MAVLink's north-east-down, or back."""
    return np.array([second, first, -third])


def describe_result(result: int) -> str:
    """A MAV_RESULT other than acceptance, in words."""
    return _RESULTS.get(result, f"result {result}")
