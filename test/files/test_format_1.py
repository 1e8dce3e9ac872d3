"""Scenario files that were once valid keep their meaning."""

import math
from pathlib import Path

import numpy as np
import pytest
from support.datafiles import centroid

from uav_outage.files.coordinates import Origin
from uav_outage.files.scenario import Scenario
from uav_outage.fleet.settings import Fleet
from uav_outage.model.channels import Rayleigh, Rician

STORED = Path(__file__).parent / "format_1"
HUNDREDTH_DEGREE = 6_378_137 * math.radians(0.01)  # metres along the equator


def test_every_number():
    scenario = Scenario.load(STORED / "every_number.yaml")
    assert scenario.name == "Every number"
    assert scenario.fleet == Fleet(12, 120, 2000, math.inf, 10, 8, 3)
    assert scenario.channel.threshold == pytest.approx(3e-7)
    assert scenario.channel == Rician(
        scenario.channel.threshold, -1, 3, 5, 0.4, 4, 0.5, combining="mrc"
    )
    assert scenario.density.bounds.tolist() == [[-4000, 4000], [-3000, 3000]]
    assert centroid(scenario.density) == pytest.approx([200, 200], abs=0.1)
    assert scenario.density.covariances.reshape(3, 4).tolist() == [
        [90_000, 0, 0, 90_000],
        [10_000, 0, 0, 40_000],
        [900, 100, 100, 400],
    ]


def test_a_line_in_json():
    scenario = Scenario.load(STORED / "line.json")
    assert (scenario.fleet, scenario.channel) == (Fleet(4, 0), Rayleigh(2, 3))
    assert (scenario.density.dimension, scenario.density.extent) == (1, 1)


def test_a_site_with_data_zones_and_a_link_budget():
    scenario = Scenario.load(STORED / "site.yaml")
    assert (scenario.channel.a2, scenario.channel.b2) == (12.08, 0.11)
    snr_db = 23 + 1 + 4 - 2 - 32.45 - (-173.98 + 70 + 5)
    assert -10 * math.log10(scenario.channel.threshold) == pytest.approx(snr_db, abs=0.01)
    assert (scenario.terminals.count, scenario.terminals.total_weight) == (2, 4000)
    assert scenario.density.duration == 60 and scenario.density.extent == 4000
    assert centroid(scenario.problem.density) == pytest.approx(
        [0.75 * HUNDREDTH_DEGREE, 0], abs=1e-3
    )
    places = np.array([[50.0, 50], [-500, 49], [901, 0], [-500, 51], [120, 50]])
    assert scenario.fleet.airspace.allows(places).tolist() == [False, False, False, True, True]


def test_a_walking_crowd():
    scenario = Scenario.load(STORED / "walk.yaml")
    assert scenario.origin == Origin(0, 30) and scenario.channel == Rician(10**-7.5)
    halfway = scenario.density.at(300)
    assert halfway.means[0] == pytest.approx([HUNDREDTH_DEGREE / 2, 0], abs=1e-3)
    assert halfway.covariances[0].diagonal() == pytest.approx([150**2, 150**2])
