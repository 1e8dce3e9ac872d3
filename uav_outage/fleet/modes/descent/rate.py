"""A learning rate that sets itself. Places are complex numbers, in metres."""

__all__ = ["SecantRate"]

_LEAST_CHANGE, _MOST_CHANGE = 0.3, 1.5  # Factors, from one step to the next.
_FLOOR = 1e-4  # As a share of the natural rate.


class SecantRate:
    """The length of the last move, over the size of the change in the mean offset since then.

    Where the neighbours move along, the offset changes little and the rate grows. That carries a
    fleet across the long, nearly level valleys in which a fixed rate stalls.

    Neighbours that step at other instants change the offset at random, and a fleet that magnifies
    this never rests. So the whole change counts, not only its part along the move, and a step
    that is longer than the natural one must be earned by the step before.
    """

    def __init__(self) -> None:
        self._gain = 1.0
        self._last: tuple[complex, complex] | None = None

    def step(self, place: complex, offset: complex, natural: float, longest: float) -> complex:
        """The step along a mean offset, given the rate that is right to within a few times."""
        (last_place, last_offset), self._last = self._last or (place, offset), (place, offset)
        moved, change = abs(place - last_place), natural * abs(offset - last_offset)
        # At rest the gain recovers, so that the next change is not missed.
        gain = _MOST_CHANGE * self._gain
        if moved and change:
            gain = min(gain, max(moved / change, _LEAST_CHANGE * self._gain))
        if length := natural * abs(offset):
            earned = max(_MOST_CHANGE * moved, length)
            self._gain = min(max(gain, _FLOOR), min(earned, longest) / length)
        return natural * self._gain * offset
