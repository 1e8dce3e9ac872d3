"""Terminals from vector features: points, or polygons whose count is spread over their area."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.readers.columns import find_time, find_weight
from uav_outage.files.readers.layer import Layer, refuse_empty_area
from uav_outage.files.readers.options import Options, check_count
from uav_outage.files.readers.rows import cell_text
from uav_outage.files.readers.times import Clock
from uav_outage.files.readers.values import Column, Values, numeric_columns, weight_note
from uav_outage.files.readers.vector import polygons
from uav_outage.files.readers.vector.shapes import Shapes
from uav_outage.files.text import about, listed
from uav_outage.model.arrays import Array

__all__ = ["read_features"]

_SAMPLE_FEATURES = 50


def read_features(shapes: Shapes, options: Options) -> Layer:
    """The terminals in the features of a vector file, or in a table's rows that have shapes."""
    path = shapes.source_crs.path
    values = Values(path, shapes.record_word, options.decimal, shapes.delimiter)
    parts, owners = polygons.simple_parts(shapes.geometries)
    if len(parts) == 0:
        raise InputError(f"{path}: there are no features with a shape")
    shapeless = np.setdiff1d(np.arange(len(shapes.numbers)), owners)
    values.remark("Skipped for want of a shape", _numbers(shapes, shapeless))
    if _are_polygons(shapes, parts, owners):
        layer, owners, shares = _place_polygons(shapes, parts, owners, options, values)
    else:
        layer, owners, shares = _place_points(shapes, parts, owners, options)
    notes = list(shapes.source_crs.notes)
    if options.area:
        notes.append("Left out whatever is outside the area.")

    names = list(shapes.attributes)
    with about(path):
        weight = find_weight(names, options.weight)
        time = find_time(names, options.time, weight)
    if weight is not None:
        column = _column(shapes, names[weight], owners)
        layer = replace(layer, weights=shares * values.weights(column), weight_name=column.name)
    elif layer.mesh is None:
        layer = replace(layer, weights=np.ones(len(owners)))
    if options.weight is None:
        notes.insert(0, _weight_note(shapes, layer, owners))
    if time is not None:
        clock = Clock(names[time], values, options)
        times, note = clock.keyframe_times(clock.seconds(_column(shapes, names[time], owners)))
        layer = replace(layer, times=times)
        notes.append(note)
    return replace(layer, notes=(*notes, *values.notes()))


def _are_polygons(shapes: Shapes, parts: polygons.Geometries, owners: NDArray) -> bool:
    import shapely

    dimensions = shapely.get_dimensions(parts)
    odd = (dimensions == 1) | (dimensions != dimensions[0])
    if odd.any():
        first = int(odd.argmax())
        cause = f"is a {parts[first].geom_type}; a file must hold only points or only polygons"
        raise shapes.error(owners[first], cause)
    return bool(dimensions[0] == 2)


def _place_points(
    shapes: Shapes, parts: polygons.Geometries, owners: NDArray, options: Options
) -> tuple[Layer, NDArray, Array]:
    """A layer with no weights yet, the feature of each point, and its share of that feature."""
    import shapely

    source_crs = shapes.source_crs
    points = source_crs.to_ground(shapely.get_coordinates(parts))
    source_crs.check_metres(points)
    shares = 1 / np.bincount(owners)[owners]
    if options.area:
        source_crs.check_area(options.area)
        inside = options.area.holds(points, source_crs.geographic)
        if not inside.any():
            refuse_empty_area(source_crs.path, options.area, points, source_crs.geographic)
        points, shares, owners = points[inside], shares[inside], owners[inside]
    return Layer(points, source_crs.geographic, None, len(np.unique(owners))), owners, shares


def _place_polygons(
    shapes: Shapes, parts: polygons.Geometries, owners: NDArray, options: Options, values: Values
) -> tuple[Layer, NDArray, Array]:
    """A layer with no weights yet, the features in it, and the share of each in the area."""
    import shapely

    source_crs, path = shapes.source_crs, shapes.source_crs.path
    source_crs.check_metres(shapely.bounds(parts).reshape(-1, 2))
    if not options.area:
        check_count(path, shapely.get_num_coordinates(parts).sum(), "polygon vertices")
    parts, broken = polygons.on_ground(parts, source_crs)
    values.remark("Repaired an outline that crosses itself", _numbers(shapes, owners[broken]))
    whole = kept = np.bincount(owners, shapely.area(parts))
    values.remark("Skipped for want of an area", _numbers(shapes, owners[whole[owners] == 0]))
    if not whole.any():
        raise InputError(f"{path}: none of the polygons has an area")
    if options.area:
        source_crs.check_area(options.area)
        covered = shapely.total_bounds(parts).reshape(2, 2)
        parts = polygons.cropped(parts, options.area, source_crs.geographic)
        kept = np.bincount(owners, shapely.area(parts))
        if not kept.any():
            refuse_empty_area(path, options.area, covered, source_crs.geographic)
    check_count(path, shapely.get_num_coordinates(parts).sum(), "polygon vertices")
    features, used = np.flatnonzero(kept), kept[owners] > 0
    with about(path):
        vertices, mesh = polygons.meshed(parts[used], np.searchsorted(features, owners[used]))
    shares = kept[features] / whole[features]
    return Layer(vertices, source_crs.geographic, None, len(features), mesh), features, shares


def _weight_note(shapes: Shapes, layer: Layer, features: NDArray) -> str:
    sample = features[:_SAMPLE_FEATURES]
    others = numeric_columns({n: _column(shapes, n, sample).cells for n in shapes.attributes})
    if layer.weights is not None:
        return weight_note(layer.weight_name, "point", others)
    if others and layer.count > 1:
        raise InputError(
            f"{shapes.source_crs.path}: no column is plainly the count of terminals; give --weight "
            f"with one of {listed(others)}, or --weight none to spread terminals evenly"
        )
    return "The polygons have no count, so terminals are spread evenly over them."


def _column(shapes: Shapes, name: str, features: NDArray) -> Column:
    cells = shapes.attributes[name]
    numbers = [shapes.numbers[i] for i in features]
    return Column(name, [cell_text(cells[i]) for i in features], numbers)


def _numbers(shapes: Shapes, features: NDArray) -> list[int]:
    return [int(shapes.numbers[i]) for i in np.unique(features)]
