"""The smallest ranges, checked by flying them with ordinary vehicles."""

import math

import numpy as np
import pytest

from uav_outage import InputError, theory
from uav_outage.fleet.settings import Fleet
from uav_outage.fleet.simulation import fly
from uav_outage.fleet.simulation.ranges import random_starts

ROAD = theory.Problem(theory.Rayleigh(10**-7.5), theory.Uniform([[0, 1000]]), 2, 100)


def test_the_ranges_keep_the_loss_and_much_shorter_ones_do_not():
    ranges = theory.smallest_ranges(ROAD, loss=0.2, starts=1)

    def excess(comm_range, sensing_range):
        fleet, start = Fleet(2, 100, comm_range, sensing_range), random_starts(ROAD, 1, 0)[0]
        flight = fly(fleet, ROAD.channel, ROAD.density, start=start, max_time=200)
        return np.exp(flight.log_outages[-1] - ranges.central_log_outage)

    assert ranges.log_outage <= ranges.central_log_outage + math.log(1.2)
    assert max(ranges.comm_range, ranges.sensing_range) < 1000
    assert excess(ranges.comm_range, ranges.sensing_range) < 1.25
    assert excess(ranges.comm_range / 2, ranges.sensing_range / 2) > 1.25


def test_a_loss_that_no_ranges_reach_is_explained():
    with pytest.raises(InputError, match="no ranges keep the loss within 1e-12"):
        theory.smallest_ranges(ROAD, loss=1e-12, starts=1)


@pytest.mark.parametrize("option", ["loss", "starts"])
def test_bad_arguments_are_named(option):
    with pytest.raises(InputError, match=option):
        theory.smallest_ranges(ROAD, **{option: 0})
