"""The squares that the codes of INSPIRE's grids stand for."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from uav_outage.files.readers.notations import Notation

__all__ = ["squares"]


def squares(codes: Sequence[str]) -> NDArray[np.object_]:
    """(m,) polygons in their grid's metres, or None for what is not such a code."""
    import shapely

    matches = list(map(Notation.INSPIRE.match, codes))
    shapes = np.full(len(codes), None, dtype=object)
    if coded := [row for row, match in enumerate(matches) if match]:
        west, south, size = np.array([_square(match) for match in matches if match], dtype=float).T
        shapes[coded] = shapely.box(west, south, west + size, south + size)
    return shapes


def _square(code: re.Match[str]) -> tuple[int, int, int]:
    """West, south and size in metres."""
    crs, number, kilo, north, east = code.groups()
    size = int(number) * (1000 if kilo else 1)
    # The short spelling leaves out as many zeros as the size ends in.
    unit = 1 if crs else 10 ** (len(str(size)) - len(str(size).rstrip("0")))
    return int(east) * unit, int(north) * unit, size
