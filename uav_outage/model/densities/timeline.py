"""A density that changes with time, given by keyframes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array
from uav_outage.model.densities.basic import LOG_SMALL_OUTAGE, Density, Mixture
from uav_outage.model.densities.nodes import Nodes

__all__ = ["MAX_KEYFRAMES", "CrossFade", "Timeline"]

MAX_KEYFRAMES = 10_000


class Timeline(Density):
    """Densities at (k,) rising times in seconds, held before the first and after the last.

    Between two mixtures with equally many components and the same bounds, each Gaussian walks
    to its counterpart at a steady speed. Any other pair cross-fades.

    Whoever does not ask for a time sees `still`, which is the first keyframe unless given.
    """

    def __init__(
        self, times: ArrayLike, keyframes: Sequence[Density], still: Density | None = None
    ) -> None:
        self.times = np.asarray(times, dtype=float)
        self.keyframes = tuple(keyframes)
        if not 1 <= len(keyframes) <= MAX_KEYFRAMES or self.times.shape != (len(keyframes),):
            raise InputError(f"a timeline needs 1 to {MAX_KEYFRAMES:,} keyframes, each with a time")
        if not (np.isfinite(self.times).all() and self.times[0] >= 0):
            raise InputError("the times of keyframes must be finite and not negative")
        if (np.diff(self.times) <= 0).any():
            raise InputError("each keyframe must be later than the one before")
        if len({keyframe.dimension for keyframe in keyframes}) > 1:
            raise InputError("keyframes must be all on a line or all on a plane")
        self.still = still or keyframes[0]
        self.dimension = keyframes[0].dimension
        self.bounds = _bounds_of(keyframes)
        self.duration = float(self.times[-1])
        self._latest: tuple[float, Density] | None = None

    def at(self, time: float) -> Density:
        after = int(np.searchsorted(self.times, time, side="right"))
        if after in (0, len(self.times)) or time == self.times[after - 1]:
            return self.keyframes[max(after - 1, 0)]
        latest = self._latest  # A whole fleet asks about the same instant.
        if latest is None or latest[0] != time:
            start, end = self.times[after - 1 : after + 1]
            first, second = self.keyframes[after - 1 : after + 1]
            latest = self._latest = time, _between(first, second, (time - start) / (end - start))
        return latest[1]

    def quadrature(self, spacing: float, log_outage: float = LOG_SMALL_OUTAGE) -> Nodes:
        return self.still.quadrature(spacing, log_outage)

    def patch(self, center: ArrayLike, radius: float, spacing: float) -> Nodes:
        return self.still.patch(center, radius, spacing)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.still.sample(rng, count)


class CrossFade(Density):
    """The share `progress` of the terminals follows the second density, and the rest the first."""

    def __init__(self, first: Density, second: Density, progress: float) -> None:
        self.parts = first, second
        self.shares = 1 - progress, progress
        self.dimension = first.dimension
        self.bounds = _bounds_of(self.parts)

    def quadrature(self, spacing: float, log_outage: float = LOG_SMALL_OUTAGE) -> Nodes:
        return self._mixed([part.quadrature(spacing, log_outage) for part in self.parts])

    def patch(self, center: ArrayLike, radius: float, spacing: float) -> Nodes:
        return self._mixed([part.patch(center, radius, spacing) for part in self.parts])

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        first, second = (part.sample(rng, count) for part in self.parts)
        return np.where(rng.random((count, 1)) < self.shares[1], second, first)

    def _mixed(self, rules: list[Nodes]) -> Nodes:
        return Nodes.joined(
            [
                Nodes(rule.points, rule.log_weights + np.log(share))
                for rule, share in zip(rules, self.shares, strict=True)
                if share > 0
            ]
        )


def _between(first: Density, second: Density, progress: float) -> Density:
    if not (isinstance(first, Mixture) and isinstance(second, Mixture) and _match(first, second)):
        return CrossFade(first, second, progress)
    axes = first.dimension

    def blend(start: Array, end: Array) -> Array:
        return (1 - progress) * start + progress * end

    # Blending square roots makes a sigma, not its square, change at a steady rate.
    roots = blend(*(_square_roots(end.covariances[:, :axes, :axes]) for end in (first, second)))
    return Mixture(
        blend(first.weights, second.weights),
        blend(first.means, second.means)[:, :axes],
        roots @ roots,
        first.bounds[:axes] if first.is_cut else None,
    )


def _match(first: Mixture, second: Mixture) -> bool:
    if len(first.weights) != len(second.weights) or first.is_cut != second.is_cut:
        return False
    return not first.is_cut or np.array_equal(first.bounds, second.bounds)


def _square_roots(covariances: Array) -> Array:
    variances, axes = np.linalg.eigh(covariances)
    return axes * np.sqrt(variances)[:, None, :] @ axes.transpose(0, 2, 1)


def _bounds_of(densities: Sequence[Density]) -> Array:
    boxes = np.array([density.bounds for density in densities])
    return np.column_stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)])
