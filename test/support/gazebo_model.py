"""A stand-in for a vehicle in Gazebo. It shares no code with the profile."""

import xml.etree.ElementTree as ET

import numpy as np
from scipy.spatial.transform import Rotation

from .ros import qos
from .stand_ins import StandIn, fill, xyz

# isort: split
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool


class GazeboModel(StandIn):
    """A model of the generated world behind the bridge. It keeps its last Twist for ever."""

    deaf = False
    """Whether the switch of its motors is not bridged yet."""

    def __init__(self, graph, namespace, position, yaw=0.0):
        super().__init__(position)
        self._yaw, self._turn = yaw, Rotation.from_euler("z", yaw)
        self._odometry = graph.publisher(Odometry, f"{namespace}/odometry", qos.RELIABLE)
        graph.node.create_subscription(Twist, f"{namespace}/cmd_vel", self.on_command, qos.RELIABLE)
        graph.node.create_subscription(Bool, f"{namespace}/enable", self._switch, qos.RELIABLE)
        self.ground, self.motors = self.position[2], True

    def _switch(self, message):
        if not self.deaf:
            self.motors = message.data

    def on_command(self, message):
        self.commands.append(message)
        self.answered = True

    @property
    def stopped(self):
        """Whether the Twist that it keeps is zero."""
        return bool(self.commands) and self.commands[-1] == Twist()

    def move(self, seconds):
        wanted = self._turn.apply(xyz(self.commands[-1].linear)) if self.commands else np.zeros(3)
        # Gazebo's law, with the world's velocity gain over its mass, and its limit on each axis.
        acceleration = np.clip(3.6 / 1.52 * (wanted - self.velocity), -4, 4)
        acceleration = acceleration if self.motors else np.array([0, 0, -9.81])
        self.velocity += acceleration * seconds
        self.position = self.position + self.velocity * seconds
        if self.position[2] <= self.ground:
            self.position[2], self.velocity, acceleration = self.ground, np.zeros(3), np.zeros(3)
        lean = np.cross([0, 0, 1], acceleration + 0.2 * self.velocity) / 9.81
        self._turn = Rotation.from_rotvec(lean) * Rotation.from_euler("z", self._yaw)

    def report(self):
        message = Odometry(child_frame_id="base_link")
        position = self.position + self.error
        fill(
            message.header, message.pose.pose, self.now, self.frame, position, self._turn.as_quat()
        )
        self._odometry.publish(message)


def fly_models_of(world, airfield):
    """Stand in for each vehicle of an SDF file, give the start, and fly until all have settled."""
    for model in ET.parse(world).iter("model"):
        if model.get("name") != "ground":
            airfield.add(GazeboModel, model.findtext("pose").split()[:3])
    airfield.fly_until_all("held")
    airfield.order("/fleet/start")
    airfield.fly_until_all("settled")
