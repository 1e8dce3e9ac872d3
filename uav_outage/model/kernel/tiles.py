"""Nodes sorted into compact tiles, so that a kernel can skip the UAVs that do not reach a tile."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_outage.model.arrays import Array
from uav_outage.model.densities.nodes import Nodes

__all__ = ["NO_WEIGHT", "Tiles", "tiled"]

NO_WEIGHT = -1e30
"""The log weight of padding. It is finite, so that compiled code may assume finite numbers."""


class Tiles(NamedTuple):
    """Strips from west to east, each a row of equally full tiles from south to north."""

    values: Array
    """(strips, tiles, 3, size): x, y and log weight of each node."""
    boxes: Array
    """(strips, tiles, 4): least x, greatest x, least y and greatest y of each tile."""
    order: NDArray[np.intp]
    """The original number of the node in each leading place. The other places are padding."""


def tiled(nodes: Nodes, size: int) -> Tiles:
    """Sort at least one node into tiles of `size`, as near to square as their spread allows."""
    x, y = nodes.points.T
    count = math.ceil(len(nodes) / size)
    width, height = np.ptp(x), np.ptp(y)
    strips = count if width >= count * height else max(round(math.sqrt(count * width / height)), 1)
    length = math.ceil(count / strips)
    strips = math.ceil(count / length)
    order = np.argsort(x, kind="stable")
    order = order[np.lexsort((y[order], np.arange(len(order)) // (length * size)))]
    padded = np.append(order, np.full(strips * length * size - len(order), order[-1]))
    values = np.stack([x[padded], y[padded], nodes.log_weights[padded]])
    values[2, len(order) :] = NO_WEIGHT
    values = np.ascontiguousarray(values.reshape(3, strips, length, size).transpose(1, 2, 0, 3))
    low, high = values.min(axis=-1), values.max(axis=-1)
    boxes = np.stack([low[..., 0], high[..., 0], low[..., 1], high[..., 1]], axis=-1)
    return Tiles(values, boxes, order)
