"""The passing of control to the node."""

import math

from uav_outage.fleet.messages import Control

__all__ = ["Handover"]

_AT_REST = 0.5  # Metres a second.
_LONGEST_BRAKING = 8.0  # Seconds.


class Handover:
    """Keeps control from the node until its agent has seen the vehicle at rest.

    Until then the setpoint stays with the vehicle, which therefore brakes and is not pulled back.
    """

    def __init__(self) -> None:
        self.control = Control.AUTOPILOT
        """Who flies the vehicle, as far as the agent is told."""
        self._offered_at = math.inf

    def update(self, now: float, control: Control) -> None:
        """Take who flies the vehicle according to the autopilot."""
        if control is Control.NODE:
            self._offered_at = min(self._offered_at, now)
        else:
            self.control, self._offered_at = control, math.inf

    def note_step(self, now: float, speed: float) -> None:
        """Note that the agent has stepped with a fresh pose, at this speed over the ground."""
        waited = now - self._offered_at
        if waited >= (0 if speed < _AT_REST else _LONGEST_BRAKING):
            self.control = Control.NODE
