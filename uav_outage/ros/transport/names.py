"""Names on the ROS graph. They are the public contract: see docs/ros.md. No ROS."""

import re

__all__ = [
    "BEACONS",
    "CLOCK",
    "CONVERGED",
    "DENSITY_MAP",
    "DIAGNOSTICS",
    "DISPATCH",
    "FRAME",
    "GET_PATCH",
    "MARKERS",
    "ORDERS",
    "OUTAGE",
    "PLAN",
    "POSE",
    "READINESS",
    "SETPOINT",
    "TERMINALS",
    "TERMINAL_CLOUD",
    "TICK",
    "TICK_DONE",
    "uav_id",
    "uav_namespace",
]

FRAME = "map"

# Relative to a UAV's namespace.
POSE = "pose"
SETPOINT = "setpoint"

BEACONS = "/fleet/beacons"
CLOCK = "/clock"
CONVERGED = "/fleet/converged"
DENSITY_MAP = "/density/map"
DIAGNOSTICS = "/diagnostics"
DISPATCH = "/fleet/dispatch"
GET_PATCH = "/density/get_patch"
MARKERS = "/fleet/markers"
ORDERS = "/fleet/orders"
OUTAGE = "/fleet/outage"
PLAN = "/planner/plan"
READINESS = "/fleet/readiness"
TERMINALS = "/density/terminals"
TERMINAL_CLOUD = "/density/terminal_cloud"
TICK = "/sim/tick"
TICK_DONE = "/sim/tick_done"


def uav_namespace(uav: int) -> str:
    """The namespace of the UAV with this id."""
    return f"/uav_{uav}"


def uav_id(namespace: str) -> int | None:
    """The id in a namespace that ends in /uav_<id>, or None for any other."""
    match = re.search(r"/uav_(\d+)$", namespace)
    return int(match[1]) if match else None
