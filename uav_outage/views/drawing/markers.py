"""UAVs and worst-served places on axes, with labels that keep out of each other's way.

Sizes and gaps are in points on the page.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from uav_outage.model.arrays import Array, squared_distances
from uav_outage.views.drawing import symbols

__all__ = ["draw_markers"]

_FONT_SIZE, _LETTER_WIDTH = 8.0, 5.2
_CORNERS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])  # Where a label goes, the best first.
_FEW, _MANY = 16, 100  # Markers. Between these, ids are shown only if there is room.
_ROOMY_GAP = 19
_PLATE = {"boxstyle": "round,pad=0.12", "facecolor": "#ffffffd0", "linewidth": 0}


def draw_markers(
    axes: Axes,
    positions: Array,
    places: Mapping[str, tuple[float, float]] | None = None,
    with_ids: bool = True,
) -> list[Artist]:
    """Mark UAVs at (n, 2) places of the axes, NaN where absent, and places by their letters.

    UAVs that would overlap share a larger marker, labelled with their ids or their number.
    """
    places = places or {}
    size = float(np.interp(len(positions), (24, 100, 500), (7, 5, 3)))
    stacks = _stacks(_on_page(axes, positions), 0.9 * size)
    heads = positions[[ids[0] for ids in stacks]]
    spots = np.reshape(list(places.values()), (-1, 2))
    is_stack = np.array([len(ids) > 1 for ids in stacks], dtype=bool)
    artists: list[Artist] = [
        *axes.plot(*spots.T, zorder=5, **symbols.PLACE),
        *axes.plot(*heads[~is_stack].T, ms=size, mew=size / 8, zorder=6, **symbols.UAV),
        *axes.plot(*heads[is_stack].T, ms=1.35 * size, mew=size / 8, zorder=6, **symbols.UAV),
    ]

    labels = _Labels(axes, np.vstack([heads, spots]), size / 2)
    for letter, spot in zip(places, spots, strict=True):
        artists += labels.add(letter, spot, is_vital=True)
    if len(stacks) > _MANY:
        return artists
    with_ids = with_ids and _is_roomy(_on_page(axes, heads))
    for ids, head in zip(stacks, heads, strict=True):
        if with_ids and len(ids) <= 3:
            artists += labels.add(",".join(map(str, ids)), head)
        elif len(ids) > 1:
            artists += labels.add(f"\N{MULTIPLICATION SIGN}{len(ids)}", head)
    return artists


class _Labels:
    """Puts each label at a corner of its marker that is inside the axes and still free."""

    def __init__(self, axes: Axes, markers: Array, radius: float) -> None:
        self.axes, self.radius = axes, radius
        self.frame = axes.bbox.get_points() * 72 / axes.figure.dpi
        # Each row is the centre and the half sides of a box.
        self.taken = np.hstack([_on_page(axes, markers), np.full(markers.shape, 0.7 * radius)])

    def add(self, text: str, at: Array, is_vital: bool = False) -> list[Artist]:
        """The new label. One that has no room is left out, unless it is vital."""
        half = np.array([_LETTER_WIDTH * len(text), _FONT_SIZE]) / 2
        offsets = _CORNERS * (half + 0.7 * self.radius + 1.2)
        centres = _on_page(self.axes, at) + offsets
        clashes = (abs(centres[:, None] - self.taken[:, :2]) < half + self.taken[:, 2:]).all(axis=2)
        is_out = ((centres - half < self.frame[0]) | (centres + half > self.frame[1])).any(axis=1)
        costs = clashes.sum(axis=1) + is_out / 2
        best = costs.argmin()
        if costs[best] >= 1 and not is_vital:
            return []
        self.taken = np.vstack([self.taken, [*centres[best], *(half + 1)]])
        label = self.axes.annotate(
            text,
            (at[0], at[1]),
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=_FONT_SIZE,
            fontweight="bold" if is_vital else "normal",
            bbox=_PLATE,
            zorder=7,
        )
        return [label]


def _on_page(axes: Axes, points: Array) -> Array:
    return axes.transData.transform(points) * 72 / axes.figure.dpi


def _stacks(points: Array, radius: float) -> list[list[int]]:
    """The ids of the UAVs that are present, in groups about the first of each."""
    left = np.flatnonzero(np.isfinite(points[:, 0]))
    stacks = []
    while len(left):
        near = np.linalg.norm(points[left] - points[left[0]], axis=1) < radius
        stacks.append(left[near].tolist())
        left = left[~near]
    return stacks


def _is_roomy(points: Array) -> bool:
    if len(points) <= _FEW:
        return True
    nearest = np.sort(squared_distances(points, points), axis=1)[:, 1]
    return bool(np.median(nearest) > _ROOMY_GAP**2)
