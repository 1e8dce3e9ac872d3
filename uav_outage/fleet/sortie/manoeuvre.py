"""What a UAV does until its next step."""

from typing import Literal, NamedTuple

from uav_outage.fleet.messages import Action, State

__all__ = ["Manoeuvre"]


class Manoeuvre(NamedTuple):
    """A state and a phase for people, and the motion that goes with them."""

    state: State
    phase: str = ""
    goal: complex | None = None
    """None to brake and stay."""
    vertical: Literal["stay", "climb", "descend"] = "stay"
    action: Action | None = None
