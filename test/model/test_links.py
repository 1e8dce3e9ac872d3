"""The link laws and their tables, against reference values and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from scipy import integrate, special
from support.problems import REFERENCE, SCATTERED, SUBURBAN, altitudes, channels, generators

from benchmarks.reference import miss_probability
from uav_outage import InputError
from uav_outage.model.channels import Rayleigh, Rician, threshold_from
from uav_outage.model.channels.table import TABLE_ERROR, link_table


@pytest.mark.parametrize("link", REFERENCE["links"])
def test_links_match_the_reference_values(link):
    channel = SUBURBAN if link["channel"]["model"] == "rician" else SCATTERED
    distance, altitude = np.array([float(link["ground_distance"])]), link["altitude"]
    tabulated = np.exp(link_table(channel, altitude).log_miss(distance**2))
    expected = pytest.approx(link["outage"], rel=1e-6, abs=0)
    assert channel.miss_probability(distance, altitude)[0] == expected
    assert tabulated[0] == expected


@given(channels, altitudes, generators)
def test_the_law_is_scipys(channel, altitude, rng):
    distances = rng.uniform(1, 3000, 50)
    expected = miss_probability(channel, distances, altitude)
    np.testing.assert_allclose(channel.miss_probability(distances, altitude), expected, rtol=1e-7)


def test_a_deep_fade_keeps_its_digits():
    channel = Rician(threshold_from(140), a3=40)
    k, level = (float(value) for value in channel.fading(0.0, 120)[:2])

    def density(y):
        return np.exp(-((k**0.5 - y**0.5) ** 2)) * special.i0e(2 * (k * y) ** 0.5)

    expected = integrate.quad(density, 0, (k + 1) * level, epsabs=0)[0]
    assert expected < 1e-50
    assert channel.miss_probability([0.0], 120)[0] == pytest.approx(expected, rel=1e-8, abs=0)


@given(channels, altitudes, generators)
def test_the_slope_is_the_derivative(channel, altitude, rng):
    distances = rng.uniform(5, 1500, 20)
    ahead, behind = (channel.log_miss(distances + step, altitude) for step in (1e-3, -1e-3))
    slope = channel.log_miss_and_slope(distances, altitude)[1]
    np.testing.assert_allclose(slope, (ahead - behind) / 2e-3, rtol=1e-4, atol=1e-8)


@given(channels, altitudes, generators)
def test_a_table_is_within_its_stated_error(channel, altitude, rng):
    table = link_table(channel, altitude)
    distances = table.reach * 10 ** rng.uniform(-4, 1, 2000)
    error = table.log_miss(distances**2) - channel.log_miss(distances, altitude)
    assert np.abs(error).max() <= TABLE_ERROR


def test_a_table_follows_the_rician_law_where_it_is_not_monotone():
    channel, distances = Rician(1.0), np.geomspace(1e-4, 1, 500)
    exact = channel.log_miss(distances, 0.01)
    assert (np.diff(exact) < 0).any()
    assert np.abs(link_table(channel, 0.01).log_miss(distances**2) - exact).max() <= TABLE_ERROR


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Rayleigh(0.0), "lambda"),
        (lambda: Rayleigh(float("nan")), "finite"),
        (lambda: Rayleigh(1.0, 0.5), "path_loss_exponent"),
        (lambda: Rayleigh(1.0, combining="best"), "combining"),
        (lambda: Rician(1.0, b3=40), "per radian"),
        (lambda: threshold_from(75, rate=0), "rate"),
    ],
)
def test_an_impossible_channel_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
