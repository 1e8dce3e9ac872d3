"""A service whose answers may come later, while its node goes on spinning."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from uav_outage.ros.transport import qos

__all__ = ["Reply", "serve_later"]

Reply = Callable[[Any], None]
"""Sends the response to one request. Call it once, from the executor's thread."""


def serve_later(node: Node, kind: type, name: str, accept: Callable[[Any, Reply], None]) -> None:
    """Hand `accept` each request, with the function that answers it.

    rclpy offers a coroutine for this, but Jazzy's events executor cannot run one for a service.
    Every executor passes a callback's result to `send_response`, with the caller's address. So
    the callback returns the request itself, and `send_response` holds on to the address.
    """
    service: Any = node.create_service(
        kind, name, lambda request, _: request, qos_profile=qos.REQUESTS
    )
    send = service.send_response
    service.send_response = lambda request, caller: accept(
        request, lambda response: send(response, caller)
    )
