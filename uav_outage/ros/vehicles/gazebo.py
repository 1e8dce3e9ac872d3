"""Profile `gazebo`: odometry in, and a Twist in the body frame out."""

import math

from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.duration import Duration

from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import Decision, State
from uav_outage.ros import qos
from uav_outage.ros.node import OutlineNode
from uav_outage.ros.vehicles.attitude import to_body
from uav_outage.ros.vehicles.foreign import ForeignVehicle

__all__ = ["GazeboVehicle"]

_GAIN = 0.6  # Per second. A quarter of the velocity loop's, which damps the pair critically.
_STOP_TIMEOUT = Duration(seconds=1)


class GazeboVehicle(ForeignVehicle):
    """Answers each odometry message with the velocity that follows the setpoint.

    Gazebo keeps the last Twist for ever, so every way of stopping sends a zero.
    """

    tracking_error = 1.5

    def __init__(self, node: OutlineNode, agent: Agent, real: bool) -> None:
        super().__init__(node, agent, real)
        self._flying = False
        self._twists = node.create_publisher(Twist, "cmd_vel", qos.RELIABLE)
        node.create_subscription(Odometry, "odometry", self._on_odometry, qos.LATEST)

    def command(self, now: float, decision: Decision) -> None:
        super().command(now, decision)
        self._flying = decision.state not in (State.HELD, State.FAULT)
        if not self._flying:
            self._twists.publish(Twist())

    def close(self) -> None:
        self._twists.publish(Twist())
        self._twists.wait_for_all_acked(_STOP_TIMEOUT)

    def _on_odometry(self, message: Odometry) -> None:
        twist = Twist()
        if reading := self._read(message.header, message.pose.pose):
            time, position, attitude = reading
            self._observe(time, position, message.pose.pose)
            if self._flying:
                place, velocity = self._ramp.at(self._node.now())
                velocity = velocity + _GAIN * (place - position)
                velocity /= max(math.hypot(*velocity) / self._agent.briefing.fleet.max_speed, 1)
                x, y, z = to_body(attitude, velocity).tolist()
                twist.linear = Vector3(x=x, y=y, z=z)
        self._twists.publish(twist)
