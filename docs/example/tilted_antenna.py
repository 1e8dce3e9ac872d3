"""A link law that is not radial: each UAV's antenna looks down at a slant, along one bearing.

UAV_OUTAGE_PLUGINS=tilted_antenna.py uav-outage plan tilted_antenna.yaml --out report.html
"""

from dataclasses import dataclass

import numpy as np

from uav_outage import InputError, LinkLaw, register_link_law


@dataclass(frozen=True)
class TiltedAntenna(LinkLaw):
    """Rayleigh fading through a Gaussian beam. Each field is a key of the scenario's `channel`."""

    threshold: float  # The paper's lambda along the beam, from snr_db or a link_budget.
    bearing: float = 90.0  # Degrees clockwise from north.
    tilt: float = 45.0  # Degrees from straight down.
    beamwidth: float = 60.0  # Degrees between the half-power points.
    side_lobes_db: float = -20.0
    path_loss_exponent: float = 3.0

    def __post_init__(self) -> None:
        if self.beamwidth <= 0:
            raise InputError(f"beamwidth must be above 0, not {self.beamwidth:g}")

    def log_miss_between(self, uavs: np.ndarray, terminals: np.ndarray) -> np.ndarray:
        """(n, m) ln q, for (n, 3) UAVs and (m, 2) terminals in metres."""
        east, north = terminals[:, 0] - uavs[:, :1], terminals[:, 1] - uavs[:, 1:2]
        down = uavs[:, 2:]
        slant = np.sqrt(east**2 + north**2 + down**2).clip(1e-9)

        bearing, tilt = np.radians([self.bearing, self.tilt])
        ahead = east * np.sin(bearing) + north * np.cos(bearing)
        cosine = (ahead * np.sin(tilt) + down * np.cos(tilt)) / slant
        off_beam = np.degrees(np.arccos(cosine.clip(-1, 1)))
        gain = 0.5 ** ((2 * off_beam / self.beamwidth) ** 2) + 10 ** (self.side_lobes_db / 10)

        return np.log(-np.expm1(-self.threshold * slant**self.path_loss_exponent / gain))


register_link_law("tilted_antenna", TiltedAntenna)
