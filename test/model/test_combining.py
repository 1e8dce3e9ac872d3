"""Maximum-ratio combining against closed forms, convolution and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from uav_outage.model.channels import Rayleigh, Rician, threshold_from
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import make_kernel
from uav_outage.model.outage import log_miss_at

RAYLEIGH = Rayleigh(threshold_from(75), 2.8, combining="mrc")
RICIAN = Rician(threshold_from(75), combining="mrc")
ORIGIN = [[0.0, 0.0]]

both_channels = pytest.mark.parametrize("channel", [RAYLEIGH, RICIAN], ids=["rayleigh", "rician"])


def along_x(distances):
    return np.column_stack([distances, np.zeros(len(distances))])


def link_law(channel, distance, altitude, copies=1):
    """The law of the summed SNR of equal links, as a multiple of what decoding needs."""
    k, level, _, _ = channel.fading(distance, altitude)
    return stats.ncx2(2 * copies, max(2 * k * copies, 1e-300), scale=1 / (2 * (k + 1) * level))


@both_channels
def test_one_link_is_the_link_law(channel):
    distances = np.linspace(0, 3000, 301)
    combined = log_miss_at(channel, 120, along_x(distances), ORIGIN)
    assert combined == pytest.approx(channel.log_miss(distances, 120), abs=5e-5)


@pytest.mark.parametrize("size", [2, 8, 100, 2000])
@pytest.mark.parametrize("level", [1e-8, 0.1, 3.0, 90.0, 2100.0])
def test_coincident_rayleigh_links_are_erlang_far_below_the_smallest_float(size, level):
    counts = np.arange(size, size + 5000)
    erlang = special.logsumexp(stats.poisson.logpmf(counts, level))
    combined = log_miss_at(Rayleigh(level, combining="mrc"), 1, ORIGIN, np.zeros((size, 2)))
    assert combined[0] == pytest.approx(erlang, abs=5e-5)


@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize("distance", [200, 450, 700, 1000])
def test_coincident_rician_links_are_noncentral_chi_square(size, distance):
    combined = log_miss_at(RICIAN, 120, [[distance, 0]], np.zeros((size, 2)))
    assert combined[0] == pytest.approx(link_law(RICIAN, distance, 120, size).logcdf(1), abs=5e-5)


@both_channels
@pytest.mark.parametrize("distances", [(10, 900), (300, 310), (450, 700), (800, 850)])
def test_two_links_match_their_convolution(channel, distances):
    near, far = (link_law(channel, distance, 120) for distance in distances)
    truth, _ = integrate.fixed_quad(lambda x: near.cdf(1 - x) * far.pdf(x), 0, 1, n=200)
    combined = log_miss_at(channel, 120, ORIGIN, along_x(distances))
    assert combined[0] == pytest.approx(np.log(truth), abs=5e-5)


@given(
    st.sampled_from([RAYLEIGH, RICIAN, replace(RICIAN, a3=20.0)]),
    st.lists(st.floats(0, 3000), min_size=1, max_size=30),
    st.floats(1, 800),
)
def test_combining_beats_selection_but_not_by_more_than_n_times_the_power(
    channel, distances, altitude
):
    combined = log_miss_at(channel, altitude, ORIGIN, along_x(distances))[0]
    stronger = replace(channel, threshold=channel.threshold / len(distances))
    assert combined <= channel.log_miss(distances, altitude).sum() + 1e-4
    assert combined >= stronger.log_miss(distances, altitude).sum() - 1e-4


@both_channels
@pytest.mark.parametrize("altitude", [0, 120])
def test_the_gradient_matches_finite_differences(channel, altitude):
    rng = np.random.default_rng(1)
    nodes = Nodes.weighted(rng.uniform(0, 1500, (1500, 2)), rng.random(1500))
    positions = rng.uniform(0, 1500, (6, 2))
    positions[1] = positions[0]
    kernel = make_kernel(channel, altitude, nodes)
    value, gradient = kernel.value_and_gradient(positions)
    differences = [
        (kernel.log_outage(positions + step) - kernel.log_outage(positions - step)) / 0.1
        for step in 0.05 * np.eye(12).reshape(12, 6, 2)
    ]
    assert value == pytest.approx(kernel.log_outage(positions))
    assert gradient.ravel() == pytest.approx(differences, abs=1e-3 * np.abs(gradient).max())


@both_channels
def test_a_uav_on_a_terminal_or_none_at_all_gives_finite_numbers(channel):
    kernel = make_kernel(channel, 0, Nodes.weighted([[0, 0], [50, 0]], [0.5, 0.5]))
    value, gradient = kernel.value_and_gradient(np.zeros((1, 2)))
    assert value == pytest.approx(np.log(0.5) + channel.log_miss(50, 0), abs=1e-4)
    assert gradient[0, 0] < 0
    assert kernel.value_and_gradient(np.zeros((0, 2)))[0] == pytest.approx(0)
