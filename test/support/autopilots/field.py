"""A stand-in and a node in one process, on a clock that waits for both."""

import pytest
from rclpy.executors import TimeoutException
from rclpy.time import Time

from ..stand_ins import StandIn

PERIOD = 0.05


class Field:
    """Nothing here depends on real time, so a busy machine flies the same flight."""

    def __init__(self, graph, node, stand_in):
        self.graph, self.node, self.stand_in = graph, node, stand_in
        self.time = 1000.0

    def tick(self):
        self.time = round(self.time + PERIOD, 6)
        self.stand_in.tick(self.time, PERIOD)
        self._serve()
        self.node.get_clock().set_ros_time_override(Time(nanoseconds=round(self.time * 1e9)))
        self._serve()

    def fly(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.tick()

    def fly_until(self, condition, what, seconds=60):
        """Tick until a condition holds, and return the seconds on the clock that it took."""
        began = self.time
        while not condition():
            if self.time > began + seconds:
                pytest.fail(f"waited in vain for {what}, at {self.stand_in.firmware.position}")
            self.tick()
        return self.time - began

    def _serve(self):
        """Within a process DDS delivers at once, so this runs every callback that is due."""
        executor = self.graph.executor
        while isinstance(self.stand_in, StandIn):
            try:
                handler, _, _ = executor.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                return
            handler()
            handler.result()
