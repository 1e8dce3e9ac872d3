"""The project's messages and services. The first import builds them if they are missing."""

from uav_outage.ros.install import ensure_interfaces

ensure_interfaces()

from uav_outage_interfaces.msg import (  # noqa: E402
    Beacon,
    Dispatch,
    Order,
    Orders,
    Parcel,
    Tick,
    TickDone,
)
from uav_outage_interfaces.srv import GetDensityPatch, PlanPlacement  # noqa: E402

__all__ = [
    "Beacon",
    "Dispatch",
    "GetDensityPatch",
    "Order",
    "Orders",
    "Parcel",
    "PlanPlacement",
    "Tick",
    "TickDone",
]
