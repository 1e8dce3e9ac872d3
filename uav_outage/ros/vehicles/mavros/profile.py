"""Profile `mavros`: PX4 or ArduCopter through MAVROS."""

import importlib.util
import math
import re
from typing import TYPE_CHECKING

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from sensor_msgs.msg import NavSatFix, NavSatStatus

from uav_outage.errors import InputError
from uav_outage.fleet.agent import Agent
from uav_outage.model.arrays import Array
from uav_outage.ros.node import OutlineNode
from uav_outage.ros.transport import convert, qos
from uav_outage.ros.vehicles.autopilot.protocol import MessageId, Setpoint
from uav_outage.ros.vehicles.guided.vehicle import GuidedVehicle, declare_system_id

if TYPE_CHECKING:
    from uav_outage.ros.vehicles.mavros.link import MavrosLink

__all__ = ["MavrosVehicle"]

_VELOCITY_LIFE = 1.5  # Seconds.


class MavrosVehicle(GuidedVehicle):
    """Standard messages give it the pose and take a position. All else needs mavros_msgs."""

    def __init__(self, node: OutlineNode, agent: Agent, real: bool) -> None:
        prefix, system_id = _declare_prefix(node), declare_system_id(node, 0)
        fixes = f"{prefix}global_position/global"
        super().__init__(node, agent, real, f"on {node.resolve_topic_name(fixes)}")
        self._velocity, self._velocity_time = np.zeros(3), -math.inf
        self._places = node.create_publisher(
            PoseStamped, f"{prefix}setpoint_position/local", qos.RELIABLE
        )
        self._link: MavrosLink | None = None
        if importlib.util.find_spec("mavros_msgs"):
            from uav_outage.ros.vehicles.mavros import link

            self._link = link.MavrosLink(node, prefix, system_id, self._open_session)
            node.create_subscription(
                TwistStamped, f"{prefix}local_position/velocity_local", self._on_twist, qos.LATEST
            )
        self._start()
        node.create_subscription(NavSatFix, fixes, self._on_fix, qos.LATEST)
        node.create_subscription(
            PoseStamped, f"{prefix}local_position/pose", self._on_pose, qos.LATEST
        )

    def _receive(self, now: float) -> None:
        if self._link:
            self._link.update(now)

    def _send_setpoint(self, now: float, setpoint: Setpoint) -> None:
        if self._link and self._link.takes_velocity:
            self._link.send_setpoint(now, setpoint)
        elif setpoint.place is not None:
            message = convert.pose_stamped(now, setpoint.place.tolist())
            orientation = message.pose.orientation
            orientation.z, orientation.w = math.sin(setpoint.yaw / 2), math.cos(setpoint.yaw / 2)
            self._places.publish(message)

    def _link_trouble(self) -> str:
        return self._link.trouble if self._link else ""

    def _on_pose(self, message: PoseStamped) -> None:
        if self._session:
            self._session.hear(MessageId.LOCAL_POSITION_NED)
        if reading := self._read(message.header, message.pose):
            time, local, _ = reading
            self._locate(time, time, local, self._velocity_at(time), message.pose)

    def _on_twist(self, message: TwistStamped) -> None:
        linear = message.twist.linear
        if math.isfinite(linear.x + linear.y + linear.z):
            self._velocity = np.array([linear.x, linear.y, linear.z])
            self._velocity_time, _ = self._time_and_frame(message.header)

    def _on_fix(self, fix: NavSatFix) -> None:
        if self._session:
            self._session.hear(MessageId.GLOBAL_POSITION_INT)
        if fix.status.status >= NavSatStatus.STATUS_FIX:
            stamp = convert.seconds(fix.header.stamp)
            self._origin.add_fix(self._node.now(), stamp, fix.latitude, fix.longitude)

    def _velocity_at(self, time: float) -> Array | None:
        return self._velocity if abs(time - self._velocity_time) < _VELOCITY_LIFE else None


def _declare_prefix(node: OutlineNode) -> str:
    namespace = node.parameter(
        "mavros_namespace", "mavros", "Namespace of MAVROS's topics, absolute or within the UAV's"
    )
    prefix = namespace and namespace.rstrip("/") + "/"
    if not re.fullmatch(r"/?([A-Za-z_]\w*/)*", prefix, re.ASCII):
        raise InputError(f"parameter mavros_namespace: {namespace!r} is no ROS namespace")
    return prefix
