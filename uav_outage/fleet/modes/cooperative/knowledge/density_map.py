"""One UAV's copy of the fleet's map of the terminals.

A cell is one 64-bit word: the second at which it was read, then its centre of mass and its mass.
Two copies merge by taking the greater word, so they agree whatever the order of the messages.
The mass comes last, or else the heaviest of one second's readings would win and inflate the map.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from uav_outage.fleet.modes.cooperative.knowledge.grid import Grid, Indices, Mask, Reading
from uav_outage.model.arrays import Array

__all__ = ["MASS_NOISE", "SUMMARY", "DensityMap", "Words", "latest_stamp"]

Words = NDArray[np.uint64]

MASS_NOISE = 0.02
"""The share of all terminals by which two maps of one density may differ by chance."""

SUMMARY = np.dtype([("checksum", "<u2"), ("unread", "u1")])
"""Of a block: enough to tell whether two copies differ, and which is the fuller."""

_CELL = np.dtype([("mass", "<u2"), ("y", "i1"), ("x", "i1"), ("stamp", "<u4")])
_HIDDEN, _EMPTY, _EVERYONE = 0, 1, 4096  # Codes of mass. Those above _EMPTY are logarithms.
_CODES_A_NEPER = 64
_MASSES = np.r_[0, 0, np.exp(np.arange(_EMPTY + 1 - _EVERYONE, 1) / _CODES_A_NEPER)]
_CODES_A_CELL = 127
_NEWS_IN_MASS, _NEWS_IN_PLACE = 5, 12  # Smaller changes, in codes, are not worth a message.
_TAIL = 1e-7  # A cell outside the area with more mass than this is a reason to look farther.


def latest_stamp(words: Words) -> int:
    """When the last of some cells was read. A ValueError if one holds more than everyone."""
    cells = words.view(_CELL)
    if cells["mass"].max() > _EVERYONE:
        raise ValueError("no such mass")
    return int(cells["stamp"].max())


class DensityMap:
    """The latest reading of each cell. Stamps are whole seconds from 1, and 0 means never."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._words: Words = np.zeros(grid.size, "<u8")
        self._cells = self._words.view(_CELL)
        self._checksums = np.zeros(len(grid.blocks), "<u2")
        self.revision = 0
        """Counts the changes."""
        self._summarised = -1, 0, np.empty(0, SUMMARY)

    def block(self, index: int) -> Words:
        """(BLOCK,) the cells of a block."""
        return self._words[self.grid.blocks[index]]

    def summaries(self, since: int) -> NDArray:
        """(b,) a SUMMARY of each block."""
        if self._summarised[:2] != (self.revision, since):
            summaries = np.empty(len(self._checksums), SUMMARY)
            summaries["checksum"] = self._checksums
            summaries["unread"] = self.unread(since)[self.grid.blocks].sum(axis=1)
            self._summarised = self.revision, since, summaries
        return self._summarised[2]

    def merge(self, index: int, words: Words, since: int) -> bool:
        """Take in another copy of a block, and say whether it held cells unread since a stamp."""
        own = self.block(index)
        if not (words > own).any():
            return False
        self._words[self.grid.blocks[index]] = np.maximum(own, words)
        self._revise([index])
        return bool(((own.view(_CELL)["stamp"] < since) & (words > own)).any())

    def record(self, reading: Reading, stamp: int, since: int, coarseness: int = 1) -> None:
        """Keep the cells of a reading that were last read before `since`, or have changed.

        `coarseness` multiplies the least change that counts.
        """
        new, old = np.zeros(len(reading.cells), _CELL), self._cells[reading.cells]
        logarithms = np.log(np.maximum(reading.mass, 1e-300))
        new["mass"] = np.clip(np.rint(_EVERYONE + _CODES_A_NEPER * logarithms), _EMPTY, _EVERYONE)
        new["x"], new["y"] = np.rint(_CODES_A_CELL * reading.offsets.T) * (new["mass"] > _EMPTY)
        new["stamp"] = stamp
        news = (old["stamp"] < since) | (old["mass"] == _HIDDEN)
        for field, least in ("mass", _NEWS_IN_MASS), ("x", _NEWS_IN_PLACE), ("y", _NEWS_IN_PLACE):
            news |= np.abs(new[field].astype(int) - old[field]) > coarseness * least
        self._write(reading.cells[news], new[news])

    def give_up(self, cells: Indices, since: int) -> None:
        """Note that no UAV can get near enough to read these cells. Any reading overrides it."""
        hidden = np.zeros(len(cells), _CELL)
        hidden["stamp"] = since
        self._write(cells, hidden)

    def unread(self, since: int) -> Mask:
        """(size,) the cells that have not been read, or given up, since a stamp."""
        return self._cells["stamp"] < since

    def masses(self) -> Array:
        """(size,) the share of all terminals that was read in each cell."""
        return _MASSES[self._cells["mass"]]

    def places(self, cells: Indices) -> Array:
        """(k, 2) the centres of mass of some cells."""
        offsets = np.column_stack([self._cells["x"][cells], self._cells["y"][cells]])
        return self.grid.centers[cells] + offsets * (self.grid.side / _CODES_A_CELL)

    def spills(self) -> Indices:
        """The cells that hold terminals outside the area."""
        cells = self.grid.outskirts[_MASSES[self._cells["mass"][self.grid.outskirts]] > _TAIL]
        return cells[self.grid.beyond_area(self.places(cells)) > self.grid.side / 20]

    def estimate(self) -> Array:
        """(size,) the masses, with a guess at the cells of the area that could not be read."""
        masses = self.masses()
        known = self._cells["mass"] > _HIDDEN
        hidden = self.grid.core & ~known
        if hidden.any():
            masses[hidden] = self._guess(masses, known, hidden)
        return masses if masses.any() else self.grid.core / self.grid.core.sum()

    def _guess(self, masses: Array, known: Mask, hidden: Mask) -> Array:
        """Like the nearest cell that was read, and scaled to hold those who are unaccounted for."""
        from scipy.ndimage import distance_transform_edt

        shape = self.grid.rows, self.grid.columns
        nearest = distance_transform_edt(
            ~known.reshape(shape), return_distances=False, return_indices=True
        )
        guess = masses.reshape(shape)[tuple(nearest)].ravel()[hidden]
        missing = 1 - masses.sum()
        if missing > MASS_NOISE:
            guess += 0.1 * missing / len(guess)
            return guess * (missing / guess.sum())
        return guess * (MASS_NOISE / max(guess.sum(), MASS_NOISE))

    def _write(self, cells: Indices, values: NDArray) -> None:
        words = values.view("<u8")
        later = words > self._words[cells]
        if later.any():
            self._words[cells[later]] = words[later]
            self._revise(np.unique(self.grid.block_of[cells[later]]).tolist())

    def _revise(self, blocks: list[int]) -> None:
        for index in blocks:
            self._checksums[index] = zlib.crc32(self.block(index).tobytes()) & 0xFFFF
        self.revision += 1
