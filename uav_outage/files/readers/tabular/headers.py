"""Finding a table's header, below whatever titles stand above it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, groupby, islice, zip_longest
from pathlib import Path

from uav_outage.errors import InputError
from uav_outage.files.numerals import is_missing, to_degrees
from uav_outage.files.readers.columns import find_axes, names_positions
from uav_outage.files.readers.notations import notation_of
from uav_outage.files.readers.options import Options
from uav_outage.files.readers.rows import is_comment
from uav_outage.files.text import fold, shown

__all__ = [
    "HEAD_ROWS",
    "are_numbered",
    "find_header",
    "find_unnamed",
    "no_header",
    "with_names_above",
]

HEAD_ROWS = 100  # the header is among these
_UNITS = re.compile(r"(\w+_)?(m|km|ft|feet|met(er|re)s?)(_|$)")  # in a folded row
_TWO_NUMBERS = re.compile(r"(^|[,;\t|])-?\d+(\.\d+)?[,;\t|] ?-?\d+(\.\d+)?($|[,;\t|])")


def find_header(rows: Sequence[list[str]], options: Options) -> int | None:
    """The row that names the position columns, and that has numbers soon below it."""
    if are_numbered(options.columns):
        return None
    named = [i for i, row in enumerate(rows) if names_positions(row, options.columns)]
    if options.weight:  # A census table has a row of codes and then a row of labels.
        named = [i for i in named if fold(options.weight) in map(fold, rows[i])] or named
    named = [i for i in named if not _is_tags(rows[i])] or named
    for this, following in zip(named, [*named[1:], len(rows)], strict=False):
        # A title may mention x and y too, but then the real header comes before any data.
        below = chain.from_iterable(rows[this + 1 : following])
        if following == len(rows) or any(re.fullmatch(r"\W*\d+\W*\d*\W*", c) for c in below):
            return this
    if options.columns is None:
        for index, row in enumerate(rows):
            if (axes := find_axes(row, options)) and _heads_a_line(rows[index:], axes.indices[0]):
                return index
    return None


def _heads_a_line(rows: Sequence[list[str]], x: int) -> bool:
    """Whether the first row is the header of a table with only an x, and no title like "Sector X".

    It is if the next row that is no remark has a number there, and would fit below it. A line of
    text comes as several rows, one for each way to split it.
    """
    lines = groupby(rows, key=lambda row: fold(" ".join(row)))
    for text, ways in islice(lines, 1, None):
        splits = list(ways)
        if not text or _is_tags(splits[0]) or is_comment(splits[0]) or _UNITS.match(text):
            continue
        width = len(rows[0]) if sum(map(bool, rows[0])) > 1 else x + 1
        numbers = [row for row in splits if x < len(row) and not _count_names([row[x]])]
        return any(not any(row[width:]) for row in numbers)
    return True


def find_unnamed(rows: Sequence[list[str]], options: Options) -> tuple[int, list[str]] | None:
    """The first row below the header, and the columns' names, where no name tells of a position.

    Either the user has given the columns' numbers, or a column's cells show what they are.
    """
    numbered = [int(name) - 1 for name in options.columns or () if are_numbered(options.columns)]
    header: list[str] = []
    below = 0
    for index, row in enumerate(rows):
        has_header = len(header) == len(row)
        if numbered and max(numbered) < len(row) and all(_is_position(row[i]) for i in numbered):
            return (below, header) if has_header else (index, [str(n + 1) for n in range(len(row))])
        if not options.columns and notation_of(row):
            return (below, header) if has_header else None
        # Of rows of one width, a title has fewer names than the header, and so do units and data.
        if _count_names(row) >= (_count_names(header) if has_header else 1):
            header, below = row, index + 1
    return None


def _count_names(row: list[str]) -> int:
    return sum(bool(re.match(r"[^\W\d]|\.\w", cell)) and not is_missing(cell) for cell in row)


def are_numbered(columns: Sequence[str] | None) -> bool:
    """Whether columns are given by their numbers, from 1."""
    return bool(columns) and all(re.fullmatch(r"[1-9][0-9]{0,2}", name) for name in columns or ())


def _is_position(cell: str) -> bool:
    return not math.isnan(to_degrees(cell)) or notation_of([cell]) is not None


def with_names_above(header: list[str], above: list[str]) -> list[str]:
    """The names of a header of two rows, in which a merged cell has its text in the upper one.

    The first column is left alone, because a title starts there.
    """
    pairs = zip_longest(header, ["", *above[1:]], fillvalue="")
    return [name.strip() or upper.strip() for name, upper in pairs]


def _is_tags(row: list[str]) -> bool:
    """Whether a row holds the HXL hashtags that humanitarian data has below its header."""
    return all(cell.startswith("#") for cell in row if cell)


def no_header(path: Path, lines: Iterable[str]) -> InputError:
    """The error for a file that begins with these lines, none of which is a header."""
    filled = [line.strip() for line in lines if line.strip()]
    first = filled[0] if filled else ""
    if "\0" in first or first.startswith("PK\3\4"):
        return InputError(f"{path}: is not a text table; does it have the right extension?")
    # A scenario may name any file, so nothing is quoted from one that is no table of numbers.
    is_table = any(_TWO_NUMBERS.search(line[:2000]) for line in filled[1:])
    start = f" (the file starts with {shown(first)})" if is_table else ""
    return InputError(
        f"{path}: no header names the columns lat and lon, or x and y{start}; add one, or give "
        "the names or numbers of yours with --columns X,Y (x alone for a line)"
    )
