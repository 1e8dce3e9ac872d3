"""Stands in for ros_gz_bridge, and can keep Gazebo from outrunning the nodes."""

import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from uav_outage.errors import InputError
from uav_outage.fleet.settings import check_number
from uav_outage.ros.gazebo import world
from uav_outage.ros.gazebo.bridge import Route, read_routes
from uav_outage.ros.gazebo.stepper import Stepper
from uav_outage.ros.gazebo.transport import Transport
from uav_outage.ros.node import ParameterNode
from uav_outage.ros.transport import convert, qos

__all__ = ["RelayNode"]

_POLL = 0.1  # Real seconds.


class RelayNode(ParameterNode):
    """Carries the topics of a bridge.yaml: clock and odometry in, velocity and motors out."""

    def __init__(self, **options: Any) -> None:
        super().__init__("relay_node", **options)
        config = self.parameter("config_file", "", "The bridge.yaml to follow")
        lockstep = self.parameter(
            "lockstep", False, "Step a paused Gazebo, each time that every UAV has answered"
        )
        patience = self.parameter(
            "patience", 3.0, "In lockstep, the real seconds for which a silent UAV is awaited"
        )
        self._paused = self.parameter(
            "paused", False, "In lockstep, take no steps", on_change=self._set_paused
        )
        if not config:
            raise InputError("parameter config_file: name a bridge.yaml")
        check_number("parameter patience", patience, unlimited=True)
        routes = read_routes(Path(config))
        self._stepper = Stepper(patience) if lockstep else None
        self._lock = threading.Lock()  # Of the stepper, for Gazebo's messages have their thread.
        self._gazebo = Transport()
        self._cleanup.callback(self._gazebo.close)
        for route in routes:
            self._carry(route)
        self.create_wall_timer(_POLL, self._poll)

    def _carry(self, route: Route) -> None:
        topic, kind = f"/{route.gz_topic_name.lstrip('/')}", route.gz_type_name
        message_type, carry = {
            "gz.msgs.Clock": (Clock, self._on_clock),
            "gz.msgs.Odometry": (Odometry, self._on_odometry),
            "gz.msgs.Twist": (Twist, self._on_twist),
            "gz.msgs.Boolean": (Bool, self._on_bool),
        }[kind]
        if route.direction == "GZ_TO_ROS":
            publisher = self.create_publisher(message_type, route.ros_topic_name, qos.RELIABLE)
            self._gazebo.subscribe(topic, kind, partial(carry, publisher))
        else:
            self._gazebo.send("advertise", topic, kind)
            callback = partial(carry, topic)
            self.create_subscription(message_type, route.ros_topic_name, callback, qos.RELIABLE)

    def _on_clock(self, publisher: Any, fields: list[str]) -> None:
        publisher.publish(Clock(clock=_stamp(fields)))

    def _on_odometry(self, publisher: Any, fields: list[str]) -> None:
        message = _odometry(fields)
        if self._stepper:
            with self._lock:
                self._stepper.stepped(convert.seconds(message.header.stamp), time.monotonic())
        publisher.publish(message)

    def _on_twist(self, topic: str, message: Twist) -> None:
        v, w = message.linear, message.angular
        self._gazebo.send("twist", topic, v.x, v.y, v.z, w.x, w.y, w.z)
        if self._stepper:
            with self._lock:
                self._stepper.commanded(topic)
            self._step()

    def _on_bool(self, topic: str, message: Bool) -> None:
        self._gazebo.send("boolean", topic, int(message.data))

    def _set_paused(self, paused: bool) -> None:
        if not self._stepper:
            raise InputError("the relay pauses only in lockstep: use Gazebo's own pause")
        self._paused = paused

    def _poll(self) -> None:
        if not self._gazebo.alive:
            raise InputError("the relay lost gz_pipe, its link to Gazebo")
        self._step()

    def _step(self) -> None:
        with self._lock:
            due = self._stepper and not self._paused and self._stepper.advance(time.monotonic())
        if due:
            self._gazebo.send("step", world.NAME, world.STEPS_PER_ODOMETRY)


def _stamp(fields: list[str]) -> Time:
    return Time(sec=int(fields[0]), nanosec=int(fields[1]))


def _odometry(fields: list[str]) -> Odometry:
    message, numbers = Odometry(), [float(field) for field in fields[4:]]
    message.header.stamp = _stamp(fields)
    message.header.frame_id, message.child_frame_id = fields[2:4]
    point, turn = message.pose.pose.position, message.pose.pose.orientation
    point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w = numbers[:7]
    v, w = message.twist.twist.linear, message.twist.twist.angular
    v.x, v.y, v.z, w.x, w.y, w.z = numbers[7:]
    return message
