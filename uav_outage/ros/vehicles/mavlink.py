"""Profile `mavlink`: PX4 or ArduCopter over a serial line, UDP or TCP, with no MAVROS."""

import importlib.util
import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose

from uav_outage.errors import InputError
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import Control, VehicleStatus
from uav_outage.ros.node import OutlineNode
from uav_outage.ros.vehicles.attitude import from_euler
from uav_outage.ros.vehicles.autopilot.link.address import Address
from uav_outage.ros.vehicles.autopilot.protocol import (
    Heartbeat,
    Home,
    LandedState,
    Setpoint,
    swap_axes,
)
from uav_outage.ros.vehicles.autopilot.session import Session
from uav_outage.ros.vehicles.autopilot.stacks import UNSUPPORTED, stack_of
from uav_outage.ros.vehicles.guided.vehicle import GuidedVehicle, declare_system_id

__all__ = ["MavlinkVehicle"]

_ARMED = 128  # MAV_MODE_FLAG_SAFETY_ARMED
_FIX_3D = 3  # GPS_FIX_TYPE
_REORDERING = 1000  # Milliseconds by which an autopilot's clock may seem to go back.


class MavlinkVehicle(GuidedVehicle):
    """Turns MAVLink's messages, which are north-east-down, into what `GuidedVehicle` takes."""

    def __init__(self, node: OutlineNode, agent: Agent, real: bool) -> None:
        address = Address.parse(
            node.parameter("connection", "", "Such as /dev/ttyACM0:57600 or udpin:127.0.0.1:14540")
        )
        if not all(map(importlib.util.find_spec, ("pymavlink", "serial"))):
            raise InputError(
                "profile mavlink needs pymavlink and pyserial: install uav_outage with its "
                "[mavlink] extra"
            )
        from uav_outage.ros.vehicles.autopilot.link.connection import Connection

        system_id = declare_system_id(node, agent.id + 1)
        super().__init__(node, agent, real, f"from {address}")
        self._supported, self._fixed, self._uptime = True, False, 0
        self._pose: Pose | None = None  # Only its attitude.
        self._report(VehicleStatus(Control.AUTOPILOT))
        self._connection = Connection(address, system_id, node.now)
        self._start()

    def close(self) -> None:
        super().close()
        self._connection.close()

    def _receive(self, now: float) -> None:
        for time, message in self._connection.receive():
            if message.get_type() == "HEARTBEAT":
                self._on_heartbeat(message)
            elif self._session and self._session.connected:
                self._on_message(time, message, self._session)
        if session := self._session:
            disarmed = session.connected and not session.telemetry.armed
            wanted = session.stack.wants_ground_station(session.parameters.values)
            self._connection.as_ground_station = disarmed and wanted

    def _send_setpoint(self, now: float, setpoint: Setpoint) -> None:
        self._connection.send_setpoint(now, setpoint)

    def _link_trouble(self) -> str:
        if self._session and self._session.connected:
            return ""
        return self._connection.trouble if self._supported else UNSUPPORTED

    def _forget(self, rebooted: bool = False) -> None:
        super()._forget(rebooted)
        self._fixed, self._pose = False, None

    def _on_heartbeat(self, message: Any) -> None:
        stack = stack_of(message.autopilot, message.type)
        self._supported = stack is not None
        if stack is not None:
            session = self._session
            if session is None or session.stack is not stack:
                session = self._open_session(stack, self._connection)
            armed, mode = bool(message.base_mode & _ARMED), stack.mode_name(message.custom_mode)
            session.hear_heartbeat(Heartbeat(armed, mode, message.system_status))

    def _on_message(self, time: float, message: Any, session: Session) -> None:
        session.hear(message.get_msgId())
        telemetry = session.telemetry
        match message.get_type():
            case "ATTITUDE" | "LOCAL_POSITION_NED" if self._has_rebooted(message.time_boot_ms):
                session.reset("the autopilot rebooted")
                self._forget(rebooted=True)
            case "ATTITUDE" if math.isfinite(message.roll + message.pitch + message.yaw):
                self._pose = Pose()
                turn, heading = self._pose.orientation, math.pi / 2 - message.yaw
                turn.x, turn.y, turn.z, turn.w = from_euler(message.roll, -message.pitch, heading)
            case "LOCAL_POSITION_NED" if self._pose is not None:
                self._on_position(time, message, self._pose)
            case "GPS_RAW_INT":
                self._fixed = message.fix_type >= _FIX_3D
            case "GLOBAL_POSITION_INT" if self._fixed:
                stamp = message.time_boot_ms / 1e3
                self._origin.add_fix(time, stamp, message.lat / 1e7, message.lon / 1e7)
            case "HOME_POSITION":
                local = swap_axes(message.x, message.y, message.z)
                telemetry.home = Home(message.latitude / 1e7, message.longitude / 1e7, local)
            case "EXTENDED_SYS_STATE":
                telemetry.landed_state = LandedState(message.landed_state)
            case "SYS_STATUS":
                telemetry.note_status(
                    message.onboard_control_sensors_enabled,
                    message.onboard_control_sensors_health,
                    message.battery_remaining,
                )
            case "PARAM_VALUE":
                value = self._connection.parameter_value(message, session.stack.bytewise_parameters)
                session.parameters.note(message.param_id, value)
            case "COMMAND_ACK" if self._connection.is_for_us(message):
                session.hear_acknowledgement(message.command, message.result)
            case "STATUSTEXT":
                session.hear_text(message.severity, message.text, message.chunk_seq > 0)

    def _on_position(self, time: float, message: Any, pose: Pose) -> None:
        local = swap_axes(message.x, message.y, message.z)
        velocity = swap_axes(message.vx, message.vy, message.vz)
        if np.isfinite([local, velocity]).all():
            self._locate(time, message.time_boot_ms / 1e3, local, velocity, pose)
        else:
            self._agent.reject_pose(f"the position or velocity is not finite: {local}, {velocity}")

    def _has_rebooted(self, uptime: int) -> bool:
        before, self._uptime = self._uptime, uptime
        return uptime < before - _REORDERING
