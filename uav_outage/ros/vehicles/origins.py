"""Where an autopilot's own origin is in the shared map: as a parameter says, or as its GPS does."""

import math

import numpy as np
from sensor_msgs.msg import NavSatFix, NavSatStatus

from uav_outage.errors import InputError
from uav_outage.files.coordinates import MAX_SITE_RADIUS, Origin
from uav_outage.model.arrays import Array
from uav_outage.ros import convert, qos
from uav_outage.ros.node import OutlineNode
from uav_outage.ros.vehicles.anchor import Anchor

__all__ = ["GpsOrigin", "StatedOrigin", "declare_origin"]


class StatedOrigin:
    """An origin that somebody surveyed."""

    trouble = ""

    def __init__(self, place: tuple[float, ...]) -> None:
        if len(place) not in (2, 3) or not all(map(math.isfinite, place)):
            raise InputError(
                f"parameter local_origin: expected [east, north] or [east, north, up] in metres, "
                f"got {list(place)}"
            )
        self._offset = np.array([*place, 0.0][:3])

    def offset(self, time: float, local: Array) -> Array | None:
        """What to add to a (3,) local position to get the map's."""
        return self._offset


class GpsOrigin:
    """An origin that is followed from fixes. Heights stay above the vehicle's own origin.

    A fix's altitude is never used: it is above the ellipsoid, and noisier than the local height.
    """

    def __init__(self, node: OutlineNode, topic: str, map_origin: Origin) -> None:
        self._map_origin, self._anchor = map_origin, Anchor()
        self._silent = f"no recent GPS fix on {node.resolve_topic_name(topic)} places it in the map"
        self.trouble = self._silent
        """Why there may be no offset."""
        node.create_subscription(NavSatFix, topic, self._on_fix, qos.LATEST)

    def offset(self, time: float, local: Array) -> Array | None:
        """What to add to a (3,) local position to get the map's, if recent fixes tell."""
        offset = self._anchor.locate(time, local[:2])
        return None if offset is None else np.append(offset, 0.0)

    def _on_fix(self, fix: NavSatFix) -> None:
        self.trouble = self._silent
        if fix.status.status < NavSatStatus.STATUS_FIX:
            return
        if (place := self._on_site(fix.latitude, fix.longitude)) is not None:
            self._anchor.add_fix(convert.seconds(fix.header.stamp), place)
            return
        swapped = self._on_site(fix.longitude, fix.latitude) is not None
        self.trouble = (
            f"the GPS fix, lat {fix.latitude:.5f}, lon {fix.longitude:.5f}, is not within "
            f"{MAX_SITE_RADIUS / 1000:g} km of the scenario's origin, {self._map_origin}"
            + ("; are lat and lon swapped?" if swapped else "")
        )

    def _on_site(self, lat: float, lon: float) -> Array | None:
        place = self._map_origin.to_map(lat, lon)[0]
        return place if math.hypot(*place) <= MAX_SITE_RADIUS else None


def declare_origin(node: OutlineNode, fix_topic: str) -> StatedOrigin | GpsOrigin:
    """The origin that the parameter `local_origin` gives, or else the one that fixes do."""
    place: tuple[float, ...] = node.parameter(
        "local_origin",
        (),
        "Where the autopilot's (0, 0, 0) is in the map: [east, north] or [east, north, up] in "
        "metres. Empty: follow it from the GPS fix",
    )
    if place:
        return StatedOrigin(place)
    if node.scenario.origin is None:
        raise InputError(
            "every autopilot has its own origin, and nothing places this one in the map: set the "
            "parameter local_origin, or give the scenario an origin so that GPS can"
        )
    return GpsOrigin(node, fix_topic, node.scenario.origin)
