"""Maximum-ratio combining: the UAVs pool what they hear, so their links' SNRs add.

A transmission is lost when S = sum over i of |beta_i|^2 / level_i is below 1. With
t = (K + 1) level, a link's term has the Laplace transform t / (t + s) exp(-K s / (t + s)), and

    P(S < 1) = 1 / (2 pi i) integral of exp(s) / s * (product of the transforms) ds.

The contour is a hyperbola through the integrand's saddle point, bent like the path of steepest
descent. There the terms fall like a Gaussian and do not cancel, so a dozen of them give a relative
error below 1e-4 however small P is. Unlike partial fractions, it does not mind equal links.
"""

from collections.abc import Iterator

import numpy as np

from uav_outage.model.arrays import Array, log_sum_exp
from uav_outage.model.channels import Channel, Fading
from uav_outage.model.channels.heights import by_height, heights_around
from uav_outage.model.kernel.base import Kernel

__all__ = ["MaximumRatioKernel"]

_STEP = 0.6  # Of the midpoint rule, in widths of the saddle.
_ABSCISSAS = _STEP * (np.arange(12) + 0.5)[:, None]
_LINKS_AT_ONCE = 4096  # So that the complex work arrays stay in the cache.


class MaximumRatioKernel(Kernel):
    """The outage under maximum-ratio combining. Every link counts, however far it is."""

    def log_miss(self, positions: Array) -> Array:
        result = np.zeros(len(self.nodes))
        for block, offsets in self._blocks(positions):
            k_factor, level, _, _ = self._fading(positions, np.hypot(*offsets))
            result[block] = _Inversion(k_factor, level).log_miss
        return result

    def value_and_gradient(self, positions: Array) -> tuple[float, Array]:
        values, gradients = [], []
        for block, offsets in self._blocks(positions):
            distance = np.hypot(*offsets)
            k_factor, level, k_slope, level_slope = self._fading(positions, distance)
            inversion = _Inversion(k_factor, level)
            log_lost = self.nodes.log_weights[block] + inversion.log_miss
            values.append(log_sum_exp(log_lost))
            shares = np.exp(log_lost - values[-1])
            outward = inversion.slopes(k_slope, level_slope) * shares
            gradient = np.einsum("nm,anm->na", outward / np.maximum(distance, 1e-150), offsets)
            if positions.shape[1] == 3:
                upward = inversion.slopes(*self._upward_slopes(positions, distance)) @ shares
                gradient = np.column_stack([gradient, upward])
            gradients.append(gradient)
        if not values:
            return self.log_outage(positions), np.zeros(positions.shape)
        value = log_sum_exp(np.array(values))
        return value, np.tensordot(np.exp(np.array(values) - value), gradients, 1)

    def _fading(self, positions: Array, distance: Array) -> Fading:
        """The statistics of the links at (n, m) ground distances, each from its UAV's height."""
        if positions.shape[1] == 2:
            return self._law.fading(distance, self.altitude)
        parts = np.empty((4, *distance.shape))
        for rows, height in by_height(positions):
            parts[:, rows] = self._law.fading(distance[rows], height)
        return Fading(*parts)

    def _upward_slopes(self, uavs: Array, distance: Array) -> Array:
        """(2, n, m) the derivatives of K and of the level by the heights of (n, 3) UAVs."""
        slopes = np.empty((2, *distance.shape))
        for rows, height in by_height(uavs):
            low, high = heights_around(height)
            below, above = (self._law.fading(distance[rows], each)[:2] for each in (low, high))
            slopes[:, rows] = np.subtract(above, below) / (high - low)
        return slopes

    @property
    def _law(self) -> Channel:
        return self.links.as_radial("maximum-ratio combining").law

    def _blocks(self, positions: Array) -> Iterator[tuple[slice, Array]]:
        """Runs of m nodes, each with the (2, n, m) offsets of the UAVs from them."""
        if len(positions) == 0:
            return
        length = max(_LINKS_AT_ONCE // len(positions), 16)
        for start in range(0, len(self.nodes), length):
            block = slice(start, start + length)
            yield block, positions.T[:2, :, None] - self.nodes.points[block].T[:, None, :]


class _Inversion:
    """The contour integral for m terminals, from the (n, m) K-factors and levels of their links."""

    def __init__(self, k_factor: Array, level: Array) -> None:
        self._k_factor, self._level = k_factor, np.clip(level, 1e-300, 1e100)
        t = (k_factor + 1) * self._level
        saddle, b, k = _saddle(k_factor, t)
        shift, tangent = _contour(saddle, b, k)
        # Each factor is taken relative to its value at the saddle, which is kept as a logarithm.
        ratios = np.reciprocal(1 + shift[:, None, :] * b)
        exponent = shift + np.einsum("nm,cnm->cm", k, ratios) - k.sum(axis=0)
        terms = np.exp(exponent) * ratios.prod(axis=1) * tangent
        integral = (terms / (saddle + shift)).real.sum(axis=0)
        log_peak = saddle + (np.log(t * b) - k_factor * b * saddle).sum(axis=0)
        self.log_miss = np.minimum(log_peak + np.log(integral * (_STEP / np.pi)), 0.0)
        self._b, self._k, self._ratios, self._terms = b, k, ratios, terms / integral

    def slopes(self, k_slope: Array, level_slope: Array) -> Array:
        """(n, m) derivatives of `log_miss` by a length, from those of each link's K and level."""
        weighted = self._ratios * self._terms[:, None, :]
        first = weighted.real.sum(axis=0)
        weighted *= self._ratios
        second = weighted.real.sum(axis=0)
        log_t_slope = k_slope / (self._k_factor + 1) + level_slope / self._level
        return self._b * (first * (log_t_slope - k_slope) + second * self._k * log_t_slope)


def _saddle(k_factor: Array, t: Array) -> tuple[Array, Array, Array]:
    """The (m,) saddle points s, with the (n, m) b = 1 / (t + s) and k = K t b there.

    It solves 1 / s + sum of b (1 + k) = 1 by Newton's method on logarithms. The integral does not
    depend on where the contour crosses the real axis, so a rough solution is enough.
    """
    kt = k_factor * t
    following = np.full(t.shape[1], 1 + len(t) / 2)
    for _ in range(40):
        s = following
        b = 1 / (t + s)
        k = kt * b
        bk = b * k
        means = b + bk
        mean = 1 / s + means.sum(axis=0)
        variance = 1 / s**2 + np.einsum("nm,nm->m", b, means + bk)
        if ((mean - 1) ** 2 < 1e-3 * variance).all():
            break
        following = s * np.exp(np.clip(np.log(mean) * mean / (s * variance), -1.5, 1.5))
    return s, b, k


def _contour(saddle: Array, b: Array, k: Array) -> tuple[Array, Array]:
    """(c, m) points of the contour's upper half, less the saddle, and their derivatives over i."""
    squared = b * b
    variance = 1 / saddle**2 + np.einsum("nm,nm->m", squared, 1 + 2 * k)
    skew = 2 / saddle**3 + np.einsum("nm,nm->m", squared * b, 2 + 6 * k)
    width = variance**-0.5
    bend = skew * width**3 / 6 * _ABSCISSAS
    # A parabola would come too near the essential singularities at s = -t.
    flare = np.sqrt(1 + bend**2)
    return width * _ABSCISSAS * (1j - 2 * bend / (1 + flare)), width * (1 + 2j * bend / flare)
