"""Terminals from vector features: points, or polygons whose count is spread over their area."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.readers.counts.tally import Tally
from uav_outage.files.readers.layer import (
    NULL_ISLAND,
    Layer,
    Source,
    is_null_island,
    refuse_empty_area,
)
from uav_outage.files.readers.options import Options, check_count
from uav_outage.files.readers.rows import Block, as_cells
from uav_outage.files.readers.values import Values
from uav_outage.files.readers.vector import polygons
from uav_outage.files.readers.vector.shapes import Shapes
from uav_outage.files.text import about, listed
from uav_outage.model.arrays import Array

__all__ = ["AREA_NOTE", "attributes_of", "check_counted", "read_features"]

AREA_NOTE = "Left out whatever is outside the area."
_SAMPLE_FEATURES = 50


def read_features(shapes: Shapes, options: Options) -> Layer:
    """The terminals in the features of a vector file, or in a table's rows that have shapes."""
    path = shapes.source_crs.path
    values = Values(path, shapes.record_word, options.decimal, shapes.delimiter)
    parts, owners = polygons.simple_parts(shapes.geometries)
    if len(parts) == 0:
        raise InputError(f"{path}: there are no features with a shape")
    shapeless = np.flatnonzero(np.bincount(owners, minlength=len(shapes.numbers)) == 0)
    values.remark("Skipped for want of a shape", _numbers(shapes, shapeless))
    parts, owners = _of_one_kind(shapes, parts, owners, values)
    place = _place_polygons if polygons.is_polygon(parts[:1]) else _place_points
    layer, owners, places = place(shapes, parts, owners, options, values)
    notes = [*shapes.notes, *shapes.source_crs.notes]
    if options.area:
        notes.append(AREA_NOTE)

    block = attributes_of(shapes, owners)
    tally = Tally(attributes_of(shapes, owners[:_SAMPLE_FEATURES]), (), values, options)
    tally.add(block)
    source = Source(shapes.source_crs, (*block.header,), (), (), shapes.record_word, block.lines)
    layer = replace(layer, source=source, notes=(*notes, *values.notes()))
    return check_counted(tally.complete(layer, places), tally)


def check_counted(layer: Layer, tally: Tally) -> Layer:
    """The layer, unless its shapes have no count though some column could be one."""
    if layer.weights is None and layer.count > 1 and tally.other_counts:
        path = tally.values.path
        raise InputError(
            f"{path}: no column is plainly the count of terminals; give --weight with one of "
            f"{listed(tally.other_counts)}, or --weight none to spread terminals evenly"
        )
    return layer


def attributes_of(shapes: Shapes, features: NDArray) -> Block:
    """The attributes of some features, as rows of a table."""
    names = list(shapes.attributes)

    def cells(index: int) -> Sequence[str]:
        column = shapes.attributes[names[index]]
        if isinstance(column, np.ndarray):
            return as_cells(column[features])
        return as_cells([column[feature] for feature in features.tolist()])

    return Block(names, np.asarray(shapes.numbers)[features], cells)


def _of_one_kind(
    shapes: Shapes, parts: polygons.Geometries, owners: NDArray, values: Values
) -> tuple[polygons.Geometries, NDArray]:
    """The points or the polygons, and their owners. A drawing's lines and labels are left out."""
    import shapely

    dimensions = shapely.get_dimensions(parts)
    is_line = dimensions == 1
    if shapes.format == "KML" and not is_line.all():
        values.remark("Skipped a line", _numbers(shapes, owners[is_line]))
        is_label = (dimensions == 0) & np.isin(owners, owners[dimensions == 2])
        kept = ~is_line & ~is_label
        parts, owners, dimensions = parts[kept], owners[kept], dimensions[kept]
    odd = (dimensions == 1) | (dimensions != dimensions[0])
    if odd.any():
        first = int(odd.argmax())
        cause = f"is a {parts[first].geom_type}; a file must hold only points or only polygons"
        advice = ", or have them in folders for --layer to choose from" * (shapes.format == "KML")
        raise shapes.error(owners[first], cause + advice)
    return parts, owners


def _place_points(
    shapes: Shapes, parts: polygons.Geometries, owners: NDArray, options: Options, values: Values
) -> tuple[Layer, NDArray, Array]:
    """A layer whose weights are each point's share of its feature, those features, and places."""
    import shapely

    source_crs = shapes.source_crs
    points = source_crs.to_ground(shapely.get_coordinates(parts))
    source_crs.check_metres(points)
    nowhere = is_null_island(points, source_crs)
    values.remark(NULL_ISLAND, _numbers(shapes, owners[nowhere]))
    points, owners = points[~nowhere], owners[~nowhere]
    shares = 1 / np.bincount(owners)[owners]
    if options.area:
        source_crs.check_area(options.area)
        inside = options.area.holds(points, source_crs.geographic)
        if not inside.any():
            refuse_empty_area(source_crs.path, options.area, points, source_crs.geographic)
        points, shares, owners = points[inside], shares[inside], owners[inside]
    count = int(np.count_nonzero(np.bincount(owners)))
    return Layer(points, source_crs.geographic, shares, count), owners, points


def _place_polygons(
    shapes: Shapes, parts: polygons.Geometries, owners: NDArray, options: Options, values: Values
) -> tuple[Layer, NDArray, Array]:
    """A layer whose weights are each feature's share in the area, those features, and places."""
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
    boxes = np.nan_to_num(shapely.bounds(shapes.geometries[features]))
    places = np.column_stack([boxes @ [1, 0, np.e, 0], boxes @ [0, 1, 0, np.e] + whole[features]])
    return Layer(vertices, source_crs.geographic, shares, len(features), mesh), features, places


def _numbers(shapes: Shapes, features: NDArray) -> list[int]:
    return [int(shapes.numbers[i]) for i in np.unique(features)]
