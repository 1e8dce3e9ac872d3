"""Which nodes make a fleet, and which of them share a process. No ROS.

Both the launch files and `uav-outage simulate` start what this describes.
"""

import math
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from uav_outage.errors import InputError
from uav_outage.fleet.settings import Fleet, Tuning, check_number
from uav_outage.ros.transport import names
from uav_outage.ros.transport.network import MOST_PROCESSES

__all__ = [
    "ADDRESSED_SINGLY",
    "DEFAULT_SPEED",
    "LONG_PATIENCE",
    "Process",
    "few_processes",
    "ground_station",
    "setting",
    "simulated_fleet",
]

DEFAULT_SPEED = 20.0
"""Simulated seconds for each real one, where someone may be watching."""

LONG_PATIENCE = 30.0
"""Real seconds in which a UAV can plan within its step, even on a busy machine."""

ADDRESSED_SINGLY = 100
"""The most UAVs that the operator gives services of their own."""

_SMALL_FLEET = 24  # Up to here, each UAV may hear all and have a process to itself.
_FEWEST_TO_SHARE = 16  # UAVs that are worth a process when none needs its own.
_SPARE_PROCESSES = 10  # For the nodes on the ground, and for tools.


@dataclass(frozen=True)
class Process:
    """Nodes that run together, named as `node_host` takes them, and what all of them are given."""

    name: str
    nodes: tuple[str, ...]
    parameters: Mapping[str, Any]
    remappings: tuple[tuple[str, str], ...] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Parameters that a user's parameter file may override."""
    files: tuple[str, ...] = ()
    """The user's parameter files. They override `defaults`, but not `parameters`."""
    environment: Mapping[str, str] = field(default_factory=dict)
    respawn: bool = False

    def within(self, namespace: str, own_clock: bool = False) -> "Process":
        """The same for a fleet in a namespace. With its `own_clock`, that is there too."""
        if namespace == "/":
            return self
        remappings = [(names.join(namespace, name), to) for name, to in self.remappings]
        if own_clock:
            remappings.append((names.CLOCK, names.join(namespace, names.CLOCK)))
        nodes = tuple(names.join(namespace, node) for node in self.nodes)
        return replace(self, nodes=nodes, remappings=tuple(remappings))

    def host_arguments(self) -> list[str]:
        """What `node_host` is given, to run it."""
        arguments = list(self.nodes)
        for name, value in self.parameters.items():
            arguments += ["--set", setting(name, value)]
        return [*arguments, *self._ros_arguments(self.defaults)]

    def ros_arguments(self, log_level: str = "warn") -> list[str]:
        """The command-line form of the parameters and remappings. It writes no log file."""
        flag, *rest = self._ros_arguments({**self.defaults, **self.parameters})
        return [flag, "--disable-external-lib-logs", "--log-level", log_level, *rest]

    def _ros_arguments(self, parameters: Mapping[str, Any]) -> list[str]:
        arguments = ["--ros-args"]
        for name, value in parameters.items():
            arguments += ["-p", setting(name, value)]
        for path in self.files:
            arguments += ["--params-file", path]
        for name, replacement in self.remappings:
            arguments += ["-r", f"{name}:={replacement}"]
        return arguments


def setting(name: str, value: Any) -> str:
    """A parameter as a command line has it. A text such as "no" or "2020" stays one."""
    as_list = yaml.safe_dump([value], default_flow_style=True, width=math.inf)
    return f"{name}:={as_list.strip()[1:-1]}"


def few_processes(size: int) -> int:
    """How many UAVs to put in a process so as to use every core, and no more processes."""
    return max(math.ceil(size / min(os.cpu_count() or 1, 16)), _FEWEST_TO_SHARE)


def ground_station(
    fleet: Fleet, parameters: Mapping[str, Any], planner_only: bool = False
) -> list[Process]:
    """What a fleet of real vehicles needs on the ground, each node in a process of its own."""
    defaults = {"uavs": min(fleet.airframes, ADDRESSED_SINGLY)}
    kinds = ["planner"] if planner_only else ["planner", "density", "monitor", "operator"]
    return [Process(kind, (f"{kind}_node",), parameters, (), defaults) for kind in kinds]


def simulated_fleet(
    fleet: Fleet,
    parameters: Mapping[str, Any],
    speed: float = DEFAULT_SPEED,
    uavs_per_process: float = 0,
    services: bool = True,
) -> list[Process]:
    """The processes of a simulation. `parameters` go to every node.

    At a `speed` of 1 the nodes use the wall clock, and otherwise a simulation clock.
    `uavs_per_process` of 0 chooses by the fleet's size. `services` adds the planner and the
    operator, which only someone outside the simulation would call.
    """
    check_number("speed", speed, unlimited=True)
    if not isinstance(uavs_per_process, int) or uavs_per_process < 0:
        raise InputError(f"uavs_per_process must be a whole number from 0, not {uavs_per_process}")
    large = fleet.airframes > _SMALL_FLEET
    share = uavs_per_process or (few_processes(fleet.airframes) if large else 1)
    if share < (least := math.ceil(fleet.airframes / (MOST_PROCESSES - _SPARE_PROCESSES))):
        raise InputError(
            f"uavs_per_process must be at least {least} for {fleet.airframes} UAVs, because only "
            f"{MOST_PROCESSES} processes on one machine find each other"
        )

    common = {"use_sim_time": speed != 1, **parameters}
    common |= {"start_time": time.time()} if speed == 1 else {"speed": float(speed)}
    defaults: dict[str, Any] = {"uavs": fleet.airframes}  # The operator serves each UAV singly too.
    remappings: tuple[tuple[str, str], ...] = ()
    if large:  # Keep each UAV's message load from growing with the fleet.
        common["service_per_uav"] = True
        remappings = ((names.join(names.GET_PATCH), names.GET_PATCH),)
        cell = float(fleet.comm_range) if math.isfinite(fleet.comm_range) else 0.0
        # A pose a step, but never so seldom that one is stale when a slow UAV steps.
        pose_rate = max(parameters.get("rate", 0.0), Tuning.rate)
        defaults = {"beacon_cell": cell, "pose_rate": pose_rate}
    if speed != 1 and parameters.get("mode") == "cooperative":
        # The clock waits for a step, but would race ahead of a thread.
        defaults |= {"background_planning": False, "patience": LONG_PATIENCE}

    namespaces = [names.join(names.uav_namespace(uav)) for uav in range(fleet.airframes)]
    vehicles = [f"{namespace}/vehicle_node" for namespace in namespaces]
    # A simulation clock waits for whatever shares its process. The wall clock waits for nothing,
    # so there the vehicles must not queue behind slower work.
    ground = {"world": ["density_node", "monitor_node", *vehicles, "clock_node"]}
    if speed == 1:
        ground = {"vehicles": vehicles, "density": ["density_node"], "monitor": ["monitor_node"]}
    if services:
        ground["services"] = ["planner_node", "operator_node"]
    processes = [
        Process(name, tuple(nodes), common, (), defaults) for name, nodes in ground.items()
    ]
    for first in range(0, fleet.airframes, share):
        nodes = tuple(f"{namespace}/uav_node" for namespace in namespaces[first : first + share])
        name = f"uav_{first}" if len(nodes) == 1 else f"uavs_{first}_to_{first + len(nodes) - 1}"
        processes.append(Process(name, nodes, common, remappings, defaults))
    return processes
