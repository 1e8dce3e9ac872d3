"""PX4, on a multicopter."""

from typing import ClassVar

from uav_outage.ros.vehicles.autopilot.stacks.stack import (
    LONGEST_RUN_ON,
    Fence,
    FlightStack,
    Parameters,
    Setting,
    at_most,
    one_of,
)

__all__ = ["Px4"]

_INT32, _REAL32 = 6, 9  # MAV_PARAM_TYPE
_IN_PLACE = one_of(0, 1, 2, 5)  # Nothing, a warning, Hold or Land.


def _mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


class Px4(FlightStack):
    """It enters Offboard only while setpoints come, and they lift it once it is armed."""

    name = "PX4"
    modes: ClassVar = {
        "MANUAL": _mode(1),
        "ALTCTL": _mode(2),
        "POSCTL": _mode(3),
        "AUTO.TAKEOFF": _mode(4, 2),
        "AUTO.LOITER": _mode(4, 3),
        "AUTO.MISSION": _mode(4, 4),
        "AUTO.RTL": _mode(4, 5),
        "AUTO.LAND": _mode(4, 6),
        "ACRO": _mode(5),
        "OFFBOARD": _mode(6),
        "STABILIZED": _mode(7),
    }
    guided_mode, hover_mode, land_mode = "OFFBOARD", "AUTO.LOITER", "AUTO.LAND"
    failsafe_modes = frozenset({"AUTO.LOITER", "AUTO.LAND", "AUTO.RTL"})

    settings = (
        Setting(
            "COM_OF_LOSS_T", 1.0, "it soon notices that setpoints stop", at_most(LONGEST_RUN_ON)
        ),
        Setting("COM_OBL_RC_ACT", 5, "it hovers when setpoints stop", one_of(4, 5)),
        Setting("NAV_RCL_ACT", 1, "it hovers when it loses its pilot's radio", one_of(0, 1, 3, 7)),
        Setting("COM_RCL_EXCEPT", 6, "a lost radio interrupts neither the node nor a landing"),
        Setting("NAV_DLL_ACT", 0, "it flies on without a ground station", one_of(0, 1, 3)),
        Setting("COM_LOW_BAT_ACT", 2, "it lands in place on a critical battery", one_of(2)),
        Setting(
            "COM_FLTT_LOW_ACT",
            1,
            "the node brings it home on a low battery",
            one_of(0, 1),
            optional=True,
        ),
        Setting("COM_FLT_TIME_MAX", -1, "no timer sends it home", at_most(0), optional=True),
        Setting("COM_WIND_MAX_ACT", 1, "no wind sends it home", _IN_PLACE, optional=True),
        Setting(
            "COM_POS_LOW_ACT",
            2,
            "it hovers on a poor position",
            _IN_PLACE,
            only_with="COM_POS_LOW_EPH",
            optional=True,
        ),
        Setting("GF_ACTION", 2, "it hovers at its fence", _IN_PLACE),
    )
    fence_parameters = "GF_MAX_VER_DIST", "GF_MAX_HOR_DIST"
    run_on_parameter, stock_run_on = "COM_OF_LOSS_T", 1.0
    parameter_file = "px4.params"

    bytewise_parameters = fixed_heartbeat = prearm_depends_on_mode = True

    def wants_ground_station(self, parameters: Parameters) -> bool:
        # With a failsafe for a lost ground station, the node would hide that there is none.
        return parameters.get("NAV_DLL_ACT") == 0

    def ceiling(self, parameters: Parameters) -> Fence:
        return _fence(parameters, "GF_MAX_VER_DIST")

    def radius(self, parameters: Parameters) -> Fence:
        return _fence(parameters, "GF_MAX_HOR_DIST")

    def parameter_line(self, setting: Setting) -> str:
        kind = _INT32 if isinstance(setting.value, int) else _REAL32
        return f"1\t1\t{setting.name}\t{setting.value}\t{kind}"

    def _mode_arguments(self, mode: str) -> tuple[int, ...]:
        return self.modes[mode] >> 16 & 0xFF, self.modes[mode] >> 24


def _fence(parameters: Parameters, name: str) -> Fence:
    enabled = parameters.get("GF_ACTION") != 0 and parameters.get(name, 0) > 0
    return Fence(name, parameters[name]) if enabled else Fence(name)
