"""Link laws, and the model that answers for a fleet's links. It exports the paper's laws."""

from uav_outage.model.channels.radial import (
    COMBININGS,
    Channel,
    Fading,
    Rayleigh,
    Rician,
    threshold_from,
)

__all__ = ["COMBININGS", "Channel", "Fading", "Rayleigh", "Rician", "threshold_from"]
