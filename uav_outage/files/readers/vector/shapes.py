"""The shapes and attributes in a GeoJSON file, a GeoPackage or a shapefile."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.readers.crs import WGS84, SourceCrs
from uav_outage.files.readers.layer import refuse_empty_area
from uav_outage.files.readers.options import LIMITS, Options, check_count, choose_layer, geo_library
from uav_outage.files.text import MAX_DOCUMENT_BYTES, check_file, read_json, shown

__all__ = ["FEATURE_SUFFIXES", "Shapes", "parse_geojson", "read_shapes"]

_GEOJSON_SUFFIXES = (".geojson", ".json")
FEATURE_SUFFIXES = (*_GEOJSON_SUFFIXES, ".gpkg", ".shp")
MAX_GEOJSON_BYTES = 1 << 30
# GDAL goes by a file's contents, and some of its formats fetch other files.
_SIGNATURES = {".gpkg": b"SQLite format 3", ".shp": b"\0\0\x27\x0a"}
_DEPTHS = {"Point": 0, "MultiPoint": 1, "Polygon": 2, "MultiPolygon": 3}


@dataclass(frozen=True)
class Shapes:
    """(m,) shapely geometries or None, in the file's own coordinates, and what goes with them."""

    source_crs: SourceCrs
    geometries: NDArray[np.object_]
    attributes: Mapping[str, Sequence[Any]]
    numbers: Sequence[int]  # by which a message names each feature
    record_word: str = "feature"
    delimiter: str = ""  # of a table that the attributes are text from

    def error(self, index: int, cause: str) -> InputError:
        return InputError(
            f"{self.source_crs.path}, {self.record_word} {self.numbers[index]}: {cause}"
        )


def read_shapes(path: Path, options: Options, presumed_crs: str | None = WGS84) -> Shapes:
    """The features of a file. Given an area, far ones are not read where the format allows.

    `presumed_crs` is that of GeoJSON that names none.
    """
    is_geojson = path.suffix.lower() in _GEOJSON_SUFFIXES
    size = check_file(path, MAX_GEOJSON_BYTES if is_geojson else math.inf, "; use a GeoPackage")
    if is_geojson and size <= MAX_DOCUMENT_BYTES:
        return parse_geojson(read_json(path), path, options.crs, presumed_crs)
    with _gdal_errors(path):
        return _read_with_gdal(path, options)


def parse_geojson(document: Any, path: Path, crs: str | None, presumed_crs: str | None) -> Shapes:
    """The features of a GeoJSON collection, feature or geometry, or of a list of them."""
    features = document.get("features", [document]) if isinstance(document, Mapping) else document
    if not isinstance(features, list | tuple):
        raise InputError(f"{path}: is not GeoJSON: expected features, found {shown(features)}")
    check_count(path, len(features), "features")
    geometries = np.empty(len(features), dtype=object)
    attributes: dict[str, list[Any]] = {}
    for index, feature in enumerate(features):
        try:
            geometries[index] = _geometry(feature)
            for name, value in (feature.get("properties") or {}).items():
                if name not in attributes:
                    attributes[name] = [None] * len(features)
                attributes[name][index] = value
        except (AttributeError, ArithmeticError, LookupError, TypeError, ValueError) as error:
            cause = (
                error
                if isinstance(error, InputError)
                else "has malformed coordinates or properties"
            )
            raise InputError(f"{path}, feature {index + 1}: {cause}") from None
    source_crs = SourceCrs.of(path, _declared_crs(document) or presumed_crs, crs)
    return Shapes(source_crs, geometries, attributes, range(1, len(features) + 1))


def _declared_crs(document: Any) -> str | None:
    """The `crs` member of GeoJSON before RFC 7946, which GIS programs still write."""
    crs = document.get("crs") if isinstance(document, Mapping) else None
    if isinstance(crs, Mapping) and isinstance(crs.get("properties"), Mapping):
        crs = crs["properties"].get("name") or crs["properties"].get("code") or shown(crs)
    return shown(crs) if isinstance(crs, Mapping | list) else crs and str(crs)


def _geometry(member: Any) -> Any:
    import shapely

    if member is None:
        return None
    if "type" not in member and "geometry" not in member:
        raise InputError("has no `type`, so this is not GeoJSON")
    if "geometry" in member or str(member["type"]).lower() == "feature":
        return _geometry(member.get("geometry"))
    if "geometries" in member:
        return shapely.GeometryCollection([_geometry(part) for part in member["geometries"]])
    kind = {name.lower(): name for name in _DEPTHS}.get(member["type"].strip().lower())
    if kind is None:
        raise InputError(f"is a {shown(member['type'])}; only points and polygons are read")
    if len(member["coordinates"]) == 0:
        return None
    coordinates = _planar(member["coordinates"], _DEPTHS[kind])
    return shapely.geometry.shape({"type": kind, "coordinates": coordinates})


def _planar(coordinates: Any, depth: int) -> Any:
    """Nested positions as pairs of floats, without their heights."""
    if isinstance(coordinates, str):
        raise TypeError("a position is a list")
    if depth:
        return [_planar(part, depth - 1) for part in coordinates]
    east, north = float(coordinates[0]), float(coordinates[1])
    if not abs(east) + abs(north) < 1e12:
        raise InputError(f"({east:g}, {north:g}) is not a position")
    return east, north


def _read_with_gdal(path: Path, options: Options) -> Shapes:
    import shapely

    pyogrio = geo_library("pyogrio", path)
    dataset = _dataset(path)
    layers = [name for name, geometry_type in pyogrio.list_layers(dataset) if geometry_type]
    if not layers:
        raise InputError(f"{path}: holds no layer with shapes")
    layer = layers[choose_layer(path, layers, options.layer, "layer")]
    info = pyogrio.read_info(dataset, layer=layer)
    source_crs = SourceCrs.of(path, info["crs"], options.crs)
    crop = {}
    if options.area:
        boxes = [shapely.box(*box) for box in source_crs.boxes_around(options.area)]
        crop = {"mask": shapely.union_all([shapely.Polygon(), *boxes])}
    else:
        check_count(path, info["features"], "features")
    meta, numbers, shapes, columns = pyogrio.raw.read(
        dataset,
        layer=layer,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        max_features=LIMITS["features"] + 1,
        **crop,
    )
    check_count(path, len(shapes), "features")
    if options.area and len(shapes) == 0 and info["total_bounds"]:
        covered = source_crs.to_ground(np.reshape(info["total_bounds"], (2, 2)))
        refuse_empty_area(path, options.area, covered, source_crs.geographic)
    attributes = dict(zip(meta["fields"], columns, strict=True))
    return Shapes(source_crs, shapely.from_wkb(shapes, on_invalid="ignore"), attributes, numbers)


def _dataset(path: Path) -> str:
    """GDAL's name for a file, once it is known to be what its extension says."""
    suffix = path.suffix.lower()
    if suffix in _GEOJSON_SUFFIXES:
        return f"GeoJSON:{path.resolve()}"
    with path.open("rb") as stream:
        if suffix not in _SIGNATURES or not stream.read(16).startswith(_SIGNATURES[suffix]):
            raise InputError(f"{path}: is not GeoJSON, a GeoPackage or a shapefile by its contents")
    if suffix == ".shp":
        beside = {file.name.lower() for file in path.parent.iterdir()}
        for part in ".dbf", ".shx":
            if path.stem.lower() + part not in beside:
                raise InputError(f"{path}: a shapefile needs its {part} file beside it")
    return str(path.resolve())


@contextmanager
def _gdal_errors(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (RuntimeError, OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {' '.join(str(error).split())[:200]}") from None
