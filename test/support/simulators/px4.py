"""PX4 with its built-in simulator, SIH, as a quadrotor."""

import os
import re
import struct
from pathlib import Path
from typing import ClassVar

from .simulator import GROUND, TRUTH_RATE, Simulator
from .station import mavlink

MODES = {
    "MANUAL": (1, 0),
    "ALTCTL": (2, 0),
    "POSCTL": (3, 0),
    "TAKEOFF": (4, 2),
    "LOITER": (4, 3),
    "MISSION": (4, 4),
    "RTL": (4, 5),
    "LAND": (4, 6),
    "OFFBOARD": (6, 0),
    "STABILIZED": (7, 0),
}
"""The main mode and the sub-mode."""
STREAMS = {
    "HIL_STATE_QUATERNION": TRUTH_RATE,
    "HEARTBEAT": 5,
    "STATUSTEXT": 20,
    "SYS_STATUS": 1,
    "HOME_POSITION": 1,
    "HIGH_LATENCY2": 5,  # No other message tells of a breach of the fence.
}
"""Hertz."""


class Px4(Simulator):
    """Its modes are the keys of `MODES`. The binary must lie in its build folder, beside `etc`."""

    VARIABLE = "PX4_SITL"
    PILOTED, MISSION = "POSCTL", "MISSION"
    PARAMETERS: ClassVar = {
        "SIM_BAT_DRAIN": 3600,  # Seconds from full to empty; it stops at SIM_BAT_MIN_PCT.
        "SDLOG_BACKEND": 0,
        "IMU_GYRO_FFT_EN": 0,
    }

    @property
    def _daemon(self):
        """PX4's instance number, which must be unique on the machine: it names files in /tmp."""
        return 256 * os.getpid() + self.instance

    def set_parameter(self, name, value):
        super().set_parameter(name, value)
        self.parameters[name] = value  # For the next boot, since PX4 itself saves none here.

    def _prepare(self):
        # The start-up script looks for this file on the PATH, and so finds it before its own.
        free, private = self._port + 2, self._port + 3
        links = [
            f"mavlink start -u {free} -o {self._port} -r 100000",  # Normal mode.
            f"mavlink start -u {private} -o {self._port + 1} -r 400000 -m custom",
            *(f"mavlink stream -u {private} -s {name} -r {rate}" for name, rate in STREAMS.items()),
        ]
        (self.folder / "px4-rc.mavlink").write_text("\n".join(links) + "\n")
        # PX4 gets no file for its parameters: a gust that changes one while they are saved makes
        # it sleep, and its clock with it. The script's last command may fail, which would end PX4.
        stock = (self.binary.parents[1] / "etc" / "init.d-posix" / "rcS").read_text()
        (self.folder / "start").write_text(re.sub(r"(?m)^param select.*", "", stock) + "exit 0\n")
        parameters = self.parameters | {"MAV_SYS_ID": self.system}
        environment = {
            "PATH": f"{self.folder}{os.pathsep}{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIMULATOR": "sihsim",
            "PX4_SIM_SPEED_FACTOR": self.speed,
            "PX4_HOME_LAT": self.lat,
            "PX4_HOME_LON": self.lon,
            "PX4_HOME_ALT": GROUND,
        } | {f"PX4_PARAM_{name}": value for name, value in parameters.items()}
        arguments = ["-d", "-i", self._daemon, "-s", "start", self.binary.parents[1] / "etc"]
        return arguments, {name: str(value) for name, value in environment.items()}

    def _stop(self):
        super()._stop()
        for name in ("px4_lock", "px4-sock"):
            Path(f"/tmp/{name}-{self._daemon}").unlink(missing_ok=True)

    def _note(self, message):
        match message.get_type():
            case "HIL_STATE_QUATERNION":
                self.clock = message.time_usec / 1e6
                self._record(message.lat / 1e7, message.lon / 1e7, message.alt / 1e3)
            case "HIGH_LATENCY2" if message.failure_flags & mavlink.HL_FAILURE_FLAG_GEOFENCE:
                self.fence_breached = True

    def _mode_name(self, number):
        numbers = number >> 16 & 0xFF, number >> 24
        return next((name for name, each in MODES.items() if each == numbers), str(numbers))

    def _mode_numbers(self, name):
        return MODES[name]

    def _send_sticks(self, forward, right, up):
        axes = 1000 * forward, 1000 * right, 500 + 500 * up, 0
        self.station.send("manual_control", self.system, *map(round, axes), 0)

    def _wind_parameters(self, velocity):
        # SIH adds these to the vehicle's velocity, so they point to where the wind comes from.
        return {"SIH_WIND_E": -velocity.real, "SIH_WIND_N": -velocity.imag}

    def _encode(self, value, kind):
        """PX4 sends an integer's bytes in the place of the float's."""
        if kind == mavlink.MAV_PARAM_TYPE_REAL32:
            return value
        return struct.unpack("f", struct.pack("i", value))[0]

    def _decode(self, message):
        if message.param_type == mavlink.MAV_PARAM_TYPE_REAL32:
            return message.param_value
        return struct.unpack("i", struct.pack("f", message.param_value))[0]
