"""The square map cells that split a large fleet's beacons among topics. No ROS."""

import math

from uav_outage.fleet.messages import Point
from uav_outage.ros.transport import names

__all__ = ["Cell", "cell_of", "cell_topic", "cells_near"]

Cell = tuple[int, int]
"""Column and row. Cell (0, 0) has its south-west corner at the map's origin."""


def cell_of(position: Point, size: float) -> Cell:
    """The cell that holds a position, for cells `size` metres wide."""
    return math.floor(position[0] / size), math.floor(position[1] / size)


def cells_near(position: Point, radius: float, size: float) -> set[Cell]:
    """All cells that come within `radius` of a position."""
    x, y = position
    west, south = cell_of((x - radius, y - radius), size)
    east, north = cell_of((x + radius, y + radius), size)
    return {
        (column, row)
        for column in range(west, east + 1)
        for row in range(south, north + 1)
        if math.hypot(_gap(x, column, size), _gap(y, row, size)) <= radius
    }


def cell_topic(cell: Cell) -> str:
    """Such as /fleet/beacons/e3_s1, since a topic's name cannot hold a minus sign."""
    column, row = cell
    return f"{names.BEACONS}/{'ew'[column < 0]}{abs(column)}_{'ns'[row < 0]}{abs(row)}"


def _gap(coordinate: float, index: int, size: float) -> float:
    return max(index * size - coordinate, coordinate - (index + 1) * size, 0.0)
