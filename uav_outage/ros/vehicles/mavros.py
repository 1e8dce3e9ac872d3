"""Profile `mavros`, for PX4 and ArduPilot. It never arms the vehicle or changes its mode."""

import math
import re

from geometry_msgs.msg import PoseStamped

from uav_outage.errors import InputError
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import Decision, State
from uav_outage.model.arrays import Array
from uav_outage.ros import convert, qos
from uav_outage.ros.node import OutlineNode
from uav_outage.ros.vehicles.attitude import yaw_of
from uav_outage.ros.vehicles.foreign import ForeignVehicle
from uav_outage.ros.vehicles.origins import declare_origin
from uav_outage.ros.vehicles.stream import Stream

__all__ = ["MavrosVehicle"]

_STREAM_PERIOD = 0.05
# A waiting vehicle that is this far off in metres, or in radians, is being flown by its pilot.
# The setpoint then follows it, so that a change of mode does not pull it back.
_MOVED, _TURNED = 0.5, math.radians(20)


class MavrosVehicle(ForeignVehicle):
    """Streams position setpoints in the autopilot's own frame, from its first pose on."""

    def __init__(self, node: OutlineNode, agent: Agent, real: bool) -> None:
        super().__init__(node, agent, real)
        prefix = _declare_prefix(node)
        self._origin = declare_origin(node, f"{prefix}global_position/global")
        self._offset: Array | None = None  # The last that was known.
        self._parked: Array | None = None  # Where to stay, locally, until the map is known.
        self._yaw, self._waiting = 0.0, True
        node.create_subscription(
            PoseStamped, f"{prefix}local_position/pose", self._on_pose, qos.LATEST
        )
        self._stream = Stream(
            node.create_publisher(PoseStamped, f"{prefix}setpoint_position/local", qos.RELIABLE)
        )
        node.every(_STREAM_PERIOD, self._send)

    def command(self, now: float, decision: Decision) -> None:
        super().command(now, decision)
        self._waiting = decision.state is State.HELD or decision.setpoint is None

    def close(self) -> None:
        self._stream.close()

    def _on_pose(self, message: PoseStamped) -> None:
        if (reading := self._read(message.header, message.pose)) is None:
            return
        time, local, attitude = reading
        yaw = yaw_of(attitude)
        turned = abs(math.remainder(yaw - self._yaw, math.tau)) > _TURNED
        if self._parked is None or (self._waiting and turned):
            self._yaw = yaw
        if self._parked is None or math.dist(local, self._parked) > _MOVED:
            self._parked = local
        if (offset := self._origin.offset(time, local)) is None:
            self._agent.reject_pose(self._origin.trouble)
        else:
            self._offset = offset
            self._observe(time, local + offset, message.pose)

    def _send(self) -> None:
        now, place = self._node.now(), self._parked
        if self._ramp.aimed and self._offset is not None:
            place = self._ramp.at(now)[0] - self._offset
        if place is not None:
            message = convert.pose_stamped(now, place.tolist())
            orientation = message.pose.orientation
            orientation.z, orientation.w = math.sin(self._yaw / 2), math.cos(self._yaw / 2)
            self._stream.send(message)


def _declare_prefix(node: OutlineNode) -> str:
    namespace = node.parameter(
        "mavros_namespace", "mavros", "Namespace of MAVROS's topics, absolute or within the UAV's"
    )
    prefix = namespace and namespace.rstrip("/") + "/"
    if not re.fullmatch(r"/?([A-Za-z_]\w*/)*", prefix, re.ASCII):
        raise InputError(f"parameter mavros_namespace: {namespace!r} is no ROS namespace")
    return prefix
