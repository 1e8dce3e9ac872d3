"""A radio map as NumPy's .npz, under Sionna RT's names or our own."""

import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.readers.archives import Allowance
from uav_outage.files.readers.radio_maps.checks import MAX_GAINS, checked_gains
from uav_outage.files.text import listed, shown
from uav_outage.model.channels.terrain.radio_map import Gains

__all__ = ["NPZ_DAMAGE", "read_arrays"]

_NAMES = (("sites", "tx_positions"), ("points", "cell_centers"), ("gain_db", "path_gain"))
NPZ_DAMAGE = (
    *(OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError),  # The last is a password's.
    *(ValueError, TypeError, SyntaxError, TokenError),  # NumPy parses a header as Python.
)
"""What zipfile and NumPy raise for a damaged .npz file."""


def read_arrays(path: Path) -> Gains:
    """Sites (k, 3), points (..., 2 or 3), and gains (k, ...) in dB or as ratios of power."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [_name(path, archive, choices) for choices in _NAMES]
            sites, points, gains = (_array(path, archive, name) for name in names)
    except InputError:
        raise
    except NPZ_DAMAGE as error:
        raise InputError(f"{path}: cannot be read as NumPy's .npz: {shown(error)}") from None
    sites = np.atleast_2d(sites)
    if len(sites) == 1 and gains.shape == points.shape[:-1]:
        gains = gains[None]
    if not (
        sites.shape[1:] == (3,)
        and points.shape[-1:] in ((2,), (3,))
        and gains.shape == (len(sites), *points.shape[:-1])
    ):
        raise InputError(
            f"{path}: {', '.join(names)} must have the shapes (k, 3), (..., 2 or 3) and (k, ...), "
            f"not {sites.shape}, {points.shape} and {gains.shape}"
        )
    if names[2] == "path_gain":
        if (gains < 0).any():
            raise InputError(f"{path}: path_gain is a ratio of powers; name decibels gain_db")
        with np.errstate(divide="ignore"):
            gains = 10 * np.log10(gains)
    places = points.reshape(-1, points.shape[-1])[:, :2].astype(float)
    return checked_gains(path, sites.astype(float), places, gains.reshape(len(sites), len(places)))


def _name(path: Path, archive: zipfile.ZipFile, choices: tuple[str, str]) -> str:
    held = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    for name in choices:
        if name in held:
            return name
    raise InputError(f"{path}: has no array named {' or '.join(choices)}, only {listed(held)}")


def _array(path: Path, archive: zipfile.ZipFile, name: str) -> NDArray:
    """An array of real numbers, whose size is checked before any memory is taken for it."""
    if archive.getinfo(f"{name}.npy").compress_type > zipfile.ZIP_DEFLATED:
        raise InputError(f"{path}: {name} is not compressed as NumPy does it")
    with archive.open(f"{name}.npy") as stream:
        is_first = npy.read_magic(stream) == (1, 0)
        header = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(stream)
        shape, _, kind = header
        if kind.kind not in "iuf":
            raise InputError(f"{path}: {name} must hold real numbers, not {shown(kind)}")
        if math.prod(shape) > MAX_GAINS:
            raise InputError(f"{path}: {name} is over the limit of {MAX_GAINS:,} numbers")
        Allowance(path).check(math.prod(shape) * kind.itemsize)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)
