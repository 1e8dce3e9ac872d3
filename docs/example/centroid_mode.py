"""A mode of your own: each UAV flies to the centre of the terminals that are nearest to it."""

import math

import numpy as np

from uav_outage.fleet.guidance import Intent, View, register_mode


class Centroid:
    """Lloyd's algorithm, on what one UAV hears and senses."""

    def __init__(self, uav_id, briefing, rng):
        self._close_enough = briefing.scale / 100

    def decide(self, view: View) -> Intent:
        if view.patch is None:
            return Intent(view.position, sense=math.inf, phase="sensing")
        terminals, weights = view.patch.nodes.points, view.patch.nodes.weights
        uavs = np.array([view.position, *(each.position for each in view.neighbours)])
        mine = np.linalg.norm(terminals[:, None] - uavs, axis=2).argmin(axis=1) == 0
        goal = view.destination
        if weights[mine].any():
            centre = np.average(terminals[mine], axis=0, weights=weights[mine])
            if math.dist(centre, goal) > self._close_enough:
                goal = float(centre[0]), float(centre[1])
        return Intent(goal, settled=goal == view.destination, sense=math.inf, phase="centring")


register_mode("centroid", Centroid)
