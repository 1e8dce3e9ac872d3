"""Vehicles that speak the topics of each profile. They share no code with the profiles."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from .ros import qos

# isort: split
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix

from uav_outage.ros.transport import convert

EARTH_RADIUS = 6_371_000.0  # Of the sphere that PX4 flattens into its local frame.


def limited(vector, length):
    return vector * min(1.0, length / (np.linalg.norm(vector) or 1.0))


def xyz(point):
    return np.array([point.x, point.y, point.z])


def fill(header, pose, now, frame, position, attitude=(0.0, 0.0, 0.0, 1.0)):
    header.stamp, header.frame_id = convert.stamp(now), frame
    pose.position.x, pose.position.y, pose.position.z = map(float, position)
    turn = pose.orientation
    turn.x, turn.y, turn.z, turn.w = map(float, attitude)


class StandIn:
    period = 0.05
    frame = "map"
    answered = False
    """Whether the node has sent a command since the last tick."""
    awaited = True
    """Whether the clock waits for that."""
    silent = False
    error = 0.0
    """Added to the position that it reports."""

    def __init__(self, position):
        self.position, self.velocity = np.array(position, dtype=float), np.zeros(3)
        self.commands, self.now = [], 0.0

    def tick(self, now, seconds):
        self.now, self.answered = now, False
        self.move(seconds)
        if not self.silent:
            self.report()

    def on_command(self, message):
        self.commands.append(message)
        self.answered |= abs(convert.seconds(message.header.stamp) - self.now) < 1e-3


class Plain(StandIn):
    """The plain contract, best effort. It reaches each setpoint by the next tick."""

    period = 0.5

    def __init__(self, graph, namespace, position):
        super().__init__(position)
        self._poses = graph.publisher(PoseStamped, f"{namespace}/pose", qos_profile_sensor_data)
        graph.node.create_subscription(
            PoseStamped, f"{namespace}/setpoint", self.on_command, qos.RELIABLE
        )

    def move(self, seconds):
        if self.commands:
            target = xyz(self.commands[-1].pose.position) - np.nan_to_num(self.error)
            self.position = self.position + limited(target - self.position, 10 * seconds)

    def report(self):
        message = PoseStamped()
        fill(message.header, message.pose, self.now, self.frame, self.position + self.error)
        self._poses.publish(message)


class Autopilot(StandIn):
    """MAVROS and an autopilot in offboard mode, whose origin is where it was switched on.

    With `site`, the (lat, lon) of the map's origin, it has GPS. Its local frame is then a flattened
    sphere, as PX4's is, which the map is not.
    """

    swapped = False
    fix_status = 0

    def __init__(self, graph, namespace, position, site=None, yaw=0.0):
        super().__init__(position)
        self.attitude = Rotation.from_euler("z", yaw).as_quat()
        self.offboard = True
        self._site, self._home = site, self.position.copy()
        self._scale = np.ones(3)
        if site:
            self._scale[:2] = EARTH_RADIUS / np.array(self._radii())
        prefix, sensor = f"{namespace}/mavros", qos_profile_sensor_data
        self._poses = graph.publisher(PoseStamped, f"{prefix}/local_position/pose", sensor)
        self._fixes = graph.publisher(NavSatFix, f"{prefix}/global_position/global", sensor)
        graph.node.create_subscription(
            PoseStamped, f"{prefix}/setpoint_position/local", self.on_command, sensor
        )

    @property
    def local(self):
        return (self.position - self._home) * self._scale

    @property
    def wanted_velocity(self):
        """What PX4's position loop asks for, at its default gain and speed limit."""
        if not (self.commands and self.offboard):
            return np.zeros(3)
        return limited(0.95 * (xyz(self.commands[-1].pose.position) - self.local), 12)

    def move(self, seconds):
        self.velocity += limited(4 * (self.wanted_velocity - self.velocity), 5) * seconds
        self.position = self.position + self.velocity * seconds

    def report(self):
        message = PoseStamped()
        local = self.local + self.error
        fill(message.header, message.pose, self.now, self.frame, local, self.attitude)
        if self._site and round(self.now / self.period) % 4 == 0:
            self._fixes.publish(self._fix(message.header.stamp))
        self._poses.publish(message)

    def _radii(self):
        """WGS 84's radii of curvature at the site, to the east and to the north."""
        squared_eccentricity = 6.69437999e-3
        w = 1 - squared_eccentricity * math.sin(math.radians(self._site[0])) ** 2
        return 6378137 / math.sqrt(w), 6378137 * (1 - squared_eccentricity) / w**1.5

    def _fix(self, stamp):
        east, north = np.degrees(self.position[:2] / self._radii())
        lat = self._site[0] + north
        lon = self._site[1] + east / math.cos(math.radians(lat))
        fix = NavSatFix(altitude=455.0 + self.position[2])  # Above the ellipsoid.
        fix.latitude, fix.longitude = map(float, (lon, lat) if self.swapped else (lat, lon))
        fix.header.stamp, fix.header.frame_id = stamp, "base_link"
        fix.status.status = self.fix_status
        return fix
