"""The worst-served places, the share above a threshold and the loss of a UAV, worked out anew."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from support.command import suburban_miss

from uav_outage import Scenario, evaluate
from uav_outage.model.densities import PointMasses
from uav_outage.model.problem import Problem
from uav_outage.planning.assessment import assess

SUBURBAN = Scenario.load("town_12").channel
places = st.lists(st.tuples(st.floats(0, 1500), st.floats(0, 1500)), min_size=1, max_size=8)


def over_points(points, weights, positions, threshold=0.01):
    density = PointMasses(np.array(points, float), np.array(weights, float))
    problem = Problem(SUBURBAN, density, len(positions), 120)
    return assess(problem, np.array(positions, float), threshold)[1]


@given(places, places)
def test_point_masses_are_assessed_exactly(points, positions):
    weights = np.arange(1.0, len(points) + 1)
    found = over_points(points, weights, positions)
    miss = suburban_miss(cdist(points, positions), 120)
    outage = miss.prod(axis=1)
    without = np.average(outage[:, None] / miss, axis=0, weights=weights)
    assert np.exp(found.log_outages_without) == pytest.approx(without, rel=1e-4, abs=0)
    assert found.share_above == pytest.approx(np.average(outage > 0.01, weights=weights))
    worst = found.worst_places[0]
    assert min(np.exp(worst.log_outage), 0.995) == pytest.approx(min(outage.max(), 0.995), 1e-4)
    assert sum(place.outage_share for place in found.worst_places) <= 1 + 1e-9


def test_of_two_unserved_places_the_more_populous_is_the_worse():
    hamlet, village = [[9000, 0]] * 3, [[0, 5000]] * 30
    points = [[0, 0], *hamlet, *village]
    first, second, *_ = over_points(points, np.ones(34), [[0, 0]]).worst_places
    assert [(first.x, first.y), (second.x, second.y)] == [(0, 5000), (9000, 0)]
    assert (first.terminal_share, first.outage_share) == pytest.approx((30 / 34, 30 / 33))


@pytest.mark.parametrize("radius", [350, 450, 550])
def test_the_share_above_a_threshold_is_a_gaussians_tail(radius):
    scenario = {
        "fleet": {"size": 1, "altitude": 120},
        "density": {"kind": "gaussian", "mean": [0, 0], "sigma": 300},
    }
    result = evaluate(scenario, [[0, 0]], threshold=float(suburban_miss(radius, 120)))
    assert result.assessment.share_above == pytest.approx(np.exp(-(radius**2) / 2 / 300**2), 0.02)
    assert result.assessment.log_outages_without == pytest.approx([0], abs=1e-3)


@pytest.mark.parametrize("combining", ["selection", "mrc"])
def test_the_loss_of_a_uav_is_the_outage_of_the_rest(combining):
    scenario = {
        "fleet": {"size": 3, "altitude": 0.1},
        "channel": {"model": "rayleigh", "lambda": 1, "path_loss_exponent": 2},
        "density": {"kind": "uniform", "bounds": [[0, 1], [0, 1]]},
    }
    scenario["channel"]["combining"] = combining
    positions = np.array([[0.2, 0.2], [0.7, 0.3], [0.5, 0.9]])
    result = evaluate(scenario, positions).to_dict()
    rest = [evaluate(scenario, np.delete(positions, uav, axis=0)).outage for uav in range(3)]
    assert [uav["outage_if_lost"] for uav in result["uavs"]] == pytest.approx(rest, 2e-3)
    assert result["assessment"]["worst_loss"]["id"] == np.argmax(rest)
    assert evaluate(scenario, positions[:1]).to_dict()["uavs"][0]["outage_if_lost"] > 0.999


def test_a_square_is_worst_served_in_its_corners():
    places = evaluate("unit_square_8", [[0.5, 0.5]], altitude=2).assessment.worst_points
    assert np.abs(places[:4] - 0.5) == pytest.approx(np.full((4, 2), 0.5), abs=0.01)
    assert len({(x > 0.5, y > 0.5) for x, y in places[:4]}) == 4


def test_the_worst_places_on_a_road_are_the_peaks_of_the_outage():
    uavs, road = np.array([65, 261, 739, 935]), np.arange(1001)
    outage = np.pad(suburban_miss(np.abs(road[:, None] - uavs), 500).prod(axis=1), 1)
    peaks = road[(outage[1:-1] > outage[:-2]) & (outage[1:-1] > outage[2:])]
    places = evaluate("line_4", uavs).assessment.worst_points
    assert np.sort(places[:, 0]) == pytest.approx(peaks, abs=5)
