"""From a data file of any format to a density on the map."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.coordinates import Origin
from uav_outage.files.readers.archives import unpacked
from uav_outage.files.readers.formats import READERS, read_layer
from uav_outage.files.readers.layer import Layer, on_map
from uav_outage.files.readers.options import Options
from uav_outage.files.text import about, shown
from uav_outage.model.arrays import Array
from uav_outage.model.densities import Density, PointMasses
from uav_outage.model.densities.cells import Cells, signed_areas
from uav_outage.model.densities.timeline import Timeline

__all__ = ["Population", "Terminals", "read_population"]


@dataclass(frozen=True)
class Terminals:
    """What a data file holds: `count` rows, features or cells, and the sum of column `weight`."""

    count: int
    total_weight: float
    weight: str | None = None
    is_counted: bool = True
    """False for bare outlines, which say where the terminals are but not how many."""


@dataclass(frozen=True)
class Population:
    """A data file on the map. Only data on the globe brings an origin of its own."""

    density: Density
    origin: Origin | None
    terminals: Terminals
    notes: tuple[str, ...]


def read_population(path: Path, options: Options, origin: Origin | None = None) -> Population:
    """Read a data file onto the map about `origin`, which defaults to the data's centre."""
    with unpacked(path, options, READERS) as (plain, options):
        layer = read_layer(plain, options)
    if path.suffix.lower() == ".zip":
        layer = replace(layer, notes=(f"Read {shown(plain.name)} in the archive.", *layer.notes))
    if layer.weights is not None and not layer.weights.any():
        where = " inside the area" if options.area else ""
        raise InputError(f"{path}: there are no terminals{where}: every count is 0 or missing")
    vertices = layer.vertices
    if layer.geographic:
        # Places where nobody is neither move the origin nor make the site too wide.
        used = _used_vertices(layer)
        origin = origin or Origin.amid(vertices[used, 1], vertices[used, 0])
        vertices = np.zeros_like(vertices)
        vertices[used] = on_map(path, layer.vertices[used], origin)
    with about(path):
        density = _density(layer, vertices)
    total = layer.count if layer.weights is None else layer.weights.sum()
    terminals = Terminals(layer.count, float(total), layer.weight_name, layer.weights is not None)
    return Population(density, origin, terminals, layer.notes)


def _used_vertices(layer: Layer) -> NDArray[np.bool_]:
    if layer.weights is None:
        return np.ones(len(layer.vertices), dtype=bool)
    if layer.mesh is None:
        return layer.weights > 0
    used = np.zeros(len(layer.vertices), dtype=bool)
    used[layer.mesh.corners[layer.weights[layer.mesh.owners] > 0]] = True
    return used


def _density(layer: Layer, vertices: Array) -> Density:
    """Point masses or cells, as a timeline where the records have times."""
    kind: type[PointMasses | Cells] = PointMasses
    places, weights, times = vertices, layer.weights, layer.times
    if layer.mesh is not None:
        kind, places, owners = Cells, vertices[layer.mesh.corners], layer.mesh.owners
        weights = areas = np.abs(signed_areas(places))
        if layer.weights is not None:
            whole = np.bincount(owners, areas)[owners]
            weights = layer.weights[owners] * areas / np.where(whole > 0, whole, 1)
        times = None if times is None else times[owners]
    assert weights is not None, "only a mesh goes without weights"
    everyone = kind(places, weights)
    if times is None:
        return everyone
    order = np.flatnonzero(weights > 0)
    order = order[np.argsort(times[order], kind="stable")]
    instants, starts = np.unique(times[order], return_index=True)
    keyframes = [kind(places[rows], weights[rows]) for rows in np.split(order, starts[1:])]
    return Timeline(instants, keyframes, still=everyone)
