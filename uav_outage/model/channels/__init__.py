"""The paper's link laws, in which q depends only on the ground distance and the UAV's height."""

from uav_outage.model.channels.radial import (
    COMBININGS,
    Channel,
    Fading,
    Rayleigh,
    Rician,
    threshold_from,
)

__all__ = ["COMBININGS", "Channel", "Fading", "Rayleigh", "Rician", "threshold_from"]
