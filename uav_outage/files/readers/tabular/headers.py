"""Finding a table's header, below whatever titles stand above it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest
from pathlib import Path

from uav_outage.errors import InputError
from uav_outage.files.readers.columns import find_axes, names_positions
from uav_outage.files.readers.options import Options
from uav_outage.files.text import fold, shown

__all__ = ["HEAD_ROWS", "find_header", "no_header", "with_names_above"]

HEAD_ROWS = 100  # the header is among these


def find_header(rows: Sequence[list[str]], options: Options) -> int | None:
    """The row that names the position columns, and that has numbers soon below it."""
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
            if find_axes(row, options):
                return index
    return None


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
    first = next((line.strip() for line in lines if line.strip()), "")
    if "\0" in first or first.startswith("PK\3\4"):
        return InputError(f"{path}: is not a text table; does it have the right extension?")
    return InputError(
        f"{path}: no header names the columns lat and lon, or x and y (the file starts with "
        f"{shown(first)}); add one, or name yours with --columns X,Y (x alone for a line)"
    )
