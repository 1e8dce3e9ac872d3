"""A blocking Python client for a running fleet.

```python
from uav_outage.ros.client import FleetClient

with FleetClient() as fleet:
    plan = fleet.plan(dispatch=True)
    fleet.wait_until_converged()
    print(plan.outage, fleet.outage())
```
"""

from __future__ import annotations

import json
import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.errors import InputError
from uav_outage.fleet.claims import is_landed
from uav_outage.model.arrays import Array, as_points
from uav_outage.ros.host import EXECUTABLES
from uav_outage.ros.transport import names
from uav_outage.ros.transport.interfaces import (
    Beacon,
    DispatchPlan,
    GetDensityPatch,
    PlanPlacement,
    PlanSite,
    SetKeepOut,
)

# isort: split
# The import above says in one line what is missing where there is no ROS.
from geometry_msgs.msg import Pose, PoseArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger

from uav_outage.ros.blocking import BlockingNode
from uav_outage.ros.transport import convert, qos
from uav_outage.ros.transport.clouds import cloud_of
from uav_outage.ros.transport.polygons import polygons_of
from uav_outage.ros.transport.wire import read_beacon

__all__ = ["FleetClient", "Placement", "SitePlan"]


class Placement(NamedTuple):
    """The planner's answer. `positions` is (n, 3): east, north and up, in metres."""

    positions: Array
    outage: float
    log10_outage: float
    message: str


class SitePlan(NamedTuple):
    """The answer of `FleetClient.plan_site`, which `FleetClient.dispatch` takes.

    Attributes:
        positions: (n, 3) east, north and up, in metres.
        heights: (n,) metres above the ground.
        outage: Of these places.
        log10_outage: Exact even where that underflows.
        present_outage: Of the UAVs that were serving, over the same terminals. None if none was.
        keep_out: The (k, 2) corners of each zone that the plan was given.
        notes: All that was assumed or left out.
        record: The plan as `uav-outage plan --json` prints one.
        message: What the UAVs did, if they were dispatched.
    """

    positions: Array
    heights: Array
    outage: float
    log10_outage: float
    present_outage: float | None
    keep_out: list[Array]
    notes: list[str]
    record: dict[str, Any]
    message: str


class FleetClient:
    """A node in a ROS context of its own, so it may be used beside any other rclpy code.

    A request that a node refuses raises `InputError` with the reason.

    Args:
        timeout: The real seconds after which a wait raises `TimeoutError`.
        domain_id: The ROS domain. By default ROS_DOMAIN_ID.
        namespace: The fleet's, such as "/a".
    """

    def __init__(
        self, timeout: float = 60.0, domain_id: int | None = None, namespace: str = "/"
    ) -> None:
        names.check_namespace("the namespace", namespace)
        self.namespace = names.join(namespace)
        self._graph = BlockingNode("fleet_client", self.namespace, domain_id, timeout)
        self._terminals = self._graph.node.create_publisher(
            PointCloud2, names.TERMINAL_CLOUD, qos.RELIABLE
        )

    @property
    def timeout(self) -> float:
        """The real seconds after which a wait raises `TimeoutError`. It may be changed."""
        return self._graph.timeout

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        self._graph.timeout = seconds

    def __enter__(self) -> FleetClient:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leave the graph. The fleet carries on."""
        self._graph.close()

    def plan(
        self,
        uavs: int | None = None,
        *,
        altitude: float | None = None,
        method: str = "hybrid",
        seed: int = 0,
        time_limit: float | None = None,
        dispatch: bool = False,
    ) -> Placement:
        """Ask the planner node for the best placement over the present density.

        Args:
            uavs: How many to place. By default the scenario's fleet.
            altitude: Metres above the ground. By default the scenario's.
            method: "hybrid", or "pso" for the paper's Algorithm 1.
            seed: Of the search.
            time_limit: Seconds of search. By default the node's parameter of that name.
            dispatch: Send the fleet there, until the next `start`.

        Returns:
            The places and their outage.
        """
        request = PlanPlacement.Request(
            **_search(uavs, altitude, method, seed, time_limit, dispatch)
        )
        answer = _granted(self._graph.call(PlanPlacement, names.PLAN, request, request.time_limit))
        positions = np.array([_xyz(pose) for pose in answer.poses.poses])
        return Placement(positions, answer.outage, answer.log10_outage, answer.message)

    def plan_site(
        self,
        uavs: int | None = None,
        *,
        scenario: str = "",
        altitude: float | None = None,
        altitude_range: tuple[float, float] | None = None,
        availability: float | None = None,
        capacity: float | None = None,
        gateways: Iterable[tuple[float, ...]] = (),
        backhaul_range: float | None = None,
        keep_out: Iterable[Any] = (),
        geojson: str | Mapping[str, Any] = "",
        clearance: float | None = None,
        method: str = "hybrid",
        seed: int = 0,
        time_limit: float | None = None,
        dispatch: bool = False,
        progress: Callable[[Any], object] | None = None,
    ) -> SitePlan:
        """Plan through the action. Ctrl-C cancels it, as does any exception from `progress`.

        What is left out is the scenario's.

        Args:
            uavs: How many to place.
            scenario: YAML or JSON, in place of the planner node's.
            altitude: Metres above the ground.
            altitude_range: The lowest and the highest, for each UAV to get a height of its own.
            availability: The chance that a UAV is working.
            capacity: The most terminals for one UAV.
            gateways: Metres east and north of each, and perhaps its antenna's height.
            backhaul_range: The longest hop, in metres.
            keep_out: More zones: shapely polygons, or (k, 2) corners, in map metres.
            geojson: Likewise, in degrees if the scenario is on the globe.
            clearance: Metres to keep from the zones and the geofence. By default the node's.
            method: As for `plan`.
            seed: As for `plan`.
            time_limit: As for `plan`.
            dispatch: Call `dispatch` with the plan.
            progress: Is called with each PlanSite.Feedback.
        """
        goal = PlanSite.Goal(
            **_search(uavs, altitude, method, seed, time_limit, dispatch),
            scenario=scenario,
            altitude_range=[float(each) for each in altitude_range or ()],
            availability=float(availability or 0),
            capacity=float(capacity or 0),
            gateways=[convert.point(*each) for each in gateways],
            backhaul_range=float(backhaul_range or 0),
            keep_out=polygons_of(keep_out),
            keep_out_geojson=_as_text(geojson),
            clearance=-1.0 if clearance is None else float(clearance),
        )
        progress = progress or (lambda feedback: None)
        result = _granted(
            self._graph.pursue(PlanSite, names.PLAN_SITE, goal, progress, goal.time_limit)
        )
        return SitePlan(
            np.array([_xyz(pose) for pose in result.poses.poses]),
            np.array(result.heights),
            result.outage,
            result.log10_outage,
            result.present_outage if result.present_uavs else None,
            [np.array([(at.x, at.y) for at in zone.points]) for zone in result.keep_out],
            list(result.notes),
            json.loads(result.json),
            result.message,
        )

    def dispatch(self, plan: SitePlan | Placement) -> str:
        """Give the fleet a plan's zones, and then send it to these very places until `start`.

        Returns:
            What the UAVs did. If any refused or was silent, the `InputError` says that.
        """
        poses = PoseArray(poses=[Pose(position=convert.point(*each)) for each in plan.positions])
        zones = polygons_of(plan.keep_out if isinstance(plan, SitePlan) else ())
        request = DispatchPlan.Request(poses=poses, keep_out=zones)
        return _granted(self._graph.call(DispatchPlan, names.DISPATCH_PLAN, request)).message

    def keep_out(
        self,
        zones: Iterable[Any] = (),
        geojson: str | Mapping[str, Any] = "",
        *,
        replace: bool = False,
    ) -> str:
        """Give the fleet more keep-out zones. A UAV that is inside one leaves it, unless held.

        Args:
            zones: Shapely polygons, or (k, 2) corners, in map metres.
            geojson: Likewise, in degrees if the scenario is on the globe.
            replace: First drop all that were given earlier. The scenario's own stay.

        Returns:
            What the UAVs did, as `dispatch` does.
        """
        request = SetKeepOut.Request(
            zones=polygons_of(zones), geojson=_as_text(geojson), replace=replace
        )
        return _granted(self._graph.call(SetKeepOut, names.SET_KEEP_OUT, request)).message

    def patch(self, center: tuple[float, float], radius: float = 0.0) -> tuple[Array, Array]:
        """Sense the terminals as a UAV would.

        Args:
            center: Metres east and north.
            radius: Metres. The density node cuts it to D_s, and 0 asks for all of that.

        Returns:
            The (m, 2) terminals in that disc, and their (m,) shares of all terminals.
        """
        request = GetDensityPatch.Request(center=convert.point(*center), radius=float(radius))
        answer = _granted(self._graph.call(GetDensityPatch, names.GET_PATCH, request))
        return np.column_stack([answer.x, answer.y]), np.array(answer.weight)

    def outage(self) -> float:
        """The true outage now. UAVs that are on the ground or returning do not count."""
        return self._graph.listen(Float64, names.OUTAGE, bool, self.timeout)[-1].data

    def positions(self, seconds: float = 2.0) -> dict[int, tuple[float, float, float]]:
        """Listen to the beacons for so many real seconds after the first.

        Returns:
            Metres east, north and up, by the id of each UAV that was heard.
        """
        until = math.inf

        def enough(heard: list[Any]) -> bool:
            nonlocal until
            until = min(until, time.monotonic() + seconds) if heard else until
            return time.monotonic() > until

        beacons = self._graph.listen(Beacon, names.BEACONS, enough, self.timeout + seconds)
        return dict(sorted({beacon.id: _xyz(beacon.pose) for beacon in beacons}.items()))

    def wait_until_converged(self, timeout: float = 3600.0) -> None:
        """Wait until every UAV has arrived and means to stay."""

        def converged(reports: list[Any]) -> bool:
            # Two reports, because the first may be from before the fleet took its last order.
            return len(reports) > 1 and reports[-1].data and reports[-2].data

        self._graph.listen(Bool, names.CONVERGED, converged, timeout)

    def wait_until_landed(self, timeout: float = 3600.0) -> None:
        """Wait until every UAV that is heard has stood on the ground for two seconds."""
        calm_since = math.inf

        def landed(beacons: list[Any]) -> bool:
            nonlocal calm_since
            while beacons:
                on_ground = is_landed(read_beacon(beacons.pop(0)))
                calm_since = min(calm_since, time.monotonic()) if on_ground else math.inf
            return time.monotonic() - calm_since > 2

        self._graph.listen(Beacon, names.BEACONS, landed, timeout, raw=True)

    def take_off(self, uav: int | None = None) -> None:
        """Make all UAVs, or the one with this id, climb and wait for the start.

        If any is not ready, none takes off, and the `InputError` says what each lacks.
        """
        self._order("takeoff", uav)

    def start(self, uav: int | None = None) -> None:
        """Let them place themselves. It ends a hold, a return and a dispatch."""
        self._order("start", uav)

    def hold(self, uav: int | None = None) -> None:
        """Make them brake and stay."""
        self._order("hold", uav)

    def resume(self, uav: int | None = None) -> None:
        """Let them go on with what they were doing before a hold."""
        self._order("resume", uav)

    def return_home(self, uav: int | None = None) -> None:
        """Make them fly to their launch points and land there."""
        self._order("return", uav)

    def land(self, uav: int | None = None) -> None:
        """Make them land where they are."""
        self._order("land", uav)

    def set_terminals(self, points: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """Replace the density with live terminals.

        Args:
            points: (m, 2) metres east and north. With none, the scenario's density holds again.
            weights: One for each terminal, or one for all, in any unit.
        """
        places = as_points(points, "the terminals") if np.size(points) else np.empty((0, 2))
        table = np.column_stack([places, np.broadcast_to(np.asarray(weights), len(places))])
        self._graph.discover(
            self._terminals.get_subscription_count, f"a reader of {self._terminals.topic_name}"
        )
        self._terminals.publish(cloud_of(table))

    def set_parameters(self, **values: float | str) -> None:
        """Change live parameters on every node that has them: `comm_range=500`, `speed=5`."""
        nodes = self._graph.discover(self._fleet_nodes, "a node of the fleet")
        for name, value in values.items():
            request = SetParameters.Request(
                parameters=[Parameter(name, value=value).to_parameter_msg()]
            )
            answers = [
                self._graph.call(SetParameters, f"{each}/set_parameters", request) for each in nodes
            ]
            results = [answer.results[0] for answer in answers]
            refusals = [each.reason for each in results if not each.successful]
            real = [reason for reason in refusals if "undeclared" not in reason.lower()]
            if real or len(refusals) == len(results):
                raise InputError(real[0] if real else f"no node has a parameter {name}")

    def _fleet_nodes(self) -> list[str]:
        return sorted(
            names.join(namespace, name)
            for name, namespace in self._graph.node.get_node_names_and_namespaces()
            if name in EXECUTABLES
            and self.namespace == (names.parent(namespace) if name in names.ON_BOARD else namespace)
        )

    def _order(self, word: str, uav: int | None) -> None:
        namespace = "fleet" if uav is None else names.uav_namespace(uav)
        _granted(self._graph.call(Trigger, f"{namespace}/{word}", Trigger.Request()))


def _search(
    uavs: int | None,
    altitude: float | None,
    method: str,
    seed: int,
    time_limit: float | None,
    dispatch: bool,
) -> dict[str, Any]:
    """The fields that the planner's service and its action share."""
    if uavs is not None and not 0 < uavs < 2**32:
        raise InputError(f"the number of UAVs must be 1 or more, and in reason, not {uavs}")
    if not 0 <= seed < 2**64:
        raise InputError(f"the seed must be from 0 to 2^64 - 1, not {seed}")
    return {
        "num_uavs": int(uavs or 0),
        "altitude": -1.0 if altitude is None else float(altitude),
        "method": method,
        "seed": int(seed),
        "time_limit": float(time_limit or 0),
        "dispatch": dispatch,
    }


def _as_text(geojson: str | Mapping[str, Any]) -> str:
    return geojson if isinstance(geojson, str) else json.dumps(geojson)


def _granted(answer: Any) -> Any:
    if not answer.success:
        raise InputError(answer.message)
    return answer


def _xyz(pose: Any) -> tuple[float, float, float]:
    return pose.position.x, pose.position.y, pose.position.z
