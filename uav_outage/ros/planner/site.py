"""From a goal of the action PlanSite to its result. This runs on the planner's thread."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from uav_outage.errors import InputError
from uav_outage.files.record import Record, with_timetable
from uav_outage.files.scenario import Scenario
from uav_outage.files.sections.backhaul import check_gateways, with_options
from uav_outage.model.arrays import Array
from uav_outage.model.outage import fitted_kernel
from uav_outage.model.problem import Problem
from uav_outage.planning import remarks
from uav_outage.planning.assessment import assess
from uav_outage.planning.clearance import with_clearance
from uav_outage.planning.planner import Plan
from uav_outage.ros.planner.zones import read_zones
from uav_outage.ros.transport import convert
from uav_outage.ros.transport.interfaces import PlanSite
from uav_outage.ros.transport.polygons import shapes_of

__all__ = ["plan_site"]


def plan_site(
    goal: PlanSite.Goal,
    scenario: Scenario,
    clearance: float,
    present: Array,
    search: Callable[[Problem], Plan],
) -> tuple[Array, PlanSite.Result]:
    """The (n, 3) UAVs of the best plan, and the result that tells of it.

    `present` are the (k, 3) UAVs to compare it with.
    """
    size = scenario.fleet.size
    scenario = _with_backhaul(_with_fleet(scenario, goal), goal.gateways, goal.backhaul_range)
    zones, notes = read_zones(goal.keep_out, goal.keep_out_geojson, scenario)
    fleet = replace(scenario.fleet, airspace=scenario.fleet.airspace.without(shapes_of(zones)))
    scenario = replace(scenario, fleet=fleet)
    problem = with_clearance(scenario.problem, clearance)
    plan = search(problem)

    notes += [*remarks.on_collapse(problem, plan), *remarks.on_network(problem, plan)]
    notes += remarks.on_outage(plan)
    if 0 < len(present) < size:
        notes.append(f"The present outage is that of only {len(present)} of the {size} UAVs.")
    record = Record(
        scenario,
        plan.positions,
        plan.log_outage,
        goal.seed,
        (*scenario.notes, *notes),
        assess(problem, plan.uavs)[1],
        clearance=clearance,
        heights=plan.heights,
    )
    record = with_timetable(record)
    links, before = problem.links, 0.0
    if len(present):
        before = fitted_kernel(links, problem.density, links.in_plane_if_level(present))[1]
    return record.uavs, PlanSite.Result(
        success=True,
        poses=convert.pose_array(0.0, record.uavs, fleet.ground),
        heights=convert.doubles(record.uavs[:, 2]),
        outage=record.outage,
        log10_outage=record.log10_outage,
        present_uavs=len(present),
        present_outage=math.exp(before),
        present_log10_outage=before / math.log(10),
        keep_out=zones,
        notes=list(record.notes),
        json=json.dumps(record.to_dict()),
    )


def _with_fleet(scenario: Scenario, goal: PlanSite.Goal) -> Scenario:
    if len(goal.altitude_range) == 1:
        raise InputError("altitude_range must be the lowest and the highest height")
    if goal.altitude_range and goal.altitude >= 0:
        raise InputError("give an altitude or a range of altitudes, not both")
    if goal.altitude_range:
        scenario = scenario.with_fleet(altitude_range=tuple(goal.altitude_range))
        scenario = scenario.with_fleet(altitude=scenario.fleet.serving_height())
    elif goal.altitude >= 0:
        level = replace(scenario.fleet, altitude=goal.altitude, altitude_range=None)
        scenario = replace(scenario, fleet=level).with_fleet(altitude=goal.altitude)
    return scenario.with_fleet(
        size=goal.num_uavs or None,
        availability=goal.availability or None,
        capacity=goal.capacity or None,
    )


def _with_backhaul(scenario: Scenario, gateways: Sequence[Any], reach: float) -> Scenario:
    given = {
        "gateway": [{"x": at.x, "y": at.y, "height": at.z or None} for at in gateways] or None,
        "backhaul_range": reach or None,
    }
    if scenario.fleet.backhaul is None and bool(gateways) != bool(reach):
        raise InputError("give both gateways and a backhaul_range, since the scenario has neither")
    backhaul, _ = with_options(scenario.fleet.backhaul, scenario.origin, given)
    check_gateways(backhaul, scenario.fleet.ground)
    return scenario.with_fleet(backhaul=backhaul)
