"""The only way from the density to a UAV. It enforces D_s."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uav_outage.errors import InputError
from uav_outage.fleet.messages import Patch
from uav_outage.model.channels.link_model import LinkModel
from uav_outage.model.densities import Density

__all__ = ["Sensor"]

_FEWEST, _MOST = 6, 100  # Nodes along a patch's radius.
_MAX_COORDINATE = 1e10


@dataclass
class Sensor:
    """Serves discs of a density, finely enough for these links. Lengths are metres."""

    density: Density
    links: LinkModel
    sensing_range: float = math.inf

    def patch(self, center: ArrayLike, radius: float = 0.0, time: float = 0.0) -> Patch:
        """The terminals about a (2,) centre at a time. The radius is cut to D_s; 0 means D_s."""
        x, y = np.asarray(center, dtype=float)[:2].tolist()
        if not math.hypot(x, y) < _MAX_COORDINATE:
            raise InputError(
                f"the centre of a patch must be a place on the map, not ({x:g}, {y:g})"
            )
        if not radius >= 0:
            raise InputError(f"the radius of a patch must be 0 or more, not {radius:g}")
        served = min(radius or math.inf, self.sensing_range)
        density = self.density.at(time)
        spacing = max(
            min(self.links.spacing, served / _FEWEST),
            min(served, density.extent / 2) / _MOST,
        )
        return Patch(time, (x, y), served, density.patch((x, y), served, spacing))
