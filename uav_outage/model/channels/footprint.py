"""How far a link reaches, and how finely the ground must be sampled to see its edge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_outage.model.arrays import Array

__all__ = ["PROBE_DISTANCES", "Footprint"]

PROBE_DISTANCES = np.geomspace(1e-9, 1e9, 600)
"""The ground distances in metres at which a law is tried, whatever its scale."""

_NEGLIGIBLE = 1e-7  # A chance of success, as a share of the best link's.


class Footprint(NamedTuple):
    """The ground that one UAV covers."""

    reach: float
    """The ground distance in metres beyond which q is 1."""
    spacing: float
    """A distance in metres between quadrature nodes that resolves the edge of the cover."""

    @classmethod
    def of(cls, log_miss: Array, slope: Array, altitude: float) -> Footprint:
        """The footprint of a law that was tried along rays from below a UAV.

        Args:
            log_miss: (rays, distances) ln q at the `PROBE_DISTANCES`.
            slope: Likewise, how fast ln q changes along the ground, per metre.
            altitude: The UAV's height in metres.
        """
        best = -np.expm1(log_miss.min())
        steepest = np.abs(np.exp(log_miss) * slope).max()
        if best < 1e-200 or steepest == 0:  # No link ever succeeds, so any scale will do.
            return cls(max(altitude, 1.0), max(altitude, 1.0))
        outermost = np.flatnonzero(-log_miss.min(axis=0) > best * _NEGLIGIBLE)[-1]
        reach = float(PROBE_DISTANCES[min(outermost + 1, len(PROBE_DISTANCES) - 1)])
        return cls(reach, float(np.clip(0.6 * best / steepest, reach / 64, reach / 4)))
