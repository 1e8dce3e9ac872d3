"""Sites with zones that are drawn in map metres, for the tests of missions."""

import numpy as np
import shapely

from uav_outage import Scenario
from uav_outage.model.airspace import Airspace


def circle(x, y, radius):
    """As a point with a radius is read from a file."""
    return shapely.Point(x, y).buffer(radius, quad_segs=16)


def blob(rng, x, y, radius, vertices):
    """A ragged outline with bays, as of a wood or a lake."""
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    waves = np.arange(2, 14)[:, None]
    phases = rng.uniform(0, 2 * np.pi, waves.shape)
    radii = radius * (1 + (0.25 / waves * np.sin(waves * angles + phases)).sum(axis=0))
    return shapely.Polygon(
        np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)])
    )


def site_with(zones, geofence=None, lat=47.4, lon=8.5, **fleet):
    """A crowd about the origin, under these zones."""
    scenario = Scenario.from_dict(
        {
            "origin": {"lat": lat, "lon": lon},
            "fleet": {"size": 1, "altitude": 120} | fleet,
            "density": {"kind": "gaussian", "mean": [0, 0], "sigma": 200},
        }
    )
    return scenario.with_fleet(airspace=Airspace(tuple(zones), geofence))


def lat_lon(scenario, x, y):
    (lat,), (lon,) = scenario.origin.to_geographic([x, y])
    return lat, lon
