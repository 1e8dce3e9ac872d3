"""Layers of a line seen from the side, drawn on matplotlib axes whose x is in metres."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from uav_outage.model.arrays import Array
from uav_outage.views.drawing import maps, style, symbols
from uav_outage.views.drawing.crowd import Crowd
from uav_outage.views.drawing.grid import Grid
from uav_outage.views.drawing.markers import draw_markers
from uav_outage.views.drawing.scene import Scene

__all__ = ["draw_fleet", "draw_outage", "draw_terminals", "draw_tracks", "frame_terminals"]

_SKY = 0.3  # The room above a curve in which the UAVs fly, as a share of its height.


def frame_terminals(axes: Axes, scene: Scene, crowd: Crowd) -> list[Artist]:
    """Set up the axes for a crowd. Returns what lies over its layers."""
    values, labels = zip(*crowd.ticks(), strict=True)
    axes.set_yticks(values, labels)
    axes.set(ylim=(0, (1 + _SKY) * crowd.top), ylabel=style.plain(crowd.label, 30))
    return _frame(axes, scene)


def draw_terminals(axes: Axes, scene: Scene, crowd: Crowd, index: int = -1) -> list[Artist]:
    """Draw one of a crowd's snapshots."""
    values, points = crowd.snapshots[index]
    if points is not None:
        stems = axes.vlines(points[:, 0], 0, values, color=style.BLUE, linewidth=1)
        return [stems, *axes.plot(points[:, 0], values, "o", color=style.BLUE, markersize=3)]
    xs = Grid(scene.box, *values.shape).centres(0)
    area = axes.fill_between(xs, values[0], color=style.BLUE, alpha=0.2, linewidth=0)
    return [area, *axes.plot(xs, values[0], color=style.BLUE)]


def draw_outage(axes: Axes, scene: Scene) -> None:
    """Draw the final outage of a terminal along the line, its worst places and the UAVs."""
    low, high = scene.outage_range
    _frame(axes, scene)
    axes.set_ylim(low - 0.04 * (high - low), high + _SKY * (high - low))
    style.decades(axes.yaxis, highest=high)
    axes.plot(Grid(scene.box, *scene.outage.shape).centres(0), scene.outage[0], color=style.BLUE)
    places = {
        letter: (x, max(scene.outage_at(np.array([[x, y]]))[0], low))
        for letter, (x, y) in scene.places.items()
    }
    draw_markers(axes, _aloft(axes, scene.tracks[-1]), places)


def draw_fleet(axes: Axes, scene: Scene, moment: int = -1) -> list[Artist]:
    """Mark the UAVs above the curve."""
    return draw_markers(axes, _aloft(axes, scene.tracks[moment]))


def draw_tracks(axes: Axes, scene: Scene) -> None:
    """Draw each UAV's place on the line, with time running upwards."""
    flight = scene.record.flight
    assert flight is not None
    tracks = flight.tracks.copy()
    tracks[..., 1] = flight.times[:, None]
    margin = 0.06 * (flight.duration or 1)
    _frame(axes, scene)
    axes.set(ylim=(flight.times[0] - margin, flight.times[-1] + 3 * margin), ylabel="time (s)")
    maps.draw_tracks(axes, tracks)
    draw_markers(axes, tracks[-1])


def _aloft(axes: Axes, positions: Array) -> Array:
    """(n, 2) positions with their y replaced by a height near the top of the axes."""
    low, high = axes.get_ylim()
    return np.column_stack([positions[:, 0], np.full(len(positions), low + 0.87 * (high - low))])


def _frame(axes: Axes, scene: Scene) -> list[Artist]:
    axes.set_xlim(scene.box[0])
    maps.label_lengths(axes.xaxis, scene, "x")
    return [
        axes.axvspan(*ends, linewidth=0, zorder=0.6, **symbols.ZONE) for ends in scene.forbidden
    ]
