"""A proposal that some UAVs change their goals together, and its bytes in a beacon's gossip."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_outage.model.arrays import Array
from uav_outage.model.problem import MAX_LENGTH

__all__ = ["GREETING", "MAX_ROWS", "Proposal", "decode", "encode"]

GREETING = b"neg1"
"""How the gossip of every UAV that takes proposals begins. With no proposal, that is all of it."""
MAX_ROWS = 20
"""The most UAVs in a proposal, so that its beacon fits in one datagram."""

_ROW = np.dtype([("id", "<i8"), ("old", "<f8", 3), ("new", "<f8", 3)])
_CHECKSUM_BYTES = 4
_MAX_COORDINATE = 1e10


class Proposal(NamedTuple):
    """(k,) UAVs, with their (k, 3) goals before and after. Heights are above the ground."""

    ids: NDArray[np.int64]
    old: Array
    new: Array


def encode(proposal: Proposal) -> bytes:
    """The greeting, a CRC-32, and a little-endian row for each UAV."""
    rows = np.empty(len(proposal.ids), _ROW)
    rows["id"], rows["old"], rows["new"] = proposal
    return _sealed(rows.tobytes())


def decode(gossip: bytes) -> Proposal | None:
    """The proposal in some gossip. None if it holds none, or is damaged."""
    body = gossip[len(GREETING) + _CHECKSUM_BYTES :]
    count, excess = divmod(len(body), _ROW.itemsize)
    if excess or not 0 < count <= MAX_ROWS or _sealed(body) != gossip:
        return None
    rows = np.frombuffer(body, _ROW)
    goals = np.vstack([rows["old"], rows["new"]])
    on_the_map = (np.abs(goals) < _MAX_COORDINATE).all()
    in_the_air = ((goals[:, 2] >= 0) & (goals[:, 2] <= MAX_LENGTH)).all()
    if not (on_the_map and in_the_air and len(np.unique(rows["id"])) == count):
        return None
    return Proposal(rows["id"].copy(), goals[:count], goals[count:])


def _sealed(body: bytes) -> bytes:
    return GREETING + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "little") + body
