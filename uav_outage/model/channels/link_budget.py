"""From the figures on a radio's data sheet to the SNR at one metre, the paper's A P / N0."""

import math
from dataclasses import dataclass

__all__ = ["Gains", "LinkBudget", "first_metre_db"]

_SPEED_OF_LIGHT = 299_792_458.0  # m/s
_THERMAL_NOISE_DBM_PER_HZ = 10 * math.log10(1.380649e-23 * 290 * 1000)  # k T at 290 K


def first_metre_db(frequency_mhz: float) -> float:
    """The loss over one metre of free space."""
    return 20 * math.log10(4 * math.pi * frequency_mhz * 1e6 / _SPEED_OF_LIGHT)


@dataclass(frozen=True, kw_only=True)
class Gains:
    """Both antennas of a link. `losses_db` is cables, body and margin."""

    transmit_gain_dbi: float = 0.0
    receive_gain_dbi: float = 0.0
    losses_db: float = 0.0

    @property
    def net_gain_db(self) -> float:
        """The gains less the losses."""
        return self.transmit_gain_dbi + self.receive_gain_dbi - self.losses_db


@dataclass(frozen=True)
class LinkBudget(Gains):
    """A terminal's transmitter and a UAV's receiver."""

    transmit_power_dbm: float
    frequency_mhz: float
    bandwidth_mhz: float
    noise_figure_db: float

    @property
    def snr_db(self) -> float:
        """The mean SNR after one metre of free space. The channel's exponent applies from there."""
        first_metre = first_metre_db(self.frequency_mhz)
        noise = _THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(self.bandwidth_mhz * 1e6)
        signal = self.transmit_power_dbm + self.net_gain_db - first_metre
        return signal - noise - self.noise_figure_db
