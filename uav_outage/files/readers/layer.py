"""What every reader hands back, and how that is laid on the map."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.coordinates import MAX_SITE_RADIUS, Origin
from uav_outage.files.readers.crs import SourceCrs
from uav_outage.files.readers.options import CROP_ADVICE, Area
from uav_outage.model.arrays import Array

__all__ = [
    "NULL_ISLAND",
    "EmptyAreaError",
    "Layer",
    "Mesh",
    "Source",
    "TooWideError",
    "is_null_island",
    "on_map",
    "refuse_empty_area",
]

NULL_ISLAND = "Skipped (0, 0) as a missing position"
_MANY_PLACES, _DEGREES, _BATCH = 20_000, (4, 6), 4096


class EmptyAreaError(InputError):
    """A crop left nothing."""


class TooWideError(InputError):
    """No flat map can hold a file's places."""


@dataclass(frozen=True)
class Mesh:
    """Convex pieces of shapes: (k, 4) indices of vertices, and the (k,) shape that each is of."""

    corners: NDArray[np.intp]
    owners: NDArray[np.intp]


@dataclass(frozen=True)
class Source:
    """How a file was understood.

    Attributes:
        crs: Its coordinate system.
        columns: The names of all its columns.
        position: Those that place a record.
        other_counts: Those that could count terminals, where none plainly does.
        record_word: What a message calls a record.
        numbers: (m,) the number by which a message names each record.
    """

    crs: SourceCrs | None = None
    columns: tuple[str, ...] = ()
    position: tuple[str, ...] = ()
    other_counts: tuple[str, ...] = ()
    record_word: str = "cell"
    numbers: NDArray | None = None


@dataclass(frozen=True)
class Layer:
    """The records of a data file: rows, features or cells.

    Attributes:
        vertices: (v, 2) longitudes and latitudes if `geographic`, else metres; (v, 1) on a line.
        geographic: Whether the data has a place on the globe.
        weights: (m,) terminals in each record, or None to spread terminals evenly over the mesh.
        count: How many records were read, empty ones included.
        mesh: The shapes of the records. Without one, each vertex is a record.
        weight_name: The column that the weights come from.
        times: (m,) seconds from the start, where the data changes with time.
        notes: What was assumed or left out, for people.
        source: How the file was understood.
        per_area: Square metres, where `weights` are the terminals in so much ground.
    """

    vertices: Array
    geographic: bool
    weights: Array | None
    count: int
    mesh: Mesh | None = None
    weight_name: str | None = None
    times: Array | None = None
    notes: tuple[str, ...] = ()
    source: Source = Source()
    per_area: float | None = None


def is_null_island(lon_lat: Array, crs: SourceCrs) -> NDArray[np.bool_]:
    """Which of (m, 2) places are a file's (0, 0), far from the rest: a program's "nowhere"."""
    gaps = np.ones(len(lon_lat))
    with suppress(InputError):  # (0, 0) is no place at all in some systems.
        gaps = np.maximum(*np.abs(lon_lat.T - crs.to_ground(np.zeros((1, 2))).T))
    others = gaps[gaps > 0]
    return (gaps == 0) & (crs.geographic and len(others) > 0 and others.min() > 1)


def on_map(
    path: Path, lon_lat: Array, origin: Origin, word: str = "", numbers: NDArray | None = None
) -> Array:
    """(m, 2) map metres of (m, 2) longitudes and latitudes, if one flat map can hold them.

    A message calls each place by `word` and one of (m,) `numbers`.
    """
    lon, lat = lon_lat.T
    points = _projected(lon_lat, origin)
    if np.einsum("ij,ij->i", points, points).max() <= MAX_SITE_RADIUS**2:
        return points
    limit = f"a flat map holds only {MAX_SITE_RADIUS / 1000:g} km about its origin"
    middle = Origin.amid(lat, lon)
    if np.hypot(*middle.to_map(lat, lon).T).max() <= MAX_SITE_RADIUS:
        swapped = np.hypot(*origin.to_map(middle.lon, middle.lat)[0]) <= MAX_SITE_RADIUS
        advice = "latitude and longitude seem to be swapped in one of them" if swapped else limit
        raise InputError(f"{path}: the data is about {middle} but the origin is {origin}; {advice}")
    typical = Origin(*np.sort(lon_lat, axis=0)[len(lat) // 2, ::-1].clip([-90, -180], [90, 360]))
    distances = np.hypot(*typical.to_map(lat, lon).T)
    far = distances.argmax()
    place = path if numbers is None else f"{path}, {word} {numbers[far]}"
    raise TooWideError(
        f"{place}: the site is too wide: lat {lat[far]:.8g}, lon {lon[far]:.8g} is "
        f"{distances[far] / 1000:,.0f} km from the middle of the data ({typical}), and {limit}"
        f"{CROP_ADVICE}"
    )


def _projected(lon_lat: Array, origin: Origin) -> Array:
    """As `origin.to_map`. For many places a polynomial stands in, if it is true to 0.1 mm."""
    lon, lat = lon_lat.T
    if len(lon) < _MANY_PLACES:
        return origin.to_map(lat, lon)
    low, high = np.array([lon.min(), lat.min()]), np.array([lon.max(), lat.max()])
    middle, half = (low + high) / 2, (high - low) / 2 + 1e-12
    box = np.stack(np.meshgrid(*[np.linspace(-1, 1, 21)] * 2), axis=-1).reshape(-1, 2)
    exact = origin.to_map(*(middle + half * box).T[::-1])

    def terms(scaled: Array, degree: int) -> Array:
        x, y = np.ascontiguousarray(scaled.T)
        xs, ys = [np.ones_like(x), x], [np.ones_like(y), y]
        for _ in range(degree - 1):
            xs, ys = [*xs, xs[-1] * x], [*ys, ys[-1] * y]
        return np.array([a * b for i, a in enumerate(xs) for b in ys[: degree + 1 - i]]).T

    for degree in _DEGREES:
        factors = np.linalg.lstsq(terms(box, degree), exact, rcond=None)[0]
        if np.abs(terms(box, degree) @ factors - exact).max() < 1e-4:
            points = np.empty(lon_lat.shape)
            for start in range(0, len(lon), _BATCH):
                some = slice(start, start + _BATCH)
                points[some] = terms((lon_lat[some] - middle) / half, degree) @ factors
            return points
    return origin.to_map(lat, lon)


def refuse_empty_area(path: Path, area: Area, places: Array, geographic: bool) -> NoReturn:
    """Say that a crop left nothing of data that spans some (m, 2) places."""
    covered = np.array([places.min(axis=0), places.max(axis=0)])
    whole = ",".join(f"{side:.7g}" for side in covered.ravel())
    swapped = Area(area.south, area.west, area.north, area.east)
    corners = np.array([[area.south, area.west], [area.north, area.east]])
    advice = "the order is WEST,SOUTH,EAST,NORTH"
    if geographic and (
        swapped.holds(covered.mean(axis=0, keepdims=True), True).any()
        or Area(*covered.ravel()).holds(corners, True).any()
    ):
        advice = "latitude and longitude seem to be swapped in one of them"
    raise EmptyAreaError(
        f"{path}: nobody is inside the area {area}; the data spans {whole}; {advice}"
    )
