"""What a user should be told about a placement, beyond its figures."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from uav_outage.model.arrays import Array, squared_distances
from uav_outage.model.problem import Problem
from uav_outage.planning.assessment import Assessment
from uav_outage.planning.network import reach
from uav_outage.planning.planner import Plan

__all__ = [
    "on_collapse",
    "on_cut_off",
    "on_network",
    "on_outage",
    "on_positions",
    "on_relays",
    "on_target",
]

_LOG_POOR_OUTAGE = math.log(0.25)
_NEARLY_ALL = 0.99


def on_collapse(problem: Problem, plan: Plan) -> Iterator[str]:
    """A sentence if the optimum collapses to one point."""
    if plan.collapsed:
        unless = ", constraints aside," * (problem.min_separation > 0)
        is_one_enough = problem.availability == 1 and not problem.survive
        is_one_enough &= problem.demand is None or problem.demand.most_share == 1
        instead = f", so one UAV with {problem.size} antennas would do as well" * is_one_enough
        yield f"The best placement{unless} puts every UAV on one point{instead} (Theorem 5)."


def on_outage(plan: Plan) -> Iterator[str]:
    """A sentence if the fleet is far too small for its area, or is kept too far from it."""
    if plan.log_outage <= _LOG_POOR_OUTAGE:
        return
    if plan.unconstrained_log_outage < plan.log_outage - math.log(2):
        yield (
            "Many transmissions are lost, most of them because of the constraints. Check the "
            "keep-out zones, the geofence, the separation and any backhaul or capacity."
        )
    else:
        yield (
            "Many transmissions are lost. `uav-outage size --target P --altitude-range LOW,HIGH` "
            "finds the fleet and the altitude that a target needs."
        )


def on_network(problem: Problem, plan: Plan) -> Iterator[str]:
    """Sentences on what the backhaul or the capacity keeps a plan from, and what it would take."""
    yield from reach.on_links(problem)
    yield from reach.on_capacity(problem, problem.demand.goal if problem.demand else 0)
    yield from (short := list(reach.on_short_chain(problem, _NEARLY_ALL)))
    is_dear = plan.log_outage > plan.unconstrained_log_outage + math.log(2)
    if plan.relays_wanted and is_dear and not short:
        yield (
            "The backhaul holds the fleet back. The placement that is best without it needs about "
            f"{problem.size + plan.relays_wanted:,} UAVs, {plan.relays_wanted:,} of them as relays."
        )


def on_cut_off(assessment: Assessment, ids: Sequence[int]) -> Iterator[str]:
    """A sentence if some UAVs reach no gateway."""
    if assessment.tree is not None and assessment.connected_log_outage is not None:
        cut_off = np.compress(~assessment.tree.connected, ids).tolist()
        yield (
            f"Cut off from every gateway: UAV {_listed(cut_off)}. The figures count them. Without "
            f"them the outage is {math.exp(assessment.connected_log_outage):.3g}."
        )


def on_relays(assessment: Assessment | None, target: float | None) -> Iterator[str]:
    """A sentence if a target is met only as long as no relay fails."""
    relayed = assessment.relayed_log_outage if assessment else None
    if target is not None and relayed is not None and relayed > math.log(target):
        yield (
            "The target leaves out that a failed relay cuts others off, which makes the outage at "
            f"least {math.exp(relayed):.3g}. --survive 1 sizes for the loss of any one UAV."
        )


def on_target(target: float | None) -> Iterator[str]:
    """A sentence if a target looks like the share of transmissions that should arrive."""
    if target is not None and target > 0.5:
        yield (
            f"The target is the share of transmissions that may be lost. For {100 * target:.10g}% "
            f"to arrive, give a target of {1 - target:.3g}."
        )


def on_positions(problem: Problem, uavs: Array, log_outage: float) -> Iterator[str]:
    """Sentences on (n, 2) or (n, 3) UAVs that break the constraints, or that serve nobody."""
    positions, heights = uavs[:, :2], uavs[:, 2] if uavs.shape[1] == 3 else problem.altitude
    if inside := np.flatnonzero(heights < problem.ground.roof_at(positions)).tolist():
        yield f"Inside a building: UAV {_listed(inside)}."
    forbidden = np.flatnonzero(~problem.airspace.allows(positions)).tolist()
    if forbidden:
        yield f"In a keep-out zone or outside the geofence: UAV {_listed(forbidden)}."
    if beyond := np.flatnonzero(~problem.ground.covers(positions)).tolist():
        yield f"Off the elevation, whose edge is taken to go on level: UAV {_listed(beyond)}."
    squared = squared_distances(positions, positions)
    np.fill_diagonal(squared, np.inf)
    first, second = np.unravel_index(squared.argmin(), squared.shape)
    if (gap := math.sqrt(squared[first, second])) < problem.min_separation * (1 - 1e-6):
        yield (
            f"UAVs {first} and {second} are {gap:.7g} m apart, less than the separation of "
            f"{problem.min_separation:g} m."
        )
    if log_outage > -1e-6:
        yield "No UAV reaches any terminal. Check the units, and the order of the coordinates."


def _listed(ids: Sequence[int]) -> str:
    return ", ".join(map(str, ids[:10])) + ", ..." * (len(ids) > 10)
