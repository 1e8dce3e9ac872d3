"""A whole fleet in one process, with the same agents as under ROS. It is seeded and repeatable."""

from uav_outage.fleet.simulation.local import Conditions, Simulation, default_max_time, fly

__all__ = ["Conditions", "Simulation", "default_max_time", "fly"]
