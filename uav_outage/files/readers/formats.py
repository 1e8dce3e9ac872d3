"""Which reader takes which data file. A new format is a function and a line in `READERS`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_outage.errors import InputError
from uav_outage.files.readers.archives import ARCHIVE_SUFFIXES
from uav_outage.files.readers.columns import Axes
from uav_outage.files.readers.crs import WGS84
from uav_outage.files.readers.grids.hexagons import are_h3
from uav_outage.files.readers.layer import Layer
from uav_outage.files.readers.notations import Notation, notation_of
from uav_outage.files.readers.options import Options, anchor_in
from uav_outage.files.readers.raster.ascii_grids import is_ascii_grid
from uav_outage.files.readers.raster.rasters import RASTER_SUFFIXES, read_raster
from uav_outage.files.readers.rows import Table
from uav_outage.files.readers.tabular.points import read_points
from uav_outage.files.readers.tabular.records import flat_records, records_table
from uav_outage.files.readers.tabular.spellings import locate
from uav_outage.files.readers.tabular.tables import TABLE_SUFFIXES, open_table
from uav_outage.files.readers.tabular.workbooks import WORKBOOK_SUFFIXES
from uav_outage.files.readers.vector.features import read_features
from uav_outage.files.readers.vector.h3_tables import read_h3
from uav_outage.files.readers.vector.shape_tables import table_shapes
from uav_outage.files.readers.vector.shapes import (
    FEATURE_SUFFIXES,
    JSON_SUFFIXES,
    Shapes,
    parse_shapes,
    read_document,
    read_shapes,
)
from uav_outage.files.text import MAX_DOCUMENT_BYTES, check_file, shown

__all__ = ["READERS", "read_layer"]


def _read_table(path: Path, options: Options) -> Layer:
    with open_table(path, options) as table:
        layer = _from_table(table, options)
    has_sheets = path.suffix.lower() in WORKBOOK_SUFFIXES
    return layer if has_sheets else _ignoring(layer, options, "layer")


def _from_table(table: Table, options: Options) -> Layer:
    table, position = locate(table, options)
    if isinstance(position, Axes):
        return read_points(table, position, options)
    name, cells = table.header[position], table.sample.cells(position)
    is_h3 = are_h3(cells)
    is_coded = is_h3 or notation_of(cells) is Notation.INSPIRE
    if is_coded and anchor_in(options.spread):
        raise InputError(f"{table.path}: its codes place the cells, so --spread takes no corner")
    as_points = is_coded and options.spread not in (None, "auto")
    note = f"Took the shapes from the column {shown(name)}."
    table = replace(table, unread=table.blocks(), notes=(note, *table.notes))
    if is_h3:
        return _ignoring(read_h3(table, position, options, as_points), options, "crs")
    shapes = table_shapes(table, position, options)
    if as_points:
        import shapely

        shapes = replace(shapes, geometries=shapely.centroid(shapes.geometries))
    layer = _from_shapes(shapes, options)
    return replace(layer, source=replace(layer.source, columns=(*table.header,), position=(name,)))


def _from_shapes(shapes: Shapes, options: Options) -> Layer:
    layer = read_features(shapes, options)
    return _ignoring(layer, options, "spread") if layer.mesh else layer


def _read_text(path: Path, options: Options) -> Layer:
    return (_read_raster if is_ascii_grid(path) else _read_table)(path, options)


def _read_vector(path: Path, options: Options) -> Layer:
    return _ignoring(_from_shapes(read_shapes(path, options), options), options, "columns")


def _read_json(path: Path, options: Options) -> Layer:
    if check_file(path) > MAX_DOCUMENT_BYTES:
        return _ignoring(_read_vector(path, options), options, "layer")
    document = flat_records(path) or read_document(path)
    if not _holds_shapes(document) and (table := records_table(document, path, options)):
        return _from_table(table, options)
    layer = _from_shapes(parse_shapes(document, path, options.crs, WGS84), options)
    return _ignoring(layer, options, "columns", "layer")


def _holds_shapes(document: Any) -> bool:
    match document[0] if isinstance(document, list) and document else document:
        case {"features": _} | {"type": "Feature"} | {"type": _, "geometries": _}:
            return True
        case {"type": "Point" | "MultiPoint" | "Polygon" | "MultiPolygon", "coordinates": _}:
            return True
    return False


def _read_raster(path: Path, options: Options) -> Layer:
    unused = "columns", "decimal", "time", "time_step", "spread"
    return _ignoring(read_raster(path, options), options, *unused)


def _ignoring(layer: Layer, options: Options, *names: str) -> Layer:
    """A layer with a note for each of some options that was given in vain."""
    notes = [
        f"The option {name} has no effect on the data file"
        + ("; a zone file takes --zone-layer." if name == "layer" else ".")
        for name, value in options.given().items()
        if name in names and value != "auto"
    ]
    return replace(layer, notes=(*layer.notes, *notes))


READERS: dict[str, Callable[[Path, Options], Layer]] = {
    **dict.fromkeys(TABLE_SUFFIXES, _read_table),
    ".txt": _read_text,
    **dict.fromkeys(FEATURE_SUFFIXES, _read_vector),
    **dict.fromkeys(JSON_SUFFIXES, _read_json),
    **dict.fromkeys(RASTER_SUFFIXES, _read_raster),
}
"""By extension, in lower case."""


def read_layer(path: Path, options: Options) -> Layer:
    """Read a file that is no archive, by its extension."""
    suffix = path.suffix.lower()
    if suffix not in READERS:
        raise InputError(
            f"{path}: the extension {shown(suffix)} is not one that is read; "
            f"save the data as one of {' '.join([*READERS, *ARCHIVE_SUFFIXES])}"
        )
    return READERS[suffix](path, options)
