"""Commands that are given one after another, once, and never against a pilot."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from uav_outage.ros.vehicles.autopilot.protocol import Heartbeat, Link, Telemetry, describe_result
from uav_outage.ros.vehicles.autopilot.stacks.stack import Step

__all__ = ["Sequence"]

_TRIES = 5
_RETRY = 2.0  # Seconds between two tries.
_EFFECT = 10.0  # Seconds in which a command that was accepted must show.
_ACCEPTED, _IN_PROGRESS = 0, 5  # MAV_RESULT


@dataclass
class _Attempt:
    """How far one step has come."""

    tries: int = 0
    time: float = -math.inf
    accepted: bool = False
    answer: str = "no answer"


class Sequence:
    """Begins in the vehicle's present mode, and ends at any change that it did not ask for.

    It never goes back a step and never repeats a command that was accepted, because a pilot may
    have undone that between two heartbeats.
    """

    def __init__(self, steps: Iterable[Step], mode: str, link: Link) -> None:
        self._steps, self._mode, self._link = deque(steps), mode, link
        self._attempt = _Attempt()
        self.failure = ""
        """Why it gave up, if it did."""
        self.overruled = False
        """Whether that was for a change of mode."""

    @property
    def requested_mode(self) -> str:
        """The mode that has been asked for and is still awaited, if any."""
        return self._steps[0].mode if self._steps and self._attempt.tries else ""

    def advance(self, now: float, telemetry: Telemetry) -> None:
        """Send the command that is due, if any."""
        while self._steps and self._steps[0].done(telemetry):
            self._steps.popleft()
            self._attempt = _Attempt()
        attempt = self._attempt
        if not self._steps or abs(now - attempt.time) < (_EFFECT if attempt.accepted else _RETRY):
            return
        step = self._steps[0]
        if attempt.accepted or attempt.tries == _TRIES:
            trouble = f"the autopilot would not {step.what} ({attempt.answer})"
            self.abandon(telemetry.explain(trouble))
        else:
            attempt.tries, attempt.time = attempt.tries + 1, now
            self._link.send_command(step.command)

    def hear(self, heartbeat: Heartbeat) -> None:
        """Take a heartbeat."""
        if self._steps and heartbeat.mode not in (self._mode, self.requested_mode):
            self.abandon(f"the mode was changed to {heartbeat.mode}, and the node leaves it so")
            self.overruled = True
        self._mode = heartbeat.mode

    def acknowledge(self, command: int, result: int) -> None:
        """Take a COMMAND_ACK."""
        attempt = self._attempt
        if self._steps and attempt.tries and command == self._steps[0].command.id:
            attempt.accepted |= result in (_ACCEPTED, _IN_PROGRESS)
            attempt.answer = "it accepted" if attempt.accepted else describe_result(result)

    def abandon(self, reason: str) -> None:
        """Give up, unless it has ended."""
        if self._steps:
            self._steps.clear()
            self.failure = reason
