"""Vehicle profiles: how a UAV's node talks to what it flies."""

from __future__ import annotations

from typing import TYPE_CHECKING

from uav_outage.registry import Registry

if TYPE_CHECKING:
    from uav_outage.ros.vehicles.vehicle import Vehicle

__all__ = ["PROFILES", "profile_named", "register_profile"]

PROFILES: Registry[type[Vehicle]] = Registry(
    "profile",
    "profiles",
    {
        "pose": f"{__name__}.pose:PoseVehicle",
        "mavros": f"{__name__}.mavros.profile:MavrosVehicle",
        "gazebo": f"{__name__}.gazebo.profile:GazeboVehicle",
        "mavlink": f"{__name__}.mavlink:MavlinkVehicle",
    },
)
"""Each is imported when it is used, so only its own message packages are needed."""


def profile_named(name: str) -> type[Vehicle]:
    """The class that the parameter `profile` names."""
    PROFILES.check(name, "parameter profile")
    return PROFILES[name]


def register_profile(name: str, vehicle: type[Vehicle]) -> None:
    """Let the parameter `profile` name a subclass of `Vehicle`.

    An installed package can declare an entry point in the group `uav_outage.profiles` instead.
    """
    PROFILES.register(name, vehicle)
