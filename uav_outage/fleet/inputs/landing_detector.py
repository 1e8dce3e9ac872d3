"""Whether a vehicle stands on the ground, and where it last did."""

from __future__ import annotations

from uav_outage.fleet.messages import Vector, VehicleStatus
from uav_outage.fleet.senses import Odometry

__all__ = ["LandingDetector"]

_LOW = 1.0  # Metres above the ground, within which a vehicle that keeps still stands on it.
_SETTLING_TIME = 3.0  # Seconds for which it must keep still.


class LandingDetector:
    """Takes the vehicle's word. If it gives none, the ground is as high as the launch point.

    A `launch_point` that is given holds for every flight. A simulated vehicle with no height is
    launched where it is first seen, and is on the ground when `on_ground` is set.
    """

    def __init__(self, odometry: Odometry, launch_point: Vector | None = None) -> None:
        self._odometry, self._stated = odometry, launch_point
        self._stood_at: Vector | None = None
        self._reported: Vector | None = None
        self._moved_at: float | None = None
        self.on_ground = False

    @property
    def launch_point(self) -> Vector | None:
        """Where the vehicle took off. None if it was first seen in the air, and does not say."""
        return self._stated or self._stood_at or self._reported

    @property
    def ground(self) -> float:
        """The height of the ground in the map, in metres."""
        place = self._stood_at or self.launch_point
        return place[2] if place else 0.0

    def update(self, now: float, status: VehicleStatus) -> None:
        """Look at a good pose."""
        odometry, self._reported = self._odometry, status.launch_point
        place, height = odometry.place, odometry.height
        if height is None:
            self._stood_at = self._stood_at or (place.real, place.imag, 0.0)
            return
        was_on_ground = self.on_ground
        self.on_ground = self._infer(now, height) if status.landed is None else status.landed
        if self.on_ground and (odometry.still or not was_on_ground):
            # A pilot who rises very slowly must not take an inferred ground along.
            kept = was_on_ground and status.landed is None
            self._stood_at = place.real, place.imag, self.ground if kept else height

    def _infer(self, now: float, height: float) -> bool:
        low, first = height - self.ground < _LOW, self._moved_at is None
        if self._moved_at is None or now < self._moved_at or not (low and self._odometry.still):
            self._moved_at = now
        return low and (first or self.on_ground or now - self._moved_at >= _SETTLING_TIME)
