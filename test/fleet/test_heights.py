"""A UAV's local objective under any link law, with each neighbour at its own height."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.link_laws import TiltedAntenna
from support.problems import SCATTERED, finite_differences

from uav_outage.fleet.agent import Agent
from uav_outage.fleet.guidance import View
from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.modes.descent.local_objective import LocalObjective
from uav_outage.fleet.settings import Briefing, Fleet
from uav_outage.fleet.simulation.sensor import Sensor
from uav_outage.model.densities import PointMasses
from uav_outage.model.outage import log_outage

CROWD = PointMasses(np.random.default_rng(1).normal(0, 100, (40, 2)))


@pytest.mark.parametrize(
    "law", [SCATTERED, replace(SCATTERED, combining="mrc"), TiltedAntenna(1e-8)]
)
def test_the_slope_is_the_gradient_with_neighbours_at_their_own_heights(law):
    briefing, own = Briefing.of(Fleet(3, 120), law, CROWD), np.array([[30.0, -20.0]])
    others = [(-140.0, 10.0, 40.0), (5.0, 170.0, 300.0)]
    objective = LocalObjective(briefing, Sensor(CROWD, briefing.links).patch(own[0]))

    def outage(place):
        return math.exp(log_outage(law, CROWD, 120, [(*place[0], 120), *others]))

    slope = objective.slope(complex(*own[0]), others)
    expected = complex(*finite_differences(outage, own, 0.1)[0])
    assert -math.exp(slope.log_weight) * slope.offset == pytest.approx(expected, rel=2e-3, abs=0)


def test_a_beacon_carries_its_senders_height():
    agent = Agent(0, Briefing.of(Fleet(2, 75), SCATTERED, CROWD))
    agent.observe_pose(0.0, (1.0, 2.0))
    assert agent.step(0.0).beacon.height == 75


@pytest.mark.parametrize(
    ("said", "taken"), [(60, 60), (0, 120), (-5, 120), (math.nan, 120), (1e300, 120)]
)
def test_a_neighbour_with_no_usable_height_is_at_the_fleets_altitude(said, taken):
    heard = [Beacon(1, 0.0, (3, 4), goal=(5, 6), height=said)]
    view = View(
        0.0, Briefing.of(Fleet(2, 120), SCATTERED, CROWD), (0, 0), (0, 0), True, heard, heard, None
    )
    assert view.neighbour_positions() == [(3, 4, taken)]
    assert view.neighbour_positions(at_goals=True) == [(5, 6, taken)]
