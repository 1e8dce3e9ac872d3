"""A UAV's own inputs, each of which knows when it cannot be trusted: pose, clock and density."""

import math
from collections.abc import Iterator, Sequence

from uav_outage.fleet.messages import Fault, Patch, PatchRequest, Point
from uav_outage.fleet.settings import Briefing, Tuning

__all__ = ["Clock", "Odometry", "Sensing"]

_MAX_COORDINATE = 1e10
_BASELINE = 0.2  # The least seconds between the two poses that give a velocity.
_STILL = 0.3  # Metres a second, below which a vehicle is at rest.
_RETRY = 2.0  # Seconds after which a patch is asked for again.


class Clock:
    """Tells the length of each step, and a jump from a step that is merely late."""

    def __init__(self) -> None:
        self.now: float | None = None
        self.jump = 0.0
        """The seconds by which the clock jumped at this step, or 0."""
        self._fault: tuple[float, Fault] | None = None

    def tick(self, now: float, tuning: Tuning) -> float:
        """The seconds for which the setpoint may move at this step."""
        elapsed = 0.0 if self.now is None else now - self.now
        self.now, self.jump = now, 0.0
        if 0 <= elapsed <= tuning.beacon_timeout:
            return min(elapsed, 2 * tuning.period)
        self.jump = elapsed
        message = f"the clock jumped {'back' if elapsed < 0 else 'ahead'} by {abs(elapsed):.1f} s"
        self._fault = now + tuning.beacon_timeout, Fault("clock_jump", message)
        return 0.0

    def faults(self, now: float) -> Iterator[Fault]:
        """A jump, for as long as it takes to hear every neighbour again."""
        if self._fault and now < self._fault[0]:
            yield self._fault[1]


class Odometry:
    """The latest good pose in metres, and the vehicle's velocity."""

    def __init__(self) -> None:
        self.position: Point | None = None
        self.height: float | None = None
        """None where poses give no height."""
        self.velocity, self.climb_rate = 0j, 0.0
        self._time = -math.inf
        self._earlier: tuple[float, complex, float] | None = None
        self._fault: Fault | None = None

    @property
    def place(self) -> complex:
        """The position as east + i north."""
        return complex(*self.position or (math.nan, math.nan))

    @property
    def still(self) -> bool:
        """Whether the vehicle is at rest."""
        return max(abs(self.velocity), abs(self.climb_rate)) < _STILL

    def observe(
        self,
        time: float,
        position: Sequence[float],
        frame: str,
        expected: str,
        velocity: Sequence[float] | None = None,
    ) -> None:
        """Take a pose, with the vehicle's own (3,) velocity if it gives one, or note why not."""
        x, y, *height = map(float, position)
        if frame.lstrip("/") != expected.lstrip("/"):
            self._fault = Fault("wrong_frame", f"the pose is in frame {frame!r}, not {expected!r}")
        elif not (math.hypot(x, y, *height) < _MAX_COORDINATE and math.isfinite(time)):
            self.reject(f"the pose is not finite, or not on the map: {(x, y, *height)}")
        else:
            self.position, self.height = (x, y), height[0] if height else None
            self._time, self._fault = time, None
            self._differentiate(time, complex(x, y), self.height or 0.0)
            if velocity is not None and math.hypot(*velocity) < _MAX_COORDINATE:
                self.velocity, self.climb_rate = complex(*velocity[:2]), float(velocity[2])

    def reject(self, reason: str) -> None:
        """Distrust the pose until a good one comes."""
        self._fault = Fault("bad_pose", reason)

    def faults(self, now: float, tuning: Tuning) -> Iterator[Fault]:
        """What is wrong with the pose."""
        age = now - self._time
        if self._fault:
            yield self._fault
        elif self.position is None:
            yield Fault("no_pose", "no pose has come from the vehicle yet")
        elif age > tuning.pose_timeout:
            yield Fault("stale_pose", f"the last pose is {age:.1f} s old")
        elif age < -tuning.pose_timeout:
            yield Fault("stale_pose", f"the last pose is stamped {-age:.1f} s in the future")

    def _differentiate(self, time: float, place: complex, height: float) -> None:
        then, before, height_before = self._earlier or (math.inf, place, height)
        if time - then >= _BASELINE:
            self.velocity = (place - before) / (time - then)
            self.climb_rate = (height - height_before) / (time - then)
        if not 0 <= time - then < _BASELINE:
            self._earlier = time, place, height


class Sensing:
    """The latest patch, and the request that awaits an answer."""

    def __init__(self) -> None:
        self.patch: Patch | None = None
        self._radius = 0.0
        self._first_asked: float | None = None
        self._last_asked = -math.inf

    def receive(self, patch: Patch) -> None:
        """Take an answer. One that overtook it is kept."""
        if self.patch is None or patch.time >= self.patch.time:
            self.patch = patch
        self._first_asked = None

    def cancel(self) -> None:
        """Await nothing, for the UAV has no use for a patch."""
        self._first_asked = None

    def request(
        self, now: float, position: Point, radius: float, briefing: Briefing
    ) -> PatchRequest | None:
        """The request to send now: a new one of this radius, or an unanswered one again."""
        if self._first_asked is None and radius > 0:
            self._first_asked, self._radius = now, radius
        elif self._first_asked is None or now - self._last_asked < _RETRY:
            return None
        self._last_asked = now
        return PatchRequest(position, min(self._radius, briefing.fleet.sensing_range))

    def faults(self, now: float, tuning: Tuning) -> Iterator[Fault]:
        """A service that does not answer."""
        if self._first_asked is not None and now - self._first_asked > tuning.patch_timeout:
            waited = now - self._first_asked
            yield Fault(
                "density_silent", f"the density service has not answered for {waited:.0f} s"
            )
