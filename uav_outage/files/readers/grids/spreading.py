"""Spreading the count at each centre of a grid over its cell.

Left as points, the centres draw UAVs to hover right above them, for an outage that is far too low.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from uav_outage.errors import InputError
from uav_outage.files.readers.columns import vocabulary, words_in
from uav_outage.files.readers.grids.lattice import Lattice, find_lattice
from uav_outage.files.readers.layer import Layer, Mesh
from uav_outage.files.readers.options import ANCHORS, LIMITS, anchor_in
from uav_outage.model.arrays import Array

__all__ = ["grid_of", "spread"]

_DEGREE = 111_700.0  # metres, at most
_SAMPLE = 5000
# In names such as X_LLC and ymax. A corner is the lower left one, unless they say more.
_CORNER = vocabulary("ll llc llcorner sw corner min left bottom")
_TOP = vocabulary("ul ulc ur urc nw ne max top upper")
_RIGHT = vocabulary("lr lrc ur urc ne max right")
_GLUED = re.compile(r"^([xy]|min|max)(?=[a-z])", re.IGNORECASE)


def grid_of(layer: Layer, points: Array) -> Lattice | None:
    """The grid of which a layer's points, (m, 2) on the map, are the centres."""
    if layer.mesh is not None or points.shape[1] == 1 or len(points) > LIMITS["populated cells"]:
        return None
    if layer.times is not None:
        instants, counts = np.unique(layer.times, return_counts=True)
        points = points[layer.times == instants[counts.argmax()]]
    written = layer.vertices[:_SAMPLE]
    metres = _DEGREE if layer.geographic else 1
    unit = min(map(_common_unit, written.T))
    return find_lattice(points, _last_digit(written) * metres, unit * metres)


def spread(layer: Layer, points: Array, wanted: str | float | None) -> Layer:
    """A layer on the map, with cells in place of its (m, 2) points if `wanted` asks or allows."""
    layer, written = replace(layer, vertices=points), layer
    if layer.mesh is not None or wanted == "none":
        return layer
    stated = anchor_in(wanted)
    anchor = stated or _named_anchor(layer.source.position)
    width = str(wanted or "auto").removesuffix(stated).rstrip(",")
    if width in ("auto", ""):
        # Points with no count are terminals themselves, however neatly they stand.
        grid = grid_of(written, points) if layer.weight_name or stated else None
        if grid is None and stated:
            raise InputError(f"no grid was found; give the cells' width, as --spread 250,{stated}")
        if grid is None:
            return layer
        taken = f"Took the points as the {_called(anchor)} of {grid}"
        note = f"{taken}, and spread each count over its cell; --spread none keeps them as points."
    else:
        grid = _squares(written, points, float(width))
        note = f"Spread each point over a square {float(width):,g} m wide."
        note += f" The points are the squares' {_called(anchor)}." * (anchor != "centre")
    if anchor != "centre" and grid.is_hexagonal:
        raise InputError(f"its {grid} have no {anchor} corner; give --spread centre")
    if not (stated or grid.is_hexagonal):
        other = "sw" if anchor == "centre" else "centre"
        option = other if width == "auto" else f"{float(width):g},{other}"
        note += f" If they are {_called(other)}, give --spread {option}."
    points = points - np.sign(grid.steps @ ANCHORS[anchor]) @ grid.steps / 2
    corners = (points[:, None] + grid.cell.reshape(-1, 2)).reshape(-1, 2)
    owners = np.repeat(np.arange(len(points)), len(grid.cell))
    mesh = Mesh(np.arange(len(corners)).reshape(-1, 4), owners)
    return replace(layer, vertices=corners, mesh=mesh, notes=(*layer.notes, note))


def _squares(layer: Layer, points: Array, width: float) -> Lattice:
    """Squares of a width, turned with the grid of a layer's (m, 2) points if that has such."""
    if points.shape[1] == 1:
        raise InputError("has no y column, so --spread does not apply")
    grid = grid_of(layer, points)
    if grid is None or grid.is_hexagonal or abs(grid.area / width**2 - 1) > 0.02:
        return Lattice(width * np.eye(2))
    return grid


def _named_anchor(position: tuple[str, ...]) -> str:
    """Where in their cells the names of the columns, east then north, put the points."""
    if len(position) != 2:
        return "centre"
    east, north = (words_in(_GLUED.sub(r"\1 ", name)) for name in position)
    if not (east | north) & (_CORNER | _TOP | _RIGHT):
        return "centre"
    return ("n" if north & _TOP else "s") + ("e" if east & _RIGHT else "w")


def _called(anchor: str) -> str:
    if anchor == "centre":
        return "centres"
    east, north = ANCHORS[anchor]
    return f"{'upper' if north > 0 else 'lower'} {'right' if east > 0 else 'left'} corners"


def _last_digit(values: Array) -> float:
    """The unit of the last decimal that some coordinates were written with, or 0."""
    units = (10.0**-decimals for decimals in range(8))
    return next((unit for unit in units if _are_whole(values / unit)), 0.0)


def _common_unit(values: Array) -> float:
    """The least gap between (m,) coordinates if all are multiples of it, or their last digit."""
    gap = float(f"{np.diff(np.unique(values)).min(initial=np.inf):.6g}")
    return gap if _are_whole(values / gap) else _last_digit(values)


def _are_whole(values: Array) -> bool:
    return bool(np.abs(values - np.round(values)).max() < 1e-3)
