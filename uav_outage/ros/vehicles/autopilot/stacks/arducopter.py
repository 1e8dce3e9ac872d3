"""ArduPilot's Copter."""

from typing import ClassVar

from uav_outage.ros.vehicles.autopilot.protocol import Command, CommandId, LandedState, Telemetry
from uav_outage.ros.vehicles.autopilot.stacks.stack import (
    LONGEST_RUN_ON,
    Fence,
    FlightStack,
    Parameters,
    Setting,
    Step,
    at_most,
    one_of,
)

__all__ = ["ArduCopter"]

_LIFT_OFF = 2.0  # Metres above home at which setpoints take over.
_CEILING, _CIRCLE = 1, 2  # Bits of FENCE_TYPE.


class ArduCopter(FlightStack):
    """Setpoints do not lift it, and they would end the take-off that does."""

    name = "ArduCopter"
    modes: ClassVar = {
        "STABILIZE": 0,
        "ACRO": 1,
        "ALT_HOLD": 2,
        "AUTO": 3,
        "GUIDED": 4,
        "LOITER": 5,
        "RTL": 6,
        "LAND": 9,
        "POSHOLD": 16,
        "BRAKE": 17,
        "SMART_RTL": 21,
    }
    guided_mode, hover_mode, land_mode = "GUIDED", "BRAKE", "LAND"
    failsafe_modes = frozenset({"BRAKE", "LAND", "RTL", "SMART_RTL"})

    settings = (
        Setting("GUID_TIMEOUT", 0.5, "it brakes soon when setpoints stop", at_most(LONGEST_RUN_ON)),
        Setting("WPNAV_ACCEL", 400, "it then stops within the room that is reserved for it"),
        Setting("FS_THR_ENABLE", 7, "it hovers when it loses its pilot's radio", one_of(0, 3, 7)),
        Setting("FS_OPTIONS", 28, "a lost radio interrupts neither the node nor a landing"),
        Setting("FS_GCS_ENABLE", 0, "it flies on without a ground station", one_of(0, 5, 7)),
        Setting("FS_DR_ENABLE", 1, "it lands in place when it loses GPS", one_of(0, 1)),
        Setting("BATT_FS_LOW_ACT", 0, "the node brings it home on a low battery", one_of(0, 1, 7)),
        Setting("BATT_FS_CRT_ACT", 1, "it lands in place on a critical battery", one_of(1)),
        Setting("FENCE_ACTION", 4, "it hovers at its fence", one_of(0, 2, 4), "FENCE_ENABLE"),
    )
    fence_parameters = "FENCE_ENABLE", "FENCE_TYPE", "FENCE_ALT_MAX", "FENCE_RADIUS"
    run_on_parameter, stock_run_on = "GUID_TIMEOUT", 3.0
    parameter_file = "arducopter.param"

    def take_off(self) -> list[Step]:
        lift = Command.of(CommandId.NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, _LIFT_OFF)
        lifted = Step("lift off", lift, lambda telemetry: telemetry.landed is False)
        return [*super().take_off(), lifted]

    def takes_setpoints(self, telemetry: Telemetry) -> bool:
        return telemetry.landed_state in (LandedState.IN_AIR, LandedState.LANDING)

    def ceiling(self, parameters: Parameters) -> Fence:
        return _fence(parameters, "FENCE_ALT_MAX", _CEILING)

    def radius(self, parameters: Parameters) -> Fence:
        return _fence(parameters, "FENCE_RADIUS", _CIRCLE)

    def parameter_line(self, setting: Setting) -> str:
        return f"{setting.name},{setting.value}"

    def _mode_arguments(self, mode: str) -> tuple[int, ...]:
        return (self.modes[mode],)


def _fence(parameters: Parameters, name: str, kind: int) -> Fence:
    enabled = parameters.get("FENCE_ENABLE") and int(parameters.get("FENCE_TYPE", 0)) & kind
    return Fence(name, parameters[name]) if enabled and name in parameters else Fence(name)
