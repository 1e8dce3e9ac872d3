"""Delimited text, in any encoding and with any of the usual separators."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from uav_outage.errors import InputError
from uav_outage.files.readers.columns import find_weight
from uav_outage.files.readers.options import LIMITS, Options, check_count
from uav_outage.files.readers.rows import Row, Table
from uav_outage.files.readers.tabular.headers import (
    HEAD_ROWS,
    find_header,
    no_header,
    with_names_above,
)
from uav_outage.files.text import encodings

__all__ = ["open_text"]

_WRAPPED_LINES = 10  # that a header with line breaks in its names may take
_HEAD_CHARACTERS = 1 << 18
_DELIMITERS = ",;\t| "
_CELL_CHARACTERS = 1 << 24  # room for a district's outline


@contextmanager
def open_text(path: Path, options: Options) -> Iterator[Table]:
    """The table in a text file."""
    encoding, delimiter, line, header = _find_layout(path, options)
    if options.area is None:
        _check_length(path, encoding, line)
    csv.field_size_limit(max(csv.field_size_limit(), _CELL_CHARACTERS))
    with path.open(encoding=encoding, errors="replace") as stream:
        rows = _split(islice(stream, line, None), delimiter, line + 1)
        yield Table(path, header, _checked(path, rows, delimiter, len(header)), delimiter)


def _find_layout(path: Path, options: Options) -> tuple[str, str, int, list[str]]:
    """Encoding, delimiter, line and names of the header.

    Only names depend on a legacy code page, so the right one is that which makes sense of them.
    """
    layouts = []
    first_lines: list[str] = []
    for encoding in encodings(path):
        with path.open(encoding=encoding, errors="replace") as stream:
            lines = stream.read(_HEAD_CHARACTERS).split("\n")[:HEAD_ROWS]
        first_lines = first_lines or lines
        candidates = [
            (number, delimiter, names)
            for number, line in _unwrapped(lines)
            for delimiter, names in _ways_to_split(line)
        ]
        found = find_header([names for _, _, names in candidates], options)
        if found is not None:
            number, delimiter, names = candidates[found]
            for place, mark, above in candidates[:found]:
                if (place, mark, len(above)) == (number - 1, delimiter, len(names)):
                    names = with_names_above(names, above)
            layouts.append((encoding, delimiter, number, names))
            with suppress(InputError):
                if find_weight(names, options.weight) is not None:
                    return layouts[-1]
    if not layouts:
        raise no_header(path, first_lines)
    return layouts[0]


def _unwrapped(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each line and its number, joined to the next few where it ends inside quotes."""
    number = 0
    while number < len(lines):
        spans = (" ".join(lines[number : number + count]) for count in range(1, _WRAPPED_LINES))
        closed = ((count, text) for count, text in enumerate(spans, 1) if text.count('"') % 2 == 0)
        count, text = next(closed, (1, lines[number]))
        number += count
        yield number, text


def _ways_to_split(line: str) -> Iterator[tuple[str, list[str]]]:
    """A line's cells under each delimiter that it holds, with spaces as the last resort."""
    line = line[:20_000].removeprefix("# ").lstrip("\ufeff")
    for delimiter in [mark for mark in _DELIMITERS[:-1] if mark in line] or [" ", ","]:
        if delimiter != " " or len(line.split()) > 1:
            with suppress(csv.Error):
                for _, cells in _split([line], delimiter, 1):
                    yield delimiter, [cell.strip() for cell in cells]


def _split(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    lines = (line.replace("\0", "") for line in lines)
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = first_line
    for cells in reader:
        yield start, cells
        start = first_line + reader.line_num


def _checked(path: Path, rows: Iterator[Row], delimiter: str, width: int) -> Iterator[Row]:
    """The same rows, unless a stray quote has made one cell of several of them."""
    line = 0
    try:
        for line, cells in rows:
            if "\n" in "".join(cells) and any(_holds_row(c, delimiter, width) for c in cells):
                raise InputError(f"{path}, line {line}: a quote is opened and not closed")
            yield line, cells
    except csv.Error as error:
        raise InputError(f"{path}, after line {line}: {error}; is a quote left open?") from None


def _holds_row(cell: str, delimiter: str, width: int) -> bool:
    return any(
        line.count(delimiter) >= width - 1 and len(re.findall(r"\d+", line)) >= 2
        for line in cell.split("\n")[1:]
    )


def _check_length(path: Path, encoding: str, header_line: int) -> None:
    """Refuse too many rows before any is parsed."""
    if path.stat().st_size > LIMITS["rows"]:
        with path.open(encoding=encoding, errors="replace") as stream:
            count = -header_line
            while text := stream.read(1 << 22):
                count += text.count("\n")
                check_count(path, count, "rows")
