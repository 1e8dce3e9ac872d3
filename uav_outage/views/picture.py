"""One picture of a result: the terminals, the outage, and the curve of a flight or a sizing."""

from __future__ import annotations

import math

from matplotlib.figure import Figure

from uav_outage.files.atomic import PathLike
from uav_outage.files.record import Record
from uav_outage.files.summary import probability
from uav_outage.views.drawing import maps, profiles, style, symbols
from uav_outage.views.drawing.charts import Chart
from uav_outage.views.drawing.crowd import Crowd
from uav_outage.views.drawing.markers import draw_markers
from uav_outage.views.drawing.scene import Scene
from uav_outage.views.drawing.sheet import Sheet, fleet_words

__all__ = ["draw", "verdict", "write_png"]

# Inches. A row is its axes and the labels under them.
_WIDTH, _LEFT, _RIGHT, _HEAD, _FOOT = 11.0, 1.0, 0.4, 1.15, 0.15
_MAP_WIDTH, _UNDER_MAP = 4.3, 1.5
_STRIP_HEIGHT, _UNDER_STRIP = 1.55, 0.8

_MOST_IDS_TWICE = 24  # More would hide the outage, so only the map of terminals has them.


def write_png(record: Record, path: PathLike) -> None:
    """Write the picture of a record."""
    with style.picture(path) as figure:
        draw(record, figure)


def draw(record: Record, figure: Figure | None = None) -> Figure:
    """The picture of a record, in a new figure or in an empty one, which is resized."""
    with style.styled():
        figure = figure or style.new_figure((_WIDTH, _WIDTH))
        scene, chart = Scene(record), Chart.of(record)
        crowd = Crowd.of(scene)
        strip = _STRIP_HEIGHT + _UNDER_STRIP
        if scene.is_line:
            body = strip * (2 if record.flight is None else 3)
        else:
            body = _MAP_WIDTH * scene.shape + _UNDER_MAP
        sheet = Sheet(figure, _WIDTH, _HEAD + body + (strip if chart else 0) + _FOOT)
        sheet.title(record.scenario.name)
        sheet.subtitle(verdict(record))
        (_draw_profiles if scene.is_line else _draw_maps)(sheet, scene, crowd)
        if chart is not None:
            chart.draw(sheet.axes(_LEFT, _HEAD + body, _WIDTH - _LEFT - _RIGHT, _STRIP_HEIGHT))
        sheet.key(symbols.key(scene))
    return figure


def verdict(record: Record) -> str:
    """The result in one line."""
    words = f"{fleet_words(record)}: outage {probability(record.log_outage)}"
    if (flight := record.flight) is not None:
        start = probability(flight.log_outages[0])
        words += f" after {flight.duration:.0f} s of flight, from {start} at the start"
        return words if flight.converged else f"{words} (not converged)"
    if (sizing := record.sizing) is not None:
        words += (
            f", which {'meets' if sizing.reached else 'misses'} the target of {sizing.target:g}"
        )
    if record.bounds is not None and record.bounds.log_lower > -math.inf:
        words += f"; no placement can beat {probability(record.bounds.log_lower)}"
    if record.time is not None:
        words += f", for the terminals at {record.time:g} s"
    return words


def _titles(record: Record) -> tuple[str, str]:
    if record.flight is None:
        return "Terminals", "Outage of a terminal"
    when = " at the end" if record.scenario.density.duration else ""
    return f"Terminals{when}", "Outage of a terminal at the end"


def _draw_maps(sheet: Sheet, scene: Scene, crowd: Crowd) -> None:
    height = _MAP_WIDTH * scene.shape
    lefts = _LEFT, _WIDTH - _RIGHT - _MAP_WIDTH
    terminals, outage = (sheet.axes(left, _HEAD, _MAP_WIDTH, height) for left in lefts)
    for axes, title in zip((terminals, outage), _titles(scene.record), strict=True):
        axes.set_title(title)
        maps.frame(axes, scene, geographic=axes is outage)
        with_ids = axes is terminals or len(scene.record.positions) <= _MOST_IDS_TWICE
        draw_markers(axes, scene.tracks[-1], scene.places, with_ids)
    maps.draw_cover(terminals, scene, scene.outage)
    if scene.record.flight is not None:
        # Tracks that follow a crowd are long, and must not hide it.
        maps.draw_tracks(terminals, scene.tracks, width=0.6 if scene.is_moving else 1.1)

    bar_top = _HEAD + height + 0.55
    layer = maps.draw_terminals(terminals, scene, crowd)
    if not crowd.is_even:
        passes = crowd.snapshots[-1].values.max() > crowd.top
        bar = sheet.axes(lefts[0], bar_top, _MAP_WIDTH, 0.11)
        extend = "max" if passes else "neither"
        scale = sheet.figure.colorbar(layer, bar, orientation="horizontal", extend=extend)
        values, labels = zip(*crowd.ticks(), strict=True)
        scale.set_ticks(values, labels=labels)
        scale.set_label(style.plain(crowd.label, 50), size=9, labelpad=2)

    layer = maps.draw_outage(outage, scene)
    bar = sheet.axes(lefts[1], bar_top, _MAP_WIDTH, 0.11)
    extend = "min" if scene.outage.min() < scene.outage_range[0] else "neither"
    scale = sheet.figure.colorbar(layer, bar, orientation="horizontal", extend=extend)
    style.decades(bar.xaxis)
    scale.set_label("chance that every UAV misses a transmission", size=9, labelpad=2)


def _draw_profiles(sheet: Sheet, scene: Scene, crowd: Crowd) -> None:
    titles = [*_titles(scene.record), *([] if scene.record.flight is None else ["Tracks"])]
    rows = []
    for row, title in enumerate(titles):
        top = _HEAD + row * (_STRIP_HEIGHT + _UNDER_STRIP)
        rows.append(sheet.axes(_LEFT, top, _WIDTH - _LEFT - _RIGHT, _STRIP_HEIGHT))
        rows[-1].set_title(title)
    profiles.frame_terminals(rows[0], scene, crowd)
    profiles.draw_terminals(rows[0], scene, crowd)
    profiles.draw_outage(rows[1], scene)
    profiles.draw_fleet(rows[0], scene)
    if scene.record.flight is not None:
        profiles.draw_tracks(rows[2], scene)
