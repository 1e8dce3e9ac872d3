"""What a user may say about a data file, and the limits on its size."""

from __future__ import annotations

import importlib
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.numerals import to_number
from uav_outage.files.text import fold, shown, suggest
from uav_outage.model.arrays import Array

__all__ = [
    "ANCHORS",
    "CROP_ADVICE",
    "Area",
    "Options",
    "anchor_in",
    "check_count",
    "check_expansion",
    "choose_layer",
    "geo_library",
]

LIMITS = {
    "rows": 5_000_000,
    "features": 1_000_000,
    "polygon vertices": 2_000_000,
    "cells": 100_000_000,
    "populated cells": 2_000_000,
    "columns": 2_000,
}
EXPANSION = {"bytes": (8 << 20, 100), "values": (2_000_000, 100), "rows": (250_000, 10)}
"""What a workbook or a Parquet file may hold: whatever its size, or else for each of its bytes."""
ANCHORS = {"centre": (0, 0), "sw": (-1, -1), "nw": (-1, 1), "ne": (1, 1), "se": (1, -1)}
"""Where in its cell a point may lie, in half cells east and north of the centre."""
_CELL_WIDTHS = 1, 100_000
CROP_ADVICE = "; crop it with --area WEST,SOUTH,EAST,NORTH"


@dataclass(frozen=True)
class Area:
    """A box to crop to: degrees for data on the globe, and otherwise the file's own metres.

    In degrees, a `west` above `east` crosses the 180th meridian.
    """

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def parse(cls, value: str | Sequence[object]) -> Area:
        sides = [to_number(side) for side in _split(value, r"\s*[,;\s]\s*")]
        if len(sides) != 4 or any(map(math.isnan, sides)):
            raise InputError(f"area must be WEST,SOUTH,EAST,NORTH, not {shown(value)}")
        area = cls(*sides)
        if area.south >= area.north or area.west == area.east:
            raise InputError(f"area {area} is empty; the order is WEST,SOUTH,EAST,NORTH")
        return area

    def __str__(self) -> str:
        return f"{self.west:.10g},{self.south:.10g},{self.east:.10g},{self.north:.10g}"

    @property
    def span(self) -> float:
        """Degrees of longitude, eastwards from `west` to `east`."""
        return self.east - self.west + (360 if self.west > self.east else 0)

    def holds(self, points: Array, geographic: bool) -> NDArray[np.bool_]:
        """Which of (m, 2) points, east then north, lie in the box or on its edge."""
        east, north = points.T
        if geographic:
            across = (east - self.west) % 360 <= self.span
        else:
            across = (east >= self.west) & (east <= self.east)
        return across & (north >= self.south) & (north <= self.north)


@dataclass(frozen=True)
class Options:
    """How to read a data file. Whatever is None is worked out from the file.

    Attributes:
        weight: The column of counts, or "none" to count every row once.
        area: The box to crop to.
        crs: The coordinate system, in place of the file's; "local" is metres on the map.
        layer: The layer, sheet or band, or the file in an archive.
        columns: The columns of the position, east then north, or the one column of shapes.
        decimal: The decimal mark, "." or ",".
        time: The column of times, or "none" to ignore time.
        time_step: Seconds of rows that make one keyframe.
        spread: What a point's count covers: "auto" for its cell if the points form a grid,
            "none" for the point alone, or the width of a square in metres. One of `ANCHORS`,
            alone or after a width as in "250,sw", says where in its cell the point lies.
    """

    weight: str | None = None
    area: Area | None = None
    crs: str | None = None
    layer: str | None = None
    columns: tuple[str, ...] | None = None
    decimal: str | None = None
    time: str | None = None
    time_step: float | None = None
    spread: str | float | None = None

    @classmethod
    def parse(cls, **typed: object) -> Options:
        """Options from what a user typed. None and empty text count as not given."""
        parsers: dict[str, Callable[[Any], Any]] = {
            "area": Area.parse,
            "columns": _parse_columns,
            "decimal": _parse_decimal,
            "time_step": float,
            "spread": _parse_spread,
        }
        return cls(
            **{
                name: parsers.get(name, str)(value)
                for name, value in typed.items()
                if value is not None and (not isinstance(value, str) or value)
            }
        )

    def given(self) -> dict[str, Any]:
        """The options that are set, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}


def _split(value: object, separator: str) -> list[str]:
    if isinstance(value, list | tuple | np.ndarray):
        return [shown(item) if isinstance(item, list | dict) else str(item) for item in value]
    return re.split(separator, shown(value) if isinstance(value, dict) else str(value).strip())


def _parse_columns(value: object) -> tuple[str, ...]:
    names = tuple(name.strip() for name in _split(value, ","))
    if len(names) not in (1, 2) or not all(names):
        raise InputError(
            f"columns must be two names, east then north, or one of shapes, not {shown(value)}"
        )
    return names


def _parse_decimal(value: object) -> str:
    mark = {"point": ".", "comma": ",", ".": ".", ",": ","}.get(str(value).lower())
    if mark is None:
        raise InputError(f"decimal must be point or comma, not {shown(value)}")
    return mark


def _parse_spread(value: object) -> str | float:
    word = ",".join(_split(value, ",")).lower()
    word = {"false": "none", "no": "none", "off": "none", "true": "auto"}.get(word, word)
    word = word.replace("center", "centre")
    if word in ("auto", "none", *ANCHORS):
        return word
    anchor = anchor_in(word)
    word = word.removesuffix(anchor).rstrip(" ,")
    width = to_number(word.removesuffix("m").removesuffix("k")) * (1000 if "km" in word else 1)
    if (width or anchor) and not _CELL_WIDTHS[0] <= width <= _CELL_WIDTHS[1]:
        raise InputError(
            f"spread must be auto, none, a cell's width from {_CELL_WIDTHS[0]} to "
            f"{_CELL_WIDTHS[1]:,} m, the point's place in its cell ({', '.join(ANCHORS)}), or "
            f"both as in 250,sw, not {shown(value)}"
        )
    return f"{width:.10g},{anchor}" if anchor else width or "none"


def anchor_in(spread: str | float | None) -> str:
    """The key of `ANCHORS` that a value of `spread` ends in, or ""."""
    last = re.split(r"[\s,]", str(spread))[-1]
    return last if last in ANCHORS else ""


def check_expansion(path: Path, amount: float, what: str) -> None:
    """Refuse a compressed file that holds far more of `what` than a real one of its size."""
    always, per_byte = EXPANSION[what]
    if amount > (most := max(always, per_byte * path.stat().st_size)):
        raise InputError(
            f"{path}: expands to over {most:,} {what}, the limit for its size; save it as CSV"
        )


def check_count(path: Path, count: int, what: str) -> None:
    """Refuse a file that has more of `what` than its entry in `LIMITS` allows."""
    if count > LIMITS[what]:
        advice = "" if what == "columns" else CROP_ADVICE
        raise InputError(f"{path}: over the limit of {LIMITS[what]:,} {what}{advice}")


def choose_layer(path: Path, names: Sequence[str], wanted: str | None, what: str) -> int:
    """The index of the wanted layer, sheet or band, or of the only one."""
    if wanted is None and len(names) == 1:
        return 0
    if wanted is None:
        raise InputError(f"{path}: has {len(names)} {what}s; with --layer, {suggest('', names)}")
    for index, name in enumerate(names):
        if fold(name) == fold(wanted):
            return index
    raise InputError(f"{path}: has no {what} {shown(wanted)}; {suggest(wanted, names)}")


def geo_library(name: str, path: Path) -> ModuleType:
    """Import a library of the `geo` extra, which reading `path` needs."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"{path}: reading this format needs {name}: pip install 'uav_outage[geo]'"
        ) from None
