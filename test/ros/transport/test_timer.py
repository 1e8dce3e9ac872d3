"""Periodic callbacks on a simulation clock, and a process that is never idle."""

import signal
import sys

import pytest
from rclpy.parameter import Parameter
from rclpy.time import Time

from uav_outage.ros.transport.timer import SimTimeTimer

# Each beat winds the clock on, as a fleet in step does, so the executor's queue is never empty.
RACING = """
import sys
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from uav_outage.ros import host
from uav_outage.ros.node import ParameterNode
from uav_outage.ros.transport import convert, qos

class Racer(ParameterNode):
    def __init__(self):
        super().__init__("racer")
        self.beats, self.publisher = [], self.create_publisher(Clock, "/clock", qos.RELIABLE)
        self.every(1.0, self.beat)
        self.create_wall_timer(0.05, self.kick)

    def kick(self):
        if not self.beats:  # Two changes of time in a row are what trips the events executor.
            for seconds in (0.5, 1):
                self.get_clock().set_ros_time_override(Time(seconds=seconds))

    def beat(self):
        self.beats.append(self.now())
        self.publisher.publish(Clock(clock=convert.stamp(self.now() + 1)))
        if len(self.beats) == 500:
            print("every beat:", self.beats == list(range(1, 501)), flush=True)

sys.exit(host.run([Racer], ["--ros-args", "-p", "use_sim_time:=true"]))
"""


def use_sim_time(node, value):
    node.set_parameters([Parameter("use_sim_time", value=value)])


def beats_at(node, period, times):
    use_sim_time(node, True)
    beats, clock = [], node.get_clock()
    timer = SimTimeTimer(node, period, lambda: beats.append(clock.now().nanoseconds / 1e9))
    for seconds in times:
        clock.set_ros_time_override(Time(seconds=seconds))
    timer.close()
    clock.set_ros_time_override(Time(seconds=1000))
    return beats


@pytest.mark.parametrize(
    ("times", "beats"),
    [
        pytest.param([1, 2, 3, 4, 5, 6], [2, 4, 6], id="steady"),
        pytest.param([2, 2, 2, 4], [2, 4], id="paused"),
        pytest.param(
            [9, 9.5, 10, 11, 12], [9, 10, 12], id="a leap skips beats and keeps the phase"
        ),
        pytest.param([50, 3, 4, 5, 7], [50, 5, 7], id="a jump back starts anew"),
    ],
)
def test_it_follows_a_simulation_clock(graph, times, beats):
    assert beats_at(graph.node, 2, times) == beats


def test_it_follows_use_sim_time_when_that_is_changed_live(graph):
    beats = []
    timer = SimTimeTimer(graph.node, 0.01, lambda: beats.append(graph.node.get_clock().now()))
    graph.wait_for(lambda: beats, "a beat of the wall clock")

    use_sim_time(graph.node, True)
    beats.clear()
    graph.node.get_clock().set_ros_time_override(Time(seconds=1))
    graph.executor.spin_once(timeout_sec=0)
    assert [each.nanoseconds for each in beats] == [10**9]

    use_sim_time(graph.node, False)
    graph.wait_for(lambda: len(beats) > 1, "the wall clock's beat to return")
    timer.close()


def test_a_racing_clock_loses_no_beat_and_its_process_still_obeys_a_signal(graph):
    racer = graph.run(sys.executable, "-c", RACING)
    graph.wait_for(lambda: "every beat" in racer.output, "500 beats")
    assert "every beat: True" in racer.output
    assert racer.stop(signal.SIGTERM) == 0
