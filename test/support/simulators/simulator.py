"""What the simulators share: a process, its true state, and a pilot with a ground station."""

import os
import socket
import subprocess
import threading
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar, NamedTuple

import pytest

from .station import Station, mavlink
from .wind import Wind

GROUND = 400.0
"""Metres above the sea."""
TRUTH_RATE = 10
"""Hertz, on the simulator's clock."""
WIND_PERIOD = 0.5
"""Simulated seconds between two changes of the wind."""


class Truth(NamedTuple):
    """Where a vehicle truly was, whatever its autopilot believed."""

    time: float
    """By time.monotonic()."""
    lat: float
    lon: float
    height: float
    """Metres above the ground."""


class Simulator(ABC):
    """One vehicle, which stands at (lat, lon) and faces north once its context is entered."""

    VARIABLE: ClassVar[str]
    """The environment variable that names the binary."""
    PARAMETERS: ClassVar[dict[str, float]]
    """Where the vehicle differs from the autopilot's defaults, unless a test says otherwise."""
    PILOTED: ClassVar[str]
    """The mode in which the sticks set the velocity."""
    MISSION: ClassVar[str]
    """The mode that flies the mission."""

    def __init__(self, folder, instance, lat, lon, parameters=None, speed=1):
        self.binary = self.require()
        self.folder = Path(folder).resolve() / f"{type(self).__name__.lower()}_{instance}"
        self.instance, self.system = instance, instance + 1
        self.lat, self.lon, self.speed = lat, lon, speed
        self.parameters = self.PARAMETERS | (parameters or {})
        self._port = 5800 + 10 * instance
        """The first of ten UDP ports: the free link's, the station's, then the simulator's own."""
        self.connection = f"udpin:127.0.0.1:{self._port}"
        """For pymavlink: a stock telemetry link, which nothing here uses."""
        self.truth, self.texts = [], []
        self.armed, self.mode = False, ""
        self.fence_breached = False
        """Whether the autopilot has ever reported a breach."""
        self.clock = 0.0
        """Simulated seconds since the autopilot booted."""
        self.latest = {}
        """By type: the last message that the station heard."""
        self._sticks = 0.0, 0.0, 0.0
        self._wind, self._wind_due = None, 0.0
        self._news = threading.Condition()

    @classmethod
    def require(cls):
        """The binary's path. Skips the test if there is none, or no safe place to run it."""
        path = os.environ.get(cls.VARIABLE)
        if not path:
            pytest.skip(f"needs the simulator's binary in {cls.VARIABLE}")
        if not os.access(path, os.X_OK) or not Path(path).is_file():
            pytest.fail(f"{cls.VARIABLE} is {path}, which is not a program")
        if [name for _, name in socket.if_nameindex()] != ["lo"]:
            pytest.fail(
                "the simulator listens on every interface, so it needs a network of its own: "
                "unshare -rn sh -c 'ip link set lo up && pytest ...'"
            )
        return Path(path).resolve()

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        self.station = Station(self._port + 1, self.system, self._hear, self._tick)
        self.station.open()
        self._process = None
        try:
            self._start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._stop()
        self.station.close()

    def reboot(self):
        """Cut the power and restore it. The vehicle is then back where it first stood."""
        self._stop()
        self._start()

    def wait_until(self, condition, what, seconds=120):
        """Wait for at most so many simulated seconds, and fail if the simulator stops."""
        end = self.clock + seconds
        with self._news:
            while not condition():
                if self.clock > end or not self._news.wait(30):
                    pytest.fail(f"waited in vain for {what}\n{self._describe()}")

    def fly(self, seconds):
        """Let so many simulated seconds pass."""
        end = self.clock + seconds
        self.wait_until(lambda: self.clock >= end, "time to pass", seconds + 1)

    def wait_until_ready(self):
        """Wait until the autopilot knows where it is and would arm, in its piloted mode."""
        self._insist(self._ask_for_home, "a home position")
        self.set_mode(self.PILOTED)
        self.fly(2)
        self.wait_until(self._passes_checks, "the checks before arming")

    def arm(self):
        """Arm in the present mode. The sticks must not ask for a climb."""
        arm = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
        self._insist(lambda: self.station.command(arm, 1), "leave to arm")
        self.wait_until(lambda: self.armed, "arming")

    def set_mode(self, name):
        """Switch to a mode, named as in `mode`."""
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        switch = mavlink.MAV_CMD_DO_SET_MODE, custom, *self._mode_numbers(name)
        self._insist(lambda: self.station.command(*switch), f"leave to enter {name}")
        self.wait_until(lambda: self.mode == name, f"mode {name}", 10)

    def get_parameter(self, name):
        return self._decode(self._read_parameter(name))

    def set_parameter(self, name, value):
        """Set a parameter, and wait until the autopilot has it."""
        kind = self._read_parameter(name).param_type
        self.station.ask(
            "param_set",
            *self.station.target,
            name.encode(),
            self._encode(value, kind),
            kind,
            answer=lambda reply: (
                _is_value(reply, name) and self._decode(reply) == pytest.approx(value)
            ),
        )

    def sticks(self, forward=0.0, right=0.0, up=0.0):
        """Hold the pilot's sticks, each from -1 to 1. They begin centred."""
        self._sticks = forward, right, up

    def wind(self, speed, gust=0.0):
        """Blow from the west at `speed`, with gusts of `gust` on top, in m/s at every height."""
        self._wind = Wind(speed, gust, self.instance)

    def _start(self):
        self.latest.clear()
        self.clock = self._wind_due = 0.0
        arguments, environment = self._prepare()
        with (self.folder / "console.log").open("ab") as log:
            self._process = subprocess.Popen(
                [self.binary, *map(str, arguments)],
                cwd=self.folder,
                env=os.environ | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.wait_until(lambda: "HEARTBEAT" in self.latest, "a heartbeat")
        self._ask_for_streams()
        known = len(self.truth)
        self.wait_until(lambda: len(self.truth) > known, "the true state")

    def _stop(self):
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def _insist(self, attempt, what, seconds=120):
        end = self.clock + seconds
        while not attempt():
            if self.clock > end:
                pytest.fail(f"asked in vain for {what}\n{self._describe()}")
            self.fly(1)

    def _ask_for_home(self):
        home = mavlink.MAVLINK_MSG_ID_HOME_POSITION
        self.station.command(mavlink.MAV_CMD_REQUEST_MESSAGE, home)
        return "HOME_POSITION" in self.latest

    def _passes_checks(self):
        status = self.latest.get("SYS_STATUS")
        passed = mavlink.MAV_SYS_STATUS_PREARM_CHECK
        return status is not None and status.onboard_control_sensors_health & passed

    def _read_parameter(self, name):
        request = "param_request_read", *self.station.target, name.encode(), -1
        return self.station.ask(*request, answer=lambda reply: _is_value(reply, name))

    def _describe(self):
        log = (self.folder / "console.log").read_text(errors="replace")
        return f"{self.mode}, {self.truth[-1:]}\n{self.texts[-15:]}\n{log[-2000:]}"

    def _hear(self, message):
        with self._news:
            kind = message.get_type()
            self.latest[kind] = message
            if kind == "HEARTBEAT":
                self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                self.mode = self._mode_name(message.custom_mode)
            elif kind == "STATUSTEXT":
                self.texts.append(message.text.strip())
            else:
                self._note(message)
            self._news.notify_all()

    def _record(self, lat, lon, altitude):
        self.truth.append(Truth(time.monotonic(), lat, lon, altitude - GROUND))

    def _tick(self):
        self._send_sticks(*self._sticks)
        if self._wind is not None and self.clock >= self._wind_due:
            self._wind_due = self.clock + WIND_PERIOD
            for name, value in self._wind_parameters(self._wind.velocity(self.clock)).items():
                real = mavlink.MAV_PARAM_TYPE_REAL32
                self.station.send("param_set", *self.station.target, name.encode(), value, real)

    def _encode(self, value, kind):
        """A parameter's value as MAVLink's float."""
        return value

    def _decode(self, message):
        return message.param_value

    def _ask_for_streams(self):  # noqa: B027
        """Have the station's link send what `_note` needs, unless it does so from the start."""

    @abstractmethod
    def _prepare(self):
        """Write what the process reads, and return its arguments and environment."""

    @abstractmethod
    def _note(self, message):
        """Keep `truth`, `clock` and `fence_breached` up to date."""

    @abstractmethod
    def _mode_name(self, number):
        """The name of a heartbeat's custom mode."""

    @abstractmethod
    def _mode_numbers(self, name):
        """What MAV_CMD_DO_SET_MODE takes for a mode."""

    @abstractmethod
    def _send_sticks(self, forward, right, up):
        """Tell the autopilot once where the sticks are."""

    @abstractmethod
    def _wind_parameters(self, velocity):
        """The parameters that make the air move at east + north j."""


def _is_value(message, name):
    return message.get_type() == "PARAM_VALUE" and message.param_id == name
