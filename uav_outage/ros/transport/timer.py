"""A periodic callback that keeps its beat on any ROS clock and under any executor."""

from collections.abc import Callable
from typing import cast

from rclpy.clock import ClockChange, JumpThreshold, ROSClock, TimeJump
from rclpy.duration import Duration
from rclpy.node import Node

__all__ = ["ANY_JUMP", "SimTimeTimer"]

ANY_JUMP = JumpThreshold(
    min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1), on_clock_change=True
)
"""Lets a jump callback see every change of a simulated time."""


class SimTimeTimer:
    """Calls back every `period` seconds of a node's time, and skips the beats that it has missed.

    On the wall clock it is a timer. Under `use_sim_time` each /clock message drives it instead,
    because Jazzy's events executor fires a timer twice when two such messages queue up. The timer
    then sits out a beat, and resetting it doubles the executor's queue with every further message.
    """

    def __init__(self, node: Node, period: float, callback: Callable[[], None]) -> None:
        self._clock, self._callback = cast(ROSClock, node.get_clock()), callback
        self._period = max(int(period * 1e9), 1)  # Nanoseconds, as is the next beat's time.
        self._timer = node.create_timer(period, callback)
        self._restart()
        self._jumps = self._clock.create_jump_callback(ANY_JUMP, post_callback=self._on_jump)

    def close(self) -> None:
        """Stop for good."""
        self._jumps.unregister()
        self._timer.cancel()

    def _restart(self) -> None:
        self._due = self._clock.now().nanoseconds + self._period
        if self._clock.ros_time_is_active:
            self._timer.cancel()
        elif self._timer.is_canceled():
            self._timer.reset()

    def _on_jump(self, jump: TimeJump) -> None:
        late = self._clock.now().nanoseconds - self._due
        if jump.clock_change != ClockChange.ROS_TIME_NO_CHANGE or late < -self._period:
            self._restart()
        elif late >= 0:
            self._due += (late // self._period + 1) * self._period
            self._callback()
