"""What a UAV knows, and the exchange by which its neighbours come to know the same."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.modes.cooperative.knowledge.assignment import UNSPOKEN, Orders, Version
from uav_outage.fleet.modes.cooperative.knowledge.density_map import Atlas
from uav_outage.fleet.modes.cooperative.knowledge.grid import Grid, Indices
from uav_outage.fleet.modes.cooperative.knowledge.membership import ROWS_A_MESSAGE, Roster, stamp_of
from uav_outage.fleet.modes.cooperative.knowledge.wire import (
    POSTING,
    Codec,
    Excerpt,
    Message,
    Parcel,
    Terms,
    decoder_of,
)
from uav_outage.model.arrays import Array

__all__ = ["GOSSIP_PERIOD", "Knowledge"]

GOSSIP_PERIOD = 1.0
"""Seconds between one UAV's messages."""

_SUMMARIES_A_MESSAGE = 48  # With a full run of rows, this leaves room for any block.
_POSTINGS_A_MESSAGE = 24
_CLOCK_LEAD = 3.0  # Seconds by which a neighbour's stamps may be ahead.
_MOST_DRAFTS = 4


class Knowledge:
    """One UAV's atlas, roster and orders.

    Each message bears summaries of the sender's blocks. A hearer whose own differ sends those
    blocks, the fuller ones first, so a lost message is made good without being asked for again.
    """

    def __init__(
        self, uav_id: int, size: int, grid: Grid, orders: Orders, rng: np.random.Generator
    ) -> None:
        self.id, self.orders = uav_id, orders
        self.atlas, self.roster = Atlas(grid), Roster(size, grid.center)
        self.spoke: dict[int, Beacon] = {}
        """The last beacon of each UAV that bore gossip, for as long as it may be a neighbour."""
        self.disputed = -math.inf
        """When a neighbour last held other orders."""
        self.learned = -math.inf
        """When a neighbour last filled a gap in the atlas."""
        self._codec, self._origin, self._rng = Codec(grid, size), np.array(grid.center), rng
        self._decode = decoder_of(grid, size)
        self._owed = np.zeros(len(grid.blocks), dtype=int)  # 1 where one differs, 2 if it lacks.
        self._drafts: dict[tuple[Version, Terms], dict[int, NDArray]] = {}
        self._turn = 0

    def hear(self, beacons: Sequence[Beacon], now: float) -> None:
        """Take in the gossip of some beacons."""
        for beacon in beacons:
            if beacon.gossip and beacon.id in range(len(self.roster.rows)):
                parcel = self._decode(beacon.gossip)
                if parcel and parcel.latest <= stamp_of(now + _CLOCK_LEAD):
                    self.spoke[beacon.id] = beacon
                    self._absorb(beacon.id, now, parcel)

    def adopt(self, orders: Orders, now: float) -> None:
        """Follow other orders, and pass them on."""
        self.orders, self.disputed = orders, now

    def speak(self, now: float) -> bytes:
        """The next message."""
        self._turn += 1
        atlas, first = self.atlas, self._next_run(len(self._owed), _SUMMARIES_A_MESSAGE)
        summaries = atlas.summaries(self.orders.since)[first : first + _SUMMARIES_A_MESSAGE]
        disputed = now - self.disputed < 2 * GOSSIP_PERIOD and self.orders.version != UNSPOKEN
        excerpt = self._excerpt() if disputed else None
        message = Message(self.orders.version, self._rows(), first, summaries, excerpt)
        owed = self._rng.permutation(np.flatnonzero(self._owed))
        owed = owed[np.argsort(-self._owed[owed], kind="stable")]
        data, sent = self._codec.encode(message, ((index, atlas.block(index)) for index in owed))
        self._owed[owed[:sent]] = 0
        return data

    def posts(self) -> tuple[Indices, Array]:
        """The k UAVs with a post that are not lost, and (k, 2) where they last meant to be."""
        orders, roster = self.orders, self.roster
        kept = ~roster.lost[orders.ids]
        ids = orders.ids[kept]
        reported = roster.rows["orders"][ids] == orders.tag
        return ids, np.where(reported[:, None], roster.places(ids), orders.posts[kept])

    def _absorb(self, sender: int, now: float, parcel: Parcel) -> None:
        message, blocks, _ = parcel
        self.roster.merge(message.rows)
        for index, words in blocks:
            if self.atlas.merge(index, words, self.orders.since):
                self.learned = now
        theirs = message.summaries
        run = slice(message.first_block, message.first_block + len(theirs))
        own = self.atlas.summaries(self.orders.since)[run]
        differs = own["checksum"] != theirs["checksum"]
        if differs.any():
            urgency = 1 + np.sign(theirs["unread"].astype(int) - own["unread"])
            self._owed[run] = np.maximum(self._owed[run], differs * urgency)
        if message.version != self.orders.version:
            self.disputed = now
            offered = message.excerpt and self._assemble(message.version, message.excerpt)
            if offered and offered.beats(self.orders, (self.id, sender)):
                self.adopt(offered, now)

    def _assemble(self, version: Version, excerpt: Excerpt) -> Orders | None:
        """The orders of which this is an excerpt, once all of them have come."""
        terms = excerpt.terms
        runs = self._drafts.setdefault((version, terms), {})
        runs[excerpt.first] = excerpt.postings
        if len(self._drafts) > _MOST_DRAFTS:
            del self._drafts[next(iter(self._drafts))]
        if sum(map(len, runs.values())) < terms.size:
            return None
        self._drafts.pop((version, terms), None)
        postings = np.concatenate([runs[first] for first in sorted(runs)])
        ids = postings["id"].astype(np.intp)
        if (np.diff(ids) <= 0).any():
            return None
        posts, rallies = (postings[field] + self._origin for field in ("post", "rally"))
        return Orders(version, terms.task, terms.since, terms.call, ids, posts, rallies)

    def _excerpt(self) -> Excerpt:
        orders = self.orders
        first = self._next_run(len(orders.ids), _POSTINGS_A_MESSAGE)
        run = slice(first, first + _POSTINGS_A_MESSAGE)
        postings = np.zeros(len(orders.ids[run]), POSTING)
        postings["id"] = orders.ids[run]
        postings["post"] = orders.posts[run] - self._origin
        postings["rally"] = orders.rallies[run] - self._origin
        terms = Terms(orders.task, orders.since, orders.call, len(orders.ids))
        return Excerpt(terms, first, postings)

    def _rows(self) -> NDArray:
        """All of a small roster. Of a large one, this UAV's row and the others in turn."""
        rows, others = self.roster.rows, ROWS_A_MESSAGE - 1
        if len(rows) <= ROWS_A_MESSAGE:
            return rows
        first = self._next_run(len(rows), others)
        return rows[[self.id, *range(first, min(first + others, len(rows)))]]

    def _next_run(self, count: int, length: int) -> int:
        """Where this message's part of a long table begins. Neighbours are out of step."""
        return (self._turn + self.id) % math.ceil(count / length) * length
