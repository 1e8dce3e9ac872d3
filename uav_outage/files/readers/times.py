"""A data file's column of times, and whether it describes a crowd that moves."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timezone
from functools import lru_cache

import numpy as np

from uav_outage.errors import InputError
from uav_outage.files.numerals import to_number
from uav_outage.files.readers.options import Options
from uav_outage.files.readers.values import Column, Values
from uav_outage.files.text import fold, shown
from uav_outage.model.arrays import Array
from uav_outage.model.densities.timeline import MAX_KEYFRAMES

__all__ = ["Clock"]

_DAY = 86_400.0
_LAST_EPOCH_SECOND = 1e11  # A greater number counts milliseconds since 1970.
_SERIAL_DAYS = 30_000, 60_000  # A spreadsheet's numbers for the years 1982 to 2064.
_SECONDS_PER = {
    "ms": 1e-3,
    **dict.fromkeys(["min", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hour", "hours"], 3600.0),
}
_STAMP = re.compile(
    r"(.{0,30}?)(?:(?:^|[T,\s]+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?"
    r"\s?([AP]M)?\s?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_PLAIN_DATES = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")


@dataclass
class Clock:
    """Reads the times of a file. One that the user did not ask for never causes an error.

    A date like 01/02/2025 is read both ways, until the whole column shows which is meant.
    """

    name: str
    values: Values
    options: Options
    _kinds: set[str] = field(default_factory=set)

    @property
    def _asked(self) -> bool:
        return self.options.time is not None or self.options.time_step is not None

    def seconds(self, column: Column) -> Array:
        """(m, 2) seconds from some start, with the day first and with the month first, or NaN."""
        distinct = set(column.cells)
        if len(distinct) > MAX_KEYFRAMES and not self._asked:
            return np.full((len(column.cells), 2), np.nan)
        known = {cell: self._parse(cell.strip()) for cell in distinct}
        seconds = np.array([known[cell] for cell in column.cells], dtype=float).reshape(-1, 2)
        if self._asked and (unread := np.isnan(seconds).all(axis=1)).any():
            cause = "is neither seconds nor a time such as 2025-06-01T18:30:00Z"
            raise self.values.error(column, int(unread.argmax()), cause)
        return seconds

    def keyframe_times(self, seconds: Array) -> tuple[Array | None, str]:
        """The (m,) time of each record's keyframe, or None if time is incidental, and a note."""
        name = shown(self.name)
        times = self._elapsed(seconds)
        if isinstance(times, str):
            if self._asked:
                raise InputError(f"{self.values.path}: the column {name} {times}")
            return None, f"Ignored the column {name}, which {times}. All rows count at once."
        return times, (
            f"The column {name} gives {len(np.unique(times)):,} keyframes over "
            f"{times.max():,.10g} s. A simulation follows them, and a plan serves all rows at "
            "once unless --at gives a time; --time none ignores the column."
        )

    def _elapsed(self, seconds: Array) -> Array | str:
        """(m,) seconds from the first record to each one's keyframe, or why there are none."""
        readings = [reading - reading.min() for reading in seconds.T if np.isfinite(reading).all()]
        if len(self._kinds) > 1:
            return f"mixes {' and '.join(sorted(self._kinds))}"
        if not readings:
            return "does not give a few shared times in one form"
        if not np.array_equal(readings[0], readings[-1]):
            return "could have the day or the month first; write dates as 2025-06-01"
        times, step = readings[0], self.options.time_step
        if self._kinds == {"times of day"}:
            times = _past_midnight(times)
        is_serial = self._kinds == {"numbers"} and _SERIAL_DAYS[0] < seconds.min() < _SERIAL_DAYS[1]
        if is_serial and times.max() < 1:  # No crowd moves in under a second.
            times = np.round(times * _DAY)
        if step:
            times = np.floor(times / step + 1e-9) * step
        count = len(np.unique(times))
        if count > MAX_KEYFRAMES or (count > len(times) / 2 and not step):
            return (
                f"has {count:,} different times in {len(times):,} rows; a scenario's "
                "density.time_step groups them"
            )
        if not self._asked and not 0 < times.max() <= _DAY:
            return "spans over a day (see --time)" if count > 1 else "gives a single time"
        return times

    def _parse(self, cell: str) -> tuple[float, float]:
        mark = self.values.decimal or ("." if "." in cell else ",")
        if not math.isnan(number := to_number(cell, mark)):
            self._kinds.add("numbers")
            unit = "ms" if number > _LAST_EPOCH_SECOND else fold(self.name).rpartition("_")[2]
            return (number * _SECONDS_PER.get(unit, 1.0),) * 2
        if not cell or not (match := _STAMP.fullmatch(cell)):
            return math.nan, math.nan
        date, hours, minutes, seconds, half, zone = match.groups("")
        hour, minute = int(hours or 0), int(minutes or 0)
        if half:
            hour = hour % 12 + 12 * (half.upper() == "PM")
        if hour > 24 or minute > 59:
            return math.nan, math.nan
        self._kinds.add("times of day" if not date else "zoned times" if zone else "local times")
        clock = 3600 * hour + 60 * minute + float(seconds.replace(",", ".") or 0) - _offset(zone)
        day_first, month_first = _midnights(date) if date else (0.0, 0.0)
        return day_first + clock, month_first + clock


def _past_midnight(times: Array) -> Array:
    """(m,) times of day, in the order of one night if the first is late and all fit in 12 hours."""
    unwrapped = times + _DAY * (times < times[0] - _DAY / 2)
    return unwrapped - unwrapped.min() if np.ptp(unwrapped) < _DAY / 2 else times


@lru_cache(maxsize=1024)
def _midnights(date: str) -> tuple[float, float]:
    """Seconds since 1970 at the start of a date, with the day first and with the month first."""
    words = " ".join(re.findall(r"[^\W_]+", date))
    second_guess = _DAY_FIRST if "." in date else _MONTH_FIRST  # 01.02.2025 is never January.
    return _midnight(words, _DAY_FIRST), _midnight(words, second_guess)


def _midnight(words: str, forms: tuple[str, ...]) -> float:
    for form in (*_PLAIN_DATES, *forms):
        with suppress(ValueError):
            return datetime.strptime(words, form).replace(tzinfo=timezone.utc).timestamp()
    return math.nan


def _offset(zone: str) -> int:
    """Seconds by which a zone such as +02:00 is ahead of UTC."""
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if zone.startswith("-") else 1)
