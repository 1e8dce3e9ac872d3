"""Finding a table's header, below whatever titles stand above it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice, zip_longest
from pathlib import Path

from uav_outage.errors import InputError
from uav_outage.files.numerals import is_missing, to_degrees
from uav_outage.files.readers.columns import find_axes, names_positions
from uav_outage.files.readers.notations import notation_of
from uav_outage.files.readers.options import Options
from uav_outage.files.readers.rows import Block, Table, is_comment
from uav_outage.files.text import fold, shown

__all__ = [
    "HEAD_ROWS",
    "are_numbered",
    "below_title",
    "find_header",
    "find_unnamed",
    "no_header",
    "with_names_above",
]

HEAD_ROWS = 100  # the header is among these
_NAMELESS = re.compile(r"Unnamed: \d+|__UNNAMED__\d+|_duplicated_\d+|")  # by pandas and Polars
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
    first = 0
    for this, following in zip(named, [*named[1:], len(rows)], strict=False):
        # A title may mention x and y too, but then the real header comes before any data.
        below = chain.from_iterable(rows[this + 1 : following])
        if following == len(rows) or any(re.fullmatch(r"\W*\d+\W*\d*\W*", c) for c in below):
            if not _is_title(rows[this:], options):
                return this
            first = this + 1
            break
    if options.columns is None:
        return next((i for i in range(first, len(rows)) if _heads_a_line(rows[i:], options)), None)
    return None


def _is_title(rows: Sequence[list[str]], options: Options) -> bool:
    """Whether the first row, though it names a position, stands above another table's header."""
    first, ways = _next_line(rows)
    if options.columns or not ways or any(map(_has_number, ways)):
        return False
    if any(_heads_a_line(rows[first + way :], options) for way in range(len(ways))):
        return True
    unnamed = find_unnamed(rows[first:], options)
    # A row of labels is as wide as the header above it.
    return unnamed is not None and all(unnamed[1]) and len(unnamed[1]) > sum(map(bool, rows[0]))


def _heads_a_line(rows: Sequence[list[str]], options: Options) -> bool:
    """Whether the first row is the header of a table with only an x, and no title like "Sector X".

    It is if the next line has a number there, and would fit below it.
    """
    header = rows[0]
    if names_positions(header, None) or (axes := find_axes(header, options)) is None:
        return False
    if fold(header[0]) == "x" or not (ways := _next_line(rows)[1]):
        return True
    x = axes.indices[0]
    width = len(header) if sum(map(bool, header)) > 1 else x + 1
    return any(x < len(row) and not _count_names([row[x]]) and not any(row[width:]) for row in ways)


def _next_line(rows: Sequence[list[str]]) -> tuple[int, list[list[str]]]:
    """The index and the rows of the line after the first, but for blanks, remarks and units.

    A line of text comes as several rows, one for each way to split it.
    """
    lines = groupby(range(len(rows)), key=lambda i: fold(" ".join(rows[i])[:200]))
    for text, (first, *others) in islice(lines, 1, None):
        if text and not is_comment(rows[first]) and not _UNITS.match(text):
            return first, [rows[i] for i in (first, *others)]
    return len(rows), []


def _has_number(row: list[str]) -> bool:
    return any(re.match(r"\W*\d", cell) for cell in row)


def below_title(table: Table, options: Options) -> Table:
    """A table that was converted from a sheet, without the title that was taken for its header."""
    if 2 * sum(bool(_NAMELESS.fullmatch(name)) for name in table.header) < len(table.header):
        return table
    rows = [["" if _NAMELESS.fullmatch(n) else n for n in table.header], *table.sample.rows]
    rows = [["" if is_missing(cell) else cell for cell in row] for row in rows]
    if not (at := find_header(rows, options)):
        return table
    header, last = with_names_above(rows[at], rows[at - 1]), table.sample.lines[at - 1]
    blocks = (Block(header, b.lines, b.cells).only(b.lines > last) for b in table.blocks())
    return replace(table, header=header, unread=filter(len, blocks))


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
