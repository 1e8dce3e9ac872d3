"""The array type of the model, and the few operations on it that NumPy lacks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_outage.errors import InputError

__all__ = ["Array", "as_points", "as_uavs", "log_sum_exp", "squared_distances", "west_to_east"]

Array = NDArray[np.float64]


def as_points(values: ArrayLike, what: str = "positions") -> Array:
    """Ground points as (m, 2). Points of a line, (m,) or (m, 1), get y = 0."""
    try:
        points = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be rows of numbers, all of one length") from None
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or points.shape[1] not in (1, 2):
        raise InputError(f"{what} must have the shape (n, 1) or (n, 2), not {points.shape}")
    if not np.isfinite(points).all():
        raise InputError(f"{what} must be finite")
    if points.shape[1] == 1:
        points = np.column_stack([points, np.zeros(len(points))])
    return np.ascontiguousarray(points)


def as_uavs(values: ArrayLike, what: str = "positions") -> Array:
    """UAVs as (n, 3) if they come with heights above the ground, or else as `as_points` gives."""
    try:
        uavs = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return as_points(values, what)
    if uavs.ndim != 2 or uavs.shape[1] != 3:
        return as_points(uavs, what)
    if not np.isfinite(uavs).all() or (uavs[:, 2] < 0).any():
        raise InputError(f"{what} must be finite, and heights must not be negative")
    return np.ascontiguousarray(uavs)


def log_sum_exp(values: Array) -> float:
    """ln sum exp(values), without underflow. It is -inf for no values."""
    top = values.max(initial=-np.inf)
    return float(top + np.log(np.exp(values - top).sum())) if top > -np.inf else -np.inf


def squared_distances(first: Array, second: Array) -> Array:
    """(a, b) squared distances between (a, 2) and (b, 2) points."""
    return (first[:, :1] - second[:, 0]) ** 2 + (first[:, 1:] - second[:, 1]) ** 2


def west_to_east(uavs: Array) -> Array:
    """(n, 2) or (n, 3) positions in the order of x, and then of y and of the height."""
    return uavs[np.lexsort(uavs.T[::-1])]
