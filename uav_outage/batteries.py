"""What the API's functions do about a fleet's endurance."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

from uav_outage.errors import InputError
from uav_outage.files.record import Record
from uav_outage.files.scenario import Scenario
from uav_outage.files.timetables import on_launch
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.rotation.timetable import timetable_for

__all__ = ["OPTIONS", "with_batteries", "with_timetable"]

OPTIONS = ("endurance", "turnaround", "charging_time", "reserve", "spares", "launch")

Answer = TypeVar("Answer", bound=Record)


def with_batteries(scenario: Scenario, given: dict[str, Any]) -> Scenario:
    """A scenario with some `OPTIONS`. A launch point is in degrees if the site is on the globe."""
    if "launch" in given and scenario.origin is not None:
        from uav_outage.files.exports.missions.legs import launch_site, reaching_launch

        scenario = reaching_launch(scenario, given["launch"])
        given = given | {"launch": tuple(launch_site(scenario, given["launch"]).tolist())}
    if given.get("endurance", scenario.fleet.endurance) is None:
        for name in sorted(given.keys() - {"launch"}):
            raise InputError(f"--{name.replace('_', '-')} needs an --endurance")
    return scenario.with_fleet(**given)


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
    notes = *result.notes, *on_launch(found, scenario.origin)
    return replace(result, timetable=found, notes=notes)
