"""Terminals from a table of H3 cells. Only the few cells that are no whole hexagon get a shape."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.readers.counts.tally import Tally
from uav_outage.files.readers.crs import WGS84, SourceCrs
from uav_outage.files.readers.grids.hexagons import H3Grid, Indices
from uav_outage.files.readers.layer import Layer, Mesh, Source, refuse_empty_area
from uav_outage.files.readers.options import Area, Options, check_count
from uav_outage.files.readers.rows import Table
from uav_outage.files.readers.values import Values
from uav_outage.files.readers.vector import polygons
from uav_outage.files.readers.vector.features import AREA_NOTE, check_counted
from uav_outage.files.readers.vector.shape_tables import NO_SHAPES, check_shapeless
from uav_outage.model.arrays import Array

__all__ = ["read_h3"]


def read_h3(table: Table, index: int, options: Options, as_points: bool) -> Layer:
    """The cells in column `index`, or their centres. The text is in memory a block at a time."""
    path, area, grid = table.path, options.area, H3Grid(table.path)
    crs = SourceCrs.of(path, WGS84)
    if area:
        crs.check_area(area)
    values = Values(path, table.row_word, options.decimal, table.delimiter)
    tally, parts, covered, count = None, [], [], 0
    for block in table.blocks():
        indices, centres = grid.located(block.cells(index))
        check_shapeless(block, index, indices == 0, values)
        values.remark("Skipped for want of a shape", block.lines[indices == 0])
        block, indices = block.only(indices > 0), indices[indices > 0]
        if len(block) == 0:
            continue
        tally = tally or Tally(block.head(), (index,), values, options)
        covered += [[axis.min() for axis in centres.T], [axis.max() for axis in centres.T]]
        if area:
            near = area.holds(centres, True) if as_points else _near(grid, indices, centres, area)
            block, indices, centres = block.only(near), indices[near], centres[near]
        check_count(path, count := count + len(block), "features")
        tally.add(block)
        parts.append((indices, centres, block.lines))
    if tally is None:
        raise InputError(f"{path}: {NO_SHAPES}")
    indices, vertices, lines = map(np.concatenate, zip(*parts, strict=True))
    shares, mesh = np.ones(count), None
    if count and not as_points:
        vertices, mesh, shares = _meshed(grid, indices, vertices, area, crs)
    kept = shares > 0
    if area and not kept.any():
        refuse_empty_area(path, area, np.array(covered), True)
    notes = (*table.notes, *[AREA_NOTE] * bool(area), *values.notes())
    source = Source(crs, (*table.header,), (table.header[index],), (), table.row_word, lines[kept])
    layer = Layer(vertices, True, shares[kept], int(kept.sum()), mesh, notes=notes)
    places = np.column_stack(np.divmod(indices[kept], 1 << 32)).astype(float)
    return check_counted(tally.complete(replace(layer, source=source), places, kept), tally)


def _near(grid: H3Grid, indices: Indices, centres: Array, area: Area) -> NDArray[np.bool_]:
    """(m,) whether cells may reach into an area."""
    (lon, lat), reach = centres.T, grid.reaches(indices)
    wide = reach / np.cos(np.radians(np.minimum(np.abs(lat) + reach, 90)))
    across = (lon - area.west + wide) % 360 <= area.span + 2 * wide
    return across & (lat >= area.south - reach) & (lat <= area.north + reach)


def _meshed(
    grid: H3Grid, indices: Indices, centres: Array, area: Area | None, crs: SourceCrs
) -> tuple[Array, Mesh, Array]:
    """(v, 2) vertices, the mesh of the cells that are in the area, and each cell's share in it."""
    corners = grid.corners(indices, centres)
    whole = ~np.isnan(corners[:, 0, 0])
    if area:
        whole &= area.holds(corners.reshape(-1, 2), True).reshape(-1, 6).all(axis=1)
    shares, (hexagons,), (others,) = whole.astype(float), whole.nonzero(), (~whole).nonzero()
    vertices = (corners[whole] if len(others) else corners).reshape(-1, 2)
    pieces = np.add.outer(np.arange(0, len(vertices), 6), polygons.QUADRILATERALS[6]).reshape(-1, 4)
    owners = hexagons.repeat(2)
    if len(others):
        import shapely

        check_count(crs.path, 7 * len(others), "polygon vertices")
        shapes, _ = polygons.on_ground(grid.polygons(indices[others]), crs)
        inside = polygons.cropped(shapes, area, True) if area else shapes
        shares[others] = shapely.area(inside) / shapely.area(shapes)
        used = shares[others] > 0
        more, rest = polygons.meshed(inside[used], others[used])
        pieces = np.vstack([pieces, rest.corners + len(vertices)])
        vertices, owners = np.vstack([vertices, more]), np.concatenate([owners, rest.owners])
    return vertices, Mesh(pieces, (np.cumsum(shares > 0) - 1)[owners]), shares
