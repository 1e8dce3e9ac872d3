"""A stand-in's firmware behind the topics and services of MAVROS 2.12, after its source."""

import importlib.util
import math

from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

from ..ros import qos
from ..stand_ins import StandIn, fill

# isort: split
from geometry_msgs.msg import PoseStamped, TwistStamped, Vector3
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data as sensor_qos
from sensor_msgs.msg import Imu, NavSatFix
from std_msgs.msg import Empty

from uav_outage.ros.transport import convert

HAS_MESSAGES = importlib.util.find_spec("mavros_msgs") is not None
if HAS_MESSAGES:
    from mavros_msgs import msg, srv

POSITION_AND_YAW = 0b1001_1111_1000


class Mavros(StandIn):
    """Only the topics that have standard types. `Airfield.add` takes it."""

    def __init__(self, graph, namespace, firmware):
        self.firmware, self.commands, self.now, self.cut = firmware, [], 0.0, False
        self._node, self._prefix = graph.node, f"{namespace}/mavros/"
        self._publishers = {}
        self._attitude, self._fixed = (0.0, 0.0, 0.0, 1.0), False
        self._offer(PoseStamped, "local_position/pose")
        self._offer(TwistStamped, "local_position/velocity_local")
        self._offer(NavSatFix, "global_position/global")
        self._offer(NavSatFix, "global_position/raw/fix")
        self._offer(Imu, "imu/data")
        self._take(PoseStamped, "setpoint_position/local", self._on_place)

    @property
    def position(self):
        return self.firmware.position

    def move(self, seconds):
        self.firmware.tick(self.now, seconds)

    def report(self):
        said, self.firmware.said = self.firmware.said, []
        for message in [] if self.cut else said:
            self._translate(message)

    def _offer(self, kind, topic, profile=sensor_qos):
        self._publishers[topic] = self._node.create_publisher(kind, self._prefix + topic, profile)

    def _take(self, kind, topic, callback):
        self._node.create_subscription(kind, self._prefix + topic, callback, sensor_qos)

    def _publish(self, topic, message):
        message.header.stamp = convert.stamp(self.now)
        self._publishers[topic].publish(message)

    def _translate(self, message):
        match message.get_type():
            case "ATTITUDE":
                self._attitude = Rotation.from_euler("z", math.pi / 2 - message.yaw).as_quat()
                self._publish("imu/data", Imu())
            case "LOCAL_POSITION_NED":
                pose, twist = PoseStamped(), TwistStamped()
                place = message.y, message.x, -message.z
                fill(pose.header, pose.pose, self.now, self.frame, place, self._attitude)
                linear = twist.twist.linear
                linear.x, linear.y, linear.z = message.vy, message.vx, -message.vz
                self._publish("local_position/pose", pose)
                self._publish("local_position/velocity_local", twist)
            case "GPS_RAW_INT":
                self._fixed = message.fix_type > 2
                self._publish("global_position/raw/fix", NavSatFix())
            case "GLOBAL_POSITION_INT":
                fix = NavSatFix(latitude=message.lat / 1e7, longitude=message.lon / 1e7)
                fix.status.status = 0 if self._fixed else -1
                self._publish("global_position/global", fix)

    def _on_place(self, message):
        turn = message.pose.orientation
        yaw = 2 * math.atan2(turn.z, turn.w)
        self._aim(message, 1, POSITION_AND_YAW, message.pose.position, Vector3(), Vector3(), yaw)

    def _aim(self, message, frame, mask, place, velocity, acceleration, yaw):
        self.on_command(message)
        vectors = [(each.y, each.x, -each.z) for each in (place, velocity, acceleration)]
        fields = *sum(vectors, ()), math.pi / 2 - yaw, 0
        build = mavlink.MAVLink_set_position_target_local_ned_message
        if not self.cut:
            ms = round(1000 * convert.seconds(message.header.stamp))
            self.firmware.hear(build(ms, self.firmware.system, 1, frame, mask, *fields))


class FullMavros(Mavros):
    """With the plugins that need mavros_msgs: sys_status, command, param, setpoint_raw and home."""

    def __init__(self, graph, namespace, firmware, tgt_system=None):
        super().__init__(graph, namespace, firmware)
        self._target, self._heartbeat = tgt_system or firmware.system, None
        self._node.create_publisher(Empty, f"/uas{self._target}/mavlink_source", sensor_qos)
        self._offer(msg.State, "state", qos.LATCHED)
        self._offer(msg.ExtendedState, "extended_state", qos.LATCHED)
        self._offer(msg.SysStatus, "sys_status", qos.LATCHED)
        self._offer(msg.HomePosition, "home_position/home", qos.LATCHED)
        self._offer(msg.StatusText, "statustext/recv")
        self._take(msg.PositionTarget, "setpoint_raw/local", self._on_target)
        for kind, name, serve in (
            (srv.CommandLong, "cmd/command", self._command),
            (srv.VehicleInfoGet, "vehicle_info_get", self._identify),
            (GetParameters, "param/get_parameters", self._get_parameters),
        ):
            self._node.create_service(kind, self._prefix + name, serve)
        self._publish("state", msg.State(connected=False))

    def _translate(self, message):
        if self._target != self.firmware.system:
            return
        match message.get_type():
            case "HEARTBEAT":
                self._heartbeat, modes = message, self.firmware.MODES
                state = msg.State(connected=True, system_status=message.system_status)
                state.armed = bool(message.base_mode & 128)
                state.mode = next(name for name in modes if modes[name] == message.custom_mode)
                self._publish("state", state)
            case "EXTENDED_SYS_STATE":
                state = msg.ExtendedState(landed_state=message.landed_state)
                self._publish("extended_state", state)
            case "SYS_STATUS":
                status = msg.SysStatus(battery_remaining=message.battery_remaining)
                status.sensors_enabled = message.onboard_control_sensors_enabled
                status.sensors_health = message.onboard_control_sensors_health
                self._publish("sys_status", status)
            case "HOME_POSITION":
                home = msg.HomePosition()
                home.geo.latitude = message.latitude / 1e7
                home.geo.longitude = message.longitude / 1e7
                home.position.x, home.position.y, home.position.z = message.y, message.x, -message.z
                self._publish("home_position/home", home)
            case "STATUSTEXT":
                text = msg.StatusText(severity=message.severity, text=message.text)
                self._publish("statustext/recv", text)
            case _:
                super()._translate(message)

    def _on_target(self, message):
        vectors = message.position, message.velocity, message.acceleration_or_force
        frame, mask = message.coordinate_frame, message.type_mask
        self._aim(message, frame, mask, *vectors, message.yaw)

    def _command(self, request, response):
        response.result = mavlink.MAV_RESULT_FAILED
        if not self.cut:
            values = [getattr(request, f"param{index}") for index in range(1, 8)]
            build = mavlink.MAVLink_command_long_message
            self.firmware.hear(build(self._target, 1, request.command, 0, *values))
            response.result = self.firmware.said.pop().result
        response.success = response.result == mavlink.MAV_RESULT_ACCEPTED
        return response

    def _identify(self, request, response):
        if beat := self._heartbeat:
            known = {"autopilot": beat.autopilot, "type": beat.type}
            response.vehicles = [msg.VehicleInfo(sysid=self._target, compid=1, **known)]
            response.success = True
        return response

    def _get_parameters(self, request, response):
        values = [self.firmware.parameters.get(name) for name in request.names]
        response.values = [Parameter("_", value=each).get_parameter_value() for each in values]
        return response
