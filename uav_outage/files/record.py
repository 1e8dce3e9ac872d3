"""Everything that is known about one placement, and the same in plain values, for JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from uav_outage.errors import InputError
from uav_outage.files import timetables
from uav_outage.files.network import describe_network, describe_roles
from uav_outage.files.sections.channel import describe_channel
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.rotation.timetable import Timetable, timetable_for

if TYPE_CHECKING:
    from uav_outage.files.scenario import Scenario
    from uav_outage.fleet.simulation.flight import Flight
    from uav_outage.model.arrays import Array
    from uav_outage.model.densities import Density
    from uav_outage.model.monte_carlo import Estimate
    from uav_outage.planning.assessment import Assessment
    from uav_outage.planning.bounds import Bounds
    from uav_outage.planning.flat import FlatPlan
    from uav_outage.planning.sizing import Sizing, Trial

__all__ = ["FORMAT", "Record", "describe_places", "describe_uavs", "with_timetable"]

Object = dict[str, Any]
Answer = TypeVar("Answer", bound="Record")

FORMAT = 1
"""The version of the JSON. It may gain keys, and loses or renames none."""


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A placement and its outage. Logarithms are natural unless their name says `log10`."""

    scenario: Scenario
    """Its fleet has the size and the altitude of this placement."""
    positions: Array
    """(n, 2) east-north metres."""
    log_outage: float
    """ln P, where P is the share of transmissions that are lost."""
    seed: int = 0
    """Of all that was random."""
    notes: tuple[str, ...] = ()
    """Sentences on what was assumed or left out, the scenario's included. Show them to the user."""
    assessment: Assessment | None = None
    """Has `share_above` the threshold, `worst_places`, and `log_outages_without` each UAV. With
    a backhaul it has the `tree`, and which UAVs are pure `relays`."""
    time: float | None = None
    """Seconds, if the outage is that of one moment of a density that changes. See `density`."""
    unconstrained_log_outage: float | None = None
    """Of the best placement found with no separation, zones or fence, where there are any."""
    flight: Flight | None = None
    """From `simulate`. Has `times` (t,) in seconds, `tracks` (t, n, 2) in metres, `log_outages`
    (t,), `converged`, and in metres the `closest_approach` of two UAVs, their `least_clearance`
    and their `greatest_height`. With an endurance it has the `service`, and with a backhaul the
    `seconds_cut_off`."""
    mode: str | None = None
    """How the UAVs of the flight decided."""
    central_log_outage: float | None = None
    """Of the central plan for the end of the flight."""
    sizing: Sizing | None = None
    """From `size`. Has `reached`, `obstacle`, and a `curve` of `size`, `altitude` and
    `log_outage`."""
    bounds: Bounds | None = None
    """From `bounds`. Has `log_lower` and `log_upper`."""
    monte_carlo: Estimate | None = None
    """From `evaluate`. Has the `outage` that was drawn, and its interval from `low` to `high`."""
    clearance: float | None = None
    """The metres that the plan was asked to keep from the zones and the geofence."""
    heights: Array | None = None
    """(n,) metres above the ground, unless all UAVs are at the fleet's altitude. See `uavs`."""
    timetable: Timetable | None = None
    """With an endurance. Has the `airframes` and `batteries` for unbroken service, each of the
    `places` with its `time_on_station`, and the `sorties()`."""

    @property
    def uavs(self) -> Array:
        """(n, 3) east, north, and each UAV's height above the ground beneath it, in metres."""
        if self.heights is None:
            return self.scenario.links.in_space(self.positions)
        return np.column_stack([self.positions, self.heights])

    @property
    def ids(self) -> list[int]:
        """The id of the UAV at each position. A UAV that was lost in flight leaves a gap."""
        if self.flight is None:
            return list(range(len(self.positions)))
        return np.flatnonzero(self.flight.on_station[-1]).tolist()

    @property
    def density(self) -> Density:
        """The terminals that the outage is of. Without a time, all the rows of a data file."""
        if self.time is None:
            return self.scenario.problem.density
        return self.scenario.density.at(self.time)

    @property
    def outage(self) -> float:
        """The share of transmissions that no UAV receives. Below 1e-308, read `log10_outage`."""
        return math.exp(self.log_outage)

    @property
    def log10_outage(self) -> float:
        """log10 P, which holds an outage of any size."""
        return self.log_outage / math.log(10)

    def flat_plan(self) -> FlatPlan:
        """Plan as many UAVs for level ground and free-space loss, and score them on the terrain.

        Returns:
            Its `uavs`, the `promised_log_outage` on level ground, and the real `outage`.
        """
        from uav_outage.planning.assessment import THRESHOLD
        from uav_outage.planning.clearance import with_clearance
        from uav_outage.planning.flat import plan_as_if_flat

        problem = replace(self.scenario.problem, density=self.density, size=len(self.positions))
        threshold = self.assessment.threshold if self.assessment else THRESHOLD
        return plan_as_if_flat(with_clearance(problem, self.clearance or 0), self.seed, threshold)

    @property
    def served_share(self) -> float | None:
        """With a capacity, or from `size` with `serve`: the share of terminals that is served."""
        service = self.assessment.service if self.assessment else None
        return None if service is None else service.share

    @property
    def loads(self) -> Array | None:
        """(n,) how many terminals each UAV then has."""
        service = self.assessment.service if self.assessment else None
        return None if service is None else service.loads

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. It holds only finite numbers."""
        return _describe(self)


def with_timetable(result: Answer, required: bool = False) -> Answer:
    """A result with the timetable of its places. If there can be none, a note or an error."""
    scenario = result.scenario
    if scenario.fleet.endurance is None or len(result.positions) == 0:
        return result
    try:
        found = timetable_for(Limits.of_fleet(scenario.fleet), scenario.density.bounds, result.uavs)
    except InputError as error:
        if required:
            raise
        return replace(result, notes=(*result.notes, f"There is no timetable: {error}."))
    notes = *result.notes, *timetables.on_launch(found, scenario.origin)
    return replace(result, timetable=found, notes=notes)


def _describe(record: Record) -> Object:
    """A record in plain values. What is infinite, such as one UAV's closest approach, is None."""
    scenario = record.scenario
    result: Object = {
        "format": FORMAT,
        "scenario": scenario.name,
        **_outage(record.log_outage),
        "seed": int(record.seed),
        "channel": describe_channel(scenario.channel),
    }
    if scenario.fleet.availability < 1:
        result["availability"] = float(scenario.fleet.availability)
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
    if scenario.zoning.placements:
        result["zones"] = scenario.zoning.describe(scenario.fleet.altitudes[1])
    result.update(_findings(record))
    return {**result, "uavs": describe_uavs(record), "notes": list(record.notes)}


def describe_uavs(record: Record) -> list[Object]:
    """Each UAV's id and place, and the outage if it is lost."""
    places, heights = _places(record, record.positions), record.uavs[:, 2].tolist()
    uavs = [
        {"id": uav, "x": place.pop("x"), "y": place.pop("y"), "z": height, **place}
        for uav, place, height in zip(record.ids, places, heights, strict=True)
    ]
    if (elevation := record.scenario.fleet.ground.elevation) is not None:
        for uav, beneath in zip(uavs, elevation.bilinear(record.positions).tolist(), strict=True):
            uav["ground_elevation"] = beneath
    if record.assessment is not None:
        for uav, without in zip(uavs, record.assessment.log_outages_without, strict=True):
            uav["outage_if_lost"] = math.exp(without)
        for uav, role in zip(uavs, describe_roles(record.assessment, record.ids), strict=True):
            uav |= role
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
        yield "least_clearance", flight.least_clearance
        yield "greatest_height", flight.greatest_height
        yield "duration", flight.duration
        yield "distance", float(flight.distances.sum())
        if flight.service is not None:
            yield "service", timetables.describe_service(flight, flight.service)
        if flight.seconds_cut_off is not None:
            yield "gateway_lost", flight.seconds_cut_off > 0
            yield "seconds_cut_off", flight.seconds_cut_off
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
    if record.timetable is not None:
        yield "timetable", timetables.describe(record.timetable, record.scenario.origin, record.ids)
    if record.sizing is not None:
        yield "sizing", _sizing(record.sizing)
    if record.assessment is not None:
        yield from describe_network(record.scenario, record.assessment, record.ids, record.time)
        yield "assessment", _assessment(record, record.assessment)


def _sizing(sizing: Sizing) -> Object:
    asked = {"serve": sizing.serve, "survive": sizing.survive}
    return {
        "target": None if sizing.target is None else float(sizing.target),
        **{key: value for key, value in asked.items() if value},
        "reached": sizing.reached,
        "obstacle": sizing.obstacle,
        "curve": list(map(_trial, sizing.curve)),
    }


def _trial(trial: Trial) -> Object:
    result = {"size": trial.size, "altitude": float(trial.altitude), **_outage(trial.log_outage)}
    if trial.served_share is not None:
        result["served_share"] = trial.served_share
    if trial.worst_log_outage is not None:
        result["outage_if_lost"] = math.exp(trial.worst_log_outage)
    return result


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
