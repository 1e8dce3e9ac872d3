"""Parquet and GeoParquet."""

from __future__ import annotations

import json
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from uav_outage.errors import InputError
from uav_outage.files.readers.crs import WGS84
from uav_outage.files.readers.options import Options, check_count, check_expansion, geo_library
from uav_outage.files.readers.rows import Block, Table, Typed, as_cells
from uav_outage.files.readers.tabular.headers import below_title
from uav_outage.files.text import shown
from uav_outage.model.arrays import Array

__all__ = ["PARQUET_SUFFIXES", "open_parquet"]

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")
# A batch is large, because pyarrow copies a row group's dictionary for each that it reads from it.
_BATCH_VALUES, _BLOCK_ROWS = 16 << 20, 1 << 16
_POINT = 1, 1, 0, 0, 0  # little-endian, and of type 1
_GEOMETRY_TYPES = {  # by GeoParquet's native encodings
    "multipoint": "MultiPoint",
    "polygon": "Polygon",
    "multipolygon": "MultiPolygon",
}
_COUNT_VALUES = """
import sys, pyarrow.parquet
metadata = pyarrow.parquet.read_metadata(sys.stdin.buffer)
groups = map(metadata.row_group, range(metadata.num_row_groups))
print(sum(group.column(i).num_values for group in groups for i in range(group.num_columns)))
"""


@contextmanager
def open_parquet(path: Path, options: Options) -> Iterator[Table]:
    """The table in a Parquet file. A field of a struct is the column `struct.field`."""
    pyarrow, parquet = (geo_library(name, path) for name in ("pyarrow", "pyarrow.parquet"))
    with path.open("rb") as stream:  # Given a name, pyarrow would take it for an address.
        with _parquet_errors(path):
            metadata = parquet.read_metadata(stream)
            _check_size(path, metadata, options)
            # Text stays in its dictionary, where one long value for every row costs nothing.
            leaves = [metadata.schema.column(i) for i in range(metadata.num_columns)]
            texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
            file = parquet.ParquetFile(stream, metadata=metadata, read_dictionary=texts)
            geometry, encoding, crs = _geometry_column(metadata, leaves)
            for name, copies in Counter(file.schema_arrow.names).items():
                if copies > 1:
                    cause = f"{copies} columns are called {shown(name)}; rename all but one"
                    raise InputError(f"{path}: {cause}")
            empty = pyarrow.RecordBatch.from_pylist([], schema=file.schema_arrow)
            header = list(_flattened(empty, geometry, encoding))
        blocks = _blocks(path, file, header, geometry, encoding)
        shapes = header.index(geometry) if geometry in header else None
        east = header.index(f"{geometry}.x") if f"{geometry}.x" in header else None
        points = None if east is None else (east, east + 1)
        table = Table(path, header, blocks, "", "row", crs=crs, shapes=shapes, points=points)
        yield below_title(table, options)


def _check_size(path: Path, metadata: Any, options: Options) -> None:
    check_count(path, metadata.num_columns, "columns")
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    rows = sum(group.num_rows for group in groups)
    if options.area is None:
        check_count(path, rows, "rows")
    check_expansion(path, rows, "rows")
    check_expansion(path, sum(group.total_byte_size for group in groups), "bytes")
    leaves = map(metadata.schema.column, range(metadata.num_columns))
    has_lists = any(leaf.max_repetition_level for leaf in leaves)
    check_expansion(
        path, _count_values(path) if has_lists else rows * metadata.num_columns, "values"
    )


def _count_values(path: Path) -> int:
    """In another process, for pyarrow aborts the one that asks about a damaged column."""
    with path.open("rb") as stream:
        command = [sys.executable, "-c", _COUNT_VALUES]
        child = subprocess.run(command, stdin=stream, capture_output=True, cwd="/", check=False)
    if child.returncode:
        raise ValueError("the description of a column is damaged")
    return int(child.stdout)


def _geometry_column(metadata: Any, leaves: list[Any]) -> tuple[str | None, str, str | None]:
    """The name, encoding and coordinate system of the shapes, if the file declares any."""
    if b"geo" in (metadata.metadata or {}):
        geo = json.loads(metadata.metadata[b"geo"])
        column = geo["columns"][geo["primary_column"]]
        name, encoding, crs = geo["primary_column"], column["encoding"], column.get("crs", WGS84)
        if encoding == "WKB" and column.get("geometry_types") == ["Point"]:
            encoding = "WKB point"
    else:  # Parquet has types of its own for shapes, too.
        types = {leaf.path: json.loads(leaf.logical_type.to_json()) for leaf in leaves}
        name = next((n for n, t in types.items() if t.get("Type") in ("Geometry", "Geography")), "")
        if not name:
            return None, "", None
        encoding, crs = "WKB", str(types[name].get("crs") or WGS84).replace("srid:", "EPSG:")
    return name, encoding.lower(), json.dumps(crs) if isinstance(crs, dict) else str(crs or WGS84)


def _flattened(batch: Any, geometry: str | None, encoding: str) -> dict[str, Any]:
    import pyarrow

    columns: dict[str, Any] = {}
    for name, array in zip(batch.schema.names, batch.columns, strict=True):
        array = getattr(array, "storage", array)
        if name == geometry and encoding == "wkb point":
            east, north = map(pyarrow.array, _points(array).T)
            columns |= {f"{name}.x": east, f"{name}.y": north}
        elif pyarrow.types.is_struct(array.type):
            fields = zip(array.type, array.flatten(), strict=True)
            columns |= {f"{name}.{field.name}": values for field, values in fields}
        else:
            columns[name] = array
    return columns


def _points(array: Any) -> Array:
    """(m, 2) points in well-known binary, or NaN. The usual form needs no object for each."""
    import shapely

    if len(array) == 0:
        return np.empty((0, 2))
    binary = array.dictionary.to_numpy(zero_copy_only=False)
    plain = np.frombuffer(b"".join(binary), np.uint8)
    is_usual = set(map(len, binary)) == {21} and (plain.reshape(-1, 21)[:, :5] == _POINT).all()
    if is_usual:
        points = plain.reshape(-1, 21)[:, 5:].copy().view("<f8")
    else:
        shapes = shapely.from_wkb(binary)
        points = np.column_stack([shapely.get_x(shapes), shapely.get_y(shapes)])
    return np.vstack([points, [np.nan] * 2])[array.indices.fill_null(len(points)).to_numpy()]


def _blocks(
    path: Path, file: Any, header: list[str], geometry: str | None, encoding: str
) -> Iterator[Block]:
    import pyarrow.compute

    def cells(columns: dict[str, Any], index: int) -> Sequence[str]:
        with _parquet_errors(path):
            if header[index] == geometry and encoding != "wkb":
                return _native_shapes(columns[header[index]], encoding)
            return _cells(columns[header[index]])

    done, size = 0, 0
    with _parquet_errors(path):
        for batch in file.iter_batches(_BATCH_VALUES // max(len(header), 16), use_threads=False):
            columns = _flattened(batch, geometry, encoding)
            for array in columns.values():
                if pyarrow.types.is_dictionary(array.type) and _is_text(array.type.value_type):
                    lengths = pyarrow.compute.binary_length(array.dictionary).take(array.indices)
                    size += pyarrow.compute.sum(lengths).as_py() or 0
            check_expansion(path, size, "bytes")
            for start in range(0, len(batch), _BLOCK_ROWS):
                some = {name: array.slice(start, _BLOCK_ROWS) for name, array in columns.items()}
                numbers = np.arange(start, min(start + _BLOCK_ROWS, len(batch))) + done + 1
                yield Block(header, numbers, partial(cells, some))
            done += len(batch)


def _is_text(kind: Any) -> bool:
    return str(kind).endswith(("string", "binary"))


def _cells(array: Any) -> Sequence[str]:
    from pyarrow import types

    if types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if str(array.type).endswith("binary") or types.is_floating(array.type):
        return Typed(array.to_numpy(zero_copy_only=False))
    if types.is_integer(array.type) and not array.null_count:
        return Typed(array.to_numpy())
    if types.is_decimal(array.type):
        return Typed(array.cast("float64").to_numpy(zero_copy_only=False))
    if types.is_temporal(array.type) and not types.is_duration(array.type):
        array = array.cast("string")
    return as_cells(array.to_pylist())


def _native_shapes(array: Any, encoding: str) -> list[str]:
    """As GeoJSON, shapes that are stored as nested lists of x and y."""

    def positions(value: Any) -> Any:
        return [value["x"], value["y"]] if isinstance(value, dict) else list(map(positions, value))

    kind = _GEOMETRY_TYPES.get(encoding, "LineString")
    return [
        json.dumps({"type": kind, "coordinates": positions(value)}) if value else ""
        for value in array.to_pylist()
    ]


@contextmanager
def _parquet_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # pyarrow's share no base, and the metadata may be anything.
        raise InputError(f"{path}: is not a readable Parquet file: {shown(error)}") from None
