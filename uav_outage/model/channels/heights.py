"""UAVs at several heights, for formulas that take one height at a time. Heights are metres."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from uav_outage.model.arrays import Array

__all__ = ["by_height", "difference_steps", "heights_around"]


def by_height(uavs: Array) -> Iterator[tuple[NDArray[np.bool_], float]]:
    """Each height among (n, 3) UAVs, after the (n,) mask of those that have it."""
    for height in np.unique(uavs[:, 2]).tolist():
        yield uavs[:, 2] == height, height


def difference_steps(heights: Array | float) -> Array:
    """The steps of central differences, for UAVs at these heights."""
    return 1e-5 * np.maximum(heights, 1e-2)


def heights_around(height: float) -> tuple[float, float]:
    """The lower and the upper height of a central difference. Neither is below the ground."""
    step = float(difference_steps(height))
    return max(height - step, 0.0), height + step
