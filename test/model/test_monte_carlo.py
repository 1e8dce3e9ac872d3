"""The experiment against the analytic outage, and its interval against the binomial law."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

from uav_outage.errors import InputError
from uav_outage.model.channels import Rayleigh, Rician, threshold_from
from uav_outage.model.channels.link_model import link_model
from uav_outage.model.densities import Mixture, PointMasses, Uniform
from uav_outage.model.monte_carlo import Estimate, estimate_outage
from uav_outage.model.outage import log_outage

POSITIONS = [[400, 500], [400, 500], [1100, 900]]
DENSITIES = {
    "square": Uniform([[0, 1500], [0, 1500]]),
    "crowds": Mixture([2, 1], [[400, 400], [1200, 900]], [[[9e4, 3e4], [3e4, 6e4]]] * 2),
    "points": PointMasses([[0, 0], [900, 100], [1500, 1400]], [1, 5, 2]),
}


@pytest.mark.parametrize("density", DENSITIES.values(), ids=DENSITIES)
@pytest.mark.parametrize("combining", ["selection", "mrc"])
@pytest.mark.parametrize("law", ["rayleigh", "rician"])
def test_the_analytic_outage_lies_in_the_interval(law, combining, density):
    threshold = threshold_from(75)
    channel = {
        "rayleigh": Rayleigh(threshold, 2.8, combining=combining),
        "rician": Rician(threshold, combining=combining),
    }[law]
    estimate = estimate_outage(
        link_model(channel, 120), density, POSITIONS, 200_000, confidence=0.999
    )
    assert estimate.low <= np.exp(log_outage(channel, density, 120, POSITIONS)) <= estimate.high
    assert estimate.high < 1.2 * estimate.low


@pytest.mark.parametrize("lost", [0, 1, 37, 1000])
def test_the_interval_is_the_exact_one(lost):
    estimate = Estimate(1000, lost, 0.95)
    exact = stats.binomtest(lost, 1000).proportion_ci(0.95, "exact")
    assert (estimate.low, estimate.high) == pytest.approx((exact.low, exact.high))


def test_the_seed_decides_the_count():
    def lost(seed):
        return estimate_outage(
            link_model(Rayleigh(1), 0.5), Uniform([[0, 1]]), [0.5], 50_000, seed
        ).lost

    assert lost(1) == lost(1) != lost(2)


def test_memory_does_not_grow_with_draws_or_uavs():
    tracemalloc.start()
    estimate_outage(
        link_model(Rayleigh(1), 0), Uniform([[0, 1]]), np.linspace(0, 1, 200), 1_000_000
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25e6


@pytest.mark.parametrize("draws", [0, -5, 2.5, 10**11])
def test_a_senseless_number_of_draws_is_refused(draws):
    with pytest.raises(InputError, match="draws"):
        estimate_outage(link_model(Rayleigh(1), 0), Uniform([[0, 1]]), [0.5], draws)
