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

from uav_outage.files import summary
from uav_outage.files.atomic import PathLike, write_text
from uav_outage.files.record import Record
from uav_outage.files.scenario import Scenario
from uav_outage.files.sections.channel import describe_channel
from uav_outage.views import picture
from uav_outage.views.drawing import style
from uav_outage.views.drawing.charts import Chart
from uav_outage.views.drawing.scene import Scene
from uav_outage.views.payload import payload

__all__ = ["write_html"]

# Joined into one script, in this order.
_SCRIPTS = "numbers contour site view panel markers map profile gestures main"
_MOST_CURVE_POINTS = 1500


def write_html(record: Record, path: PathLike) -> None:
    """Write the report of a record."""
    scene, chart = Scene(record), Chart.of(record)
    script = "\n".join(_read(f"{name}.js") for name in _SCRIPTS.split())
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.from_string(_read("report.html")).render(
        record=record,
        verdict=picture.verdict(record),
        headline=summary.headline(record),
        tables=[(table, _places(scene, table)) for table in summary.tables(record)],
        settings=list(_settings(record)),
        data=payload(scene),
        chart=chart and _plotted(chart),
        still=_still(record),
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


def _still(record: Record) -> str:
    """The picture in base 64, for mail previews and other viewers that run no script."""
    stream = io.BytesIO()
    with style.styled():
        picture.draw(record).savefig(stream, format="png", dpi=100)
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
    yield "Altitude", f"{fleet.altitude:g} m above flat ground"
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


def _channel(scenario: Scenario) -> str:
    keys = describe_channel(scenario.channel)
    model = keys.pop("model")
    constants = ", ".join(
        f"{key}={value:.4g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in keys.items()
        if key != "combining"
    )
    return f"{model} with {constants}" if constants else model
