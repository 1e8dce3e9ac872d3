"""The result as JSON, which `--json` prints too. Keys may be added, but never renamed."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from uav_outage.files.atomic import PathLike, write_text
from uav_outage.files.record import FORMAT, Record
from uav_outage.files.sections.channel import describe_channel

if TYPE_CHECKING:
    from uav_outage.model.arrays import Array
    from uav_outage.planning.assessment import Assessment
    from uav_outage.planning.sizing import Sizing

__all__ = ["describe", "describe_places", "describe_uavs", "to_json", "write_json"]

Object = dict[str, Any]


def write_json(record: Record, path: PathLike) -> None:
    """Write the object that `describe` gives."""
    write_text(path, to_json(describe(record)))


def to_json(value: Object) -> str:
    """Strictly valid JSON in ASCII, with a final newline."""
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def describe(record: Record) -> Object:
    """A record in plain values. What is infinite, such as one UAV's closest approach, is None."""
    scenario = record.scenario
    result: Object = {
        "format": FORMAT,
        "scenario": scenario.name,
        **_outage(record.log_outage),
        "seed": int(record.seed),
        "channel": describe_channel(scenario.channel),
    }
    if record.time is not None:
        result["time"] = float(record.time)
    if scenario.origin is not None:
        result["origin"] = {"lat": float(scenario.origin.lat), "lon": float(scenario.origin.lon)}
    if (terminals := scenario.terminals) is not None:
        total = float(terminals.total_weight)
        result["terminals"] = {
            "count": int(terminals.count),
            "total_weight": int(total) if total.is_integer() and total < 2**53 else total,
            "weight": terminals.weight,
        }
    result.update(_findings(record))
    return {**result, "uavs": describe_uavs(record), "notes": list(record.notes)}


def describe_uavs(record: Record) -> list[Object]:
    """Each UAV's id and place, and the outage if it is lost."""
    altitude = float(record.scenario.fleet.altitude)
    uavs = [
        {"id": uav, "x": place.pop("x"), "y": place.pop("y"), "z": altitude, **place}
        for uav, place in zip(record.ids, _places(record, record.positions), strict=True)
    ]
    if record.assessment is not None:
        for uav, without in zip(uavs, record.assessment.log_outages_without, strict=True):
            uav["outage_if_lost"] = math.exp(without)
    return uavs


def describe_places(record: Record) -> list[Object]:
    """The worst-served places, the worst first."""
    if (assessment := record.assessment) is None:
        return []
    points = _places(record, assessment.worst_points)
    return [
        {
            **at,
            **_outage(place.log_outage),
            "terminal_share": place.terminal_share,
            "outage_share": place.outage_share,
        }
        for at, place in zip(points, assessment.worst_places, strict=True)
    ]


def _findings(record: Record) -> Iterator[tuple[str, Any]]:
    if record.unconstrained_log_outage is not None:
        yield "unconstrained_log10_outage", _log10(record.unconstrained_log_outage)
    if (flight := record.flight) is not None:
        yield "backend", flight.backend
        yield "mode", record.mode
        yield "converged", bool(flight.converged)
        yield "initial_log10_outage", _log10(flight.log_outages[0])
        yield "closest_approach", _finite(flight.closest_approach)
        yield "duration", flight.duration
        yield "distance", float(flight.distances.sum())
    if record.central_log_outage is not None:
        yield "central_log10_outage", _log10(record.central_log_outage)
    if (bounds := record.bounds) is not None:
        log_gap = record.log_outage - bounds.log_lower
        yield "log10_lower", _log10(bounds.log_lower)
        yield "log10_upper", _log10(bounds.log_upper)
        yield "optimality_gap", math.exp(log_gap) if log_gap < 700 else None
    if (estimate := record.monte_carlo) is not None:
        keys = ("outage", "low", "high", "confidence", "draws", "lost")
        yield "monte_carlo", {key: np.asarray(getattr(estimate, key)).item() for key in keys}
    if record.sizing is not None:
        yield "sizing", _sizing(record.sizing)
    if record.assessment is not None:
        yield "assessment", _assessment(record, record.assessment)


def _sizing(sizing: Sizing) -> Object:
    return {
        "target": float(sizing.target),
        "reached": sizing.reached,
        "obstacle": sizing.obstacle,
        "curve": [
            {"size": trial.size, "altitude": float(trial.altitude), **_outage(trial.log_outage)}
            for trial in sizing.curve
        ],
    }


def _assessment(record: Record, assessment: Assessment) -> Object:
    without = assessment.log_outages_without
    return {
        "threshold": float(assessment.threshold),
        "share_above_threshold": assessment.share_above,
        "worst_loss": {"id": record.ids[without.argmax()], **_outage(without.max())},
        "place_radius": assessment.place_radius,
        "worst_places": describe_places(record),
    }


def _places(record: Record, points: Array) -> list[Object]:
    columns = {"x": points[:, 0], "y": points[:, 1]}
    if record.scenario.origin is not None and len(points):
        columns["lat"], columns["lon"] = record.scenario.origin.to_geographic(points)
    rows = np.column_stack(list(columns.values())).tolist()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _outage(log_outage: float) -> Object:
    return {"outage": math.exp(log_outage), "log10_outage": _log10(log_outage)}


def _log10(logarithm: float) -> float | None:
    return _finite(logarithm / math.log(10))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
