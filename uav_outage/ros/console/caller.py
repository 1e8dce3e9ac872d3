"""The fleet's services and its planning action, as coroutines."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array
from uav_outage.ros.bringup.layout import ADDRESSED_SINGLY
from uav_outage.ros.console.commands import Answer, Proposal, Ring
from uav_outage.ros.console.feed import helper_node
from uav_outage.ros.node import Node
from uav_outage.ros.transport import convert, names
from uav_outage.ros.transport.interfaces import DispatchPlan, PlanSite, SetKeepOut
from uav_outage.ros.transport.polygons import polygons_of

__all__ = ["Caller"]

# Real seconds.
_SLICE = 0.03  # Between looks at what is awaited.
_DISCOVERY = 4.0
_ANSWER = 45.0


class Caller:
    """The desk's `FleetLink`. Its node is spun only by the coroutines that await something."""

    def __init__(self, owner: Node) -> None:
        self._ground, self._node = owner.scenario.fleet.ground, helper_node(owner, "caller")
        self._executor = SingleThreadedExecutor(context=owner.context)
        self._executor.add_node(self._node)
        self._clients: dict[str, Any] = {}
        self._planner = ActionClient(self._node, PlanSite, names.PLAN_SITE)
        # A hold must not wait for discovery.
        for uav in (None, *range(min(owner.scenario.fleet.airframes, ADDRESSED_SINGLY))):
            self._client(Trigger, _service("hold", uav))

    def close(self) -> None:
        """Leave the graph."""
        self._executor.shutdown()
        self._planner.destroy()
        self._node.destroy_node()

    def services(self) -> dict[str, bool]:
        """Whether the operator node and the planner are on the graph."""
        return {
            "operator": self._clients[_service("hold", None)].service_is_ready(),
            "planner": self._planner.server_is_ready(),
        }

    async def order(self, word: str, uav: int | None, check: Callable[[], None]) -> Answer:
        """See `FleetLink`."""
        return await self._call(Trigger, _service(word, uav), Trigger.Request(), check)

    async def keep_out(self, zones: list[Ring], replace: bool, check: Callable[[], None]) -> Answer:
        """See `FleetLink`."""
        request = SetKeepOut.Request(zones=polygons_of(zones), replace=replace)
        return await self._call(SetKeepOut, names.SET_KEEP_OUT, request, check)

    async def dispatch(self, uavs: Array, check: Callable[[], None]) -> Answer:
        """See `FleetLink`."""
        request = DispatchPlan.Request(poses=convert.pose_array(0.0, uavs, self._ground))
        return await self._call(DispatchPlan, names.DISPATCH_PLAN, request, check)

    async def plan(self, zones: list[Ring], on_progress: Callable[[str, float], None]) -> Proposal:
        """See `FleetLink`."""
        if not await self._until(self._planner.server_is_ready, _DISCOVERY):
            raise InputError("the planner node is not running")
        sent = self._planner.send_goal_async(
            PlanSite.Goal(keep_out=polygons_of(zones)),
            lambda news: on_progress(news.feedback.stage, news.feedback.fraction),
        )
        try:
            if not await self._until(sent.done, _ANSWER) or not sent.result().accepted:
                raise InputError("the planner did not take the request")
            outcome = sent.result().get_result_async()
            await self._until(lambda: outcome.done() or not self._planner.server_is_ready())
        except asyncio.CancelledError:
            if await self._until(sent.done, _DISCOVERY) and sent.result().accepted:
                await self._until(sent.result().cancel_goal_async().done, _DISCOVERY)
            raise
        if not outcome.done():
            raise InputError("the planner node was lost")
        if not (result := outcome.result().result).success:
            raise InputError(result.message)
        places = [(pose.position.x, pose.position.y) for pose in result.poses.poses]
        uavs = np.column_stack([places, result.heights])
        present = result.present_log10_outage, result.present_uavs
        return Proposal(uavs, result.log10_outage, *present, result.notes)

    def _client(self, kind: type, name: str) -> Any:
        if name not in self._clients:
            self._clients[name] = self._node.create_client(kind, name)
        return self._clients[name]

    async def _call(self, kind: type, name: str, request: Any, check: Callable[[], None]) -> Answer:
        client, name = self._client(kind, name), self._node.resolve_service_name(name)
        if not await self._until(client.service_is_ready, _DISCOVERY):
            raise InputError(f"not sent, because no node serves {name}")
        check()
        future = client.call_async(request)
        if not await self._until(future.done, _ANSWER):
            client.remove_pending_request(future)
            raise InputError(f"{name} gave no answer, so the UAVs may or may not have obeyed")
        return Answer(future.result().success, future.result().message)

    async def _until(self, done: Callable[[], bool], seconds: float = float("inf")) -> bool:
        """Spin until something is done, and say whether that was in time."""
        deadline = time.monotonic() + seconds
        while not done():
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(_SLICE)
            self._executor.spin_once(0)
        return True


def _service(word: str, uav: int | None) -> str:
    return f"{'fleet' if uav is None else names.uav_namespace(uav)}/{word}"
