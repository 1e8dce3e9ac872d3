"""Polygons made fit for the map: repaired, cropped, and cut into convex pieces."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.coordinates import wrap_longitude
from uav_outage.files.readers.crs import WGS84, SourceCrs
from uav_outage.files.readers.layer import Mesh
from uav_outage.files.readers.options import CROP_ADVICE, Area
from uav_outage.files.text import about
from uav_outage.model.arrays import Array

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

__all__ = [
    "QUADRILATERALS",
    "STEP_DEGREES",
    "Geometries",
    "cropped",
    "densified",
    "is_polygon",
    "meshed",
    "on_ground",
    "repaired",
    "simple_parts",
    "unwrapped",
]

Geometries = NDArray[np.object_]

# The longest edge that is carried to another projection as a straight line. It strays by 3 cm.
STEP_DEGREES, _STEP_METRES = 0.01, 1100.0
_MOST_STEPS = 1000  # across one polygon
_HALF_THE_WORLD = 2e7  # metres
_MOST_ADDED = 5_000_000  # vertices, by those steps
_TRIES_AN_EDGE = 30  # other edges that come near it, on average
QUADRILATERALS = {4: [[0, 1, 2, 3]], 6: [[0, 1, 2, 3], [3, 4, 5, 0]]}  # of a convex cell
MAX_CROSSINGS = 20_000  # in a file. Their number, and the cost of repair, can grow with the square.


def simple_parts(geometries: Geometries) -> tuple[Geometries, NDArray[np.intp]]:
    """The single points, lines and polygons in (m,) geometries, and the index of each's owner."""
    import shapely

    parts, owners = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[present], owners[present]


def is_polygon(parts: Geometries) -> NDArray[np.bool_]:
    import shapely

    return shapely.get_type_id(parts) == shapely.GeometryType.POLYGON


def on_ground(
    polygons: Geometries, source_crs: SourceCrs, filled: NDArray[np.bool_] | bool = False
) -> tuple[Geometries, NDArray[np.bool_]]:
    """(m,) simple polygons as valid shapes in degrees, or in metres where the source is.

    Long edges get vertices along them. A polygon over the 180th meridian stays in one piece.
    The second array tells which outlines crossed themselves. See `repaired` for `filled`.
    """
    import shapely

    if source_crs.angular:
        source_crs.to_ground(shapely.get_coordinates(polygons))  # refuses what is not degrees
        polygons = unwrapped(polygons)
    elif source_crs.geographic and (torn := _are_torn(polygons)).any():
        shapes, broken = polygons.copy(), torn.copy()
        corners = shapely.transform(polygons[torn], source_crs.to_ground)
        in_degrees, filled = (
            SourceCrs.of(source_crs.path, WGS84),
            np.broadcast_to(filled, len(torn)),
        )
        shapes[torn], broken[torn] = on_ground(corners, in_degrees, filled[torn])
        shapes[~torn], broken[~torn] = on_ground(polygons[~torn], source_crs, filled[~torn])
        return shapes, broken
    # Repair comes first: given an outline that crosses itself, `segmentize` drops a lobe.
    with about(source_crs.path):
        shapes, broken = repaired(polygons, filled)
    if not source_crs.geographic:
        return shapes, broken
    west, south, east, north = shapely.bounds(shapes).T
    step = STEP_DEGREES if source_crs.angular else _STEP_METRES
    steps = np.fmax(step, np.hypot(east - west, north - south) / _MOST_STEPS)
    if (shapely.length(shapes) / steps).sum() > _MOST_ADDED:
        raise InputError(f"{source_crs.path}: its outlines are too long to project{CROP_ADVICE}")
    shapes = shapely.transform(densified(shapes, steps), source_crs.to_ground)
    return repaired(unwrapped(shapes))[0], broken


def _are_torn(polygons: Geometries) -> NDArray[np.bool_]:
    """(m,) whether a world map has each shape on both its edges."""
    import shapely

    west, _, east, _ = shapely.bounds(polygons).T
    return east - west > _HALF_THE_WORLD


def densified(shapes: Geometries, steps: Array | float) -> Geometries:
    """(m,) valid shapes with no edge longer than a step. Most need no more vertices."""
    import shapely

    points, owners = shapely.get_coordinates(shapes, return_index=True)
    steps = np.broadcast_to(steps, len(shapes))
    long = (np.hypot(*np.diff(points, axis=0).T) > steps[owners[1:]]) & (np.diff(owners) == 0)
    coarse, dense = np.unique(owners[1:][long]), shapes.copy()
    dense[coarse] = shapely.segmentize(shapes[coarse], steps[coarse])
    return dense


def unwrapped(polygons: Geometries) -> Geometries:
    """(m,) shapes in degrees. Those over the 180th meridian run on past it."""
    import shapely

    lon_lat, owners = shapely.get_coordinates(polygons, return_index=True)
    west, _, east, _ = shapely.bounds(polygons).T
    jumps = (np.abs(np.diff(lon_lat[:, 0])) > 180) & (np.diff(owners) == 0)
    torn = np.isin(owners, owners[1:][jumps]) & ((east - west)[owners] < 360)
    if not torn.any():
        return polygons
    lon_lat[torn, 0] %= 360
    return shapely.set_coordinates(polygons.copy(), lon_lat)


def repaired(
    polygons: Geometries, filled: NDArray[np.bool_] | bool = False
) -> tuple[Geometries, NDArray[np.bool_]]:
    """(m,) valid geometries that cover the same ground, and which of them crossed themselves.

    Ground that an outline goes round twice, like the middle of a star, is a hole unless `filled`.
    """
    import shapely

    broken, filled = ~shapely.is_valid(polygons), np.broadcast_to(filled, len(polygons))
    valid, allowed = polygons.copy(), MAX_CROSSINGS
    for index in np.flatnonzero(broken & ~shapely.is_missing(polygons)):
        polygon = polygons[index]
        crossings = _crossings(polygon, allowed)
        if (allowed := allowed - crossings) < 0:
            raise InputError(f"outlines cross themselves over {MAX_CROSSINGS:,} times")
        valid[index] = shapely.make_valid(polygon)
        if filled[index] and polygon.geom_type == "Polygon":
            # An outline that only touches itself may do so to leave a hole.
            whole = _enclosed(polygon) if crossings else shapely.make_valid(polygon.buffer(0))
            pieces, _ = simple_parts(np.array([valid[index], whole]))
            if is_polygon(pieces).any():
                valid[index] = shapely.union_all(pieces[is_polygon(pieces)])
    return valid, broken


def _crossings(shape: BaseGeometry, most: int) -> int:
    """How often a shape's edges cross, counted until that is over `most`."""
    import shapely

    rings = shapely.get_rings(simple_parts(np.array([shape]))[0])
    points, ring = shapely.get_coordinates(rings, return_index=True)
    ends = np.stack([points[:-1], points[1:]], axis=1)[np.diff(ring) == 0]
    edges, twice = shapely.linestrings(ends), 0
    tree, batch = shapely.STRtree(edges), max(100_000 // (len(edges) + 1), 10)
    tries = _TRIES_AN_EDGE * (len(edges) + MAX_CROSSINGS)
    for start in range(0, len(edges), batch):
        these, those = tree.query(edges[start : start + batch])
        twice += int(shapely.crosses(edges[start + these], edges[those]).sum())
        if twice > 2 * most:
            break
        if (tries := tries - len(these)) < 0:
            raise InputError("an outline is too tangled to repair")
    return (twice + 1) // 2


def _enclosed(polygon: BaseGeometry) -> BaseGeometry:
    """All the ground that a polygon's outline cuts off from the outside, less its holes."""
    import shapely

    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([polygon.exterior])]))
    inner = [shapely.make_valid(shapely.Polygon(ring)) for ring in polygon.interiors]
    holes, _ = simple_parts(np.array([None, *inner]))
    return shapely.union_all([shapely.Polygon(), *faces]) - shapely.union_all(
        [shapely.Polygon(), *holes[is_polygon(holes)]]
    )


def cropped(shapes: Geometries, area: Area, geographic: bool) -> Geometries:
    """What is inside an area of each of (m,) valid shapes on the ground."""
    import shapely

    wests = [area.west]
    if geographic:
        wests = [float(wrap_longitude(np.array(area.west))) + turn for turn in (-360, 0, 360)]
    window = shapely.union_all(
        [shapely.box(w, area.south, w + area.span, area.north) for w in wests]
    )
    shapely.prepare(window)
    cut = ~shapely.covers(window, shapes)
    inside = shapes.copy()
    inside[cut] = shapely.intersection(shapes[cut], window)
    return inside


def meshed(shapes: Geometries, owners: NDArray[np.intp]) -> tuple[Array, Mesh]:
    """(v, 2) vertices and the mesh of (m,) valid shapes, which belong to (m,) records."""
    import shapely

    polygons, index = simple_parts(shapes)
    polygons, owners = polygons[is_polygon(polygons)], owners[index][is_polygon(polygons)]
    pieces, sources, rest = [], [], np.ones(len(polygons), dtype=bool)
    for sides, cuts in QUADRILATERALS.items():
        (chosen,) = np.nonzero(shapely.get_num_coordinates(polygons) == sides + 1)
        rings = shapely.get_coordinates(polygons[chosen]).reshape(-1, sides + 1, 2)[:, :-1]
        convex = _are_convex(rings)
        pieces.append(rings[convex][:, cuts].reshape(-1, 4, 2))
        sources.append(np.repeat(chosen[convex], len(cuts)))
        rest[chosen[convex]] = False
    triangles, index = _triangles(polygons[rest])
    corners = np.concatenate([*pieces, triangles]).reshape(-1, 2)
    # Neighbours share most corners, and each is costly to project.
    vertices, indices = np.unique(corners[:, 0] + 1j * corners[:, 1], return_inverse=True)
    mesh = Mesh(
        indices.reshape(-1, 4), owners[np.concatenate([*sources, np.flatnonzero(rest)[index]])]
    )
    return np.column_stack([vertices.real, vertices.imag]), mesh


def _are_convex(rings: Array) -> NDArray[np.bool_]:
    """(m,) whether each of (m, k, 2) simple outlines turns only one way."""
    x, y = np.moveaxis(np.roll(rings, -1, axis=1) - rings, 2, 0)
    turns = x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)
    slack = 1e-9 * np.abs(turns).max(axis=1, keepdims=True)
    is_simple = (np.hypot(x, y) > 0).all(axis=1)  # A repeated vertex would hide a turn.
    return is_simple & ((turns >= -slack).all(axis=1) | (turns <= slack).all(axis=1))


def _triangles(polygons: Geometries) -> tuple[Array, NDArray[np.intp]]:
    """(k, 4, 2) triangles with the apex repeated, and the index of each one's polygon."""
    import shapely

    if len(polygons) == 0:
        return np.empty((0, 4, 2)), np.empty(0, dtype=np.intp)
    triangulated = getattr(shapely, "constrained_delaunay_triangles", _triangulated)
    batches, owners = [], []
    for start in range(0, len(polygons), 1000):  # A triangle takes far more room as an object.
        pieces = triangulated(polygons[start : start + 1000])
        points, index = shapely.get_coordinates(pieces, return_index=True)
        batches.append(points.reshape(-1, 4, 2))
        owners.append(start + index[::4])
    rings = np.concatenate(batches)
    # With its shortest side first, a sliver needs only one column of nodes.
    shortest = np.linalg.norm(np.diff(rings, axis=1), axis=2).argmin(axis=1)
    order = (shortest[:, None] + [0, 1, 2, 2]) % 3
    return np.take_along_axis(rings, order[..., None], axis=1), np.concatenate(owners)


def _triangulated(polygons: Geometries) -> list[BaseGeometry]:
    """Each polygon as a collection of triangles, for shapely before 2.1.

    No vertex is inside a Delaunay triangle, so the edges that cross one cut it into convex pieces.
    """
    import shapely

    collections = []
    for polygon in polygons:
        triangles = shapely.get_parts(shapely.delaunay_triangles(polygon))
        shapely.prepare(polygon)
        inside = shapely.covers(polygon, triangles)
        cut = triangles[~inside][~shapely.touches(polygon, triangles[~inside])]
        pieces, _ = simple_parts(shapely.intersection(cut, polygon))
        fans = shapely.get_parts(shapely.delaunay_triangles(pieces[is_polygon(pieces)]))
        collections.append(shapely.GeometryCollection([*triangles[inside], *fans]))
    return collections
