"""Mode cooperative: survey the area in shares, pool the maps, agree on a plan and keep it current.

Every UAV holds its own copy of three things, which gossip merges:

    atlas    the density, cell by cell; the later reading wins
    roster   when each UAV was last heard of, and where; the later news wins
    orders   a post for each UAV, and the time and places of the next roll call; the later win

Orders are issued only while the whole fleet is in touch, by whoever then has the lowest id.
"""

from uav_outage.fleet.modes.cooperative.state_machine import Cooperative

__all__ = ["Cooperative"]
