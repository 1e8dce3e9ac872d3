"""Latitude and longitude, and the flat east-north map on which the model works."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from uav_outage.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pyproj import Geod

    from uav_outage.model.arrays import Array

__all__ = ["MAX_SITE_RADIUS", "Origin", "ellipsoid", "wrap_longitude"]

# Metres from the origin. Within it the map stretches no distance by more than 4e-5.
MAX_SITE_RADIUS = 100_000.0


@dataclass(frozen=True)
class Origin:
    """The place, in WGS 84 degrees, that is (0, 0) on the map.

    The map is the azimuthal equidistant projection about it: every place keeps its geodesic
    distance and bearing from the origin, across the 180th meridian and the poles too.
    """

    lat: float
    lon: float

    def __post_init__(self) -> None:
        if not abs(self.lat) <= 90:
            hint = "; are lat and lon swapped?" if abs(self.lon) <= 90 else ""
            raise InputError(f"latitude {self.lat:g} is not between -90 and 90{hint}")
        if not -180 <= self.lon <= 360:
            raise InputError(f"longitude {self.lon:g} is not between -180 and 360")

    def __str__(self) -> str:
        return f"lat {self.lat:.5f}, lon {self.lon:.5f}"

    @classmethod
    def amid(cls, lat: Array, lon: Array) -> Origin:
        """The middle of the box around some places, each (m,) degrees, to about 0.1 m."""
        turned = lon if np.ptp(lon) < 180 else lon[0] + wrap_longitude(lon - lon[0])
        middle = wrap_longitude((turned.min() + turned.max()) / 2)
        return cls(round(float(lat.min() + lat.max()) / 2, 6), round(float(middle), 6))

    def to_map(self, lat: ArrayLike, lon: ArrayLike) -> Array:
        """East-north metres, (m, 2), of places given as (m,) or scalar degrees."""
        lat, lon = np.asarray(lat, dtype=float).ravel(), np.asarray(lon, dtype=float).ravel()
        bearing, _, distance = ellipsoid().inv(*self._repeated(len(lat)), _plain(lon), _plain(lat))
        bearing = np.radians(bearing)
        return np.column_stack([distance * np.sin(bearing), distance * np.cos(bearing)])

    def to_geographic(self, points: ArrayLike) -> tuple[Array, Array]:
        """Latitudes and longitudes, each (m,) degrees, of (m, 2) east-north metres."""
        east, north = np.asarray(points, dtype=float).reshape(-1, 2).T
        bearing, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        lon, lat, _ = ellipsoid().fwd(*self._repeated(len(east)), _plain(bearing), _plain(distance))
        return np.asarray(lat), np.asarray(lon)

    def _repeated(self, count: int) -> tuple[Array | list[float], Array | list[float]]:
        return _plain(np.full(count, float(self.lon))), _plain(np.full(count, float(self.lat)))


def wrap_longitude(degrees: Array) -> Array:
    """The same meridians, between -180 and 180."""
    return (degrees + 180) % 360 - 180


def _plain(values: Array) -> Array | list[float]:
    # pyproj takes an array of one element for a scalar, which NumPy deprecates.
    return values.tolist() if len(values) == 1 else values


@cache
def ellipsoid() -> Geod:
    """The geodesics of WGS 84."""
    from pyproj import Geod

    return Geod(ellps="WGS84")
