"""What the API's functions do about a fleet's endurance."""

from __future__ import annotations

from typing import Any

from uav_outage.errors import InputError
from uav_outage.files.scenario import Scenario

__all__ = ["OPTIONS", "with_batteries"]

OPTIONS = ("endurance", "turnaround", "charging_time", "reserve", "spares", "launch")


def with_batteries(scenario: Scenario, given: dict[str, Any]) -> Scenario:
    """A scenario with some `OPTIONS`. A launch point is in degrees if the site is on the globe."""
    if "launch" in given and scenario.origin is not None:
        from uav_outage.files.exports.missions.legs import launch_site, reaching_launch

        scenario = reaching_launch(scenario, given["launch"])
        given = given | {"launch": tuple(launch_site(scenario, given["launch"]).tolist())}
    if given.get("endurance", scenario.fleet.endurance) is None:
        for name in sorted(given.keys() - {"launch"}):
            raise InputError(f"--{name.replace('_', '-')} needs an --endurance")
    return scenario.with_fleet(**given)
