"""PX4 and ArduCopter as MAVLink shows them, with the awkward habits of their simulators.

They share no code with the profiles. Positions are east, north and up in the map.
"""

import math
import struct
from typing import ClassVar

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from pyproj import Geod

from ..stand_ins import limited

ACCEPTED, REJECTED, FAILED = 0, 1, 4
DRAG = 0.3
"""Per second."""


class Firmware:
    """A multicopter and its autopilot. It takes messages in `hear` and leaves its own in `said`."""

    KIND: ClassVar[int]
    MODES: ClassVar[dict[str, int]]
    GUIDED: ClassVar[str]
    PILOTED: ClassVar[str]
    HOVER: ClassVar[str]
    LAND: ClassVar[str]
    RETURN: ClassVar[str]
    STOCK: ClassVar[dict[str, float]]
    STREAMS: ClassVar[dict[str, float]]
    """Hertz, of what it sends unasked."""
    TRAIL: ClassVar[float]
    """Metres by which it trails a setpoint at 10 m/s, unless that comes with its velocity."""
    FILE: ClassVar[str]
    """Of its prescribed settings."""

    def __init__(self, position, site, parameters=None, system=1, yaw=1.0):
        self.position, self.velocity = np.array(position, dtype=float), np.zeros(3)
        self.site, self.system, self.yaw = site, system, yaw
        self.parameters = self.STOCK | (parameters or {})
        self.wind, self.sticks = np.zeros(3), np.zeros(3)
        """Velocities. The sticks' counts in the piloted mode."""
        self.battery, self.fixed = 0.9, True
        self.objection = ""
        """Why it will not arm."""
        self.said, self.commands, self.setpoints = [], [], []
        self.ground_contacts = 0
        self.now = 0.0
        self.reboot()

    def reboot(self):
        """Its origin is where it is switched on, and its barometer drifts from the first."""
        self.origin = self.position * [1, 1, 0] - [0, 0, 1.5]
        self.home = self.position * [1, 1, 0]
        self.armed, self.failsafe, self.mode, self.uptime = False, False, self.PILOTED, 0.0
        self.rates = dict(self.STREAMS)
        # A fix and a position do not share a stamp, and home is the last to be told.
        self._due = {"GLOBAL_POSITION_INT": 0.1, "HOME_POSITION": 2.0}
        self._target, self._target_at, self._trim = None, -math.inf, np.zeros(3)
        self._idle, self._hold, self._push = 0.0, None, np.zeros(3)

    @property
    def landed(self):
        return self.position[2] <= 0

    @property
    def local(self):
        return self.position - self.origin

    def hover(self, height):
        """Be in the air, as its pilot left it."""
        self.armed, self.position[2] = True, height
        self.switch(self.PILOTED)

    def switch(self, mode, failsafe=False):
        """Change the mode, as a pilot or a failsafe does."""
        self.mode, self.failsafe, self._hold = mode, failsafe, None

    def tick(self, now, seconds):
        self.now, self.uptime = now, self.uptime + seconds
        self._fly(seconds)
        for name, rate in self.rates.items():
            if self.uptime + 1e-6 >= self._due.get(name, 0):
                self._due[name] = self.uptime + 1 / rate
                self._say(name)

    def hear(self, message):
        if getattr(message, "target_system", 0) not in (0, self.system):
            return
        match message.get_type():
            case "SET_POSITION_TARGET_LOCAL_NED" if not self._is_repeat(message):
                self.setpoints.append(message)
                self._aim(message)
            case "COMMAND_LONG":
                self.commands.append(message)
                result = self._obey(message)
                self.said.append(mavlink.MAVLink_command_ack_message(message.command, result))
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                value, kind = self._encode(self.parameters[message.param_id])
                name = message.param_id.encode()
                self.said.append(mavlink.MAVLink_param_value_message(name, value, kind, 1, 0))

    def orders(self):
        """The commands that it was given, but for requests of messages."""
        return [each.command for each in self.commands if each.command not in (511, 512)]

    def _is_repeat(self, setpoint):
        """Setpoints that fill real time between two ticks would make a flight depend on load."""
        return bool(self.setpoints) and setpoint.time_boot_ms == self.setpoints[-1].time_boot_ms

    def _aim(self, message):
        assert message.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
        place = None if message.type_mask & 0b111 else _turn(message.x, message.y, message.z)
        moving = not message.type_mask & 0b111000
        velocity = _turn(message.vx, message.vy, message.vz) if moving else None
        self._target, self._target_at = (place, velocity), self.now
        self._push = _turn(message.afx, message.afy, message.afz) * (
            not message.type_mask & 0b111 << 6
        )

    def _obey(self, message):
        match message.command:
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                self.rates[_name(message.param1)] = 1e6 / message.param2
            case mavlink.MAV_CMD_REQUEST_MESSAGE:
                self._say(_name(message.param1))
            case mavlink.MAV_CMD_DO_SET_MODE:
                number = self._mode_number(message)
                self.switch(next(name for name, each in self.MODES.items() if each == number))
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if self.objection:
                self._complain(self.objection)
                return FAILED
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
                self.armed, self.home, self._idle = bool(message.param1), self.position.copy(), 0.0
            case _:
                return mavlink.MAV_RESULT_UNSUPPORTED
        return ACCEPTED

    def _complain(self, text):
        self.said.append(mavlink.MAVLink_statustext_message(2, text.encode()))

    def _fly(self, seconds):
        wanted = self._wanted_velocity(seconds) if self.armed else np.zeros(3)
        wanted = np.append(limited(wanted[:2], 12), np.clip(wanted[2], -1.5, 3))
        if self.landed and wanted[2] <= 0.1:
            self._idle += seconds
            self.armed &= self._idle < (2 if self.mode == self.LAND else 10)
            return
        error, self._idle = wanted - self.velocity, 0.0
        self._trim += 0.8 * limited(error, 1) * seconds
        fresh = self.mode == self.GUIDED and self.now - self._target_at < 0.5
        thrust = limited(3 * error + fresh * self._push, 4) + self._trim
        self.velocity = self.velocity + (thrust + DRAG * (self.wind - self.velocity)) * seconds
        self.position = self.position + self.velocity * seconds
        if self.landed:
            self.position[2], self.velocity, self._trim = 0.0, np.zeros(3), np.zeros(3)
            self.ground_contacts += 1

    def _wanted_velocity(self, seconds):
        if self.mode == self.RETURN:
            return limited((self.home - self.position) * [1, 1, 0], 5)
        if self.mode == self.LAND:
            return np.array([0, 0, -0.7])
        if self.mode == self.PILOTED and self.sticks.any():
            self._hold = None
            return self.sticks
        if self.mode != self.GUIDED or self._target is None or self._target[0] is None:
            return self._stop()
        place, velocity = self._target
        error, self._hold = place - self.local, None
        if velocity is None:
            speed = 10 * math.sqrt(math.hypot(*error[:2]) / self.TRAIL)
            return np.append(limited(0.95 * error[:2], speed), error[2])
        return velocity + 0.95 * error

    def _stop(self):
        if self._hold is None and math.hypot(*self.velocity) < 0.3:
            self._hold = self.position.copy()
        return np.zeros(3) if self._hold is None else self._hold - self.position

    def _say(self, name):
        ms, build = round(1000 * self.uptime), getattr(mavlink, f"MAVLink_{name.lower()}_message")
        prearm = mavlink.MAV_SYS_STATUS_PREARM_CHECK
        match name:
            case "HEARTBEAT":
                status = 5 if self.failsafe else 4 if self.armed else 3
                fields = 2, self.KIND, 1 | 128 * self.armed, self.MODES[self.mode], status, 3
            case "LOCAL_POSITION_NED":
                fields = ms, *_turn(*self.local), *_turn(*self.velocity)
            case "GLOBAL_POSITION_INT":  # It goes on without a fix.
                fields = ms, *self._degrees(self.position), 400_000, 0, 0, 0, 0, 0
            case "ATTITUDE":
                fields = ms, 0, 0, math.pi / 2 - self.yaw, 0, 0, 0
            case "GPS_RAW_INT":
                fields = ms, 3 if self.fixed else 1, *self._degrees(self.position), *[0] * 6
            case "EXTENDED_SYS_STATE":
                fields = 0, self._landed_state()
            case "SYS_STATUS":
                health, left = 0 if self.objection else prearm, round(100 * self.battery)
                fields = prearm, prearm, health, 0, 12000, 0, left, *[0] * 6
            case "HOME_POSITION":
                local = _turn(*(self.home - self.origin))
                fields = *self._degrees(self.home), 400_000, *local, [1, 0, 0, 0], 0, 0, 0
        self.said.append(build(*fields))

    def _landed_state(self):
        return 1 if self.landed else 4 if self.mode == self.LAND else 2

    def _degrees(self, place):
        bearing, distance = math.degrees(math.atan2(*place[:2])), math.hypot(*place[:2])
        lon, lat, _ = Geod(ellps="WGS84").fwd(self.site[1], self.site[0], bearing, distance)
        return round(1e7 * lat), round(1e7 * lon)

    def _encode(self, value):
        return value, 6 if isinstance(value, int) else 9


class ArduCopter(Firmware):
    """It is silent until asked, and keeps a setpoint's velocity for GUID_TIMEOUT."""

    KIND, TRAIL, FILE = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, 45, "arducopter.param"
    MODES: ClassVar = {"ALT_HOLD": 2, "GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9, "BRAKE": 17}
    GUIDED, PILOTED, HOVER, LAND, RETURN = "GUIDED", "LOITER", "BRAKE", "LAND", "RTL"
    STREAMS: ClassVar = {"HEARTBEAT": 1}
    STOCK: ClassVar = {
        **{"GUID_TIMEOUT": 3.0, "FS_THR_ENABLE": 1, "FS_GCS_ENABLE": 0, "FS_DR_ENABLE": 2},
        **{"BATT_FS_LOW_ACT": 0, "BATT_FS_CRT_ACT": 0, "FENCE_ACTION": 1, "FENCE_ENABLE": 0},
        **{"FENCE_TYPE": 7, "FENCE_ALT_MAX": 100.0, "FENCE_RADIUS": 300.0},
    }
    _lifting_to = None

    def switch(self, mode, failsafe=False):
        super().switch(mode, failsafe)
        self._target = self._lifting_to = None
        self._say("HEARTBEAT")

    def _aim(self, message):
        if self.mode == self.GUIDED:
            super()._aim(message)
            self._lifting_to = None

    def _obey(self, message):
        if message.command != mavlink.MAV_CMD_NAV_TAKEOFF:
            return super()._obey(message)
        if not (self.armed and self.landed and self.mode == self.GUIDED):
            return FAILED
        self._lifting_to, self._target = message.param7, None
        return ACCEPTED

    def _wanted_velocity(self, seconds):
        if self._lifting_to is not None and self.position[2] < self._lifting_to:
            return np.array([0, 0, 1.0])
        self._lifting_to = None
        if self.landed and self.mode == self.GUIDED:
            return np.zeros(3)
        if self._target and all(each is not None for each in self._target):
            place, velocity = self._target
            velocity = velocity * (self.now - self._target_at <= self.parameters["GUID_TIMEOUT"])
            self._target = place + velocity * seconds, velocity
        return super()._wanted_velocity(seconds)

    def _landed_state(self):
        return 3 if self._lifting_to and not self.landed else super()._landed_state()

    def _mode_number(self, message):
        return int(message.param2)


class Px4(Firmware):
    """It sends its position at 1 Hz, and stays in its failsafe's mode when setpoints are back."""

    KIND, TRAIL, FILE = mavlink.MAV_AUTOPILOT_PX4, 17, "px4.params"
    MODES: ClassVar = {
        name: main << 16 | sub << 24
        for name, main, sub in [
            *[("ALTCTL", 2, 0), ("POSCTL", 3, 0), ("OFFBOARD", 6, 0)],
            *[("AUTO.LOITER", 4, 3), ("AUTO.RTL", 4, 5), ("AUTO.LAND", 4, 6)],
        ]
    }
    GUIDED, PILOTED, HOVER = "OFFBOARD", "POSCTL", "AUTO.LOITER"
    LAND, RETURN = "AUTO.LAND", "AUTO.RTL"
    STREAMS: ClassVar = {
        **{"HEARTBEAT": 1, "ATTITUDE": 10, "GLOBAL_POSITION_INT": 5, "LOCAL_POSITION_NED": 1},
        **{"GPS_RAW_INT": 5, "EXTENDED_SYS_STATE": 1, "SYS_STATUS": 1, "HOME_POSITION": 0.5},
    }
    STOCK: ClassVar = {
        **{"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 0, "NAV_RCL_ACT": 2, "NAV_DLL_ACT": 0},
        **{"COM_LOW_BAT_ACT": 0, "COM_FLT_TIME_MAX": -1, "GF_ACTION": 2},
        **{"GF_MAX_VER_DIST": 0.0, "GF_MAX_HOR_DIST": 0.0},
    }
    hears_ground_station = False
    """Only then does it send its texts."""
    _awaits_signal = False

    def hear(self, message):
        if message.get_type() == "HEARTBEAT" and message.type == mavlink.MAV_TYPE_GCS:
            self.hears_ground_station = True
        super().hear(message)

    @property
    def _signal_lost(self):
        return self.now - self._target_at > self.parameters["COM_OF_LOSS_T"]

    def _obey(self, message):
        if message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL and not message.param1:
            return FAILED
        switching = message.command == mavlink.MAV_CMD_DO_SET_MODE
        offboard = switching and self._mode_number(message) == self.MODES[self.GUIDED]
        return REJECTED if offboard and self._signal_lost else super()._obey(message)

    def _complain(self, text):
        if self.hears_ground_station:
            super()._complain(text)

    def _wanted_velocity(self, seconds):
        if self.mode == self.GUIDED and self._signal_lost:
            actions = {4: self.LAND, 5: self.HOVER}
            self.switch(actions.get(self.parameters["COM_OBL_RC_ACT"], self.RETURN), failsafe=True)
            self._awaits_signal = True
        elif self._awaits_signal and not self._signal_lost:
            self.failsafe = self._awaits_signal = False
        return super()._wanted_velocity(seconds)

    def _mode_number(self, message):
        return int(message.param2) << 16 | int(message.param3) << 24

    def _encode(self, value):
        if isinstance(value, int):
            return struct.unpack("f", struct.pack("i", value))[0], 6
        return value, 9


def _turn(first, second, third):
    """From east-north-up to north-east-down, or back."""
    return np.array([second, first, -third])


def _name(message_id):
    return mavlink.mavlink_map[int(message_id)].msgname
