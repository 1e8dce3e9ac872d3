"""Whether a vehicle that does not say so stands on the ground. No ROS."""

from uav_outage.model.arrays import Array
from uav_outage.ros.vehicles.gazebo.motion import MotionEstimator

__all__ = ["GROUND_HEIGHT", "TouchdownDetector"]

GROUND_HEIGHT = 0.5
"""Metres. A vehicle that is found at rest below this stands on the ground."""

_LIFT_OFF = 0.1  # Metres above where it stood.
_STILL, _PRESSING = 0.05, 0.2  # Metres a second.
_CONTACT_TIME = 0.5  # Seconds.


class TouchdownDetector:
    """A vehicle has landed once it stays still though it is told to sink, whatever it stands on."""

    def __init__(self) -> None:
        self.stand: Array | None = None
        """The (3,) place where it stands, or None in the air."""
        self._free_at = 0.0

    @property
    def landed(self) -> bool:
        """Whether it stands on the ground."""
        return self.stand is not None

    def update(self, motion: MotionEstimator, climb_rate: float) -> None:
        """Take the latest motion, and the metres a second at which it was told to climb."""
        height = motion.position[2]
        if motion.jumped or climb_rate > -_PRESSING or abs(motion.velocity[2]) > _STILL:
            self._free_at = motion.time
        if motion.jumped:
            self.stand = motion.position if height < GROUND_HEIGHT else None
        elif self.stand is not None and height > self.stand[2] + _LIFT_OFF:
            self.stand = None
        elif motion.time - self._free_at >= _CONTACT_TIME:
            self.stand = motion.position
