"""A flight as the console saw it, in bounded memory and as a NumPy .npz file."""

from __future__ import annotations

import json
import math
import os
import zipfile
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.format import read_array
from numpy.typing import NDArray

from uav_outage.errors import InputError
from uav_outage.files.atomic import PathLike, replacing
from uav_outage.files.readers.radio_maps.arrays import NPZ_DAMAGE
from uav_outage.fleet.messages import Vector
from uav_outage.model.arrays import Array
from uav_outage.model.problem import MAX_LENGTH, MAX_UAVS

__all__ = ["Recording", "Tape"]

_FORMAT = 1
_MOST_POINTS, _MOST_MOMENTS = 200_000, 20_000  # Past either, every other moment is dropped.
_MOST_CHANGES = 100  # Of the zones.
_FIRST_INTERVAL = 0.5  # Seconds of the fleet's clock.
_MOST_BYTES = 100_000_000  # Of a file's unpacked arrays.


class Recording(NamedTuple):
    """Where n UAVs were at t moments. Column i is the UAV with id i."""

    times: Array
    """(t,) seconds on the fleet's clock."""
    uavs: Array
    """(t, n, 3) east, north and height above the ground. NaN on the ground, or while unheard."""
    serving: NDArray[np.bool_]
    """(t, n) whether each counted as a base station."""
    facts: dict[str, Any]
    """The `scenario`'s name, the `log` of commands and answers, and `zones`: a time and all added
    zones' corners, at each change."""

    def zones_at(self, time: float) -> list[Array]:
        """The (k, 2) corners of the zones that had been added by a time."""
        earlier = [zones for since, zones in self.facts["zones"] if since <= time]
        return [np.array(zone, dtype=float) for zone in (earlier[-1] if earlier else [])]

    def save(self, path: PathLike) -> None:
        """Replace the file in one step, so that a crash or a flat battery leaves a whole one."""
        facts = json.dumps({**self.facts, "format": _FORMAT}).encode()
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, times=self.times, uavs=self.uavs, serving=self.serving, facts=facts)
            file.flush()
            os.fsync(file.fileno())

    @classmethod
    def load(cls, path: PathLike) -> Recording:
        """Read what `save` wrote."""
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                    raise ValueError
                times, uavs, serving, facts = (
                    read_array(archive.open(f"{name}.npy"), allow_pickle=False)
                    for name in cls._fields
                )
            times, uavs = times.astype(float), uavs.astype(float)
            recording = cls(times, uavs, serving.astype(bool), json.loads(facts.item()))
            if not recording._is_sound():
                raise ValueError
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
        except (*NPZ_DAMAGE, LookupError, MemoryError, OverflowError):
            raise InputError(f"{path}: is not a recording of this version's console") from None
        return recording

    def _is_sound(self) -> bool:
        zones = [np.array(it, dtype=float) for _, each in self.facts["zones"] for it in each]
        return bool(
            self.facts["format"] == _FORMAT
            and isinstance(self.facts["scenario"], str)
            and all(math.isfinite(since) for since, _ in self.facts["zones"])
            and self.times.ndim == 1
            and self.uavs.shape == (len(self.times), self.serving.shape[1], 3)
            and self.uavs.shape[:2] == self.serving.shape
            and 0 < self.serving.size <= 2 * _MOST_POINTS
            and np.isfinite(self.times).all()
            and (np.diff(self.times) > 0).all()
            and not (np.abs(self.uavs) > MAX_LENGTH).any()
            and all(zone.shape[1:] == (2,) and len(zone) > 2 for zone in zones)
            and all((np.abs(zone) <= MAX_LENGTH).all() for zone in zones)
        )


class Tape:
    """Builds a `Recording`. The longer a flight lasts, the farther apart its moments are."""

    def __init__(self) -> None:
        self._moments: list[tuple[float, NDArray[np.float32]]] = []
        self._interval, self._size = _FIRST_INTERVAL, 1
        self._zones: list[tuple[float, list[Any]]] = []

    @property
    def end(self) -> float:
        """The time of the last moment."""
        return self._moments[-1][0] if self._moments else -math.inf

    def note_zones(self, time: float, zones: list[Any]) -> None:
        """Note the corners of all the zones that have been added."""
        if not self._zones or zones != self._zones[-1][1]:
            self._zones = [*self._zones[1 - _MOST_CHANGES :], (time, zones)]

    def add(self, time: float, aloft: Mapping[int, Vector], serving: Collection[int]) -> None:
        """Note a moment, unless it is too soon after the last."""
        if time - self.end < 0.9 * self._interval:
            return
        rows = [(uav, *place, uav in serving) for uav, place in aloft.items() if uav < MAX_UAVS]
        # First the size, since the writer's thread may read between these two lines.
        self._size = max([self._size, *(int(row[0]) + 1 for row in rows)])
        self._moments.append((time, np.array(rows, np.float32).reshape(-1, 5)))
        while len(self._moments) > min(_MOST_POINTS // self._size, _MOST_MOMENTS):
            self._moments = self._moments[::2]
            self._interval = (time - self._moments[0][0]) / len(self._moments)

    def recording(self, facts: dict[str, Any], most: int = _MOST_MOMENTS) -> Recording:
        """All so far, in about `most` moments at most. Any thread may ask."""
        moments = self._moments[:: -math.ceil((len(self._moments) or 1) / most)][::-1]
        table = np.full((len(moments), self._size, 4), np.nan, np.float32)
        for row, (_, rows) in zip(table, moments, strict=True):
            row[rows[:, 0].astype(int)] = rows[:, 1:]
        times = np.array([time for time, _ in moments])
        facts = {**facts, "zones": self._zones}
        return Recording(times, table[..., :3].astype(float), table[..., 3] == 1, facts)
