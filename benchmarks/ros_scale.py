"""A hundred UAV nodes in real time, and forty processes that must all find each other.

All DDS traffic stays on loopback. `--uavs`, `--processes` and `--seconds` give smaller runs.
"""

import argparse
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psutil

from benchmarks.harness import isolated, peak_megabytes, print_table
from uav_outage.files.scenario import Scenario
from uav_outage.ros import install
from uav_outage.ros.bringup.layout import Process, simulated_fleet
from uav_outage.ros.transport import names
from uav_outage.ros.transport.network import claim_domain, loopback_environment

SCENARIO = "region_64"
COMM_RANGE, SENSING_RANGE = 2000.0, 1000.0


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uavs", type=int, default=100, help="0 skips the flight")
    parser.add_argument("--processes", type=int, default=40, help="0 skips the discovery")
    parser.add_argument("--seconds", type=float, default=1800, help="the longest flight")
    options = parser.parse_args(arguments)
    if reason := install.obstacle():
        print(f"\nSkipped the ROS benchmarks, because {reason}.")
        return
    install.ensure_interfaces()
    if options.processes:
        print_table(
            "Discovery: one UAV node a process, with no limit on D_c",
            ["Processes", "UAVs that hear all others", "Seconds", "Memory, MB"],
            [isolated(discover, options.processes)[0]],
        )
    if options.uavs:
        header = ["UAV nodes", "Converged", "Seconds", "Outage at first", "at last", "Steps"]
        print_table(
            f"Real time over DDS: {SCENARIO}, D_c = {COMM_RANGE:g} m, D_s = {SENSING_RANGE:g} m",
            [*header, "On time", "Cores busy", "Memory, MB", "Start-up, s"],
            [isolated(fly, options.uavs, options.seconds)[0]],
        )


def discover(count: int) -> list[object]:
    """Wait until every UAV has had a beacon from every other, which takes a link each way."""
    fleet = Scenario.load("town_12").with_fleet(size=count).fleet
    parameters = {"scenario": "town_12", "n": count, "rate": 0.5, "beacon_timeout": 20.0}
    with running(simulated_fleet(fleet, parameters, 1, 1, services=False)) as graph:

        def complete() -> int:
            return sum(int(each["neighbours"]) == count - 1 for each in graph.uavs.values())

        seconds = graph.wait(lambda: complete() == count, 300)
        return [count, complete(), round(seconds), graph.megabytes()]


def fly(size: int, longest: float) -> list[object]:
    """Fly on the wall clock. The UAVs count their own steps, from their first."""
    ranges = {"comm_range": COMM_RANGE, "sensing_range": SENSING_RANGE}
    fleet = Scenario.load(SCENARIO).with_fleet(size=size, **ranges).fleet
    parameters = {"scenario": SCENARIO, "n": size, **ranges}
    with running(simulated_fleet(fleet, parameters, speed=1)) as graph:
        start_up = graph.wait(lambda: len(graph.uavs) == size and graph.count() == size, 300)
        first, busy = graph.outage(), graph.cpu_seconds()
        seconds = graph.wait(lambda: graph.fleet["converged"] == "true", longest)
        cores = (graph.cpu_seconds() - busy) / seconds
        steps, late = (
            sum(int(each[key]) for each in graph.uavs.values()) for key in ("steps", "late_steps")
        )
        on_time = f"{1 - late / steps:.2%}"
        outcome = [size, graph.fleet["converged"], round(seconds), first, graph.outage()]
        return [*outcome, steps, on_time, cores, graph.megabytes(), round(start_up)]


class Graph:
    """Running processes, and the latest diagnostics of their nodes."""

    def __init__(self, processes: Sequence[subprocess.Popen]) -> None:
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray

        from uav_outage.ros.transport import qos

        self.uavs: dict[str, dict[str, str]] = {}
        self.fleet: dict[str, str] = {}
        self._processes = processes
        rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
        node = rclpy.create_node("benchmark")
        node.create_subscription(DiagnosticArray, names.DIAGNOSTICS, self._note, qos.BEACONS)
        self._executor = rclpy.get_global_executor()
        self._executor.add_node(node)
        self._node = node

    def wait(self, done: Callable[[], bool], longest: float) -> float:
        """The seconds until a condition held, or `longest`."""
        start = time.monotonic()
        while not done() and time.monotonic() - start < longest:
            if any(process.poll() is not None for process in self._processes):
                raise RuntimeError("a process of the fleet ended")
            self._executor.spin_once(0.5)
        return time.monotonic() - start

    def count(self) -> int:
        """How many UAVs the monitor sees."""
        return int(self.fleet.get("uavs", 0))

    def outage(self) -> float:
        return math.pow(10, float(self.fleet["log10_outage"]))

    def cpu_seconds(self) -> float:
        return sum(sum(psutil.Process(each.pid).cpu_times()[:2]) for each in self._processes)

    def megabytes(self) -> int:
        """The sum of the processes' peaks, which counts shared libraries once for each."""
        return round(sum(peak_megabytes(process.pid) for process in self._processes))

    def _note(self, message: Any) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if status.name == "fleet":
                self.fleet = values
            else:
                self.uavs[status.name] = values


@contextmanager
def running(layout: Sequence[Process]) -> Iterator[Graph]:
    """Start the processes that sim.launch.py would, on a domain of their own."""
    host = [sys.executable, "-m", "uav_outage.ros.host"]
    with claim_domain() as domain:
        os.environ.update(loopback_environment(), ROS_DOMAIN_ID=str(domain))
        processes = [
            subprocess.Popen([*host, *each.nodes, *each.ros_arguments(log_level="error")])
            for each in layout
        ]
        try:
            yield Graph(processes)
        finally:
            for process in processes:
                process.kill()
                process.wait()


if __name__ == "__main__":
    main(sys.argv[1:])
