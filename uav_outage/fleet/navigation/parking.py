"""Sharing out a place that several UAVs want. Places are complex numbers, in metres.

Each UAV works out the same places from the same beacons. Nothing here is trusted for safety.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uav_outage.fleet.geometry import Places
from uav_outage.fleet.inputs.neighbours import Traffic

__all__ = ["Parking"]

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_ALIKE = 0.7  # Wishes within this share of the spacing of each other may swap places.
_GATHERING, _SETTLING = 30, 120  # Rounds of pushing apart, with and without a pull to the wishes.


class _Rival(NamedTuple):
    id: int
    east: float
    north: float
    fixed: bool


class Parking:
    """Finds one UAV a place near its wish, and `spacing` from the places of the others."""

    def __init__(self, uav_id: int, spacing: float) -> None:
        self._id, self._spacing = uav_id, spacing
        self._rivals: list[_Rival] = []
        self._alike: dict[int, complex] = {}

    def place(
        self,
        wish: complex,
        here: complex,
        traffic: Sequence[Traffic],
        confine: Callable[[Places], Places],
        pad: complex | None = None,
    ) -> complex:
        """The place for a wish. `confine` moves places into free airspace.

        `pad` is where the UAV waits to land. It keeps off that, as it does off the others' pads.
        """
        rivals = self._rivals_for(wish, traffic, pad)
        if len(rivals) == 1:
            return wish
        if rivals != self._rivals:
            self._rivals, places = rivals, _spread(rivals, self._spacing, confine)
            self._alike = {rivals[i].id: complex(places[i]) for i in self._group(rivals)}
        if len(self._alike) == 1:
            return self._alike[self._id]
        # Among equal wishes each takes the nearest place, so that none need cross the crowd.
        positions = {each.id: each.position for each in traffic} | {self._id: here}
        places = np.array(list(self._alike.values()))
        order = _match(np.array([positions[each] for each in self._alike]), places)
        return complex(places[order[list(self._alike).index(self._id)]])

    def _rivals_for(
        self, wish: complex, traffic: Sequence[Traffic], pad: complex | None
    ) -> list[_Rival]:
        """This UAV and all that may crowd its wish, by id."""
        found, others = [(self._id, wish, False)], list(self._wishes(traffic))
        others += [] if pad is None else [(self._id, pad, True)]
        for _, place, _ in found:  # It grows as it is walked. Spreading reaches past the wishes.
            reach = self._spacing * math.sqrt(len(found) + 1)
            found += [other for other in others if abs(other[1] - place) < reach]
            others = [other for other in others if abs(other[1] - place) >= reach]
        return sorted(_Rival(key, place.real, place.imag, fixed) for key, place, fixed in found)

    def _wishes(self, traffic: Sequence[Traffic]) -> Iterator[tuple[int, complex, bool]]:
        """One that will not move is taken to want all the airspace that it claims."""
        for each in traffic:
            if pad := each.claim.pad:
                yield each.id, pad.place, True
                if pad.cleared:
                    continue
            if each.claim.wish is not None and each.id != self._id:
                yield each.id, each.claim.wish, False
                continue
            for start, end, _ in each.claim.capsules:
                pieces = min(round(2 * abs(end - start) / self._spacing), 50)
                for index in range(pieces + 1):
                    yield each.id, end + (start - end) * index / max(pieces, 1), True

    def _group(self, rivals: list[_Rival]) -> list[int]:
        """The numbers of the rivals whose wishes are alike to this UAV's, its own among them."""
        left = {i: (each.east, each.north) for i, each in enumerate(rivals) if not each.fixed}
        while True:
            leader = left[min(left)]
            group = [i for i in left if math.dist(left[i], leader) < _ALIKE * self._spacing]
            if any(rivals[i].id == self._id for i in group):
                return group
            left = {i: wish for i, wish in left.items() if i not in group}


def _spread(rivals: list[_Rival], spacing: float, confine: Callable[[Places], Places]) -> Places:
    """(k,) places near the wishes and `spacing` apart."""
    _, east, north, fixed = map(np.array, zip(*rivals, strict=True))
    wishes = east + 1j * north
    # Equal wishes start on a sunflower spiral, which is nearly the tightest packing.
    earlier = np.tril(np.abs(wishes[:, None] - wishes) < _ALIKE * spacing).sum(axis=1) - 1
    turns = np.exp(1j * _GOLDEN_ANGLE * (np.arange(len(wishes)) + 0.5))
    places = wishes + ~fixed * spacing * (np.sqrt(earlier) / 2 + 1e-4) * turns
    shares = ~fixed[:, None] * np.where(fixed, 1.0, 0.5)
    np.fill_diagonal(shares, 0)
    for index in range(_GATHERING + _SETTLING):
        places = places + 0.1 * max(1 - index / _GATHERING, 0) * (wishes - places)
        offsets = places[:, None] - places
        distances = np.abs(offsets) + 1e-12 * spacing
        pushes = shares * np.maximum(spacing - distances, 0)
        if index > _GATHERING and pushes.max() < 1e-3 * spacing:
            break
        damping = np.sqrt(np.maximum((pushes > 0).sum(axis=1) / 2, 1))
        moved = confine(places + (pushes * offsets / distances).sum(axis=1) / damping)
        places = np.where(fixed, places, moved)
    return places


def _match(positions: Places, places: Places) -> list[int]:
    """A place for each position: nearest pairs first, then swaps that uncross two ways."""
    costs = np.abs(positions[:, None] - places) ** 2
    order, left = [0] * len(places), costs.copy()
    for _ in places:
        row, column = divmod(int(left.argmin()), len(places))
        order[row] = column
        left[row] = left[:, column] = np.inf
    while True:
        added = costs[:, order] - costs[np.arange(len(order)), order][:, None]
        first, second = divmod(int((added + added.T).argmin()), len(order))
        if added[first, second] + added[second, first] >= -1e-9 * costs.max():
            return order
        order[first], order[second] = order[second], order[first]
