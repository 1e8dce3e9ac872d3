"""The numbers that the report's script draws from. `page/site.js` reads them."""

from __future__ import annotations

import base64
import zlib
from typing import Any

import numpy as np
from matplotlib.colors import Colormap

from uav_outage.files.coordinates import Origin
from uav_outage.files.summary import probability
from uav_outage.model.arrays import Array
from uav_outage.views.drawing import style, symbols
from uav_outage.views.drawing.crowd import Crowd, Snapshot
from uav_outage.views.drawing.scene import LN10, Scene

__all__ = ["payload"]

_MOST_FRAMES, _FEWEST_FRAMES = 200, 40
_MOST_POSITIONS = 40_000  # In all frames together, unless that leaves too few of them.
_MOST_SNAPSHOTS = 60  # Where each frame needs a raster of its own, which is then coarser.
_LINK_KNOTS = 4096
_NORMALS = 17  # A side of the lattice on which the map is tied to the globe.


def payload(scene: Scene) -> dict[str, Any]:
    """Plain data for JSON. Arrays are packed, row by row, for `page/numbers.js`."""
    size = scene.tracks.shape[1]
    is_moving = scene.is_moving
    most = _MOST_FRAMES if _has_link_table(scene) and not is_moving else _MOST_SNAPSHOTS
    moments = scene.moments(min(max(_MOST_POSITIONS // size, _FEWEST_FRAMES), most)).tolist()
    crowd = Crowd.of(scene, moments, 200) if is_moving else Crowd.of(scene, columns=640)
    origin = scene.record.scenario.origin
    return {
        "box": scene.box.tolist(),
        "isLine": scene.is_line,
        "unit": scene.unit._asdict(),
        "colours": symbols.COLOURS,
        "size": size,
        "tracks": _packed(scene.tracks[moments], "float64"),
        "frames": [
            {"snapshot": index if is_moving else 0, **_frame(scene, moment)}
            for index, moment in enumerate(moments)
        ],
        "terminals": _terminals(crowd),
        "outage": _outage(scene, moments),
        "places": [{"label": letter, "place": at} for letter, at in scene.places.items()],
        "keepOut": [[ring.tolist() for ring in rings] for rings in scene.keep_out],
        "fence": [ring.tolist() for ring in scene.fence],
        "forbidden": scene.forbidden.tolist() if scene.is_line else [],
        "normals": origin and _normals(origin, scene.box),
    }


def _packed(values: Array, dtype: str) -> dict[str, str]:
    """All the numbers' first bytes come first, and so on, which deflates far better."""
    numbers = np.ascontiguousarray(values, np.dtype(dtype).newbyteorder("<"))
    raw = numbers.reshape(-1, 1).view(np.uint8).T.tobytes()
    return {"dtype": dtype, "deflated": base64.b64encode(zlib.compress(raw)).decode()}


def _raster(values: Array, dtype: str = "float32") -> dict[str, Any]:
    return {"values": _packed(values, dtype), "rows": len(values), "columns": values.shape[1]}


def _palette(colours: Colormap) -> list[int]:
    return colours(np.linspace(0, 1, 256), bytes=True)[:, :3].ravel().tolist()


def _frame(scene: Scene, moment: int) -> dict[str, Any]:
    if (flight := scene.record.flight) is None:
        return {}
    elapsed = float(flight.times[moment] - flight.times[0])
    label = f"{elapsed:.0f} s: outage {probability(flight.log_outages[moment])}"
    return {"label": label, "progress": elapsed / (flight.duration or 1)}


def _terminals(crowd: Crowd) -> dict[str, Any]:
    return {
        "label": crowd.label,
        "top": crowd.top,
        "isEven": crowd.is_even,
        "spacing": crowd.spacing,
        "palette": _palette(symbols.TERMINAL_COLOURS),
        "ticks": [{"value": value, "label": label} for value, label in crowd.ticks()],
        "snapshots": [_snapshot(snapshot, crowd.top) for snapshot in crowd.snapshots],
    }


def _snapshot(snapshot: Snapshot, top: float) -> dict[str, Any]:
    values, points = snapshot
    if points is not None:
        return {"values": _packed(values, "float64"), "points": _packed(points, "float64")}
    # Three digits are all that is shown, and without the rest a raster packs far smaller.
    fractions, exponents = np.frexp(np.where(values > 1e-6 * top, values, 0))
    return {**_raster(np.ldexp(np.round(fractions * 2048) / 2048, exponents)), "points": None}


def _has_link_table(scene: Scene) -> bool:
    """Whether the page can add up the outage from ln q by distance."""
    return scene.links.is_radial and scene.links.is_product


def _outage(scene: Scene, moments: list[int]) -> dict[str, Any]:
    """The outage anywhere and at any moment: a table of the links, or else a raster a frame."""
    low, high = scene.outage_range
    if scene.is_line:  # A curve must stay on its axes all through the replay.
        high = max(high, *(float(scene.outage_on(scene.grid(20), at).max()) for at in moments))
    ticks = style.decade_ticks(low, high)
    labels = style.decade_labels(ticks)
    outage = {
        "low": low,
        "high": high,
        "cover": scene.cover,
        "palette": _palette(symbols.OUTAGE_COLOURS),
        "ticks": [{"value": at, "label": text} for at, text in zip(ticks, labels, strict=True)],
    }
    if not _has_link_table(scene):
        passing = (scene.outage_on(scene.grid(64), moment) for moment in moments[:-1])
        return {**outage, "link": None, "rasters": list(map(_raster, [*passing, scene.outage]))}
    reach = float(min(scene.links.reach, 2 * scene.width))
    knots = np.outer(reach * np.linspace(0, 1, _LINK_KNOTS) ** 2, (1, 0))
    log_miss = scene.links.log_miss(np.zeros((1, 2)), knots)[0]
    link = {"reach": reach, "values": _packed(np.minimum(log_miss, 0) / LN10, "float64")}
    return {**outage, "link": link, "rasters": None}


def _normals(origin: Origin, box: Array) -> dict[str, Any]:
    """The ellipsoid's unit normal on a lattice whose corners are the box's."""
    lattice = np.stack(np.meshgrid(*np.linspace(box[:, 0], box[:, 1], _NORMALS).T), axis=-1)
    lat, lon = np.radians(origin.to_geographic(lattice)).reshape(2, _NORMALS, _NORMALS)
    normals = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return _raster(normals, "float64")
