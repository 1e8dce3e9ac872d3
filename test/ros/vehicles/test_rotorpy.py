"""Six UAV nodes fly six RotorPy multirotors in wind, through MAVROS's topics."""

import importlib.util
import math

import numpy as np
import pytest
from support.airfield import CROWD, FAIR, Airfield
from support.requirements import require

require(importlib.util.find_spec("rotorpy"), "RotorPy")

from support.multirotor import RotorPyAutopilot  # noqa: E402

SITE = FAIR["origin"]["lat"], FAIR["origin"]["lon"]


@pytest.mark.parametrize(
    ("scenario", "homes"),
    [
        pytest.param(
            FAIR, [(-70, 50), (-55, 50), (-60, -40), (0, -5), (60, 30), (65, -60)], id="fair"
        ),
        pytest.param(
            CROWD,
            [(20 * uav - 300, -250) for uav in range(6)],
            id="crowd",
            marks=[pytest.mark.slow, pytest.mark.timeout(1200)],
        ),
    ],
)
def test_six_multirotors_in_wind_reach_the_central_plan_and_keep_apart(graph, scenario, homes):
    airfield = Airfield(graph, scenario)
    airfield.patience = 1000
    for uav, home in enumerate(homes):
        airfield.add(RotorPyAutopilot, (*home, 0), SITE, yaw=uav - 2.5)
    airfield.start(*range(6), "density_node", "operator_node", profile="mavros")
    airfield.fly_until_all("held")
    before, began = airfield.outage_ratio(), airfield.time
    airfield.order("/fleet/start")
    airfield.fly_until_all("settled")

    ratio, fleet = airfield.outage_ratio(), airfield.scenario.fleet
    print(
        f"outage {before:.3g} to {ratio:.3f} times the plan's in {airfield.time - began:.0f} s, "
        f"closest approach {airfield.closest_approach:.1f} m"
    )
    assert ratio < 1.3 < before
    assert airfield.closest_approach >= fleet.min_separation
    for vehicle in airfield.vehicles:
        assert vehicle.position[2] == pytest.approx(fleet.altitude, abs=1)
        assert math.hypot(*vehicle.attitude[:2]) > np.sin(
            np.radians(1) / 2
        )  # It leans on the wind.
