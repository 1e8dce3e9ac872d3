"""What the node keeps asking of an autopilot: its streams of messages, and its parameters."""

import math
from collections import Counter

from uav_outage.ros.vehicles.autopilot.protocol import Command, CommandId, Link, MessageId
from uav_outage.ros.vehicles.autopilot.stacks import FlightStack

__all__ = ["ParameterReader", "StreamKeeper"]

_RATES = {  # Hertz. About 1 kB a second in all.
    MessageId.LOCAL_POSITION_NED: 10,
    MessageId.GLOBAL_POSITION_INT: 5,
    MessageId.ATTITUDE: 4,
    MessageId.HEARTBEAT: 4,
    MessageId.EXTENDED_SYS_STATE: 4,
    MessageId.GPS_RAW_INT: 1,
    MessageId.SYS_STATUS: 1,
    MessageId.HOME_POSITION: 1,
}
_WINDOW = 2.0  # Seconds over which a stream's rate is judged.

_BATCH, _BATCH_PERIOD = 5, 0.25  # Few at a time, for an autopilot's queue is short.
_FIRST_ROUNDS = 3
_ROUND_PERIOD = 3.0  # Seconds between later rounds.


class StreamKeeper:
    """Asks for each stream that comes at under half its rate, and leaves faster ones alone.

    That covers a lost request, a reboot and a ground station that sets other rates alike.
    """

    def __init__(self, stack: FlightStack, link: Link) -> None:
        self._link, self._polls = link, stack.fixed_heartbeat
        self._counts: Counter[int] = Counter()
        self._judged_at = self._polled_at = -math.inf

    def count(self, message: int) -> None:
        """Note that a message with this id has come."""
        self._counts[message] += 1

    def update(self, now: float) -> None:
        heartbeat = MessageId.HEARTBEAT
        if self._polls and abs(now - self._polled_at) >= 1 / _RATES[heartbeat]:
            self._polled_at = now
            self._link.send_command(Command.of(CommandId.REQUEST_MESSAGE, heartbeat))
        if abs(now - self._judged_at) < _WINDOW:
            return
        for message, rate in _RATES.items():
            polled = self._polls and message is heartbeat
            if not polled and self._counts[message] < rate * _WINDOW / 2:
                interval = 1e6 / rate
                self._link.send_command(
                    Command.of(CommandId.SET_MESSAGE_INTERVAL, message, interval)
                )
        self._judged_at = now
        self._counts.clear()


class ParameterReader:
    """Reads the parameters that are checked, and again on the ground, where people edit them."""

    def __init__(self, stack: FlightStack, link: Link) -> None:
        checked = [setting for setting in stack.settings if setting.tolerates]
        names = [name for setting in checked for name in (setting.name, setting.only_with) if name]
        self._names = list(dict.fromkeys([*names, *stack.fence_parameters]))
        self._link = link
        self._waiting: list[str] = []
        self._asked_at = -math.inf
        self._rounds = 0
        self.values: dict[str, float] = {}

    @property
    def settled(self) -> bool:
        """Whether all have been read, or asked for often enough to give up waiting."""
        return len(self.values) == len(self._names) or self._rounds > _FIRST_ROUNDS

    def note(self, name: str, value: float) -> None:
        """Take a parameter's value."""
        if name in self._names and math.isfinite(value):
            self.values[name] = value

    def update(self, now: float, armed: bool) -> None:
        resting = self.settled and not self._waiting
        if abs(now - self._asked_at) < (_ROUND_PERIOD if resting else _BATCH_PERIOD):
            return
        if not self._waiting:
            afresh = self.settled and not armed
            self._waiting = [name for name in self._names if afresh or name not in self.values]
            self._rounds += 1
        batch, self._waiting = self._waiting[:_BATCH], self._waiting[_BATCH:]
        self._asked_at = now
        if batch:
            self._link.request_parameters(batch)
