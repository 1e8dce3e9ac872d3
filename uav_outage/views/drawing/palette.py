"""Frames in the 256 colours that a GIF allows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray
from PIL import Image
from scipy.spatial import KDTree

__all__ = ["Palette", "Pixels"]

Pixels = NDArray[np.uint8]
"""(rows, columns, 3) red, green and blue."""

_SIZE = 255  # One index stays free, for the pixels that a frame leaves as they were.


class Palette:
    """One set of colours for all frames, so that nothing flickers and only changes are stored.

    It holds the `exact` colours, and others that suit the `samples`. Pillow's own matching is
    approximate, and would turn the white page grey.
    """

    def __init__(self, exact: Iterable[str], samples: Sequence[Pixels]) -> None:
        kept = np.round(255 * np.array([to_rgb(colour) for colour in exact]))
        # Each colour counts once, or the white of the page would crowd out the rest.
        swatch = _colours(np.unique([_codes(sample) for sample in samples]))
        found = Image.fromarray(swatch[None]).quantize(_SIZE - len(kept)).getpalette() or []
        self._colours = np.vstack([kept, np.reshape(found, (-1, 3))])[:_SIZE].astype(np.uint8)
        self._tree = KDTree(self._colours)
        self._indices = np.full(1 << 24, _SIZE, dtype=np.uint8)  # By code, as they are met.

    def image(self, pixels: Pixels) -> Image.Image:
        """The pixels, each in the nearest colour of the palette."""
        codes = _codes(pixels)
        new = np.unique(codes[self._indices[codes] == _SIZE])
        self._indices[new] = self._tree.query(_colours(new))[1]
        image = Image.fromarray(self._indices[codes])
        image.putpalette(self._colours.tobytes())
        return image


def _codes(pixels: Pixels) -> NDArray[np.int32]:
    red, green, blue = np.moveaxis(pixels, -1, 0).astype(np.int32)
    return red << 16 | green << 8 | blue


def _colours(codes: NDArray[np.int32]) -> Pixels:
    return (codes[:, None] >> (16, 8, 0)).astype(np.uint8)
