"""What a pilot must know before flying the missions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uav_outage.files.exports.missions.autopilots import AUTOPILOTS, Autopilot
from uav_outage.files.exports.missions.fence import MOST_POINTS
from uav_outage.files.exports.missions.legs import as_shape
from uav_outage.files.exports.missions.mission import Mission
from uav_outage.files.record import Record

__all__ = ["caveats"]

_POSITION_ERROR = 3.0  # Metres that a hovering vehicle may be off.


def caveats(
    record: Record, missions: list[Mission], launched: bool, autopilot: Autopilot | None
) -> Iterator[str]:
    """Sentences on the launch, the margins and the parameters: of both autopilots, if of none."""
    yield from _on_launch(record, missions, launched)
    if record.scenario.fleet.airspace.restricted:
        yield from _on_margins(record, missions)
    yield from _on_parameters(record, missions, autopilot)


def _on_launch(record: Record, missions: list[Mission], launched: bool) -> Iterator[str]:
    if not launched:
        across = ", even across a zone" * record.scenario.fleet.airspace.restricted
        yield (
            "Each mission starts on the ground below its UAV's place. From anywhere else the "
            f"vehicle flies there in a straight line{across}; --launch LAT,LON plans the way."
        )
    elif len(missions) > 1:
        by_length = sorted(missions, key=lambda mission: -as_shape(mission.route).length)
        order = ", ".join(str(mission.uav) for mission in by_length)
        yield (
            "The missions share a launch site and an altitude, and no leg avoids another UAV. "
            f"Check the legs, and launch one at a time, the farthest first: {order}."
        )


def _on_margins(record: Record, missions: list[Mission]) -> Iterator[str]:
    clearance, edge = missions[0].clearance, record.scenario.fleet.airspace.free().boundary
    places = np.array([mission.route[-1] for mission in missions])
    moves = np.hypot(*(places - record.positions).T)
    kept = f"keep {clearance:g} m from the zones and the geofence"
    if moved := np.count_nonzero(moves):
        yield f"Moved {moved} of the places, by up to {moves.max():.1f} m, to {kept}."
    else:
        yield f"The places {kept}; --clearance M sets that."
    closest = min(edge.distance(as_shape(mission.route)) for mission in missions)
    if closest < _POSITION_ERROR:
        yield (
            f"A mission comes within {closest:.1f} m of a zone or the geofence, where position "
            "error can trip the autopilot's failsafe."
        )
    elif closest < 0.98 * clearance:
        yield f"The launch site or a passage is only {closest:.1f} m from a zone or the geofence."
    if any(mission.fence.simplified for mission in missions):
        yield (
            f"The fence is simplified to fit an autopilot's {MOST_POINTS} points. It forbids more "
            "than the scenario does, and may differ between the missions."
        )


def _on_parameters(
    record: Record, missions: list[Mission], autopilot: Autopilot | None
) -> Iterator[str]:
    fenced = any(mission.fence.parts for mission in missions)
    for each in [autopilot] if autopilot else AUTOPILOTS.values():
        parameters = each.parameters(record.scenario.fleet.altitude, fenced)
        settings = ", ".join(f"{name}={value}" for name, value in parameters.items())
        yield f"On {each.title} set {settings}." + f" {each.way_home}" * fenced
    if autopilot is None:
        yield "The files are marked as PX4's; --autopilot ardupilot marks them as ArduCopter's."
