"""A backhaul's tree and a fleet's loads in plain values, for the JSON and the exports."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from uav_outage.files.scenario import Scenario
from uav_outage.planning.assessment import Assessment

__all__ = ["describe_gateways", "describe_network", "describe_roles"]

Object = dict[str, Any]


def describe_network(
    scenario: Scenario, assessment: Assessment, ids: Sequence[int], time: float | None
) -> Iterator[tuple[str, Any]]:
    """The keys that a capacity and a backhaul add to a result."""
    if (service := assessment.service) is not None:
        demand = scenario.demand(time)
        yield "served_share", service.share
        yield "capacity", float(demand.capacity) if demand.capacity < math.inf else None
        yield "head_count", float(demand.head_count)
    if (tree := assessment.tree) is None or (backhaul := scenario.fleet.backhaul) is None:
        return
    groups = {"relays": assessment.relays, "critical": tree.critical, "cut_off": ~tree.connected}
    described = {
        "range": float(backhaul.range),
        "gateways": describe_gateways(scenario),
        "tree": [_hop(assessment, ids, uav) for uav in np.flatnonzero(tree.connected).tolist()],
        **{
            name: np.compress(mask, ids).tolist()
            for name, mask in groups.items()
            if mask is not None
        },
    }
    if assessment.connected_log_outage is not None:
        described["connected_outage"] = math.exp(assessment.connected_log_outage)
    if assessment.relayed_log_outage is not None:
        described["relayed_outage"] = math.exp(assessment.relayed_log_outage)
    yield "backhaul", described


def describe_gateways(scenario: Scenario) -> list[Object]:
    """Each gateway's number and place. Its `z` is the antenna's height above the ground."""
    if (backhaul := scenario.fleet.backhaul) is None:
        return []
    antennas = backhaul.antennas(scenario.fleet.ground)
    columns = dict(zip("xyz", antennas.T, strict=True))
    if scenario.origin is not None:
        columns["lat"], columns["lon"] = scenario.origin.to_geographic(antennas[:, :2])
    return [
        {"gateway": number, **{key: float(values[number]) for key, values in columns.items()}}
        for number in range(len(antennas))
    ]


def describe_roles(assessment: Assessment, ids: Sequence[int]) -> list[Object]:
    """What each UAV does in the network. What one that is cut off does not have is None."""
    roles: list[Object] = [{} for _ in ids]
    service, tree, relays = assessment.service, assessment.tree, assessment.relays
    for uav, role in enumerate(roles):
        if service is not None:
            role["load"] = float(service.loads[uav])
        if tree is not None and relays is not None:
            way = {
                "parent": ids[tree.parents[uav]] if tree.parents[uav] >= 0 else None,
                "gateway": int(tree.gateways[uav]),
                "hops": int(tree.hops[uav]),
                "hop_length": float(tree.lengths[uav]),
            }
            role |= way if tree.connected[uav] else dict.fromkeys(way)
            role |= {"relay": bool(relays[uav]), "dependants": int(tree.dependants[uav].sum())}
    return roles


def _hop(assessment: Assessment, ids: Sequence[int], uav: int) -> Object:
    tree = assessment.tree
    assert tree is not None
    parent = tree.parents[uav]
    end = {"to_uav": ids[parent]} if parent >= 0 else {"to_gateway": int(tree.gateways[uav])}
    return {"from_uav": ids[uav], **end, "length": float(tree.lengths[uav])}
