"""Calls to a service, one at a time."""

from collections.abc import Callable
from typing import Any

from uav_outage.ros.node import ParameterNode

__all__ = ["Caller"]

_TIMEOUT = 6.0  # Seconds. MAVROS itself waits 5 for an autopilot's answer.


class Caller:
    """Never waits, and drops a call that cannot be made now."""

    def __init__(self, node: ParameterNode, service_type: Any, name: str) -> None:
        self._node, self._client = node, node.create_client(service_type, name)
        self._future: Any = None
        self._called_at = 0.0

    @property
    def free(self) -> bool:
        """Whether the service is there, and no answer is awaited."""
        overdue = abs(self._node.now() - self._called_at) > _TIMEOUT
        idle = self._future is None or self._future.done() or overdue
        return idle and self._client.service_is_ready()

    def call(self, request: Any, on_response: Callable[[Any], None]) -> None:
        """Make a call if the caller is free."""
        if not self.free:
            return
        if self._future is not None and not self._future.done():
            self._client.remove_pending_request(self._future)
        self._future, self._called_at = self._client.call_async(request), self._node.now()
        self._future.add_done_callback(lambda future: on_response(future.result()))
