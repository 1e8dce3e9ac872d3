"""What MAVROS offers in its own message types: state, commands, parameters and raw setpoints."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from mavros_msgs.msg import (
    ExtendedState,
    HomePosition,
    PositionTarget,
    State,
    StatusText,
    SysStatus,
)
from mavros_msgs.srv import CommandLong, VehicleInfoGet
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import Imu, NavSatFix

from uav_outage.ros.node import ParameterNode
from uav_outage.ros.transport import convert, qos
from uav_outage.ros.vehicles.autopilot.protocol import (
    Command,
    Heartbeat,
    Home,
    LandedState,
    Link,
    MessageId,
    Setpoint,
)
from uav_outage.ros.vehicles.autopilot.session import Session
from uav_outage.ros.vehicles.autopilot.stacks import UNSUPPORTED, FlightStack, stack_of
from uav_outage.ros.vehicles.mavros.caller import Caller

__all__ = ["MavrosLink"]

_CHECK_PERIOD = 1.0  # Seconds.
_STOCK_TARGET = 1  # MAVROS's default for tgt_system.
_ACCEPTED, _FAILED = 0, 4  # MAV_RESULT


class MavrosLink:
    """Only listens until MAVROS publishes its state, then opens a session with its autopilot.

    A `system_id` of 0 takes whichever MAVROS has, so long as no other MAVROS has it too.
    """

    def __init__(
        self,
        node: ParameterNode,
        prefix: str,
        system_id: int,
        open_session: Callable[[FlightStack, Link], Session],
    ) -> None:
        self._node, self._prefix = node, prefix
        self._required, self._system_id = system_id, system_id or _STOCK_TARGET
        self._open_session = open_session
        self._session: Session | None = None
        self._targets: Any = None
        self._identity: Caller | None = None
        self._commands: dict[int, tuple[Caller, deque[Command]]] = {}
        """By id, for MAVROS fails on a command while another with that id awaits its answer."""
        self._mismatch = self._sharing = ""
        self._checked_at = -math.inf
        node.create_subscription(State, f"{prefix}state", self._on_state, qos.LATCHED)

    @property
    def trouble(self) -> str:
        """Why the autopilot cannot be flown, as far as MAVROS tells."""
        silent = self._identity and not (self._session and self._session.connected)
        unheard = (
            "MAVROS reports no autopilot: check its fcu_url, and that its tgt_system is the "
            "autopilot's system id"
        )
        return self._mismatch or self._sharing or (unheard if silent else "")

    @property
    def takes_velocity(self) -> bool:
        """Whether MAVROS listens for raw setpoints."""
        return self._targets is not None and self._targets.get_subscription_count() > 0

    def update(self, now: float) -> None:
        """Make the calls that are due."""
        if self._identity and abs(now - self._checked_at) >= _CHECK_PERIOD:
            self._checked_at = now
            self._check_sharing()
            if not (self._session and self._session.connected) or self._mismatch:
                self._identity.call(VehicleInfoGet.Request(), self._on_identity)
        for caller, queue in self._commands.values():
            if queue and caller.free:
                self._call(caller, queue.popleft())

    def send_command(self, command: Command) -> None:
        if command.id not in self._commands:
            self._commands[command.id] = self._caller(CommandLong, "cmd/command"), deque()
        caller, queue = self._commands[command.id]
        if caller.free and not queue:
            self._call(caller, command)
        elif command.repeatable and command not in queue:  # Any other might be late for its mode.
            queue.append(command)

    def request_parameters(self, names: list[str]) -> None:
        request = GetParameters.Request(names=names)
        self._parameters.call(request, partial(self._on_parameters, names))

    def send_setpoint(self, now: float, setpoint: Setpoint) -> None:
        target = PositionTarget(
            header=convert.header(now),
            coordinate_frame=PositionTarget.FRAME_LOCAL_NED,  # MAVROS turns it from east-north-up.
            type_mask=setpoint.type_mask,
            yaw=setpoint.yaw,
        )
        for field, vector in (
            (target.position, setpoint.place),
            (target.velocity, setpoint.velocity),
            (target.acceleration_or_force, setpoint.acceleration),
        ):
            if vector is not None:
                field.x, field.y, field.z = vector.tolist()
        self._targets.publish(target)

    def _caller(self, service: Any, name: str) -> Caller:
        return Caller(self._node, service, self._prefix + name)

    def _check_sharing(self) -> None:
        bus = f"/uas{self._system_id}/mavlink_source"
        shared = self._node.count_publishers(bus) > 1
        self._sharing = (
            f"several MAVROS nodes have tgt_system {self._system_id}, so each autopilot would get "
            "this UAV's setpoints: give every vehicle its own"
            if shared
            else ""
        )

    def _on_state(self, state: State) -> None:
        if self._identity is None:
            self._identity = self._caller(VehicleInfoGet, "vehicle_info_get")
        if self._session and state.connected and not (self._mismatch or self._sharing):
            self._session.hear_heartbeat(Heartbeat(state.armed, state.mode, state.system_status))
        elif self._session and self._session.connected:
            self._session.reset("the link was lost")

    def _on_identity(self, response: Any) -> None:
        for vehicle in response.vehicles[:1]:
            stack = stack_of(vehicle.autopilot, vehicle.type)
            self._mismatch = "" if stack else UNSUPPORTED
            self._system_id = vehicle.sysid
            self._check_sharing()
            if self._required not in (0, vehicle.sysid):
                self._mismatch = (
                    f"MAVROS's tgt_system is {vehicle.sysid}, not {self._required} as the "
                    "parameter system_id says"
                )
            elif stack and self._session is None:
                self._session = self._open_session(stack, self)
                self._subscribe(self._session)

    def _subscribe(self, session: Session) -> None:
        node, prefix = self._node, self._prefix
        self._parameters = self._caller(GetParameters, "param/get_parameters")
        self._targets = node.create_publisher(
            PositionTarget, f"{prefix}setpoint_raw/local", qos.RELIABLE
        )

        def on_extended_state(message: ExtendedState) -> None:
            session.hear(MessageId.EXTENDED_SYS_STATE)
            session.telemetry.landed_state = LandedState(message.landed_state)

        def on_status(message: SysStatus) -> None:
            session.hear(MessageId.SYS_STATUS)
            sensors = message.sensors_enabled, message.sensors_health
            session.telemetry.note_status(*sensors, message.battery_remaining)

        def on_home(message: HomePosition) -> None:
            session.hear(MessageId.HOME_POSITION)
            local = np.array([message.position.x, message.position.y, message.position.z])
            session.telemetry.home = Home(message.geo.latitude, message.geo.longitude, local)

        def on_text(message: StatusText) -> None:
            session.hear_text(message.severity, message.text)

        node.create_subscription(
            ExtendedState, f"{prefix}extended_state", on_extended_state, qos.LATEST
        )
        node.create_subscription(SysStatus, f"{prefix}sys_status", on_status, qos.LATEST)
        node.create_subscription(HomePosition, f"{prefix}home_position/home", on_home, qos.LATEST)
        node.create_subscription(StatusText, f"{prefix}statustext/recv", on_text, qos.BEACONS)
        # MAVROS needs these for the pose's attitude and the fix's status. They are only counted.
        for kind, topic, message in (
            (Imu, "imu/data", MessageId.ATTITUDE),
            (NavSatFix, "global_position/raw/fix", MessageId.GPS_RAW_INT),
        ):
            node.create_subscription(
                kind, prefix + topic, _counter(session, message), qos.LATEST, raw=True
            )

    def _call(self, caller: Caller, command: Command) -> None:
        fields = {f"param{index}": value for index, value in enumerate(command.parameters, 1)}
        request = CommandLong.Request(command=int(command.id), **fields)
        caller.call(request, partial(self._on_acknowledgement, command))

    def _on_acknowledgement(self, command: Command, response: Any) -> None:
        if self._session:
            result = _ACCEPTED if response.success else response.result or _FAILED
            self._session.hear_acknowledgement(command.id, result)

    def _on_parameters(self, names: list[str], response: Any) -> None:
        for name, value in zip(
            names, map(parameter_value_to_python, response.values), strict=False
        ):
            if self._session and isinstance(value, int | float):
                self._session.parameters.note(name, value)


def _counter(session: Session, message: MessageId) -> Callable[[bytes], None]:
    return lambda _: session.hear(message)
