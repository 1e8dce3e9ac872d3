"""What a feature's attributes say of it as a zone, going by the names that publishers use."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from uav_outage.errors import InputError
from uav_outage.files.numerals import is_missing
from uav_outage.files.readers.vector.shapes import Shapes
from uav_outage.files.text import fold, shown
from uav_outage.files.zones.lengths import (
    METRES_PER,
    Height,
    metres_per,
    read_height,
    read_length,
)
from uav_outage.files.zones.validity import Period, read_period

__all__ = ["Terms", "TermsReader"]

MAX_RADIUS = 1e6
_UNIT = f"(?:in)?({'|'.join(METRES_PER)})?"
_UNIT_WORD = "(?:uom|units?|einheit|unite|unidad)"
# Spanish for a radius is also a word for a transceiver, so it needs its unit.
_RADIUS = "(?:radius|rayon|raggio|raio|straal|promien|buffer|(?:r|radio)(?=k?m$|nm$|ft$))"
_SIDES = {
    "floor": "(?:lower|floor|min(?:imum)?(?=alt|height)|altmin)",
    "ceiling": "(?:upper|ceiling|max(?:imum)?(?=alt|height)|altmax)",
}
_BRIEF = {"floor": "low", "ceiling": "up"}  # only before a unit, as in LOW_UOM
_LIMIT = "(?:limit|lim|level|alt|altitude|height)?"
_MOMENT = "(?:validity|(?:date)?(?:time)?)"
# Each matches a name in lower case without its punctuation. Groups are a unit and a reference.
_NAMES = {
    "name": "(?:area|zone)?name|nameofarea|title|identifier|designator|ident",
    "radius": f"(?:circle|zone)?{_RADIUS}{_UNIT}",
    "diameter": f"diameter{_UNIT}",
    "radius unit": f"(?:radius|diameter|buffer){_UNIT_WORD}|{_UNIT_WORD}radius",
    "unit": f"{_UNIT_WORD}|uomdimensions",
    "height unit": f"(?:alt|altitude|height|vertical){_UNIT_WORD}",
    "reference": "(?:alt|altitude|height|vertical)(?:ref|reference|datum)",
    **{
        side: f"{word}{_LIMIT}(?:val|value)?{_UNIT}(agl|amsl|msl)?" for side, word in _SIDES.items()
    },
    **{
        f"{side} unit": f"(?:{word}|{_BRIEF[side]}){_LIMIT}{_UNIT_WORD}"
        for side, word in _SIDES.items()
    },
    **{
        f"{side} reference": f"{word}{_LIMIT}(?:vertical)?(?:ref|reference|datum|code)"
        for side, word in _SIDES.items()
    },
    "restriction": "restriction|type",
    "inclusion": "inclusion",
    "periods": "(?:limited)?applicability",
    "permanent": "permanent",
    "schedule": "schedule|timesofuse",
    "start": f"(?:start|begin|effective){_MOMENT}|(?:valid|effective|active)?from",
    "end": f"(?:end|expires|expiry){_MOMENT}|(?:valid|effective|active)?(?:to|until)",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _NAMES.items()}
_MOST_COLUMNS = 8  # of one role, so that thousands of spellings of a name cost nothing


class Terms(NamedTuple):
    """The terms of one volume of a zone."""

    name: str = ""
    radius: float = 0.0
    """Metres about a point or a line, or 0."""
    floor: Height | None = None
    ceiling: Height | None = None
    periods: tuple[Period, ...] = ()
    """When it is in force. With none, always."""
    forbids: bool = True
    inclusion: bool | None = None
    """Whether it is to be stayed inside, where the file says."""


class TermsReader:
    """Reads the terms of a file's features. A radius with no unit of its own is in `radius_unit`.

    Where a radius can be read in two ways, that of a `fence` is the lesser and else the greater.
    """

    def __init__(self, shapes: Shapes, radius_unit: str | None, fence: bool) -> None:
        self._shapes, self._fence = shapes, fence
        self._given_unit = None if radius_unit is None else metres_per(radius_unit)
        self._unit_used = False
        self._listed: dict[int, tuple[Any, tuple[Period, ...]]] = {}
        self._doubts: dict[str, None] = {}
        self._columns: dict[str, list[tuple[Sequence[Any], tuple[str | None, ...]]]] = {}
        for name, cells in shapes.attributes.items():
            key = fold(name[:100]).replace("_", "")
            for role, pattern in _PATTERNS.items():
                if (match := pattern.fullmatch(key)) and (
                    len(self._columns.setdefault(role, [])) < _MOST_COLUMNS
                ):
                    self._columns[role].append((cells, match.groups()))

    @property
    def tells_of_zones(self) -> bool:
        """Whether any attribute is one that zones have and people do not."""
        return bool({"radius", "floor", "periods"} & self._columns.keys())

    @property
    def notes(self) -> list[str]:
        """What was guessed about the features read so far."""
        idle = self._given_unit is not None and not self._unit_used
        return [
            *self._doubts,
            *["--zone-radius-unit has no effect: no radius lacks a unit."] * idle,
        ]

    def read(self, row: int, has_outline: bool) -> Terms:
        """The terms in a row. A polygon's `radius` only tells how it was drawn."""
        if not self._columns:
            return Terms()
        try:
            floor, ceiling = self._height("floor", row), self._height("ceiling", row)
            radius = 0.0 if has_outline else self._radius(row, bool(floor or ceiling))
        except InputError as error:
            raise self._shapes.error(row, str(error)) from None
        kinds = [_word(cell) for cell, _ in self._cells("restriction", row)]
        inclusion = self._cell("inclusion", row)
        return Terms(
            _name(self._cell("name", row)),
            radius,
            floor,
            ceiling,
            self._periods(row),
            "norestriction" not in kinds or "prohibited" in kinds,
            None if inclusion is None else _is_yes(inclusion),
        )

    def _cells(self, role: str, row: int) -> Iterator[tuple[Any, tuple[str | None, ...]]]:
        for cells, groups in self._columns.get(role, ()):
            if not _is_empty(cell := cells[row]):
                yield cell, groups

    def _cell(self, role: str, row: int) -> Any:
        return next(self._cells(role, row), (None,))[0] if role in self._columns else None

    def _height(self, side: str, row: int) -> Height | None:
        """Of several attributes, the lowest of those that say the most."""
        if side not in self._columns:
            return None
        units = (self._cell(role, row) for role in (f"{side} unit", "height unit", "unit"))
        unit = next(filter(None, units), None)
        reference = self._cell(f"{side} reference", row) or self._cell("reference", row)
        heights = [
            read_height(cell, named_unit or unit, named_reference or reference)
            for cell, (named_unit, named_reference) in self._cells(side, row)
        ]
        return min(heights, key=_vagueness, default=None)

    def _radius(self, row: int, has_heights: bool) -> float:
        decimal = "," if self._shapes.delimiter == ";" else "."
        for role, share in ("radius", 1.0), ("diameter", 0.5):
            for cell, (named_unit,) in self._cells(role, row):
                value, unit = read_length(cell, decimal)
                unit = unit or METRES_PER.get(named_unit or "")
                radius = share * value * (unit or self._unit(row, value, has_heights))
                if not 0 < radius < MAX_RADIUS:
                    limit = f"{MAX_RADIUS / 1000:,.0f} km"
                    raise InputError(f"its `{role}` {shown(cell)} is not from 0 to {limit}")
                return radius
        return 0.0

    def _unit(self, row: int, value: float, has_heights: bool) -> float:
        """The metres in the unit of a radius that is a bare number."""
        if (own := self._cell("radius unit", row)) is not None:
            return metres_per(own)
        shared = self._cell("unit", row)
        if shared is not None and not has_heights:
            return metres_per(shared)
        if self._given_unit is not None:
            self._unit_used = True
            return self._given_unit
        if shared is not None and (unit := METRES_PER.get(_word(shared), 1.0)) != 1:
            taken = min(unit, 1.0) if self._fence else max(unit, 1.0)
            self._doubts[
                f"The unit {shown(shared)} may be that of the heights alone, so radii are taken in "
                f"{'metres' if taken == 1 else 'it too'}, to be safe; --zone-radius-unit can say."
            ] = None
            return taken
        if shared is None and value < 10:
            self._doubts[
                "A radius under 10 names no unit, and is taken in metres; if it is not, give "
                "--zone-radius-unit km or NM."
            ] = None
        return 1.0

    def _periods(self, row: int) -> tuple[Period, ...]:
        if (listed := self._cell("periods", row)) is not None:
            entries = listed if isinstance(listed, list | tuple) else [listed]
            if id(listed) not in self._listed:  # A zone's volumes share one list.
                self._listed[id(listed)] = (
                    listed,
                    tuple(dict.fromkeys(map(_listed_period, entries))),
                )
            return self._listed[id(listed)][1]
        cells = [self._cell(role, row) for role in ("start", "end", "schedule", "permanent")]
        return (_period(*cells),) if any(cell is not None for cell in cells) else ()


def _listed_period(entry: Any) -> Period:
    """A time period of ED-269 or ED-318."""
    if not isinstance(entry, Mapping):
        return Period(throughout=False)
    cells = {_word(key): value for key, value in entry.items() if not _is_empty(value)}
    schedule = cells.get("schedule", cells.get("dailyperiod"))
    times = cells.get("startdatetime"), cells.get("enddatetime")
    return _period(*times, schedule, cells.get("permanent"))


def _period(start: Any, end: Any, schedule: Any, permanent: Any) -> Period:
    scheduled = schedule is not None and _word(schedule) not in ("continuous", "h24")
    if _is_yes(permanent):
        return Period(throughout=not scheduled)
    unstated = permanent is not None and start is None and end is None
    return read_period(start, end, scheduled or unstated)


def _vagueness(height: Height) -> tuple[int, float]:
    return (height.unit is None) + (height.reference is None), height.above((0, 0))[0]


def _name(cell: Any) -> str:
    if isinstance(cell, list) and cell and isinstance(cell[0], Mapping):  # ED-318's, by language
        cell = cell[0].get("text")
    return cell.strip() if isinstance(cell, str) else ""


def _word(cell: Any) -> str:
    return "" if isinstance(cell, Mapping | list) else re.sub(r"[\W_]", "", str(cell)[:40].lower())


def _is_yes(cell: Any) -> bool:
    return _word(cell) in ("yes", "true", "1")


def _is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return is_missing(cell)
    return cell is None or cell != cell or (isinstance(cell, list | tuple) and not cell)
