"""Where the terminals are: the paper's f, on a plane or on the line y = 0."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array, as_points
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.densities.quadrature import EVERYWHERE, Disc, area_rule, unit_rule

__all__ = ["LOG_SMALL_OUTAGE", "Density", "Mixture", "PointMasses", "Uniform"]

LOG_SMALL_OUTAGE = math.log(1e-9)
"""The outage that a rule must serve when the caller knows no better."""

_LOG_TAIL_SHARE = math.log(1e-5)  # The most of an outage that may hide in a tail left out.
_MAX_COORDINATE = 1e9


class Density(ABC):
    """A probability density of terminals. Lengths are in metres."""

    dimension: int
    """1 on a line, 2 on a plane."""
    bounds: Array
    """(2, 2), one [min, max] an axis: the area of interest. Only Gaussian tails reach past it."""
    duration: float = 0.0
    """The seconds for which the density changes."""

    @abstractmethod
    def quadrature(self, spacing: float, log_outage: float = LOG_SMALL_OUTAGE) -> Nodes:
        """A rule for integrals over the terminals: the integral of g f is the sum of w(x) g(x).

        Args:
            spacing: About how many metres apart the nodes are.
            log_outage: The least ln P that is expected. Only tails that are negligible beside it
                are left out.

        Returns:
            (m, 2) points in metres, with (m,) weights.
        """

    @abstractmethod
    def patch(self, center: ArrayLike, radius: float, spacing: float) -> Nodes:
        """A rule for the terminals in a disc, and for no others, as a UAV senses them.

        Args:
            center: (2,) metres.
            radius: In metres. It may be infinite.
            spacing: About how many metres apart the nodes are, at most.

        Returns:
            Nodes whose weights are shares of all terminals, so they sum to the disc's share.
        """

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """(count, 2) terminals in metres, drawn independently from f."""

    def at(self, time: float) -> Density:
        """The density as it stands at a time in seconds."""
        return self

    @property
    def extent(self) -> float:
        """The longer side of the area of interest, in metres."""
        return float((self.bounds[:, 1] - self.bounds[:, 0]).max())


class _Smooth(Density):
    """A density given by a formula, which can lay its own rule over any disc."""

    @abstractmethod
    def _rule(self, disc: Disc, spacing: float, log_outage: float) -> Nodes: ...

    def quadrature(self, spacing: float, log_outage: float = LOG_SMALL_OUTAGE) -> Nodes:
        return self._rule(EVERYWHERE, spacing, log_outage)

    def patch(self, center: ArrayLike, radius: float, spacing: float) -> Nodes:
        x, y = np.asarray(center, dtype=float)[:2]
        across = 24 if self.dimension == 2 else 200
        spacing = min(spacing, self.extent / across)
        return self._rule(Disc(x, y, min(radius, 1e3 * _MAX_COORDINATE)), spacing, LOG_SMALL_OUTAGE)


class Uniform(_Smooth):
    """Terminals spread evenly: f is 1 over the area within `bounds`, and 0 outside.

    Args:
        bounds: One [min, max] in metres for a line, or two for a rectangle.
    """

    def __init__(self, bounds: ArrayLike) -> None:
        self.dimension, self.bounds = _checked_bounds(bounds)

    def _rule(self, disc: Disc, spacing: float, log_outage: float) -> Nodes:
        nodes = area_rule(self.bounds, disc, spacing)
        log_area = np.log(np.diff(self.bounds[: self.dimension])).sum()
        return Nodes(nodes.points, nodes.log_weights - log_area)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return rng.uniform(self.bounds[:, 0], self.bounds[:, 1], (count, 2))


class _Gaussian(NamedTuple):
    """x is normal about its mean, and y is normal about a line through the mean."""

    x: float
    y: float
    x_sigma: float
    slope: float
    y_sigma: float  # 0 on a line

    @classmethod
    def of(cls, mean: Array, covariance: Array) -> _Gaussian:
        slope = covariance[0, 1] / covariance[0, 0]
        y_variance = covariance[1, 1] - slope * covariance[0, 1]
        return cls(mean[0], mean[1], math.sqrt(covariance[0, 0]), slope, math.sqrt(y_variance))

    def ridge(self, x: Array) -> Array:
        return self.y + self.slope * (x - self.x)

    def log_pdf(self, points: Array) -> Array:
        x, y = points.T
        along = _log_normal(x - self.x, self.x_sigma)
        return along + _log_normal(y - self.ridge(x), self.y_sigma) if self.y_sigma else along

    def box(self, sigmas: float, cut: Array) -> Array:
        """The (2, 2) box out to so many standard deviations, inside the box `cut`."""
        half = sigmas * np.array(
            [self.x_sigma, math.hypot(self.y_sigma, self.slope * self.x_sigma)]
        )
        mean = np.array([self.x, self.y])
        return np.column_stack(
            [np.maximum(mean - half, cut[:, 0]), np.minimum(mean + half, cut[:, 1])]
        )

    def is_resolved_by(self, spacing: float) -> bool:
        across = self.y_sigma / math.hypot(1, self.slope) if self.y_sigma else math.inf
        return spacing <= 0.7 * min(self.x_sigma, across)

    def own_rule(self, sigmas: float, cut: Array, disc: Disc, spacing: float) -> Nodes:
        """A rule that follows this Gaussian's ridge, however narrow it is."""
        along = min(spacing / math.hypot(1, self.slope), 0.6 * self.x_sigma)
        across = min(spacing, 0.6 * self.y_sigma)
        half = sigmas * self.y_sigma
        return area_rule(
            self.box(sigmas, cut),
            disc,
            (along, across),
            lambda x: (self.ridge(x) - half, self.ridge(x) + half),
        )

    def mass_in(self, cut: Array) -> float:
        if np.isinf(cut).any():
            return 1.0
        from scipy.special import ndtr

        left, right = self.box(10, cut)[0]
        x, weights = unit_rule(1024)
        x = left + (right - left) * x
        mass = max(right - left, 0) * weights * np.exp(_log_normal(x - self.x, self.x_sigma))
        if self.y_sigma:
            low, high = (cut[1, :, None] - self.ridge(x)) / self.y_sigma
            mass *= np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))
        return float(mass.sum())


class Mixture(_Smooth):
    """A sum of k Gaussians in d dimensions: f(x) = sum over j of w_j N(x; mean_j, covariance_j).

    The attributes are padded to two dimensions; `inside` is the share that the bounds keep.

    Args:
        weights: (k,), in any unit.
        means: (k, d) metres.
        covariances: (k, d, d) square metres.
        bounds: One [min, max] an axis. They cut the mixture, which is then normalised as a whole.
            Without them the area of interest reaches three standard deviations, and integrals go
            as far as the outage needs.
    """

    def __init__(
        self,
        weights: ArrayLike,
        means: ArrayLike,
        covariances: ArrayLike,
        bounds: ArrayLike | None = None,
    ) -> None:
        self.weights = _checked_shares(weights)
        self.means = as_points(means, "the means")
        self.dimension = 2 if np.shape(means)[1:] == (2,) else 1
        self.covariances = _checked_covariances(covariances, len(self.weights), self.dimension)
        if len(self.means) != len(self.weights):
            raise InputError("a mixture needs one mean for each weight")
        self.is_cut = bounds is not None
        self._cut = np.array([[-np.inf, np.inf]] * 2)
        if bounds is not None:
            dimension, self._cut = _checked_bounds(bounds)
            if dimension != self.dimension:
                raise InputError(f"the bounds have {dimension} axes and the means {self.dimension}")
        used = self.weights > 0
        self._parts = list(map(_Gaussian.of, self.means[used], self.covariances[used]))
        inside = self.weights[used] @ [part.mass_in(self._cut) for part in self._parts]
        if inside < 1e-4:
            raise InputError("the bounds hold next to none of the density: check them and the mean")
        self.inside = float(inside)
        self._log_weights = np.log(self.weights[used] / inside)
        cores = [part.box(3, self._cut) for part in self._parts]
        self.bounds = self._cut if self.is_cut else _box_around(cores)
        _check_coordinates(self.bounds)

    def _rule(self, disc: Disc, spacing: float, log_outage: float) -> Nodes:
        log_tail = log_outage + _LOG_TAIL_SHARE
        sigmas = math.sqrt(-2 * (log_tail + math.log(self.inside)))
        # Broad components share one rule. One that would slip between its nodes gets its own.
        broad = [i for i, part in enumerate(self._parts) if part.is_resolved_by(spacing)]
        rules = [
            self._weighed(part.own_rule(sigmas, self._cut, disc, spacing), [i])
            for i, part in enumerate(self._parts)
            if i not in broad
        ]
        for group, box in self._overlapping(broad, sigmas):
            rules.append(self._weighed(area_rule(box, disc, spacing), group))
        nodes = Nodes.joined(rules)
        return nodes[nodes.log_weights > log_tail - math.log(len(nodes) + 1)]

    def _overlapping(self, chosen: list[int], sigmas: float) -> list[tuple[list[int], Array]]:
        """Components in groups that overlap, each with its box, so no rule spans empty land."""
        groups: list[tuple[list[int], Array]] = []
        for index in chosen:
            group, box = [index], self._parts[index].box(sigmas, self._cut)
            if (box[:, 0] > box[:, 1]).any():
                continue
            apart = []
            for other, other_box in groups:
                if (box[:, 0] > other_box[:, 1]).any() or (other_box[:, 0] > box[:, 1]).any():
                    apart.append((other, other_box))
                else:
                    group, box = group + other, _box_around([box, other_box])
            groups = [*apart, (group, box)]
        return groups

    def _weighed(self, areas: Nodes, chosen: list[int]) -> Nodes:
        log_density = np.full(len(areas), -np.inf)
        for i in chosen:
            term = self._log_weights[i] + self._parts[i].log_pdf(areas.points)
            log_density = np.logaddexp(log_density, term)
        return Nodes(areas.points, areas.log_weights + log_density)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        shares = self.weights[self.weights > 0]
        kept = [np.empty((0, 2))]
        while (missing := count - sum(map(len, kept))) > 0:
            draws = min(math.ceil(missing / self.inside) + 8, 1_000_000)
            x, y, x_sigma, slope, y_sigma = rng.choice(np.array(self._parts), draws, p=shares).T
            offset = x_sigma * rng.standard_normal(draws)
            y = y + slope * offset + y_sigma * rng.standard_normal(draws)
            points = np.column_stack([x + offset, y])
            kept.append(points[((self._cut[:, 0] <= points) & (points <= self._cut[:, 1])).all(1)])
        return np.concatenate(kept)[:count]


class PointMasses(Density):
    """Terminals at known places, over which an integral is an exact sum.

    Args:
        points: (m, 2) metres, or (m, 1) on a line.
        weights: (m,), in any unit. By default all are equal.
    """

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.dimension = 2 if np.shape(points)[1:] == (2,) else 1
        places = as_points(points, "the terminals")
        shares = _checked_shares(np.ones(len(places)) if weights is None else weights)
        if len(shares) != len(places):
            raise InputError(f"there are {len(places)} terminals but {len(shares)} weights")
        self.nodes = Nodes.weighted(places, shares)
        self.bounds = np.array([(axis.min(), axis.max()) for axis in self.nodes.points.T])
        _check_coordinates(self.bounds)

    def quadrature(self, spacing: float, log_outage: float = LOG_SMALL_OUTAGE) -> Nodes:
        return self.nodes

    def patch(self, center: ArrayLike, radius: float, spacing: float) -> Nodes:
        nodes = self.nodes.within(center, radius)
        if len(nodes) <= 2000:
            return nodes
        # A centre of mass lies inside the disc, because its points do.
        return nodes.aggregated(min(spacing / 2, radius / 8, (self.extent or spacing) / 32))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        weights = self.nodes.weights
        return rng.choice(self.nodes.points, count, p=weights / weights.sum())


def _log_normal(offset: Array, sigma: float) -> Array:
    return -0.5 * (offset / sigma) ** 2 - math.log(sigma * math.sqrt(2 * math.pi))


def _box_around(boxes: list[Array]) -> Array:
    return np.column_stack([np.min(boxes, axis=0)[:, 0], np.max(boxes, axis=0)[:, 1]])


def _check_coordinates(values: Array) -> None:
    if not (np.abs(values) <= _MAX_COORDINATE).all():
        raise InputError(f"coordinates must be finite and at most {_MAX_COORDINATE:g} m in size")


def _checked_bounds(bounds: ArrayLike) -> tuple[int, Array]:
    box = np.asarray(bounds, dtype=float)
    if box.shape not in ((1, 2), (2, 2)):
        raise InputError("bounds must be one [min, max] for each of one or two axes")
    _check_coordinates(box)
    if (box[:, 0] >= box[:, 1]).any():
        raise InputError(f"each of the bounds {box.tolist()} needs a min below its max")
    return len(box), np.vstack([box, np.zeros((2 - len(box), 2))])


def _checked_shares(weights: ArrayLike) -> Array:
    shares = np.asarray(weights, dtype=float).ravel()
    if not np.isfinite(shares).all() or (shares < 0).any():
        raise InputError("weights must be finite and not negative")
    if not shares.any():
        raise InputError("there are no terminals: no weight is above 0")
    shares = shares / shares.max()
    return shares / shares.sum()


def _checked_covariances(covariances: ArrayLike, count: int, dimension: int) -> Array:
    given = np.asarray(covariances, dtype=float)
    if given.size != count * dimension**2:
        raise InputError(f"each Gaussian needs a covariance of {dimension} by {dimension}")
    given = given.reshape(count, dimension, dimension)
    if not np.isfinite(given).all() or not np.allclose(given, given.transpose(0, 2, 1)):
        raise InputError("a covariance must be finite and symmetric")
    variances = np.linalg.eigvalsh(given)
    if (variances[:, 0] <= 1e-12 * variances[:, -1]).any():
        raise InputError("a covariance must be positive definite, and a sigma above 0")
    _check_coordinates(np.sqrt(variances))
    return np.pad(given, [(0, 0), (0, 2 - dimension), (0, 2 - dimension)])
