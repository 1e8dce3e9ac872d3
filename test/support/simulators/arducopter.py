"""ArduCopter in its own simulator, as a quadrotor."""

import math
import socket
import struct
from typing import ClassVar

from .simulator import GROUND, TRUTH_RATE, Simulator
from .station import mavlink

MODES = {
    entry.name.removeprefix("COPTER_MODE_"): number
    for number, entry in mavlink.enums["COPTER_MODE"].items()
}
STREAMS = {
    "SIM_STATE": TRUTH_RATE,
    "SYSTEM_TIME": 4,
    "SYS_STATUS": 1,
    "FENCE_STATUS": 1,
    "MISSION_CURRENT": 1,
}
"""Hertz."""
CALIBRATION = {
    f"INS_ACC{unit}{quantity}_{axis}": value
    for unit in ("", "2")
    for quantity, value in (("OFFS", 0.001), ("SCAL", 1.001))
    for axis in "XYZ"
} | {
    f"COMPASS_OFS{unit}_{axis}": value
    for unit in ("", "2", "3")
    for axis, value in zip("XYZ", (5, 13, -18), strict=True)
}
RADIO = {
    f"RC{channel}_{end}": pulse
    for channel in range(1, 5)
    for end, pulse in (("MIN", 1000), ("MAX", 2000))
}


class ArduCopter(Simulator):
    """Its modes have ArduPilot's names: LOITER, GUIDED, AUTO, BRAKE, RTL, LAND and so on.

    The sticks reach the simulated receiver. Overrides by MAVLink would have to come from the
    ground station's system id, and would count as its heartbeat.
    """

    VARIABLE = "ARDUCOPTER_SITL"
    PILOTED, MISSION = "LOITER", "AUTO"
    PARAMETERS: ClassVar = {
        **CALIBRATION,
        **RADIO,
        "FRAME_CLASS": 1,
        "FRAME_TYPE": 0,
        "MOT_THST_HOVER": 0.39,
        "BATT_MONITOR": 4,
        "BATT_CAPACITY": 30000,  # mAh, which is about an hour
        "PILOT_THR_BHV": 1,  # The throttle stick springs back to the centre.
        "LOG_BACKEND_TYPE": 0,
        "TERRAIN_ENABLE": 0,
        "SIM_TERRAIN": 0,
        "SIM_WIND_T": 1,  # The wind does not weaken near the ground.
        "SIM_WIND_TC": 0.2,
    }

    def _prepare(self):
        defaults = self.folder / "defaults.parm"
        defaults.write_text("".join(f"{name} {value}\n" for name, value in self.parameters.items()))
        links = {0: self._port + 1, 1: self._port}
        arguments = ["--model", "+", "--speedup", self.speed, "--defaults", defaults.name]
        arguments += ["--home", f"{self.lat},{self.lon},{GROUND},0", "--sysid", self.system]
        arguments += ["--rc-in-port", self._port + 2]
        for serial in (0, 1, 2, 5, 6, 7, 8):
            device = f"udpclient:127.0.0.1:{links[serial]}" if serial in links else "none"
            arguments += [f"--serial{serial}", device]
        return arguments, {}

    def _ask_for_streams(self):
        for name, rate in STREAMS.items():
            stream = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            assert self.station.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 1e6 / rate)

    def _note(self, message):
        match message.get_type():
            case "SIM_STATE" if message.lat_int or message.lon_int:
                self._record(message.lat_int / 1e7, message.lon_int / 1e7, message.alt)
            case "SYSTEM_TIME":
                self.clock = message.time_boot_ms / 1e3
            case "FENCE_STATUS":
                self.fence_breached |= message.breach_count > 0

    def _mode_name(self, number):
        return next(name for name, each in MODES.items() if each == number)

    def _mode_numbers(self, name):
        return (MODES[name],)

    def _send_sticks(self, forward, right, up):
        pulses = [round(1500 + 500 * stick) for stick in (right, -forward, up, 0)]
        unchanged = [0] * 4
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as radio:
            radio.sendto(struct.pack("8H", *pulses, *unchanged), ("127.0.0.1", self._port + 2))

    def _wind_parameters(self, velocity):
        source = math.degrees(math.atan2(-velocity.real, -velocity.imag)) % 360
        return {"SIM_WIND_SPD": abs(velocity), "SIM_WIND_DIR": source}
