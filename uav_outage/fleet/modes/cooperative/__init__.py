"""Mode cooperative: survey the area in shares, pool the maps, agree on a plan and keep it current.

Every UAV holds its own copy of three things, which gossip merges:

    density map       the density, cell by cell; the later reading wins
    membership table  when each UAV was last heard of, and where; the later news wins
    assignment        each UAV's station and rendezvous, and the next check-in; the later one wins

An assignment is issued only while the whole fleet is in touch, by the leader: the lowest id then.
"""

from uav_outage.fleet.modes.cooperative.state_machine import Cooperative

__all__ = ["Cooperative"]
