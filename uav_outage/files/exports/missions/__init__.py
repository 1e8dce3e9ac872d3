"""A mission and a fence for each UAV, as QGroundControl plans."""
