"""Tables whose rows have a shape: well-known text, or the code of a European grid cell."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.readers.crs import WGS84, SourceCrs
from uav_outage.files.readers.layer import refuse_empty_area
from uav_outage.files.readers.options import Area, Options, check_count
from uav_outage.files.readers.rows import Block, Table
from uav_outage.files.readers.values import Values
from uav_outage.files.readers.vector.polygons import Geometries
from uav_outage.files.readers.vector.shapes import Shapes

__all__ = ["table_shapes"]

# INSPIRE's two spellings of a cell, by its size and lower left corner:
# CRS3035RES1000mN2689000E4337000 and 1kmN2689E4337.
_GRID_CODE = re.compile(r"(?:CRS(\d{4,5})RES)?(\d{1,6})(k?)mN(\d{1,8})E(\d{1,8})", re.IGNORECASE)
_GRID_CRS = "3035"
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)  # PostGIS puts it before the text


def table_shapes(table: Table, index: int, options: Options) -> Shapes:
    """The shapes in column `index`, with the other columns. Rows far from an area are not kept."""
    import shapely

    path = table.path
    source_crs: SourceCrs | None = None
    blocks, geometries, boxes, kept = [], [], [], 0
    for block in table.blocks():
        shapes = _parse(block, index, Values(path, table.row_word))
        present = ~shapely.is_missing(shapes)
        if present.any():
            declared = _declared_crs(block.rows[present.argmax()][index].strip())
            source_crs = source_crs or SourceCrs.of(path, declared, options.crs)
            boxes.append(shapely.total_bounds(shapes))
        if source_crs and options.area:
            near = ~present | _near(shapes, source_crs, options.area)
            block, shapes = block.only(near), shapes[near]
        kept += len(shapes)
        check_count(path, kept, "features")
        blocks.append(block)
        geometries.append(shapes)
    if source_crs is None:
        raise InputError(f"{path}: there are no rows with a shape below the header")
    shapes = np.concatenate(geometries)
    if options.area and shapely.is_missing(shapes).all():
        corners = source_crs.to_ground(np.reshape(boxes, (-1, 2)))
        refuse_empty_area(path, options.area, corners, source_crs.geographic)
    attributes = {
        name: [row[column] for block in blocks for row in block.rows]
        for column, name in enumerate(table.header)
        if column != index
    }
    lines = [line for block in blocks for line in block.lines]
    return Shapes(source_crs, shapes, attributes, lines, table.row_word, table.delimiter)


def _parse(block: Block, index: int, values: Values) -> Geometries:
    """(m,) shapes, with None for a row that has no trace of one, such as a total or a footnote."""
    import shapely

    column = block.column(index)
    cells = [cell.replace("\N{NO-BREAK SPACE}", " ").strip() for cell in column.cells]
    codes = [_GRID_CODE.fullmatch(cell) for cell in cells]
    shapes = np.full(len(cells), None, dtype=object)
    if coded := [row for row, code in enumerate(codes) if code]:
        west, south, size = np.array([_cell(code) for code in codes if code], dtype=float).T
        shapes[coded] = shapely.box(west, south, west + size, south + size)
    else:
        texts = [_SRID.sub("", cell, count=1) for cell in cells]
        with np.errstate(all="ignore"):
            shapes = shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore"))
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    shapes[owners[~(np.abs(points) < 1e12).all(axis=1)]] = None
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if re.search(r"\d", cells[row]) and sum(map(bool, map(str.strip, block.rows[row]))) > 1:
            raise values.error(column, row, "is neither well-known text nor a grid cell's code")
    return shapes


def _cell(code: re.Match[str]) -> tuple[int, int, int]:
    """West, south and size in metres."""
    crs, number, kilo, north, east = code.groups()
    size = int(number) * (1000 if kilo else 1)
    # The short spelling leaves out as many zeros as the size ends in.
    unit = 1 if crs else 10 ** (len(str(size)) - len(str(size).rstrip("0")))
    return int(east) * unit, int(north) * unit, size


def _declared_crs(cell: str) -> str:
    if match := _GRID_CODE.fullmatch(cell) or _SRID.match(cell):
        return f"EPSG:{match[1] or _GRID_CRS}"
    return WGS84


def _near(shapes: Geometries, source_crs: SourceCrs, area: Area) -> NDArray[np.bool_]:
    import shapely

    west, south, east, north = shapely.bounds(shapes).T
    near = np.zeros(len(shapes), dtype=bool)
    for left, bottom, right, top in source_crs.boxes_around(area):
        near |= (west <= right) & (east >= left) & (south <= top) & (north >= bottom)
    return near
