"""From the source and the options of an API function to its scenario and its problem."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from uav_outage import batteries
from uav_outage.errors import InputError
from uav_outage.files.scenario import Scenario
from uav_outage.files.sections.backhaul import check_gateways, with_options
from uav_outage.fleet.settings import check_number
from uav_outage.model.problem import THRESHOLD, Problem
from uav_outage.planning.clearance import with_clearance

__all__ = ["Source", "problem_from", "scenario_from"]

Source: TypeAlias = "Scenario | Mapping[str, Any] | str | os.PathLike[str]"

_FLEET_OPTIONS = (
    "altitude",
    "min_separation",
    "comm_range",
    "sensing_range",
    "availability",
    "capacity",
)
_BACKHAUL_OPTIONS = ("gateway", "backhaul_range")


def scenario_from(source: Source, **options: Any) -> Scenario:
    """The scenario that a source and its options stand for. An option of None is left out."""
    options = {name: value for name, value in options.items() if value is not None}
    fleet = {name: options.pop(name, None) for name in _FLEET_OPTIONS}
    fleet["size"] = options.pop("uavs", None)
    rotation = {name: options.pop(name) for name in batteries.OPTIONS if name in options}
    altitude_range = options.pop("altitude_range", None)
    backhaul = {name: options.pop(name) for name in _BACKHAUL_OPTIONS if name in options}
    if not isinstance(source, Scenario | Mapping):
        source = Scenario.load(source, **options, **backhaul)
    elif options:
        raise TypeError(f"a scenario that is not read from a file takes no {min(options)!r}")
    elif isinstance(source, Mapping):
        source = Scenario.from_dict(source, **backhaul)
    elif backhaul:
        fleet["backhaul"], notes = with_options(source.fleet.backhaul, source.origin, backhaul)
        source = source.reaching(fleet["backhaul"].places)
        check_gateways(fleet["backhaul"], source.fleet.ground)
        source = replace(source, remarks=(*source.remarks, *notes))
    source = batteries.with_batteries(source, rotation)
    return _at_altitudes(source, fleet["altitude"], altitude_range).with_fleet(**fleet)


def problem_from(
    scenario: Scenario,
    time: float | None,
    clearance: float | None = None,
    threshold: float = THRESHOLD,
) -> Problem:
    """What the planner takes: the scenario at a time in seconds, with a clearance in metres."""
    check_number("the clearance", clearance := clearance or 0.0, zero=True)
    problem = scenario.problem
    if time is not None:
        check_number("the time", time, zero=True)
        problem = replace(problem, density=scenario.density.at(time))
    if problem.demand is not None:
        problem = replace(problem, demand=scenario.demand(time, threshold))
    return with_clearance(problem, clearance)


def _at_altitudes(
    scenario: Scenario, altitude: float | None, altitude_range: tuple[float, float] | None
) -> Scenario:
    """One altitude or a range of them, either of which replaces both of the scenario's."""
    if altitude is not None and altitude_range is not None:
        raise InputError("give an altitude or a range of altitudes, not both")
    if altitude_range is not None:
        ranged = scenario.with_fleet(altitude_range=altitude_range)
        return ranged.with_fleet(altitude=ranged.fleet.serving_height())
    if altitude is None:
        return scenario
    return replace(scenario, fleet=replace(scenario.fleet, altitude=altitude, altitude_range=None))
