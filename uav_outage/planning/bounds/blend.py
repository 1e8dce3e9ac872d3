"""The best way to share a fleet among places, for the two bounds.

Both minimise a convex function of the shares. Newton steps solve it over a pool of places, and the
pool is redrawn, ever nearer to the places that got a share.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_outage.model.arrays import Array, log_sum_exp, squared_distances
from uav_outage.model.densities.nodes import Nodes

__all__ = ["Blend", "Relaxation"]

_TOLERANCE = 2e-3  # In ln P.
_STEPS_A_POOL = 6
_MOST_ENTRIES = 10_000_000  # Of the matrix of places by terminals.
_TERMINALS_AT_ONCE = 512
_MOST_OPERATIONS = 3e11  # Of all Newton steps. Past it the shares stay as they are.


class Blend(NamedTuple):
    """(k, 2) places in metres, and the (k,) shares of the fleet at them, which add up to 1."""

    places: Array
    shares: Array

    @classmethod
    def of(cls, positions: Array) -> "Blend":
        """A deployment."""
        places, counts = np.unique(positions, axis=0, return_counts=True)
        return cls(places, counts / len(positions))

    def thinned(self, count: int) -> "Blend":
        """At most `count` places, made by merging close ones."""
        nodes = merged = Nodes.weighted(*self)
        side = np.ptp(self.places, axis=0).max() / (8 * count) or 1.0
        while len(merged) > count:
            merged, side = nodes.aggregated(side), 1.2 * side
        return Blend(merged.points, merged.weights)


class Relaxation(ABC):
    """ln of the sum over m terminals of weight * exp(size * phi(shares @ links)), to be least."""

    def __init__(self, size: int, log_weights: Array, points: Array) -> None:
        self.size, self.log_weights, self.points = size, log_weights, points
        self._rng = np.random.default_rng(0)
        self._operations = 0.0
        # The best blend may be a smear, which would take ever more places for next to no gain.
        self._most_places = 300 + 20 * size if np.ptp(points[:, 1]) else 100 + 4 * size

    @abstractmethod
    def links(self, places: Array) -> Array:
        """(p, m) what a UAV at each place gives each terminal."""

    @abstractmethod
    def phi(self, mean_link: Array) -> tuple[Array, Array]:
        """(m,) ln of one UAV's miss probability given the mean link, and its derivative."""

    def adapted(self, links: Array, shares: Array) -> Array:
        """The links that the next step works with."""
        return links

    def weigh(self, mean_link: Array) -> tuple[float, Array]:
        """The objective, and the (m,) shares of the terminals in it."""
        log_lost = self.log_weights + self.size * self.phi(mean_link)[0]
        value = log_sum_exp(log_lost)
        return value, np.exp(log_lost - value)

    def improve(self, blend: Blend, distances: Array, hints: Array | None = None) -> Blend:
        """A better blend, from one pool of places for each distance at which to look around."""
        for distance in distances:
            if self._operations > _MOST_OPERATIONS:
                break
            blend = blend.thinned(self._most_places)
            centres = blend.places if hints is None else np.vstack([blend.places, hints])
            fresh = self._places_around(centres, distance)
            blend = self.solve(blend, fresh if hints is None else np.vstack([hints, fresh]))
        return blend

    def solve(self, blend: Blend, fresh: Array) -> Blend:
        """The best blend of its own places and of (p, 2) fresh ones, or one close to it."""
        pool = np.vstack([blend.places, fresh])
        shares = np.append(blend.shares, np.zeros(len(fresh)))
        given = self.links(pool)
        for _ in range(_STEPS_A_POOL):
            links, used = self.adapted(given, shares), np.flatnonzero(shares)
            mean_link = shares[used] @ links[used]
            prices = links @ (self.weigh(mean_link)[1] * self.phi(mean_link)[1]) * self.size
            if shares @ prices - prices.min() < _TOLERANCE or self._operations > _MOST_OPERATIONS:
                break
            active = np.union1d(used, _entering(pool, used, prices - shares @ prices))
            shares[active] = self._newton_step(links[active], shares[active])
        return Blend(pool[shares > 0], shares[shares > 0])

    def _places_around(self, centres: Array, distance: float) -> Array:
        """Some places near the centres, and some anywhere among the terminals."""
        count = min(max(3 * len(centres), 500), _MOST_ENTRIES // len(self.points))
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        offsets = self._rng.normal(0, distance, (count, 2)) * (high > low)
        nearby = np.resize(self._rng.permutation(centres), (count, 2)) + offsets
        return np.vstack([nearby, self._rng.choice(self.points, count // 4)])

    def _newton_step(self, links: Array, shares: Array) -> Array:
        mean_link = shares @ links
        value, lost = self.weigh(mean_link)
        gradient, hessian = _moments(links, self.size * self.phi(mean_link)[1], lost)
        self._operations += 8.0 * len(shares) ** 3 + 100 * links.size
        goal = _least_on_simplex(hessian, gradient - shares @ gradient - hessian @ shares)
        for length in 0.5 ** np.arange(20):
            trial = shares + length * (goal - shares)
            trial[trial < 2e-4 / self.size] = 0
            trial /= trial.sum()
            if self.weigh(trial @ links)[0] < value:
                return trial
        return shares


def _moments(links: Array, scales: Array, weights: Array) -> tuple[Array, Array]:
    """The (p,) mean and (p, p) covariance over terminals of (p, m) links times their scales.

    Each terminal's weakest link is taken off first, which changes nothing for shares that add up
    to 1. Then only nearby places count in a run of neighbouring terminals.
    """
    mean, product = np.zeros(len(links)), np.zeros((len(links), len(links)))
    for start in range(0, len(weights), _TERMINALS_AT_ONCE):
        run = slice(start, start + _TERMINALS_AT_ONCE)
        roots = np.sqrt(weights[run])
        block = (links[:, run] - links[:, run].max(axis=0)) * (scales[run] * roots)
        near = np.flatnonzero(block.min(axis=1) < -1e-7)
        block = block[near]
        mean[near] += block @ roots
        product[np.ix_(near, near)] += block @ block.T
    return mean, product - np.outer(mean, mean) + np.diag(1e-10 * np.diag(product) + 1e-12)


def _entering(pool: Array, used: NDArray, excess: Array) -> NDArray:
    """Places that would lower the objective: the very best, and the best near each in use."""
    cheap = np.argsort(excess)[: np.count_nonzero(excess < 0)]
    nearest = squared_distances(pool[cheap], pool[used]).argmin(axis=1)
    return np.append(cheap[:10], cheap[np.unique(nearest, return_index=True)[1]])


def _least_on_simplex(hessian: Array, linear: Array) -> Array:
    """The x >= 0 that adds up to 1 and minimises x'Hx / 2 + c'x, by an interior-point method."""
    from scipy.linalg import cho_factor, cho_solve

    count = len(linear)
    x = np.full(count, 1 / count)
    gradient = hessian @ x + linear
    slack = gradient - gradient.min() + np.ptp(gradient) + 1e-3
    centring = 0.1
    for _ in range(60):
        if x @ slack < _TOLERANCE / 1000:
            break
        target = centring * (x @ slack) / count
        try:
            factor = cho_factor(hessian + np.diag(slack / x), overwrite_a=True, check_finite=False)
        except np.linalg.LinAlgError:  # Rounding has caught up with the barrier: x is near enough.
            break
        sides = np.column_stack([target / x - hessian @ x - linear, np.ones(count)])
        free, level = cho_solve(factor, sides, check_finite=False).T
        dx = free - level * free.sum() / level.sum()
        dslack = (target - slack * dx) / x - slack
        length = 0.99 / max(-(dx / x).min(), -(dslack / slack).min(), 0.99)
        x, slack = x + length * dx, slack + length * dslack
        centring = max((1 - length) ** 2, 0.03)
    return x
