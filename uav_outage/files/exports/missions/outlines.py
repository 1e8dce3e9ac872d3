"""An airspace as the outlines without holes that a fence is made of, in map metres."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from uav_outage.model.airspace import Airspace
from uav_outage.model.arrays import Array

__all__ = ["Outline", "Rim", "outlines_around", "rim"]

_ROUND = 0.005  # A circle drawn with 32 sides or more is within this share of its radius.
_TOUCHING = 1.0  # Metres.


class Outline(NamedTuple):
    """A polygon to stay inside, or to stay out of."""

    inclusion: bool
    shape: shapely.Polygon


class Rim(NamedTuple):
    """Two circles about one centre, between which an outline runs."""

    centre: shapely.Point
    inner: float
    outer: float

    def is_round(self, tolerance: float = 0.0) -> bool:
        """Whether the outline is a circle, or within so many metres of one."""
        return self.outer - self.inner <= max(tolerance, _ROUND * self.outer)


@lru_cache(maxsize=256)
def rim(shape: shapely.Polygon) -> Rim:
    """The rim about a polygon's centroid. Its inner radius is 0 unless it holds that point."""
    centre = shape.centroid
    inner = centre.distance(shape.boundary) if shape.covers(centre) else 0.0
    return Rim(centre, inner, float(shapely.hausdorff_distance(centre, shape)))


def outlines_around(airspace: Airspace, place: Array) -> list[Outline]:
    """The outlines that bound the free airspace about a place. Any inclusion is the first.

    Zones that touch are joined, except circles, each of which takes only one point of a fence.
    """
    point, fence = shapely.Point(place), airspace.geofence
    zones = shapely.get_parts(airspace.keep_out)
    circles = [zone for zone in zones if rim(zone).is_round()]
    others = shapely.union_all([shapely.Polygon(), *(z for z in zones if not rim(z).is_round())])
    if fence is not None:
        fence = _part_at(fence, point)
        others &= fence.envelope.buffer(10 * _TOUCHING, join_style="mitre")
    blocks = []
    for block in shapely.get_parts(others):
        if not isinstance(block, shapely.Polygon) or block.is_empty:
            continue
        if (filled := shapely.Polygon(block.exterior)).covers(point):  # The place is in a hole.
            fence = _part_at((filled if fence is None else fence) - block, point)
        else:
            blocks.append(filled)
    inclusions = []
    if fence is not None:
        inclusions.append(Outline(True, shapely.Polygon(fence.exterior)))
        blocks += map(shapely.Polygon, fence.interiors)
    room = _part_at(airspace.free(), point)
    near = [each for each in (*blocks, *circles) if room.distance(each) < _TOUCHING]
    return [*inclusions, *(Outline(False, each) for each in near)]


def _part_at(region: BaseGeometry, point: shapely.Point) -> shapely.Polygon:
    parts = shapely.get_parts(region)
    return parts[shapely.distance(parts, point).argmin()]
