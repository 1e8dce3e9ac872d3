"""Watches a fleet from outside: its tracks, its true outage, and whether it has converged."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.settings import Briefing
from uav_outage.fleet.simulation.flight import Flight, Service
from uav_outage.fleet.simulation.watches import BackhaulWatch, BatteryWatch
from uav_outage.model.arrays import Array, log_sum_exp, squared_distances
from uav_outage.model.channels.link_model import LinkModel
from uav_outage.model.channels.rough import is_rough
from uav_outage.model.densities import Density
from uav_outage.model.importance import fine_rule, thinned_for
from uav_outage.model.kernel import Kernel, kernel_for
from uav_outage.model.outage import fitted_kernel, node_spacing

__all__ = ["BATTERY_LIVES", "Recorder", "all_settled", "closest_pair", "sampled_kernel"]

BATTERY_LIVES = 3
"""For which a fleet with an endurance flies on, once it has settled."""

_MAX_POINTS = 2_000_000  # Past so many positions in all, every other moment is dropped.
_OUTAGE_MOMENTS, _AVERAGED_MOMENTS = 150, 3000
_SMALL_FLEET = 100  # Up to here NumPy is quick enough, and the compiled kernel is slow to load.
# Under a rough law: the links and the nodes of one estimate, and the nodes that those stand for.
_TRACED_LINKS, _FEWEST_NODES, _FINE_NODES = 24_000, 1000, 100_000


def all_settled(beacons: Collection[Beacon]) -> bool:
    """Whether all mean to stay, and none counts on a UAV that is gone, as a check-in will show."""
    return all(each.settled and each.headcount <= len(beacons) for each in beacons)


def closest_pair(positions: Array) -> float:
    """The least distance between two of (n, 2) points. Infinite for fewer than two."""
    if len(positions) > _SMALL_FLEET:
        from scipy.spatial import KDTree

        return float(KDTree(positions).query(positions, 2)[0][:, 1].min())
    squared = squared_distances(positions, positions)
    np.fill_diagonal(squared, np.inf)
    return math.sqrt(squared.min(initial=np.inf))


def sampled_kernel(links: LinkModel, density: Density, uavs: Array) -> Kernel:
    """A kernel on a few thousand nodes, for links that cost too much to integrate at each step.

    It suits these UAVs best, and is unbiased for any others.
    """
    count = max(_TRACED_LINKS // len(uavs), _FEWEST_NODES)
    fine, rng = fine_rule(density, _FINE_NODES)[0], np.random.default_rng(0)
    nodes = thinned_for(links, fine, links.in_space(uavs), count, rng)
    return kernel_for(links, nodes, compiled=False)


class _Moment(NamedTuple):
    time: float
    places: Array
    density: Density
    serving: NDArray[np.bool_]


class Recorder:
    """Builds a Flight. Times are the density's seconds, and lengths are metres."""

    def __init__(self, briefing: Briefing, density: Density) -> None:
        self.density = density
        """May be replaced, when the terminals are live."""
        self.closest_approach = self.least_clearance = math.inf
        self.greatest_height = 0.0
        self._briefing = briefing
        self._moments: list[_Moment] = []
        self._latest: _Moment | None = None
        self._stride, self._count = 1, 0
        self._calm_since: float | None = None
        self._settled_at: float | None = None
        self._kernel: tuple[Density, Kernel] | None = None
        self._estimated: tuple[Array, float] = np.empty(0), 0.0
        fleet = briefing.fleet
        self._batteries = BatteryWatch(fleet) if fleet.endurance else None
        self._backhaul = BackhaulWatch(fleet.backhaul, fleet.ground) if fleet.backhaul else None

    def record(
        self, time: float, positions: ArrayLike, settled: bool, off_duty: Collection[int] = ()
    ) -> None:
        """Note the positions, NaN for an absent UAV, and whether all the others are settled.

        They are (n, 3) with heights above the ground, or (n, 2) at the fleet's altitude. The UAVs
        that are `off_duty` are in the air, but serve nobody.
        """
        places = self._briefing.links.in_space(np.array(positions, dtype=float))
        places[np.isnan(places).any(axis=1)] = np.nan
        aloft = np.asarray(np.isfinite(places).all(axis=1))
        serving = aloft.copy()
        serving[list(off_duty)] = False
        if self._latest and time <= self._latest[0]:
            if time == self._latest[0]:
                return
            self._moments.clear()  # The clock jumped back, so this is a new run.
            self._stride, self._count, self._calm_since = 1, 0, None
            self._settled_at = None
        before = self._latest.serving if self._latest else serving
        if not settled or time < self.density.duration or not np.array_equal(before, serving):
            self._calm_since = None
        elif self._calm_since is None:
            self._calm_since = time
        self._latest = _Moment(time, places, self.density, serving)
        self._note_extremes(places[aloft], places[serving])
        if self._settled_at is None and self.converged:
            self._settled_at = self._calm_since
        if self._batteries:
            self._batteries.note(time, aloft, serving)
        if self._backhaul:
            self._backhaul.note(self._briefing.tuning.period, places[serving])
        if self._count % self._stride == 0:
            self._moments.append(self._latest)
        self._count += 1
        if len(self._moments) * len(places) > _MAX_POINTS:
            self._moments, self._stride = self._moments[::2], 2 * self._stride

    @property
    def converged(self) -> bool:
        """Whether all have been settled for long enough to have noticed a loss or a change."""
        if self._latest is None or self._calm_since is None:
            return False
        return self._latest[0] - self._calm_since >= self._briefing.tuning.beacon_timeout + 2

    @property
    def is_complete(self) -> bool:
        """Whether it has converged, or with an endurance has served for `BATTERY_LIVES` since."""
        fleet = self._briefing.fleet
        if fleet.endurance is None or self._latest is None or self._settled_at is None:
            return self.converged
        lives = (self._latest.time - self._settled_at) / fleet.endurance
        return lives >= BATTERY_LIVES and bool(self._latest.serving.sum() <= fleet.size)

    @property
    def log_outage(self) -> float:
        """ln P at the latest positions, from a fixed rule."""
        return self._estimate(*self._latest) if self._latest else 0.0

    def flight(self, backend: str) -> Flight:
        """All that was recorded. There must be something."""
        if self._latest is None:
            raise RuntimeError("nothing has been recorded")
        moments = self._moments + [self._latest] * (self._moments[-1] is not self._latest)
        times = np.array([moment[0] for moment in moments])
        chosen = np.unique(np.linspace(0, len(times) - 1, _OUTAGE_MOMENTS).round().astype(int))
        self._kernel = None
        values = [  # From the end, so that a sample of nodes is drawn for the least outages.
            (self._estimate if 0 < index < len(times) - 1 else self._exact)(*moments[index])
            for index in chosen[::-1]
        ]
        tracks = np.array([moment[1] for moment in moments])
        heights, seen = tracks[..., 2], math.isfinite(self.least_clearance)
        level = (heights[np.isfinite(heights)] == self._briefing.fleet.altitude).all()
        return Flight(
            times - times[0],
            tracks[..., :2].copy(),
            np.interp(times, times[chosen], values[::-1]),
            self._settled_at is not None if self._batteries else self.converged,
            self.closest_approach,
            backend,
            None if level else heights.copy(),
            self.least_clearance if seen else None,
            self.greatest_height if seen else None,
            self._service(moments, self._batteries) if self._batteries else None,
            self._backhaul.seconds_cut_off if self._backhaul else None,
        )

    def _service(self, moments: list[_Moment], batteries: BatteryWatch) -> Service:
        since = moments[0].time if self._settled_at is None else self._settled_at
        span = [each for each in moments if each.time >= since]
        stride = math.ceil(len(span) / _AVERAGED_MOMENTS)
        values = [self._estimate(*moment) for moment in span[::stride]]
        return Service(
            np.array([each.serving for each in moments]),
            since - moments[0].time,
            log_sum_exp(np.array(values)) - math.log(len(values)),
            batteries.least,
            batteries.reliefs,
        )

    def _note_extremes(self, aloft: Array, uavs: Array) -> None:
        """Heights count only for the `uavs` on station, since the others take off and land."""
        places, heights = uavs[:, :2], uavs[:, 2]
        clearances = heights - self._briefing.fleet.ground.roof_at(places)
        self.closest_approach = min(self.closest_approach, closest_pair(aloft[:, :2]))
        self.least_clearance = float(clearances.min(initial=self.least_clearance))
        self.greatest_height = float(heights.max(initial=self.greatest_height))

    def _for_kernel(self, uavs: Array) -> Array:
        uavs[:, 2] = np.maximum(uavs[:, 2], 0.0)
        return self._briefing.links.in_plane_if_level(uavs)

    def _exact(self, time: float, places: Array, density: Density, serving: NDArray) -> float:
        briefing, present = self._briefing, self._for_kernel(places[serving])
        if len(present) == 0:
            return 0.0
        return fitted_kernel(briefing.links, density.at(time), present, self._compiled)[1]

    def _estimate(self, time: float, places: Array, density: Density, serving: NDArray) -> float:
        density, present = density.at(time), self._for_kernel(places[serving])
        if len(present) == 0:
            return 0.0
        if self._kernel is None or self._kernel[0] is not density:
            self._kernel = density, self._fixed_kernel(density, present)
        elif np.array_equal(present, self._estimated[0]):  # A fleet hovers most of the time.
            return self._estimated[1]
        self._estimated = present, min(self._kernel[1].log_outage(present), 0.0)
        return self._estimated[1]

    def _fixed_kernel(self, density: Density, uavs: Array) -> Kernel:
        links = self._briefing.links
        if is_rough(links.law):
            return sampled_kernel(links, density, uavs)
        finer = 1.25 if density.dimension == 2 else 16
        nodes = density.quadrature(node_spacing(links, density) / finer)
        return kernel_for(links, nodes, self._compiled)

    @property
    def _compiled(self) -> bool | None:
        return False if self._briefing.fleet.size <= _SMALL_FLEET else None
