"""Where the terminals are: the paper's f, on a plane or on the line y = 0."""

from uav_outage.model.densities.basic import (
    LOG_SMALL_OUTAGE,
    Density,
    Mixture,
    PointMasses,
    Uniform,
)

__all__ = ["LOG_SMALL_OUTAGE", "Density", "Mixture", "PointMasses", "Uniform"]
