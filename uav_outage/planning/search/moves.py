"""Ways to a new basin: build a start, vary a deployment, splice two."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_outage.model.arrays import Array, squared_distances
from uav_outage.model.kernel import Kernel

__all__ = ["Moves"]

_SITES, _SAMPLE = 24, 128
_SHARES = np.cumsum([0.2, 0.2, 0.3])  # Of the moves in `varied`. The last gets what is left.


@dataclass(frozen=True)
class Moves:
    """Random proposals for a descent to refine. All positions are (n, 2), in metres."""

    kernel: Kernel
    rng: np.random.Generator
    stride: Array
    """(2,) the size of a shake along each axis. It is 0 across a line."""

    def filled(self, positions: Array, size: int) -> Array:
        """Add UAVs up to `size`, in a few batches, each where the ones before leave most lost."""
        batch = math.ceil((size - len(positions)) / (3 + size // 8))
        while (missing := size - len(positions)) > 0:
            positions = np.vstack([positions, self._sites(positions, min(batch, missing))])
        return positions

    def shrunk(self, positions: Array, size: int, among: int) -> Array:
        """Remove UAVs down to `size`, each the least useful `among` so many drawn at random."""
        while len(positions) > size:
            drawn = self.rng.permutation(len(positions))[:among]
            fleets = [np.delete(positions, uav, axis=0) for uav in drawn]
            positions = min(fleets, key=self.kernel.log_outage) if among > 1 else fleets[0]
        return positions

    def varied(self, positions: Array) -> Array:
        """A neighbour of a local optimum."""
        moves = self._relocated, self._pulled, self._shaken, self._regrown
        return moves[np.searchsorted(_SHARES, self.rng.random())](positions)

    def spliced(self, first: Array, second: Array) -> Array:
        """The UAVs of one deployment on one side of a random line or circle, and the other's."""
        count = len(first)
        both = np.vstack([first, second])
        if self.rng.random() < 0.5:
            keys = both @ self.rng.standard_normal(2)
        else:
            keys = squared_distances(self._any_of(both), both)[0]
        cut = self.rng.integers(1, max(count, 2))
        return np.vstack(
            [first[keys[:count].argsort()[:cut]], second[keys[count:].argsort()[cut:]]]
        )

    def _relocated(self, positions: Array) -> Array:
        """One or two of the less useful UAVs go to where transmissions are lost."""
        moved = min(1 + int(self.rng.random() < 0.2), len(positions))
        places = self._sites(positions, moved)
        kept = self.shrunk(positions, len(positions) - moved, among=self._one_of(1, 3, 8))
        return np.vstack([self.nudged(kept), places])

    def _pulled(self, positions: Array) -> Array:
        """A UAV near a place that is badly served goes part of the way there."""
        place = self.lost_terminals(positions, 1)
        uav = self.rng.choice(_nearest(positions, place, 3))
        pulled = positions.copy()
        pulled[uav] += self.rng.uniform(0.4, 1) * (place[0] - pulled[uav])
        return self.nudged(pulled)

    def _shaken(self, positions: Array) -> Array:
        """A group of neighbours is scattered."""
        group = _nearest(positions, self._any_of(positions), self.rng.integers(1, 8))
        shaken = positions.copy()
        shaken[group] += (
            self._one_of(1, 2) / 2 * self.stride * self.rng.standard_normal((len(group), 2))
        )
        return shaken

    def _regrown(self, positions: Array) -> Array:
        """A group of neighbours is placed afresh, one by one."""
        group = _nearest(positions, self._any_of(positions), self.rng.integers(1, 6))
        positions = np.delete(positions, group, axis=0)
        for _ in group:
            positions = np.vstack([positions, self._best_site(positions)])
        return positions

    def _sites(self, positions: Array, count: int) -> Array:
        """Places near lost terminals. Right above one of a grid, a UAV would often be stuck."""
        return self._scattered(self.lost_terminals(positions, count))

    def _best_site(self, positions: Array) -> Array:
        """(1, 2) the place, of a few, that saves most of a sample of the lost transmissions."""
        lost = self.lost_terminals(positions, _SAMPLE)
        sites = self._scattered(lost[self.rng.integers(_SAMPLE, size=_SITES)])
        saved = -np.expm1(self.kernel.links.log_miss(sites, lost))
        return sites[[saved.sum(axis=1).argmax()]]

    def _scattered(self, places: Array) -> Array:
        return places + self.stride / 2 * self.rng.standard_normal(places.shape)

    def _any_of(self, positions: Array) -> Array:
        return positions[[self.rng.integers(len(positions))]]

    def _one_of(self, *choices: int) -> int:
        return choices[self.rng.integers(len(choices))]

    def nudged(self, positions: Array) -> Array:
        """Slightly scattered. UAVs on one point have equal gradients, and would never part."""
        return positions + 0.02 * self.stride * self.rng.standard_normal(positions.shape)

    def lost_terminals(self, positions: Array, count: int) -> Array:
        """Draw nodes in proportion to the transmissions that they lose."""
        log_lost = self.kernel.nodes.log_weights + self.kernel.log_miss(positions)
        running = np.exp(log_lost - log_lost.max()).cumsum()
        drawn = (np.arange(count) + self.rng.random(count)) / count  # Strata spread them out.
        return self.kernel.nodes.points[running.searchsorted(drawn * running[-1])]


def _nearest(positions: Array, place: Array, count: int | np.integer) -> NDArray[np.intp]:
    return squared_distances(place, positions)[0].argsort()[:count]
