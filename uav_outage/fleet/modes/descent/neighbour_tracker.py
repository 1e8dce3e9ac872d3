"""Tells the comings and goings of neighbours apart."""

from collections.abc import Sequence
from typing import NamedTuple

from uav_outage.fleet.messages import Beacon

__all__ = ["Change", "NeighbourTracker"]


class Change(NamedTuple):
    """What became of the neighbours since the last step."""

    reunion: bool
    """One that had gone out of range is back."""
    lost: Sequence[Beacon]
    """The last beacons of those that fell silent though neither UAV was moving."""


class NeighbourTracker:
    """Remembers who was heard."""

    def __init__(self) -> None:
        self._present: dict[int, Beacon] = {}
        self._calm: set[int] = set()  # Both were at rest when the last beacon came.
        self._parted: set[int] = set()

    def update(self, neighbours: Sequence[Beacon], resting: bool) -> Change:
        """Note who is heard now, by a UAV that was or was not resting since the last step."""
        before, present = self._present, {each.id: each for each in neighbours}
        self._present = present
        for each in neighbours:
            if each.id not in before or each.time != before[each.id].time:
                (self._calm.add if each.settled and resting else self._calm.discard)(each.id)
        if before.keys() == present.keys():
            return Change(False, ())
        gone, back = before.keys() - present.keys(), self._parted & present.keys()
        self._parted = (self._parted | gone) - back
        return Change(bool(back), [before[uav] for uav in gone & self._calm])
