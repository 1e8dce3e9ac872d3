"""Keep-out zones and geofences, from GeoJSON or any other vector file, onto the map."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.coordinates import Origin
from uav_outage.files.numerals import to_number
from uav_outage.files.readers.crs import looks_like_degrees
from uav_outage.files.readers.options import Area, check_count
from uav_outage.files.readers.vector import polygons
from uav_outage.files.readers.vector.shapes import Shapes
from uav_outage.files.text import fold
from uav_outage.model.arrays import Array

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

__all__ = ["zones_on_map"]

_MARGIN = 0.05  # Metres given away, for an edge in degrees is a slight curve on the map.
_NEARBY_DEGREES = 2.0  # Twice the largest site: nothing farther from the origin matters.
_CIRCLE_SIDES = 64
_SPECK = 0.01  # Zones that span more of the site than this are in its units, however small.


def zones_on_map(
    shapes: Shapes, origin: Origin | None, extent: float, fence: bool
) -> list[BaseGeometry]:
    """The polygons of `shapes` in map metres, less any far from a site `extent` metres wide.

    A point with a `radius` in metres is a circle. Where the outline has to be approximated,
    a `fence` shrinks and a keep-out zone grows.
    """
    import shapely

    parts, owners = polygons.simple_parts(shapes.geometries)
    _check(shapes, parts, owners, origin, extent)
    outlined = polygons.is_polygon(parts)
    zones, _ = polygons.on_ground(parts[outlined], shapes.source_crs)
    if (flat := shapely.area(zones) == 0).any():
        raise shapes.error(owners[outlined][flat.argmax()], "encloses no area")
    radii = np.array([_radius(shapes, *pair) for pair in zip(parts, owners, strict=True)])
    centres = shapes.source_crs.to_ground(shapely.get_coordinates(parts[~outlined]))
    if shapes.source_crs.geographic and origin is not None:
        _refuse_swapped(shapes, np.vstack([shapely.get_coordinates(zones), centres]), origin)
        zones = _projected(zones, origin, -_MARGIN if fence else _MARGIN)
        centres = origin.to_map(centres[:, 1], centres[:, 0])
    radii = radii[~outlined] / (1 if fence else math.cos(math.pi / _CIRCLE_SIDES))
    circles = shapely.buffer(shapely.points(centres), radii, quad_segs=_CIRCLE_SIDES // 4)
    parts, _ = polygons.simple_parts(np.concatenate([zones, circles]))
    return list(parts[polygons.is_polygon(parts)])


def _check(
    shapes: Shapes,
    parts: polygons.Geometries,
    owners: NDArray,
    origin: Origin | None,
    extent: float,
) -> None:
    import shapely

    source_crs, vertices = shapes.source_crs, shapely.get_coordinates(parts)
    check_count(source_crs.path, len(vertices), "polygon vertices")
    if len(shapeless := np.setdiff1d(np.arange(len(shapes.numbers)), owners)):
        raise shapes.error(shapeless[0], "has no shape")
    doubtful = not source_crs.stated and looks_like_degrees(vertices)
    speck = doubtful and np.ptp(vertices, axis=0).max() <= _SPECK * extent
    if origin is None and (source_crs.geographic or speck):
        raise InputError(
            f"{source_crs.path}: zones in degrees need a site on the globe: give the scenario an "
            "origin, or the zones `crs: local` if they are in metres"
        )
    sizes = np.abs(vertices)
    if source_crs.angular and ((sizes > 360).any() or (sizes > 90).all(axis=1).any()):
        raise InputError(f"{source_crs.path}: these are not degrees; give map metres `crs: local`")


def _radius(shapes: Shapes, part: BaseGeometry, owner: int) -> float:
    if part.geom_type == "Polygon":
        return 0.0
    for name, cells in shapes.attributes.items():
        if fold(name) in ("radius", "radius_m") and part.geom_type == "Point":
            radius = to_number(str(cells[owner]))
            if 0 < radius < 1e6:
                return radius
    cause = f"is a {part.geom_type}; a zone is a polygon, or a point with a `radius` in metres"
    raise shapes.error(owner, cause)


def _nearby(origin: Origin) -> Area:
    south, north = max(origin.lat - _NEARBY_DEGREES, -90), min(origin.lat + _NEARBY_DEGREES, 90)
    half = min(_NEARBY_DEGREES / math.cos(math.radians(max(-south, north))), 180)
    return Area(origin.lon - half, south, origin.lon + half, north)


def _refuse_swapped(shapes: Shapes, lon_lat: Array, origin: Origin) -> None:
    nearby = _nearby(origin)
    if nearby.holds(lon_lat[:, ::-1], True).any() and not nearby.holds(lon_lat, True).any():
        raise InputError(
            f"{shapes.source_crs.path}: latitude and longitude seem to be swapped: the site is at "
            f"{origin}, and GeoJSON puts longitude first"
        )


def _projected(zones: polygons.Geometries, origin: Origin, margin: float) -> polygons.Geometries:
    import shapely

    near = polygons.cropped(zones, _nearby(origin), geographic=True)
    if margin < 0:  # Parts of a fence that touch must not shrink apart.
        near = np.array([shapely.union_all(near)])
    near = shapely.segmentize(near, polygons.STEP_DEGREES)
    flat = shapely.transform(near, lambda lon_lat: origin.to_map(lon_lat[:, 1], lon_lat[:, 0]))
    flat = shapely.make_valid(shapely.simplify(flat, abs(margin) / 10))
    return shapely.buffer(flat, margin, join_style="mitre")
