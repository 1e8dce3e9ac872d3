"""The simulated vehicle, on a clock that the test drives."""

import math

import numpy as np
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock

from uav_outage.ros.transport import convert, names


def test_it_reaches_a_setpoint_within_its_limits_and_ignores_nonsense(graph, crowd):
    scenario = crowd(max_speed=8, max_acceleration=2)
    vehicle = graph.start("/uav_0/vehicle_node", scenario=scenario, start=[5, 0], use_sim_time=True)
    poses = graph.listen(PoseStamped, "/uav_0/pose")
    clock = graph.publisher(Clock, names.CLOCK, subscribers=1)
    setpoints = graph.publisher(PoseStamped, "/uav_0/setpoint", subscribers=1)

    def position_at(time, setpoint):
        def reported():
            setpoints.publish(convert.pose_stamped(time, setpoint))
            clock.publish(Clock(clock=convert.stamp(time)))
            return poses and convert.seconds(poses[-1].header.stamp) == time

        graph.wait_for(reported, f"the pose at {time} s")
        point = poses[-1].pose.position
        return point.x, point.y, point.z

    graph.wait_for(lambda: graph.node.count_publishers("/uav_0/pose"))
    ticks = iter(range(1, 10_000))
    # The first poses may be sent before the vehicle knows of this listener.
    graph.wait_for(lambda: clock.publish(Clock(clock=convert.stamp(next(ticks)))) or poses)
    begin = next(ticks)
    track = np.array([position_at(begin + second, (65, 80, 110)) for second in range(25)])
    assert np.allclose(track[-1], (65, 80, 110), atol=0.01)
    velocities = np.diff(track[:, :2], axis=0)
    assert 7.9 < np.linalg.norm(velocities, axis=1).max() <= 8 + 1e-6
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() <= 2 + 1e-6

    nonsense = convert.pose_stamped(0, (math.nan, 0, 0))
    graph.wait_for(lambda: setpoints.publish(nonsense) or "ignored a setpoint" in vehicle.output)
    assert np.allclose(position_at(10**9, (math.nan, 0, 0)), (65, 80, 110), atol=0.01)
