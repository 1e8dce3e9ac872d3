"""Everything that is known about one placement. Exports and views are made from it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from uav_outage.files.scenario import Scenario
    from uav_outage.fleet.flight import Flight
    from uav_outage.model.arrays import Array
    from uav_outage.model.densities import Density
    from uav_outage.model.monte_carlo import Estimate
    from uav_outage.planning.assessment import Assessment
    from uav_outage.planning.bounds import Bounds
    from uav_outage.planning.sizing import Sizing

__all__ = ["FORMAT", "Record"]

FORMAT = 1
"""The version of the JSON. It may gain keys, and loses or renames none."""


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A placement and its outage. Logarithms are natural unless their name says `log10`."""

    scenario: Scenario
    """Its fleet has the size and the altitude of this placement."""
    positions: Array
    """(n, 2) east-north metres."""
    log_outage: float
    """ln P, where P is the share of transmissions that are lost."""
    seed: int = 0
    """Of all that was random."""
    notes: tuple[str, ...] = ()
    """Sentences on what was assumed or left out, the scenario's included. Show them to the user."""
    assessment: Assessment | None = None
    """Has `share_above` the threshold, `worst_places`, and `log_outages_without` each UAV."""
    time: float | None = None
    """Seconds, if the outage is that of one moment of a density that changes. See `density`."""
    unconstrained_log_outage: float | None = None
    """Of the best placement found with no separation, zones or fence, where there are any."""
    flight: Flight | None = None
    """From `simulate`. Has `times` (t,) in seconds, `tracks` (t, n, 2) in metres, `log_outages`
    (t,), `converged`, and the `closest_approach` of two UAVs in metres."""
    mode: str | None = None
    """How the UAVs of the flight decided."""
    central_log_outage: float | None = None
    """Of the central plan for the end of the flight."""
    sizing: Sizing | None = None
    """From `size`. Has `reached`, `obstacle`, and a `curve` of `size`, `altitude` and
    `log_outage`."""
    bounds: Bounds | None = None
    """From `bounds`. Has `log_lower` and `log_upper`."""
    monte_carlo: Estimate | None = None
    """From `evaluate`. Has the `outage` that was drawn, and its interval from `low` to `high`."""
    clearance: float | None = None
    """The metres that the plan was asked to keep from the zones and the geofence."""

    @property
    def ids(self) -> list[int]:
        """The id of the UAV at each position. A UAV that was lost in flight leaves a gap."""
        if self.flight is None:
            return list(range(len(self.positions)))
        return [uav for uav, (x, _) in enumerate(self.flight.tracks[-1]) if math.isfinite(x)]

    @property
    def density(self) -> Density:
        """The terminals that the outage is of. Without a time, all the rows of a data file."""
        if self.time is None:
            return self.scenario.problem.density
        return self.scenario.density.at(self.time)

    @property
    def outage(self) -> float:
        """The share of transmissions that no UAV receives. Below 1e-308, read `log10_outage`."""
        return math.exp(self.log_outage)

    @property
    def log10_outage(self) -> float:
        """log10 P, which holds an outage of any size."""
        return self.log_outage / math.log(10)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. It holds only finite numbers."""
        from uav_outage.files.exports.result_json import describe

        return describe(self)
