"""Taking turns at launch points that are closer together than the separation.

A UAV that is about to take off or land announces its pad, and the others do not stay above it.
Nothing here is trusted for safety. Places are complex numbers, in metres.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from uav_outage.fleet.claims import Pad
from uav_outage.fleet.geometry import Places
from uav_outage.fleet.inputs.neighbours import Traffic

__all__ = ["LandingQueue", "clear_place"]

_COMPASS = np.exp(2j * np.pi * np.arange(24) / 24)
_RINGS = 4  # Rings of candidate places, in each length of the room that is wanted.


class LandingQueue:
    """Gives a UAV its turn once no UAV that came earlier has its turn within `room` of the pad.

    A UAV joins the queue within `approach` of its pad, so a far one keeps nobody waiting.
    """

    def __init__(self, uav_id: int, room: float, approach: float) -> None:
        self._id, self._room, self._approach = uav_id, room, approach
        self._since: float | None = None

    def leave(self) -> None:
        """Give up the place in the queue."""
        self._since = None

    def join(
        self, now: float, place: complex, here: complex, traffic: Sequence[Traffic]
    ) -> Pad | None:
        """What to announce of a pad at a place. Call it at every step."""
        if self._since is None and abs(place - here) > self._approach:
            return None
        since = self._since = now if self._since is None else min(self._since, now)
        return Pad(place, since, not any(self._bars(each, place, since) for each in traffic))

    def _bars(self, other: Traffic, place: complex, since: float) -> bool:
        claim = other.claim
        if claim.wish is None:  # It climbs, descends, holds or is lost.
            return any(each.distance(place) < self._room for each in claim.capsules)
        pad = claim.pad
        if pad is None or not pad.cleared:
            return False
        return abs(pad.place - place) < self._room and (pad.since, other.id) < (since, self._id)


def clear_place(
    wish: complex,
    here: complex,
    taken: Sequence[complex],
    room: float,
    confine: Callable[[Places], Places],
) -> complex:
    """A place near a wish, and on the side of `here`, that is `room` from all the places taken.

    `confine` moves places into free airspace. Where there is no such place, it is the wish.
    """
    if all(abs(each - wish) >= room for each in taken):
        return wish
    others = np.array(taken)
    farthest = np.abs(others - wish).max() + room
    radii = np.arange(1, math.ceil(_RINGS * farthest / room) + 2) * (room / _RINGS)
    for first in range(0, len(radii), 2 * _RINGS):
        rings = wish + np.outer(radii[first : first + 2 * _RINGS], _COMPASS)
        places = confine(rings.ravel().astype(complex))
        places = places[np.abs(places[:, None] - others).min(axis=1) >= room]
        if len(places):
            return complex(places[(np.abs(places - wish) + np.abs(places - here) / 2).argmin()])
    return wish
