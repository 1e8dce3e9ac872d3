"""H3's cells: their indices, centres and outlines, for a million at a time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, combinations
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from uav_outage.files.coordinates import wrap_longitude
from uav_outage.files.readers.notations import Notation, notation_of
from uav_outage.files.readers.options import geo_library
from uav_outage.files.readers.rows import Typed
from uav_outage.model.arrays import Array

__all__ = ["H3Grid", "are_h3"]

Indices = NDArray[np.int64]

_INDEX = re.compile(r"(8[0-9a-fA-F]{14})|[56][0-9]{17}")  # in hexadecimal, or in decimal
_NEAR = 4e-4  # radians, over which a cell's shape changes by less than a thousandth
_DEGREE = 111_000.0  # metres
_BATCH = 4096  # cells, whose arrays stay in the cache


def are_h3(cells: Sequence[str]) -> bool:
    """Whether some cells of a column hold H3 indices."""
    notation = notation_of(cells)
    return notation is Notation.H3 or (notation is None and any(map(_index, cells)))


class H3Grid:
    """The `h3` library, for arrays. Places are longitudes and latitudes."""

    def __init__(self, path: Path) -> None:
        geo_library("h3", path)
        self._h3: ModuleType = geo_library("h3.api.basic_int", path)

    def indices(self, cells: Sequence[str]) -> Indices:
        """(m,) indices, with 0 for what is none."""
        numbers = _numbers(cells)
        return numbers * np.fromiter(map(self._h3.is_valid_cell, numbers.tolist()), bool)

    def located(self, cells: Sequence[str]) -> tuple[Indices, Array]:
        """(m,) `indices`, and the (k, 2) centres of those that are not 0."""
        with suppress(ValueError):  # Most tables need no check but the one that comes with this.
            return (numbers := _numbers(cells)), self._centres(numbers)
        indices = self.indices(cells)
        return indices, self._centres(indices[indices > 0])

    def reaches(self, indices: Indices) -> Array:
        """(m,) degrees of latitude from its centre, within which each cell lies."""
        edges = [self._h3.average_hexagon_edge_length(each, "m") for each in range(16)]
        return 1.5 * np.array(edges)[_resolutions(indices)] / _DEGREE

    def polygons(self, indices: Indices) -> NDArray[np.object_]:
        """(m,) shapes, with None for the index 0."""
        import shapely

        shapes = np.full(len(indices), None, dtype=object)
        for some in _batches(len(indices)):
            if len(rows := some.start + np.flatnonzero(indices[some])) == 0:
                continue
            points, counts = self._boundaries(indices[rows])
            owners = np.repeat(np.arange(len(rows)), counts)
            shapes[rows] = shapely.polygons(shapely.linearrings(points, indices=owners))
        return shapes

    def corners(self, indices: Indices, centres: Array) -> Array:
        """(m, 6, 2), or NaN for a cell with another number of corners.

        An outline costs far more than a centre, so small cells take that of a cousin. Not so near
        an edge of H3's icosahedron, where the shape changes at once.
        """
        grandparents = indices | (1 << 3 * (17 - _resolutions(indices))) - 1
        model, rows = _groups(grandparents)
        middles = centres[rows]
        can_lend = self._are_within_faces(middles)
        apart = np.zeros(len(indices), dtype=bool)
        for some in _batches(len(indices)):
            east, north = np.abs(centres[some] - middles.take(model[some], axis=0)).T
            angles = np.radians(east + north / np.cos(np.radians(centres[some, 1])))
            apart[some] = (angles > _NEAR) | ~can_lend[model[some]]
        own, more = _groups(indices[apart])
        model[apart] = len(rows) + own
        rows = np.concatenate([rows, np.flatnonzero(apart)[more]])
        offsets = self._exact_corners(indices[rows]) - centres[rows, None]
        offsets[..., 0] = wrap_longitude(offsets[..., 0])
        corners = np.empty((len(indices), 6, 2))
        for some in _batches(len(indices)):
            batch = offsets.take(model[some], axis=0) + centres[some].repeat(6, 0).reshape(-1, 6, 2)
            batch[batch < -180] += 360
            corners[some] = batch
        return corners

    def _centres(self, indices: Indices) -> Array:
        return _places(map(self._h3.cell_to_latlng, indices.tolist()))

    def _exact_corners(self, indices: Indices) -> Array:
        corners = np.full((len(indices), 6, 2), np.nan)
        for some in _batches(len(indices)):
            points, counts = self._boundaries(indices[some])
            corners[some][counts == 6] = points[np.repeat(counts == 6, counts)].reshape(-1, 6, 2)
        return corners

    def _boundaries(self, indices: Indices) -> tuple[Array, NDArray[np.intp]]:
        """The (v, 2) corners of (m,) cells, and how many each has."""
        outlines = list(map(self._h3.cell_to_boundary, indices.tolist()))
        return _places(chain.from_iterable(outlines)), np.array(list(map(len, outlines)))

    def _are_within_faces(self, places: Array) -> NDArray[np.bool_]:
        """(m,) whether places are clear of the great circles through neighbouring pentagons."""
        pentagons = _directions(self._centres(np.array(self._h3.get_pentagons(0))))
        directions, clear = _directions(places), np.ones(len(places), dtype=bool)
        for a, b in combinations(pentagons, 2):
            if a @ b > 0:
                clear &= np.abs(directions @ np.cross(a, b)) > 2 * _NEAR
        return clear


def _numbers(cells: Sequence[str]) -> Indices:
    if isinstance(cells, Typed) and cells.values.dtype.kind in "iu":
        return cells.values.astype(np.int64).clip(min=0)
    if set(map(len, cells)) == {15}:
        with suppress(ValueError):
            packed = bytes.fromhex("0" + "0".join(cells))
            return np.frombuffer(packed, ">i8", len(cells)).astype(np.int64)
    return np.fromiter(map(_index, cells), np.int64)


def _index(cell: str) -> int:
    match = _INDEX.fullmatch(cell.strip())
    return int(match[0], 16 if match[1] else 10) if match else 0


def _resolutions(indices: Indices) -> Indices:
    return indices >> 52 & 15


def _places(lat_lon: Iterable[tuple[float, float]]) -> Array:
    return np.fromiter(chain.from_iterable(lat_lon), float).reshape(-1, 2)[:, ::-1]


def _directions(places: Array) -> Array:
    lon, lat = np.radians(places).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _groups(keys: Indices) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """(m,) the number of each key among the distinct ones, and the first row with each of those."""
    distinct, group = np.unique(keys, return_inverse=True)  # `return_index` sorts far more slowly.
    firsts = np.full(len(distinct), len(keys))
    np.minimum.at(firsts, group, np.arange(len(keys)))
    return group, firsts


def _batches(count: int) -> Iterable[slice]:
    return (slice(start, start + _BATCH) for start in range(0, count, _BATCH))
