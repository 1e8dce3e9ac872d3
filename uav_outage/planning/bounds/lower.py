"""A lower bound on the outage of every deployment, by duality.

Take any y >= 0 for each piece of terminals, and with w its weight let a = ln(w / y). The tangent of
the exponential gives w exp(sum of ln q) >= y (1 + a + sum of ln q). That stays true if each ln q is
floored at -(1 + a), since a link below its floor makes the right side negative. Summed over pieces,

    P(U) >= sum of y (1 + a) + n * min over u of sum of y max(ln q(u), -(1 + a))

for all U. Any y gives a bound. A good y comes from letting UAVs be divisible, which makes ln P
convex, and the minimum over the whole plane is then enclosed by branch and bound.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.model.arrays import Array, as_points, squared_distances
from uav_outage.model.channels.table import LinkTable
from uav_outage.model.outage import fitted_kernel
from uav_outage.model.problem import Problem
from uav_outage.planning.bounds.blend import Blend, Relaxation
from uav_outage.planning.bounds.clusters import Quadtree
from uav_outage.planning.bounds.elementary import without_combining
from uav_outage.planning.bounds.envelope import Envelope
from uav_outage.planning.bounds.pieces import Pieces, cut_up
from uav_outage.planning.bounds.profile import Profile

__all__ = ["certified_lower_bound", "least_in_plane"]

_TOLERANCE = 0.02  # In ln P, of the branch and bound.
_HEADROOM = 0.05  # In ln P: the duality gap that the floors leave room for.
_MOST_SQUARES = 40_000  # On one level of the branch and bound.
_QUADRANTS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])


def certified_lower_bound(
    problem: Problem, positions: ArrayLike, progress: Callable[[str], None] = lambda text: None
) -> float:
    """ln of an outage that no deployment can beat, with constraints or without.

    A good deployment's (n, 2) positions guide the work. The bound holds whatever they are.
    """
    problem, positions = without_combining(problem), as_points(positions)
    links = problem.links.as_radial("a lower bound")
    _, log_outage = fitted_kernel(links, problem.density, positions)
    pieces = cut_up(problem.density, log_outage)
    profile = Profile(links, pieces.extent)
    spacing = min(links.spacing * 2, pieces.extent / 8)
    tree, blend = Quadtree(pieces), Blend.of(positions)
    finest = int(np.clip(300 * problem.size, 6000, 12_000))
    for count, distances in ((finest // 4, [2, 2, 2, 1, 1]), (finest, [1, 1, 0.5])):
        progress(f"Lower bound: relaxing the problem on {count:,} groups of terminals")
        clusters = tree.clusters(count, _pessimist(problem.size, links.table, blend))
        fleet = _DivisibleFleet(problem.size, profile, clusters, log_outage)
        blend = fleet.improve(blend, spacing * np.array(distances))
    fleet.settle()
    best, undercutting = -math.inf, None
    for _ in range(3):
        blend = fleet.improve(blend, spacing * np.array([0.5, 0.25]), undercutting)
        progress("Lower bound: searching the plane for a place that would undercut it")
        bound, gap, undercutting = fleet.certify(blend)
        best = max(best, bound)
        if gap < _HEADROOM:
            break
    return best


def _pessimist(size: int, link: LinkTable, blend: Blend) -> Callable[[Pieces], Array]:
    """A high estimate of ln of the outage in a piece, so that no large piece hides any."""

    def log_miss(pieces: Pieces) -> Array:
        total = np.zeros(len(pieces))
        for place, share in zip(*blend, strict=True):
            farthest = np.hypot(*(pieces.centres - place).T) + pieces.radii
            total += share * link.log_miss(farthest**2)
        return size * total

    return log_miss


class _DivisibleFleet(Relaxation):
    """The outage if any fraction of a UAV could be put at a place, with ln q floored."""

    def __init__(self, size: int, profile: Profile, pieces: Pieces, log_outage: float) -> None:
        super().__init__(size, pieces.log_weights, pieces.centres)
        self._profile, self._pieces = profile, pieces
        self._envelope = Envelope(profile, pieces)
        self._depths = np.full(len(pieces), -log_outage)  # The a of each piece.
        self._deepest = self._depths  # The a that each floor allows for.
        self._is_settling = False

    def settle(self) -> None:
        """From now on let floors only deepen, so that the objective comes to rest."""
        self._is_settling = True

    def links(self, places: Array) -> Array:
        return self._envelope.at(places)

    def phi(self, mean_link: Array) -> tuple[Array, Array]:
        return mean_link, np.ones_like(mean_link)

    def adapted(self, links: Array, shares: Array) -> Array:
        """Floored links. The floors and the depths decide each other, so they are iterated."""
        used = links[shares > 0]
        for _ in range(4 if self._is_settling else 1):
            floored = np.maximum(used, -(1 + _HEADROOM + self._deepest))
            self._depths = np.clip(-self.size * (shares[shares > 0] @ floored), 0, 1e7)
            if self._is_settling:
                self._deepest = np.maximum(self._depths, self._deepest)
            else:  # Floors that followed at once would set the shares swinging.
                self._deepest = (self._depths + self._deepest) / 2
        return np.maximum(links, -(1 + _HEADROOM + self._deepest))

    def certify(self, blend: Blend) -> tuple[float, float, Array]:
        """ln of the bound that a blend gives, its duality gap, and the places that cause that."""
        self.adapted(self.links(blend.places), blend.shares)
        headroom = _HEADROOM
        for _ in range(4):
            value, lost = self.weigh(-self._depths / self.size)
            # With y = w exp(-depth - headroom), and y = 0 where it would be next to nothing.
            kept = lost > 1e-7 / len(lost)
            value, shares = value + math.log(lost[kept].sum()), lost[kept] / lost[kept].sum()
            depths = self._depths[kept]
            least, places = least_in_plane(
                self._profile,
                self._pieces[kept],
                shares,
                -(1 + headroom + self._deepest[kept]),
                _TOLERANCE / self.size,
            )
            gap = -(shares @ depths + self.size * least)
            if gap < headroom + 0.7:
                return value - headroom + math.log1p(headroom - gap), gap, places
            headroom = 1.2 * gap
        return -math.inf, gap, places


def least_in_plane(
    profile: Profile, pieces: Pieces, shares: Array, floors: Array, tolerance: float
) -> tuple[float, Array]:
    """A lower bound over all UAV places on the mean over pieces of max(mean ln q, floor).

    Squares are quartered until none can hold a place `tolerance` below the best one seen. Also
    returns (k, 2) places at which the mean is low.
    """
    low, high = pieces.centres.min(axis=0), pieces.centres.max(axis=0)
    half = pieces.extent / 2 + profile.reach
    centres, exact = (low + high)[None] / 2, Envelope(profile, pieces)
    bound = float(profile.lowest_beyond(np.array(profile.reach)))  # Outside the first square.
    best = 0.0
    found: list[Array] = []
    for level in range(48):
        envelope = Envelope(profile, pieces, half * math.sqrt(2))
        values, slopes = envelope.averaged(centres, shares, floors)
        lows = values - half * np.abs(slopes).sum(axis=1)
        trials = _spread_out(centres[np.argsort(values)[:1000]], 2.5 * half)
        seen = exact.averaged(trials, shares, floors)[0]
        best, found = min(best, seen.min()), [*found[-3:], trials]
        order = np.argsort(lows)
        split = min(np.count_nonzero(lows < best - tolerance), _MOST_SQUARES // 4)
        if level == 47 or (len(centres) == _MOST_SQUARES and split == _MOST_SQUARES // 4):
            split = 0
        bound = min(bound, lows[order[split:]].min(initial=0))
        if split == 0:
            break
        half /= 2
        centres = (centres[order[:split], None] + half * _QUADRANTS).reshape(-1, 2)
    return bound, np.vstack(found)


def _spread_out(places: Array, distance: float) -> Array:
    """The first few of these places that have no earlier one within a distance."""
    crowded = np.tril(squared_distances(places, places) < distance**2, -1).any(axis=1)
    return places[~crowded][:40]
