"""The flight stacks that the node can fly: their modes, commands and prescribed settings."""

from uav_outage.ros.vehicles.autopilot.stacks.arducopter import ArduCopter
from uav_outage.ros.vehicles.autopilot.stacks.px4 import Px4
from uav_outage.ros.vehicles.autopilot.stacks.stack import FlightStack

__all__ = ["STACKS", "UNSUPPORTED", "FlightStack", "stack_of"]

STACKS: dict[int, FlightStack] = {3: ArduCopter(), 12: Px4()}
"""By MAV_AUTOPILOT."""
UNSUPPORTED = "the autopilot is neither ArduCopter nor PX4 on a multicopter"
_ROTORCRAFT = {2, 3, 4, 13, 14, 15, 29, 35, 43}  # MAV_TYPE


def stack_of(autopilot: int, airframe: int) -> FlightStack | None:
    """The stack of a heartbeat's MAV_AUTOPILOT and MAV_TYPE, if the node can fly it."""
    return STACKS.get(autopilot) if airframe in _ROTORCRAFT else None
