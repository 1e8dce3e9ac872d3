"""Which reader takes which data file. A new format is a function and a line in `READERS`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from uav_outage.errors import InputError
from uav_outage.files.readers.archives import ARCHIVE_SUFFIXES
from uav_outage.files.readers.columns import find_shapes
from uav_outage.files.readers.layer import Layer
from uav_outage.files.readers.options import Options
from uav_outage.files.readers.raster.ascii_grids import is_ascii_grid
from uav_outage.files.readers.raster.rasters import RASTER_SUFFIXES, read_raster
from uav_outage.files.readers.tabular.points import read_points
from uav_outage.files.readers.tabular.tables import TABLE_SUFFIXES, open_table
from uav_outage.files.readers.vector.features import read_features
from uav_outage.files.readers.vector.shape_tables import table_shapes
from uav_outage.files.readers.vector.shapes import FEATURE_SUFFIXES, read_shapes
from uav_outage.files.text import about, shown

__all__ = ["READERS", "read_layer"]


def _read_table(path: Path, options: Options) -> Layer:
    with open_table(path, options) as table:
        with about(path):
            index = find_shapes(table.header, options.columns)
        if index is None:
            return read_points(table, options)
        layer = read_features(table_shapes(table, index, options), options)
    note = f"Took the shapes from the column {shown(table.header[index])}."
    return replace(layer, notes=(*table.notes, note, *layer.notes))


def _read_text(path: Path, options: Options) -> Layer:
    return (read_raster if is_ascii_grid(path) else _read_table)(path, options)


def _read_vector(path: Path, options: Options) -> Layer:
    return read_features(read_shapes(path, options), options)


READERS: dict[str, Callable[[Path, Options], Layer]] = {
    **dict.fromkeys(TABLE_SUFFIXES, _read_table),
    ".txt": _read_text,
    **dict.fromkeys(FEATURE_SUFFIXES, _read_vector),
    **dict.fromkeys(RASTER_SUFFIXES, read_raster),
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
