"""Vehicle profiles: how a UAV's node talks to what it flies."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from uav_outage.errors import InputError

if TYPE_CHECKING:
    from uav_outage.ros.vehicles.vehicle import Vehicle

__all__ = ["PROFILES", "profile_named"]

PROFILES = {
    "pose": "PoseVehicle",
    "mavros": "MavrosVehicle",
    "gazebo": "GazeboVehicle",
    "mavlink": "MavlinkVehicle",
}
"""Each is a module of this package, with the class of its vehicle."""


def profile_named(name: str) -> type[Vehicle]:
    """The class of a profile. Only its own message packages are imported."""
    if name not in PROFILES:
        raise InputError(f"parameter profile: expected one of {', '.join(PROFILES)}, got {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{name}"), PROFILES[name])
