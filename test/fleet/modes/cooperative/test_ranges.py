"""Nothing reaches a UAV from beyond its ranges, except by relay.

Two worlds differ in one corner. From the true positions alone, the test works out which UAVs the
difference can have reached, by sensing or hop by hop. All others must decide alike, bit for bit.
"""

import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.hamlets import hamlets, launch

from uav_outage.model.densities import PointMasses

START = np.array([[100.0, 100.0], [200.0, 500.0], [500.0, 300.0], [1200.0, 100.0]])
COMMON = [[0, 0], [1800, 700], [300, 300], [420, 200], [250, 500], [900, 350]]
CORNERS = [[1700, 100], [1650, 150]], [[1750, 60], [1600, 80]]
STEPS = 130


def worlds(change):
    if change == "terminals":
        return [launch(hamlets(PointMasses(COMMON + each)), start=START) for each in CORNERS]
    moved = np.vstack([START[:3], [1700.0, 600.0]])
    scenario = hamlets(PointMasses(COMMON + CORNERS[0]))
    return [launch(scenario, start=START), launch(scenario, start=moved)]


def first_steps(first, second, change):
    """For each UAV, the step at which it could first know, could first sense, and first differs."""
    fleet = first.briefing.fleet
    reached, sensed, differed = np.full((3, fleet.size), np.inf)
    changed = np.vstack(CORNERS) if change == "terminals" else np.empty((0, 2))
    reached[3] = np.inf if change == "terminals" else 0
    sent_from = [first.positions, second.positions]
    for step in range(STEPS):
        knew = reached < step
        for world, earlier in zip((first, second), sent_from, strict=True):
            sees = (cdist(world.positions, changed) <= fleet.sensing_range).any(axis=1)
            hears = (cdist(world.positions, earlier[knew]) <= fleet.comm_range).any(axis=1)
            sensed[sees] = np.minimum(sensed[sees], step)
            reached[sees | hears] = np.minimum(reached[sees | hears], step)
        sent_from = [first.positions, second.positions]
        first.tick()
        second.tick()
        for uav in range(fleet.size):
            if first.decisions[uav] != second.decisions[uav]:
                differed[uav] = min(differed[uav], step)
    return reached, sensed, differed


def without_a_limit_to_the_radio(world):
    """As under DDS, where a beacon reaches every subscriber and the hearer must drop it."""
    send = world.radio.send
    world.radio.send = lambda now, beacons, places, _: send(now, beacons, places, math.inf)
    return world


@pytest.mark.parametrize("change", ["terminals", "a UAV"])
def test_no_decision_differs_before_the_news_can_have_come(change):
    reached, sensed, differed = first_steps(
        *map(without_a_limit_to_the_radio, worlds(change)), change
    )
    assert (differed >= reached).all()
    # The proof is not empty: some were long in the dark, and then learned by relay alone.
    assert ((reached > 15) & (differed < sensed)).sum() >= 2


def test_the_comparison_finds_a_sensor_that_leaks():
    first, second = worlds("terminals")
    for world in (first, second):
        world.sensor.sensing_range = math.inf
        world.sensor.patch = lambda at, _, time, patch=world.sensor.patch: patch(at, 3000, time)
    reached, _, differed = first_steps(first, second, "terminals")
    assert (differed < reached).any()
