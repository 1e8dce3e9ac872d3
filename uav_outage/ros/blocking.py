"""Services, actions and topics as calls that block until they have their answer."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from uav_outage.ros.transport import names, qos

__all__ = ["BlockingNode"]

_SLICE = 0.05  # Seconds between looks at a condition.
_FAREWELL = 5.0  # Seconds to wait for a cancellation to be confirmed.
_QUIET = 1.0  # Seconds in which the graph must show no new node for discovery to count as over.


class BlockingNode:
    """A node in a ROS context of its own, which spins only while a call waits.

    A wait of over `timeout` real seconds raises `TimeoutError`. `extra_time` adds to that.
    """

    def __init__(self, name: str, namespace: str, domain_id: int | None, timeout: float) -> None:
        self.timeout = timeout
        self._context = rclpy.Context()
        no_handlers = SignalHandlerOptions.NO
        rclpy.init(
            args=[], context=self._context, domain_id=domain_id, signal_handler_options=no_handlers
        )
        self.node = rclpy.create_node(
            f"{name}_{secrets.token_hex(4)}", namespace=namespace, context=self._context
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients: dict[str, Any] = {}
        self._actions: dict[str, ActionClient] = {}

    def close(self) -> None:
        """Leave the graph."""
        self._executor.shutdown()
        while self._actions:
            self._actions.popitem()[1].destroy()
        self.node.destroy_node()
        self._context.try_shutdown()

    def call(self, kind: Any, name: str, request: Any, extra_time: float = 0.0) -> Any:
        """The response of a service."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name, qos_profile=qos.REQUESTS)
        client, where = self._clients[name], self.node.resolve_service_name(name)
        self._wait(client.service_is_ready, f"the service {where}", self.timeout)
        try:
            return self._answer(client.call_async(request), where, extra_time)
        except BaseException:  # The planner dispatches nothing for a caller that has left.
            self.node.destroy_client(self._clients.pop(name))
            raise

    def pursue(
        self, kind: Any, name: str, goal: Any, progress: Callable[[Any], object], extra_time: float
    ) -> Any:
        """The result of an action. `progress` gets each feedback, and any exception cancels it."""
        if name not in self._actions:
            self._actions[name] = ActionClient(self.node, kind, name)
        client, handle = self._actions[name], None
        where = names.join(self.node.get_namespace(), name)
        self._wait(client.server_is_ready, f"the action {where}", self.timeout)
        news: list[Any] = []
        patience = self.timeout + max(0.0, extra_time)
        try:
            handle = self._answer(client.send_goal_async(goal, news.append), where)
            result = handle.get_result_async()
            while not result.done():
                self._wait(lambda: bool(news) or result.done(), f"news from {where}", patience)
                while news:
                    progress(news.pop(0).feedback)
        except BaseException:
            if handle is not None:
                self._executor.spin_until_future_complete(handle.cancel_goal_async(), _FAREWELL)
            self._actions.pop(name).destroy()
            raise
        return result.result().result

    def listen(
        self,
        kind: type,
        topic: str,
        enough: Callable[[list[Any]], bool],
        timeout: float,
        raw: bool = False,
    ) -> list[Any]:
        """The messages on a topic from now until they are `enough`."""
        heard: list[Any] = []
        subscription = self.node.create_subscription(
            kind, topic, heard.append, qos.BEACONS, raw=raw
        )
        try:
            self._wait(lambda: enough(heard), f"news on {subscription.topic_name}", timeout)
        finally:
            self.node.destroy_subscription(subscription)
        return heard

    def discover(self, look: Callable[[], Any], what: str) -> Any:
        """What `look` finds on the graph, once that is something and has stopped changing."""
        found, since = None, 0.0

        def steady() -> bool:
            nonlocal found, since
            if (now := look()) != found:
                found, since = now, time.monotonic()
            return bool(found) and time.monotonic() - since >= _QUIET

        self._wait(steady, what, self.timeout + _QUIET)
        return found

    def _answer(self, future: Any, name: str, extra_time: float = 0.0) -> Any:
        self._wait(future.done, f"an answer from {name}", self.timeout + max(0.0, extra_time))
        return future.result()

    def _wait(self, done: Callable[[], bool], what: str, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while not done():
            if time.monotonic() > deadline:
                domain = self._context.get_domain_id()
                raise TimeoutError(f"waited {timeout:g} s for {what} on ROS domain {domain}")
            self._executor.spin_once(_SLICE)
