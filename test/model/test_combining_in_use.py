"""The planner and the fleet place UAVs for maximum-ratio combining, not for selection."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from uav_outage.fleet.settings import Fleet
from uav_outage.fleet.simulation import fly
from uav_outage.model.outage import log_outage
from uav_outage.planning.planner import solve
from uav_outage.theory import Problem, Rayleigh, Rician, Uniform

CASES = {
    "rayleigh": (Rayleigh(10**-7.5, 2.8, combining="mrc"), 1000),
    "rician": (Rician(10**-7.5, combining="mrc"), 1300),
}


@pytest.mark.parametrize(("channel", "half_length"), CASES.values(), ids=CASES)
def test_both_find_the_best_pair_of_places(channel, half_length):
    road = Uniform([[-half_length, half_length]])

    def best_offset(law):
        def outage(offset):
            return log_outage(law, road, 120, [-offset, offset])

        return minimize_scalar(outage, bounds=(0, half_length), options={"xatol": 0.5}).x

    best = best_offset(channel)
    shift = abs(best_offset(replace(channel, combining="selection")) - best)
    planned = solve(Problem(channel, road, 2, 120)).positions
    flown = fly(Fleet(2, 120, max_speed=30), channel, road, start=[-200, 100]).positions
    assert shift > 5
    assert planned[:, 0] == pytest.approx([-best, best], abs=shift / 4)
    assert np.sort(flown[:, 0]) == pytest.approx([-best, best], abs=shift / 2)
