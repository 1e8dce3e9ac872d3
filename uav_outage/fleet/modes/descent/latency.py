"""How late a UAV hears its neighbours. Times are seconds."""

from collections.abc import Sequence

from uav_outage.fleet.messages import Beacon

__all__ = ["Latency"]


class Latency:
    """Remembers how old each neighbour's latest beacon was when it came.

    So a lost beacon, or a neighbour that has fallen silent, does not count as a late one.
    """

    def __init__(self) -> None:
        self._arrivals: dict[int, tuple[float, float]] = {}  # By id: the stamp, and the age.

    def update(self, now: float, neighbours: Sequence[Beacon]) -> float:
        """The greatest such age among those who are heard at this step."""
        before, self._arrivals = self._arrivals, {}
        for each in neighbours:
            stamp, age = before.get(each.id, (None, 0.0))
            self._arrivals[each.id] = each.time, age if stamp == each.time else now - each.time
        return max((age for _, age in self._arrivals.values()), default=0.0)
