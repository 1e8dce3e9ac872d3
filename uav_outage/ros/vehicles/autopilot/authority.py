"""Who flies a vehicle, told from the changes of its mode."""

from uav_outage.fleet.messages import Control
from uav_outage.ros.vehicles.autopilot.protocol import Heartbeat, Telemetry
from uav_outage.ros.vehicles.autopilot.stacks import FlightStack

__all__ = ["Authority"]


class Authority:
    """A heartbeat does not say who chose its mode, so what is not explained is a pilot's doing."""

    def __init__(self, stack: FlightStack) -> None:
        self._stack = stack
        self._last: Heartbeat | None = None
        self._watching = False
        self._by_pilot = False
        """Whether a pilot chose the present mode."""

    def hear(self, heartbeat: Heartbeat, requested: str) -> None:
        """Take a heartbeat, and the mode that the node is asking for, if any."""
        last = self._last
        if last is None or heartbeat.mode != last.mode:
            self._by_pilot = heartbeat.mode != requested and not self._is_failsafe(heartbeat)
        elif heartbeat.armed and not last.armed:
            self._by_pilot = True  # The node arms only in the guided mode, where this is not read.
        self._last, self._watching = heartbeat, True

    def lose_sight(self) -> None:
        """Note that the mode may change unseen before the next heartbeat."""
        self._watching = False

    def control(self, telemetry: Telemetry) -> Control:
        """Who flies the vehicle. Without a link, the node does not."""
        stack, last = self._stack, self._last
        if last is None or not last.armed:
            return Control.AUTOPILOT
        if last.mode != stack.guided_mode:
            return Control.PILOT if self._by_pilot else Control.AUTOPILOT
        follows = self._watching and stack.takes_setpoints(telemetry)
        return Control.NODE if follows else Control.AUTOPILOT

    def _is_failsafe(self, heartbeat: Heartbeat) -> bool:
        if heartbeat.failsafe:
            return heartbeat.mode in self._stack.failsafe_modes
        # The failsafe of a silent node may have cleared by the time that the node hears of it.
        was_guided = self._last is None or self._last.mode == self._stack.guided_mode
        return not self._watching and was_guided and heartbeat.mode == self._stack.hover_mode
