"""Positions in plain values: a result's JSON or GeoJSON, a list of mappings, or an array."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from uav_outage.errors import InputError
from uav_outage.files.coordinates import Origin
from uav_outage.files.numerals import to_number
from uav_outage.files.positions.heights import find_height
from uav_outage.files.positions.placement import Placement, check_fleet_size
from uav_outage.files.readers.layer import on_map
from uav_outage.files.record import FORMAT
from uav_outage.files.scenario import Scenario
from uav_outage.files.text import fold, shown
from uav_outage.model.arrays import Array

__all__ = ["AGREEMENT", "first_place", "from_document"]

AGREEMENT = 1.0
"""Metres by which a UAV's x and y may differ from its lat and lon."""
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}


def from_document(document: Any, scenario: Scenario, source: str) -> Placement:
    """Latitude and longitude go before x and y, because a result's map may have another origin."""
    head = document if isinstance(document, Mapping) else {"uavs": document}
    uavs, origin = _listed_uavs(head, source), scenario.origin
    check_fleet_size(len(uavs), source)
    same_map = origin is not None and head.get("origin") == {"lat": origin.lat, "lon": origin.lon}
    places, heights, notes = [], [], list(_on_links(head, scenario))
    for number, uav in enumerate(uavs):
        try:
            fields = _fields(uav, scenario.density.dimension)
            places.append(_place(fields, origin, same_map))
            heights.append(_height(fields, places[-1], scenario, notes))
        except InputError as error:
            raise InputError(f"{source}, UAV {number}: {error}") from None
    time = to_number(str(head.get("time")))
    moment, remarks = time if time >= 0 else None, tuple(dict.fromkeys(notes))
    return Placement(source, np.array(places), np.array(heights), moment, remarks)


def first_place(document: Any) -> Origin | None:
    """Where a document's first UAV is on the globe, if it says so."""
    with suppress(InputError, IndexError):
        head = document if isinstance(document, Mapping) else {"uavs": document}
        fields = _fields(_listed_uavs(head, "")[0], 2)
        origin = head.get("origin")
        fields = origin if isinstance(origin, dict) and "lat" in fields else fields
        return Origin(_number(fields, "lat"), _number(fields, "lon"))
    return None


def _height(fields: dict[str, Any], place: Array, scenario: Scenario, notes: list[str]) -> float:
    """One UAV's metres above the ground, or NaN. It adds to `notes`."""
    if (column := find_height(fields)) is None:
        return math.nan
    value = np.array([_number(fields, column.name)])
    height, remarks = column.above_ground(value, place[None], scenario.fleet.ground)
    notes += remarks
    return math.nan if height is None else float(height[0])


def _on_links(head: Mapping[str, Any], scenario: Scenario) -> Iterator[str]:
    """Sentences if a result was made under other links than the scenario's, or for a network."""
    stored, model = head.get("channel"), scenario.channel.model_name()
    if isinstance(stored, Mapping) and stored.get("model", model) != model:
        yield f"The positions were made for the link law {shown(stored['model'])}, not {model}."
    planned, scored = to_number(str(head.get("availability"))), scenario.fleet.availability
    if 0 < planned != scored:
        yield f"The positions were made for an availability of {planned:g}, not {scored:g}."
    if head.get("backhaul") and scenario.fleet.backhaul is None:
        yield "The positions were made for a backhaul, which is left out here. Give --gateway."
    if (capacity := to_number(str(head.get("capacity")))) > 0 and not scenario.fleet.capacity:
        yield f"The positions were made for a capacity of {capacity:g}, which is left out here."


def _listed_uavs(head: Mapping[str, Any], source: str) -> Sequence[Any]:
    if head.get("type") == "Feature":
        head = {"features": [head]}
    if isinstance(head.get("features"), list):
        points = (_from_feature(feature, source) for feature in head["features"])
        return [point for point in points if point is not None]
    if to_number(str(version := head.get("format", FORMAT))) != FORMAT:
        raise InputError(f"{source}: this version reads format {FORMAT}, not {shown(version)}")
    if not isinstance(head.get("uavs"), list | tuple):
        raise InputError(f'{source}: is neither a list of places nor a result with a list "uavs"')
    return head["uavs"]


def _from_feature(feature: Any, source: str) -> dict[str, Any] | None:
    match feature:
        case {
            "properties": {
                "kind": "worst_place" | "track" | "keep_out" | "geofence" | "gateway" | "hop"
            }
        }:
            return None
        case {"geometry": {"type": "Point", "coordinates": [lon, lat, *third]}}:
            properties = feature.get("properties")
            named = properties.items() if isinstance(properties, dict) else ()
            heights = {key: value for key, value in named if find_height([str(key)])}
            # GeoJSON's own height is above the ellipsoid, so this name has it noted and ignored.
            if not heights and third and third[0]:
                heights = {"geojson_height": third[0]}
            return {"lat": lat, "lon": lon, **heights}
    raise InputError(f"{source}: every feature must be a point, one for each UAV")


def _fields(uav: Any, dimension: int) -> dict[str, Any]:
    """A UAV's values under the keys of a result, from a mapping, a row, or a number on a line."""
    if not isinstance(uav, Mapping):
        row = uav if isinstance(uav, list | tuple | np.ndarray) else [uav]
        if len(row) > 3:
            raise InputError(f"must be x, y and perhaps z, not {len(row)} values")
        uav = dict(zip("xyz", row, strict=False))
    given = {fold(str(key)): value for key, value in uav.items() if value is not None}
    fields = {_SYNONYMS.get(key, key): value for key, value in given.items()}
    return {"y": 0, **fields} if dimension == 1 else fields


def _place(fields: dict[str, Any], origin: Origin | None, same_map: bool) -> Array:
    if not fields.keys() & {"lat", "lon"} or (origin is None and "x" in fields):
        return _stated_place(fields)
    if origin is None:
        raise InputError("lat and lon need a scenario with an origin; give x and y")
    where = Origin(_number(fields, "lat"), _number(fields, "lon"))
    try:
        place = on_map(Path(), np.array([[where.lon, where.lat]]), origin)[0]
    except InputError:
        raise InputError(
            f"{where} is far from the origin, {origin}; are lat and lon swapped?"
        ) from None
    if not same_map or "x" not in fields:
        return place
    if (gap := math.dist(place, _stated_place(fields))) > AGREEMENT:
        raise InputError(f"its x and y are {gap:,.0f} m from its lat and lon; remove one pair")
    return _stated_place(fields)


def _stated_place(fields: dict[str, Any]) -> Array:
    return np.array([_number(fields, "x"), _number(fields, "y")])


def _number(fields: dict[str, Any], key: str) -> float:
    if key not in fields:
        raise InputError(f"has no {key}")
    if math.isnan(number := to_number(str(fields[key]))):
        raise InputError(f"{key} must be a finite number, not {shown(fields[key])}")
    return number
