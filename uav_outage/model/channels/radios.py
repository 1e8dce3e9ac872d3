"""Common radios by name. docs/reference/links.md gives the source of every figure.

A real receiver needs more than Shannon's least SNR, so a radio is given by its sensitivity: the
weakest signal at which it carries its data rate when nothing fades.
"""

from dataclasses import dataclass

from uav_outage.model.channels.link_budget import Gains, first_metre_db

__all__ = ["RADIOS", "Radio"]


@dataclass(frozen=True)
class Radio(Gains):
    """A terminal's transmitter and a UAV's receiver."""

    service: str
    frequency_mhz: float
    transmit_power_dbm: float
    sensitivity_dbm: float

    @property
    def greatest_loss_db(self) -> float:
        """The path loss at which the mean signal is just strong enough."""
        return self.transmit_power_dbm + self.net_gain_db - self.sensitivity_dbm

    @property
    def margin_db(self) -> float:
        """What is left of that after one metre of free space: -10 log10 of the paper's lambda."""
        return self.greatest_loss_db - first_metre_db(self.frequency_mhz)


RADIOS = {
    "lora-868": Radio("LoRa at SF7, 5.47 kbit/s", 868.3, 14, -130),
    "lora-868-sf12": Radio("LoRa at SF12, 250 bit/s", 868.3, 14, -142.5),
    "lora-915": Radio("LoRa at SF7, 5.47 kbit/s", 915, 20, -130),
    "lora-915-sf10": Radio("LoRa at SF10, 980 bit/s", 915, 20, -137.5),
    "wifi-2.4": Radio("Wi-Fi at 6 Mbit/s", 2437, 16, -85),
    "wifi-5": Radio("Wi-Fi at 6 Mbit/s", 5180, 16, -85),
    "lte-b20": Radio("LTE, QPSK on 25 resource blocks", 847, 23, -101.5),
    "lte-b14": Radio("LTE, QPSK on 25 resource blocks", 793, 23, -101.5),
    "lte-b3": Radio("LTE, QPSK on 25 resource blocks", 1747.5, 23, -101.5),
    "5g-n78": Radio("5G NR, QPSK on 51 resource blocks", 3550, 23, -95.6),
    "tetra": Radio("TETRA on a 25 kHz carrier", 385, 30, -117.5),
}
