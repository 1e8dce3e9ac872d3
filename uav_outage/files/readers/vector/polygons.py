"""Polygons made fit for the map: repaired, cropped, and cut into convex pieces."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.coordinates import wrap_longitude
from uav_outage.files.readers.crs import SourceCrs
from uav_outage.files.readers.layer import Mesh
from uav_outage.files.readers.options import Area
from uav_outage.model.arrays import Array

__all__ = [
    "STEP_DEGREES",
    "Geometries",
    "cropped",
    "is_polygon",
    "meshed",
    "on_ground",
    "simple_parts",
]

Geometries = NDArray[np.object_]

# The longest edge that is carried to another projection as a straight line. It strays by 3 cm.
STEP_DEGREES, _STEP_METRES = 0.01, 1100.0
_MOST_STEPS = 1000  # across one polygon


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


def on_ground(polygons: Geometries, source_crs: SourceCrs) -> tuple[Geometries, NDArray[np.bool_]]:
    """(m,) simple polygons as valid shapes in degrees, or in metres where the source is.

    Long edges get vertices along them. A polygon over the 180th meridian stays in one piece.
    The second array tells which outlines crossed themselves.
    """
    import shapely

    if source_crs.angular:
        source_crs.to_ground(shapely.get_coordinates(polygons))  # refuses what is not degrees
        polygons = _unwrapped(polygons)
    # Repair comes first: given an outline that crosses itself, `segmentize` drops a lobe.
    shapes, broken = _repaired(polygons)
    if not source_crs.geographic:
        return shapes, broken
    west, south, east, north = shapely.bounds(shapes).T
    step = STEP_DEGREES if source_crs.angular else _STEP_METRES
    steps = np.maximum(step, np.hypot(east - west, north - south) / _MOST_STEPS)
    shapes = shapely.transform(shapely.segmentize(shapes, steps), source_crs.to_ground)
    return _repaired(_unwrapped(shapes))[0], broken


def _unwrapped(polygons: Geometries) -> Geometries:
    import shapely

    lon_lat, owners = shapely.get_coordinates(polygons, return_index=True)
    west, _, east, _ = shapely.bounds(polygons).T
    jumps = (np.abs(np.diff(lon_lat[:, 0])) > 180) & (np.diff(owners) == 0)
    torn = np.isin(owners, owners[1:][jumps]) & ((east - west)[owners] < 360)
    lon_lat[torn, 0] %= 360
    return shapely.set_coordinates(polygons.copy(), lon_lat)


def _repaired(polygons: Geometries) -> tuple[Geometries, NDArray[np.bool_]]:
    """(m,) valid geometries that cover the same ground, and which of them crossed themselves."""
    import shapely

    broken = ~shapely.is_valid(polygons)
    valid = polygons.copy()
    valid[broken] = shapely.make_valid(polygons[broken])
    return valid, broken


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
    whole = shapely.get_num_coordinates(polygons) == 5
    hulls = shapely.area(shapely.convex_hull(polygons[whole]))
    whole[whole] = hulls <= shapely.area(polygons[whole]) * (1 + 1e-9)
    quadrilaterals = shapely.get_coordinates(polygons[whole]).reshape(-1, 5, 2)[:, :4]
    triangles, index = _triangles(polygons[~whole])
    corners = np.concatenate([quadrilaterals, triangles]).reshape(-1, 2)
    # Neighbours share most corners, and each is costly to project.
    vertices, indices = np.unique(corners[:, 0] + 1j * corners[:, 1], return_inverse=True)
    mesh = Mesh(indices.reshape(-1, 4), np.concatenate([owners[whole], owners[~whole][index]]))
    return np.column_stack([vertices.real, vertices.imag]), mesh


def _triangles(polygons: Geometries) -> tuple[Array, NDArray[np.intp]]:
    """(k, 4, 2) triangles with the apex repeated, and the index of each one's polygon."""
    import shapely

    if len(polygons) == 0:
        return np.empty((0, 4, 2)), np.empty(0, dtype=np.intp)
    if not hasattr(shapely, "constrained_delaunay_triangles"):
        raise InputError("reading polygons needs a newer shapely: pip install 'shapely>=2.1'")
    batches, owners = [], []
    for start in range(0, len(polygons), 1000):  # A triangle takes far more room as an object.
        pieces = shapely.constrained_delaunay_triangles(polygons[start : start + 1000])
        points, index = shapely.get_coordinates(pieces, return_index=True)
        batches.append(points.reshape(-1, 4, 2))
        owners.append(start + index[::4])
    rings = np.concatenate(batches)
    # With its shortest side first, a sliver needs only one column of nodes.
    shortest = np.linalg.norm(np.diff(rings, axis=1), axis=2).argmin(axis=1)
    order = (shortest[:, None] + [0, 1, 2, 2]) % 3
    return np.take_along_axis(rings, order[..., None], axis=1), np.concatenate(owners)
