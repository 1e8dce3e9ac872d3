"""What the node must know of a flight stack."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

from uav_outage.ros.vehicles.autopilot.protocol import Command, CommandId, Telemetry

__all__ = ["Fence", "FlightStack", "Parameters", "Setting", "Step", "at_most", "one_of"]

Parameters = Mapping[str, float]
"""An autopilot's parameters by name, as far as they have been read."""

CUSTOM_MODE = 1  # MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
LONGEST_RUN_ON = 2.0  # Seconds.


class Setting(NamedTuple):
    """A prescribed parameter of the autopilot."""

    name: str
    value: float
    """An int where the autopilot keeps one."""
    purpose: str
    """Completes "set it to the value, so that"."""
    tolerates: Callable[[float], bool] | None = None
    """Whether a value is safe too. None where any is, so that the setting is only advice."""
    only_with: str = ""
    """A parameter that must be positive for this one to matter."""
    optional: bool = False
    """Whether some releases lack it."""


def one_of(*values: int) -> Callable[[float], bool]:
    return lambda value: value in values


def at_most(limit: float) -> Callable[[float], bool]:
    return lambda value: value <= limit


class Fence(NamedTuple):
    """One limit of the autopilot's own fence, in metres from its home."""

    parameter: str
    metres: float = math.inf


class Step(NamedTuple):
    """One command of a sequence."""

    what: str
    """Completes "the autopilot would not"."""
    command: Command
    done: Callable[[Telemetry], bool]
    mode: str = ""
    """The mode that it asks for, if any."""


class FlightStack(ABC):
    """Modes go by MAVROS's names."""

    name: ClassVar[str]
    modes: ClassVar[dict[str, int]]
    """A heartbeat's custom_mode, by name."""
    guided_mode: ClassVar[str]
    """In which it follows setpoints."""
    hover_mode: ClassVar[str]
    """In which the prescribed failsafes leave it."""
    land_mode: ClassVar[str]
    failsafe_modes: ClassVar[frozenset[str]]
    """All that a failsafe may choose, but for those that it hands to a pilot."""

    settings: ClassVar[tuple[Setting, ...]]
    fence_parameters: ClassVar[tuple[str, ...]]
    run_on_parameter: ClassVar[str]
    stock_run_on: ClassVar[float]
    parameter_file: ClassVar[str]
    """The name of the file in config/autopilots that holds the settings."""

    bytewise_parameters: ClassVar[bool] = False
    """Whether an integer parameter's bytes travel in the place of a float's."""
    fixed_heartbeat: ClassVar[bool] = False
    """Whether heartbeats come once a second whatever is asked, unless each is requested."""
    prearm_depends_on_mode: ClassVar[bool] = False
    """Whether checks that fail in a pilot's mode may pass in the guided one."""

    def mode_name(self, custom_mode: int) -> str:
        names = (name for name, number in self.modes.items() if number == custom_mode)
        return next(names, f"CMODE({custom_mode})")

    def enter(self, mode: str) -> Step:
        """The step into a mode."""
        command = Command.of(CommandId.DO_SET_MODE, CUSTOM_MODE, *self._mode_arguments(mode))
        return Step(f"enter {mode}", command, lambda telemetry: telemetry.mode == mode, mode)

    def take_off(self) -> list[Step]:
        """The steps after which setpoints lift a vehicle that stood disarmed."""
        arm = Command.of(CommandId.COMPONENT_ARM_DISARM, 1)
        return [self.enter(self.guided_mode), Step("arm", arm, lambda telemetry: telemetry.armed)]

    def takes_setpoints(self, telemetry: Telemetry) -> bool:
        """Whether setpoints may be sent now, and will be followed in the guided mode."""
        return True

    def wants_ground_station(self, parameters: Parameters) -> bool:
        """Whether the node must pose as a ground station to hear its texts, and safely can."""
        return False

    @abstractmethod
    def ceiling(self, parameters: Parameters) -> Fence: ...

    @abstractmethod
    def radius(self, parameters: Parameters) -> Fence: ...

    @abstractmethod
    def parameter_line(self, setting: Setting) -> str:
        """A setting as its ground station's parameter files have it."""

    @abstractmethod
    def _mode_arguments(self, mode: str) -> tuple[int, ...]:
        """What MAV_CMD_DO_SET_MODE takes for a mode."""

    def parameter_text(self) -> str:
        """The contents of `parameter_file`."""
        lines = [f"# {self.name} settings for uav_outage: see docs/autopilots.md"]
        for setting in self.settings:
            lines += [f"# So that {setting.purpose}", self.parameter_line(setting)]
        return "\n".join(lines) + "\n"
