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
from uav_outage.files.readers.grids.spreading import grid_of, spread
from uav_outage.files.readers.layer import Layer, Source, on_map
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
    totals: tuple[tuple[float, float], ...] = ()
    """Where the records have times: each time in seconds, and the sum of its weights."""

    def head_count(self, time: float | None = None) -> float:
        """How many terminals there are at a time. Without one, when there are most."""
        if not self.totals:
            return self.total_weight
        times, totals = np.transpose(self.totals)
        return float(totals.max() if time is None else np.interp(time, times, totals))


@dataclass(frozen=True)
class Population:
    """A data file on the map. Only data on the globe brings an origin of its own."""

    density: Density
    origin: Origin | None
    terminals: Terminals
    notes: tuple[str, ...]
    source: Source


def read_population(path: Path, options: Options, origin: Origin | None = None) -> Population:
    """Read a data file onto the map about `origin`, which defaults to the data's centre."""
    with unpacked(path, options, READERS) as (plain, options):
        layer = read_layer(plain, options)
        vertices, origin = _on_map(path, layer, options, origin)
        if len(others := layer.source.other_counts) == 1 and grid_of(layer, vertices):
            # A raster that was saved as a table: its one column of values is the count.
            layer = read_layer(plain, replace(options, weight=others[0]))
            note = f"Took the grid's one column of values, {shown(others[0])}, as the count."
            layer = replace(layer, notes=(note, *layer.notes))
            vertices, origin = _on_map(path, layer, options, origin)
    if path.suffix.lower() == ".zip":
        layer = replace(layer, notes=(f"Read {shown(plain.name)} in the archive.", *layer.notes))
    with about(path):
        layer = _as_counts(spread(layer, vertices, options.spread))
        density = _density(layer)
    total = layer.count if layer.weights is None else layer.weights.sum()
    terminals = Terminals(layer.count, float(total), layer.weight_name, layer.weights is not None)
    if layer.times is not None and layer.weights is not None:
        times, instant = np.unique(layer.times, return_inverse=True)
        totals = zip(times.tolist(), np.bincount(instant, layer.weights).tolist(), strict=True)
        terminals = replace(terminals, totals=tuple(each for each in totals if each[1] > 0))
    return Population(density, origin, terminals, layer.notes, layer.source)


def _on_map(
    path: Path, layer: Layer, options: Options, origin: Origin | None
) -> tuple[Array, Origin | None]:
    """A layer's vertices in map metres, and the map's origin."""
    if layer.weights is not None and not layer.weights.any():
        where = " inside the area" if options.area else ""
        raise InputError(f"{path}: there are no terminals{where}: every count is 0 or missing")
    if not layer.geographic:
        return layer.vertices, origin
    # Places where nobody is neither move the origin nor make the site too wide.
    used, source = _used_vertices(layer), layer.source
    lon_lat = layer.vertices if used.all() else layer.vertices[used]
    origin = origin or Origin.amid(lon_lat[:, 1], lon_lat[:, 0])
    numbers = None if layer.mesh or source.numbers is None else source.numbers[used]
    points = on_map(path, lon_lat, origin, source.record_word, numbers)
    if used.all():
        return points, origin
    vertices = np.zeros_like(layer.vertices)
    vertices[used] = points
    if layer.mesh is None:  # An empty cell still shows where a grid lies.
        vertices[~used] = origin.to_map(*layer.vertices[~used].T[::-1])
    return vertices, origin


def _used_vertices(layer: Layer) -> NDArray[np.bool_]:
    if layer.weights is None or layer.weights.all():
        return np.ones(len(layer.vertices), dtype=bool)
    if layer.mesh is None:
        return layer.weights > 0
    used = np.zeros(len(layer.vertices), dtype=bool)
    used[layer.mesh.corners[layer.weights[layer.mesh.owners] > 0]] = True
    return used


def _as_counts(layer: Layer) -> Layer:
    """A layer on the map, with counts in place of any densities."""
    if layer.per_area is None or layer.weights is None:
        return layer
    name, weights = shown(layer.weight_name), layer.weights
    note = f"{name} is a density, but points have no area: the total is no count (see --spread)."
    if layer.mesh is not None:
        pieces = np.abs(signed_areas(layer.vertices[layer.mesh.corners]))
        weights = weights * np.bincount(layer.mesh.owners, pieces, len(weights)) / layer.per_area
        unit = f"{layer.per_area / 1e6:.3g} km²" if layer.per_area > 1 else "1 m²"
        note = f"Took {name} as terminals in {unit}, and multiplied it by each shape's area."
    return replace(layer, weights=weights, notes=(*layer.notes, note))


def _by_area(pieces: Array, owners: NDArray[np.intp], counts: Array | None) -> Array:
    """(k,) the share of (k, 4, 2) pieces in their owners' counts. With no counts, their areas."""
    areas = np.abs(signed_areas(pieces))
    if counts is None:
        return areas
    whole = np.bincount(owners, areas)[owners]
    return counts[owners] * areas / np.where(whole > 0, whole, 1)


def _density(layer: Layer) -> Density:
    """Point masses or cells, as a timeline where the records have times."""
    kind: type[PointMasses | Cells] = PointMasses
    places, weights, times = layer.vertices, layer.weights, layer.times
    if layer.mesh is not None:
        kind, places, owners = Cells, places.take(layer.mesh.corners, axis=0), layer.mesh.owners
        if weights is None or not np.array_equal(owners, np.arange(len(weights))):
            weights = _by_area(places, owners, weights)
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
