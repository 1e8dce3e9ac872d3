"""Tables whose rows have a shape: well-known text or binary, GeoJSON, or the code of a cell."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.readers.crs import WGS84, SourceCrs
from uav_outage.files.readers.grids.codes import squares
from uav_outage.files.readers.grids.hexagons import H3Grid, are_h3
from uav_outage.files.readers.layer import refuse_empty_area
from uav_outage.files.readers.notations import Notation, notation_of
from uav_outage.files.readers.options import Area, Options, check_count
from uav_outage.files.readers.rows import Block, Table, Typed
from uav_outage.files.readers.tabular.json_objects import DECODER
from uav_outage.files.readers.values import Values
from uav_outage.files.readers.vector.polygons import Geometries
from uav_outage.files.readers.vector.shapes import Shapes
from uav_outage.files.readers.vector.sources.collection import MALFORMED
from uav_outage.files.readers.vector.sources.geojson import geometry_of
from uav_outage.files.text import shown

__all__ = ["NO_SHAPES", "check_shapeless", "table_shapes"]

NO_SHAPES = "there are no rows with a shape below the header"
_GRID_CRS = "EPSG:3035"
_FROM_PYTHON = str.maketrans("'()", '"[]')
_MOST_NESTED = 100
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)  # PostGIS puts it before the text


def table_shapes(table: Table, index: int, options: Options) -> Shapes:
    """The shapes in column `index`, with the other columns. Rows far from an area are not kept."""
    import shapely

    path = table.path
    source_crs: SourceCrs | None = None
    blocks, geometries, boxes, kept = [], [], [], 0
    notes: list[str] = []
    for block in table.blocks():
        shapes = _parse(block, index, Values(path, table.row_word))
        present = ~shapely.is_missing(shapes)
        if present.any() and source_crs is None:
            source_crs, notes = _system(table, block.only(present), index, shapes[present], options)
        if present.any() and options.area:
            boxes.append(shapely.total_bounds(shapes))
        if source_crs and options.area:
            near = ~present | _near(shapes, source_crs, options.area)
            block, shapes = block.only(near), shapes[near]
        kept += len(shapes)
        check_count(path, kept, "features")
        blocks.append(block)
        geometries.append(shapes)
    if source_crs is None:
        raise InputError(f"{path}: {NO_SHAPES}")
    shapes = np.concatenate(geometries)
    if options.area and shapely.is_missing(shapes).all():
        corners = source_crs.to_ground(np.reshape(boxes, (-1, 2)))
        refuse_empty_area(path, options.area, corners, source_crs.geographic)
    indices = {name: column for column, name in enumerate(table.header) if column != index}
    lines = np.concatenate([block.lines for block in blocks]).tolist()
    found = Shapes(source_crs, shapes, _Columns(blocks, indices), lines, table.row_word)
    return replace(found, delimiter=table.delimiter, notes=(*table.notes, *notes))


class _Columns(Mapping[str, Any]):
    """The columns of some blocks by name, each joined only if it is asked for."""

    def __init__(self, blocks: list[Block], indices: dict[str, int]) -> None:
        self._blocks, self._indices = blocks, indices
        self._joined: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._joined:
            parts = [block.cells(self._indices[name]) for block in self._blocks]
            typed = [part.values for part in parts if isinstance(part, Typed)]
            is_typed = len(typed) == len(parts)
            self._joined[name] = np.concatenate(typed) if is_typed else list(chain(*parts))
        return self._joined[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)


def _parse(block: Block, index: int, values: Values) -> Geometries:
    """(m,) shapes, with None for a row that has no trace of one, such as a total or a footnote."""
    import shapely

    column = block.column(index)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            shapes = _geometries(column.cells, values.path)
        except NotImplementedError:  # as shapely says of arcs
            raise InputError(f"{values.path}: has curved shapes; save it as a GeoPackage") from None
    if (solid := shapely.has_z(shapes)).any():
        shapes[solid] = shapely.force_2d(shapes[solid])
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    shapes[owners[~(np.abs(points) < 1e12).all(axis=1)]] = None
    check_shapeless(block, index, shapely.is_missing(shapes), values)
    return shapes


def check_shapeless(block: Block, index: int, missing: NDArray[np.bool_], values: Values) -> None:
    """Refuse a row whose shape is `missing` only because it could not be read."""
    column = block.column(index)
    for row in np.flatnonzero(missing).tolist():
        filled = sum(map(bool, map(str.strip, block.row(row))))
        if re.search(r"\d", column.cells[row]) and filled > 1:
            cause = "is not well-known text, GeoJSON, a pair of coordinates or a grid cell's code"
            raise values.error(column, row, cause)


def _geometries(cells: Sequence[str], path: Path) -> Geometries:
    import shapely

    if isinstance(cells, Typed) and cells.values.dtype == object:
        return shapely.from_wkb(cells.values, on_invalid="ignore")
    texts = [cell.replace("\N{NO-BREAK SPACE}", " ").strip() for cell in cells]
    notation = notation_of(texts)
    if notation is Notation.INSPIRE:
        return squares(texts)
    if are_h3(texts):
        grid = H3Grid(path)
        return grid.polygons(grid.indices(texts))
    if notation is Notation.GEOJSON:
        return np.array([_from_geojson(text) for text in texts], dtype=object)
    # GEOS recurses into collections, and would overflow its stack.
    texts = [text if text.upper().count("COLLECTION") < _MOST_NESTED else "0" for text in texts]
    plain = np.array([_SRID.sub("", text, count=1) for text in texts], dtype=object)
    return (shapely.from_wkb if notation is Notation.WKB else shapely.from_wkt)(plain, "ignore")


def _from_geojson(text: str) -> Any:
    """A geometry, or None. pandas writes one with Python's quotes."""
    with suppress(*MALFORMED):
        return geometry_of(DECODER.decode(text if '"' in text else text.translate(_FROM_PYTHON)))
    return None


def _system(
    table: Table, block: Block, index: int, shapes: Geometries, options: Options
) -> tuple[SourceCrs, list[str]]:
    """The coordinate system of a block's (m,) shapes, and notes."""
    import shapely

    cell, srid = block.head().cells(index)[0].strip(), shapely.get_srid(shapes[0])
    code = Notation.INSPIRE.match(cell)
    if (match := code or _SRID.match(cell)) and match[1]:
        srid = int(match[1])
    if not code or srid or options.crs:
        declared = f"EPSG:{srid}" if srid else table.crs or WGS84
        return SourceCrs.of(table.path, declared, options.crs), []
    grid = SourceCrs.of(table.path, _GRID_CRS)
    if not grid.is_meant_for(grid.to_ground(shapely.bounds(shapes)[:, :2])):
        raise InputError(
            f"{table.path}: {shown(cell)} names no coordinate system, and is outside the area of "
            f"use of Europe's, {_GRID_CRS}; give that of its national grid with --crs, such as "
            "EPSG:3067 for Finland"
        )
    return grid, [f"Took the grid's codes to be in {_GRID_CRS}; --crs names a national system."]


def _near(shapes: Geometries, source_crs: SourceCrs, area: Area) -> NDArray[np.bool_]:
    import shapely

    west, south, east, north = shapely.bounds(shapes).T
    near = np.zeros(len(shapes), dtype=bool)
    for left, bottom, right, top in source_crs.boxes_around(area):
        near |= (west <= right) & (east >= left) & (south <= top) & (north >= bottom)
    return near
