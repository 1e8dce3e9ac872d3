"""What gazebo.launch.py writes and starts. No ROS.

`parameters` are those of the nodes: `defaults`, and whatever the user changed.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from uav_outage.errors import InputError
from uav_outage.files.atomic import write_text
from uav_outage.files.scenario import Outline
from uav_outage.fleet.settings import Briefing, Tuning
from uav_outage.fleet.starts import start_positions
from uav_outage.ros import names
from uav_outage.ros.layout import Process
from uav_outage.ros.sim.gazebo.world import bridge_topics, world

__all__ = ["defaults", "processes", "write_files"]

_MOST_UAVS = 64  # Each has a process, and only 100 on one machine find each other.
_SEPARATION = 10.0  # Metres, for a scenario that has none.
_PARKING = Tuning(tracking_error=3.0)  # Vehicles stand far enough apart for any usual value.


def defaults(outline: Outline) -> dict[str, Any]:
    """The parameters of a fleet in Gazebo, before the user's."""
    return {
        "n": outline.fleet.size,
        "min_separation": outline.fleet.min_separation or _SEPARATION,
        "profile": "gazebo",
        "use_sim_time": True,
    }


def write_files(outline: Outline, parameters: Mapping[str, Any], folder: Path) -> tuple[Path, Path]:
    """Write world.sdf, with the vehicles parked amid the area, and bridge.yaml. Returns both."""
    fleet = replace(
        outline.fleet, size=parameters["n"], min_separation=parameters["min_separation"]
    )
    if fleet.size > _MOST_UAVS:
        raise InputError(f"Gazebo is started with at most {_MOST_UAVS} UAVs, not {fleet.size}")
    half_width = (fleet.min_separation + 2 * _PARKING.tracking_error) * np.sqrt(fleet.size)
    apron = outline.bounds.mean(axis=1, keepdims=True) + half_width * np.array([-1, 1])
    starts = start_positions(Briefing(fleet, outline.channel, apron, tuning=_PARKING))
    with suppress(OSError):  # Writing says what is wrong.
        folder.mkdir(parents=True, exist_ok=True)
    paths = folder / "world.sdf", folder / "bridge.yaml"
    write_text(paths[0], world(starts, fleet.max_acceleration))
    write_text(paths[1], yaml.safe_dump(bridge_topics(fleet.size), sort_keys=False))
    return paths


def processes(parameters: Mapping[str, Any]) -> list[Process]:
    """The nodes on the ground, and a process for each UAV."""
    size = parameters["n"]
    return [
        Process("ground", ("density_node", "monitor_node"), parameters),
        Process("services", ("planner_node", "operator_node"), {**parameters, "uavs": size}),
        *(
            Process(f"uav_{uav}", (f"{names.uav_namespace(uav)}/uav_node",), parameters)
            for uav in range(size)
        ),
    ]
