"""One HTML file that shows a result offline. Its template, style and script are in `page/`."""

from __future__ import annotations

import base64
import hashlib
import io
import math
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from PIL import Image

from uav_outage.files import summary
from uav_outage.files.atomic import PathLike, write_text
from uav_outage.files.record import Record
from uav_outage.files.scenario import Scenario
from uav_outage.files.sections.channel import describe_channel
from uav_outage.model.channels.terrain import Terrain
from uav_outage.model.channels.terrain.radio_map import RadioMap
from uav_outage.views import picture
from uav_outage.views.drawing import style, symbols
from uav_outage.views.drawing.charts import Chart
from uav_outage.views.drawing.palette import Palette
from uav_outage.views.drawing.scene import Scene
from uav_outage.views.ground import layers
from uav_outage.views.ground.comparison import compared
from uav_outage.views.ground.missions import Missions
from uav_outage.views.ground.relief import Relief
from uav_outage.views.ground.shadow import Shadow
from uav_outage.views.payload import ground_payload, payload

__all__ = ["write_html"]

# Joined into one script, in this order.
_SCRIPTS = "numbers contour site view panel markers map ground profile gestures main"
_MOST_CURVE_POINTS = 1500


def write_html(
    record: Record,
    path: PathLike,
    launch: tuple[float, float] | None = None,
    clearance: float | None = None,
) -> None:
    """Write the report of a record. Over terrain or buildings it shows missions from `launch`."""
    fleet, chart = record.scenario.fleet, Chart.of(record)
    missions = None if fleet.ground.is_flat else Missions.of(record, launch, clearance)
    scene = Scene(record, (missions.site[None], *missions.routes) if missions else ())
    shadow, headline = Shadow(scene), summary.headline(record)
    ground = (Relief.of(scene), shadow) if scene.has_ground else None
    if missions is not None:
        headline.append(("In shadow", f"{summary.percent(shadow.share)} of terminals see no UAV"))
    script = "\n".join(_read(f"{name}.js") for name in _SCRIPTS.split())
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template("report.html").render(
        record=record,
        verdict=picture.verdict(record),
        fleet=fleet,
        headline=headline,
        tables=[(table, _places(scene, table)) for table in summary.tables(record)],
        settings=list(_settings(record)),
        data={
            **payload(scene),
            "ground": ground and missions and ground_payload(*ground, missions),
        },
        ground_colours=symbols.GROUND_COLOURS if missions else {},
        shadow=shadow,
        outage_title=scene.outage_title,
        missions=missions,
        comparison=missions and compared(shadow),
        has_capacity=math.isfinite(fleet.capacity or math.inf),
        omissions=list(_omissions(record)),
        charts=[_plotted(each) for each in (chart, Chart.about_fleet(record)) if each],
        still=_still(scene, ground),
        stylesheet=_read("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)


def _read(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _places(scene: Scene, table: summary.Table) -> list[list[float]] | None:
    """The [x, y] of each row, in the tables of UAVs and of worst-served places."""
    by_heading = {
        "id": scene.record.positions.tolist(),
        "place": [[float(x), float(y)] for x, y in scene.places.values()],
    }
    return by_heading.get(table.header[0])


def _still(scene: Scene, ground: tuple[Relief, Shadow] | None) -> str:
    """The picture in base 64, for mail previews and other viewers that run no script."""
    stream = io.BytesIO()
    with style.styled():
        picture.draw_scene(scene, ground).savefig(stream, format="png", dpi=100)
    if ground is not None:  # Relief packs badly in full colour.
        pixels, stream = np.asarray(Image.open(stream).convert("RGB")), io.BytesIO()
        exact = *symbols.COLOURS.values(), *layers.exact_colours()
        Palette(exact, [pixels]).image(pixels).save(stream, "PNG")
    return base64.b64encode(stream.getvalue()).decode()


def _plotted(chart: Chart) -> dict[str, Any]:
    """A chart's parts, placed in percent of its width and from its top."""

    def across(values: Any) -> Any:
        return np.interp(values, chart.x_range, (0, 100)).round(2).tolist()

    def down(values: Any) -> Any:
        return np.interp(values, chart.y_range, (100, 0)).round(2).tolist()

    kept = np.unique(np.linspace(0, len(chart.x) - 1, _MOST_CURVE_POINTS).astype(int))
    x_ticks, y_ticks = (
        chart.x_ticks(),
        style.decade_ticks(chart.y_range[0], min(chart.y_range[1], 0)),
    )
    return {
        "title": chart.title,
        "x_label": chart.x_label,
        "points": list(zip(across(chart.x[kept]), down(chart.y[kept]), strict=True)),
        "x_ticks": list(zip(across(x_ticks), (f"{tick:g}" for tick in x_ticks), strict=True)),
        "y_ticks": list(zip(down(y_ticks), style.decade_labels(y_ticks), strict=True)),
        "level": chart.level and (down(chart.level[0]), chart.level[1]),
        "chosen": chart.chosen,
    }


def _settings(record: Record) -> Iterator[tuple[str, str]]:
    """What the figures rest on, enough to set the scenario up again."""
    scenario, fleet = record.scenario, record.scenario.fleet
    yield "Channel", _channel(scenario)
    is_selection = scenario.links.is_product
    yield "Combining", "selection: any one UAV may receive" if is_selection else "maximum ratio"
    heights = np.append(record.uavs[:, 2], fleet.altitude_range or [])
    ends = dict.fromkeys(f"{end:g}" for end in (heights.min(), heights.max()))
    beneath = "flat ground" if fleet.ground.elevation is None else "the ground beneath each UAV"
    yield "Altitude", f"{' to '.join(ends)} m above {beneath}"
    if not fleet.ground.is_flat:
        yield "Ground clearance", f"{fleet.least_height:g} m over the ground and roofs"
        yield "Terminals' height", f"{fleet.ground.terminal_height:g} m"
    yield "Least separation", f"{fleet.min_separation:g} m" if fleet.min_separation else "none"
    if record.flight is not None:
        for name, metres in (("Radio", fleet.comm_range), ("Sensing", fleet.sensing_range)):
            yield f"{name} range", f"{metres:g} m" if math.isfinite(metres) else "unlimited"
        yield "Top speed", f"{fleet.max_speed:g} m/s"
    if scenario.origin is not None:
        yield "Map origin", f"{scenario.origin} (WGS 84); x is east and y north"
    if scenario.inputs:
        yield "Files", ", ".join(path.name for path in scenario.inputs)
    yield "Seed", str(record.seed)


def _omissions(record: Record) -> Iterator[tuple[str, str]]:
    """What the links leave out of the landscape."""
    law, ground = record.scenario.channel, record.scenario.fleet.ground
    if isinstance(law, RadioMap):
        yield "What the radio map lacks", "Its gains are taken as true, and beyond it is no link."
        return
    is_traced = isinstance(law, Terrain)
    if ground.elevation is None:
        is_level = np.ptp(record.uavs[:, 2]) == 0
        yield (
            "Terrain",
            f"The ground is flat{', and every UAV is at one height above it' * bool(is_level)}.",
        )
    elif is_traced:
        yield (
            "Fine terrain",
            f"It is lost between samples at least {ground.elevation.cell_size:.3g} m apart.",
        )
    else:
        yield "Terrain", "It sets the heights, but this channel's links pass through it."
    if not is_traced:
        yield (
            "Buildings and trees",
            "They enter only through the channel's statistics. No real obstacle casts a shadow.",
        )
    elif ground.buildings is None:
        yield (
            "Buildings and trees",
            "They enter only through the shadowing, or as part of the elevation.",
        )
    else:
        yield (
            "Trees and reflections",
            "Foliage is left out, and the loss behind buildings is an empirical law.",
        )


def _channel(scenario: Scenario) -> str:
    keys = describe_channel(scenario.channel)
    model = keys.pop("model")
    constants = ", ".join(
        f"{key}={value:.4g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in keys.items()
        if key not in ("combining", "path")  # Files are listed by their names alone.
    )
    return f"{model} with {constants}" if constants else model
