"""The outage and its gradient, against reference values, closed forms and plain formulas."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.problems import (
    REFERENCE,
    SUBURBAN,
    altitudes,
    channels,
    finite_differences,
    generators,
    shipped,
)
from support.requirements import require_numba

from benchmarks.reference import Judge, miss_probability
from uav_outage.model.channels import Rayleigh
from uav_outage.model.densities import Mixture, Uniform
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import PlainKernel, make_kernel
from uav_outage.model.outage import local_gradient, log_outage, log_outage_and_gradient
from uav_outage.model.problem import Problem


def random_nodes(rng, count, side=3000):
    return Nodes.weighted(rng.uniform(0, side, (count, 2)), rng.dirichlet(np.ones(count)))


@pytest.mark.parametrize("compiled", [False, None])
@pytest.mark.parametrize("case", REFERENCE["deployments"], ids=lambda case: case["scenario"])
def test_deployments_match_the_reference_values(case, compiled):
    problem = shipped(case["scenario"])
    value, gradient = log_outage_and_gradient(
        problem.channel, problem.density, problem.altitude, case["positions"], compiled
    )
    expected = case["gradient_of_ln_outage_for_first_uav"]
    assert value == pytest.approx(case["log10_outage"] * math.log(10), abs=1e-3)
    assert gradient[0, : len(expected)] == pytest.approx(expected, rel=1e-2)


@given(st.floats(0.1, 5), st.floats(0, 1.5), st.floats(-2, 2))
def test_one_uav_over_a_gaussian_has_its_closed_form(sigma, altitude, offset):
    widening = 1 + 2 * sigma**2
    expected = 1 - math.exp(-(altitude**2) - offset**2 / widening) / widening
    crowd = Mixture([1], [[0, 0]], [np.eye(2) * sigma**2])
    value = log_outage(Rayleigh(1.0), crowd, altitude, [[offset, 0]])
    assert value == pytest.approx(math.log(expected), abs=1e-3)


def test_a_tiny_outage_is_found_in_the_far_tail():
    problem = Problem(SUBURBAN, Mixture([1], [[0, 0]], [np.eye(2) * 90**2]), 8, 120)
    positions = 60 * np.random.default_rng(0).standard_normal((8, 2))
    points = np.mgrid[-1500:1500:301j, -1500:1500:301j].reshape(2, -1).T
    distances = np.linalg.norm(positions[:, None] - points, axis=-1)
    shares = np.exp(-(points**2).sum(axis=1) / 2 / 90**2) / (2 * np.pi * 90**2) * 10**2
    expected = miss_probability(SUBURBAN, distances, 120).prod(axis=0) @ shares
    assert expected < 1e-10
    value = log_outage(problem.channel, problem.density, 120, positions)
    assert value == pytest.approx(math.log(expected), abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_and_tilted_mixture_agrees_with_a_dense_rule(seed):
    rng = np.random.default_rng(seed)
    roots = rng.normal(0, 200, (3, 2, 2))
    covariances = roots @ roots.transpose(0, 2, 1) + 60**2 * np.eye(2)
    density = Mixture(rng.random(3), rng.uniform(0, 2000, (3, 2)), covariances, [[0, 2000]] * 2)
    positions = density.sample(rng, 5)
    expected = Judge(Problem(SUBURBAN, density, 5, 120), order=240)(positions)
    assert log_outage(SUBURBAN, density, 120, positions) == pytest.approx(expected, abs=1e-3)


@given(channels, altitudes, generators, st.integers(1, 700), st.integers(1, 9))
def test_the_plain_kernel_is_the_formula(channel, altitude, rng, count, size):
    nodes, positions = random_nodes(rng, count), rng.uniform(0, 3000, (size, 2))
    distances = np.linalg.norm(positions[:, None] - nodes.points, axis=-1)
    expected = miss_probability(channel, distances, altitude).prod(axis=0) @ nodes.weights
    kernel = PlainKernel(channel, altitude, nodes)
    value, gradient = kernel.value_and_gradient(positions)
    assert value == pytest.approx(math.log(expected), abs=1e-5)
    slopes = finite_differences(kernel.log_outage, positions, 1e-3)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-3, atol=1e-7)


@given(channels, altitudes, generators, st.sampled_from([1, 33, 500, 9000]), st.integers(0, 20))
def test_the_tuned_kernel_agrees_with_the_plain_one(channel, altitude, rng, count, size):
    require_numba()
    nodes, positions = random_nodes(rng, count), rng.uniform(-500, 3500, (size, 2))
    plain, tuned = (make_kernel(channel, altitude, nodes, each) for each in (False, True))
    assert tuned.is_compiled
    value, gradient = tuned.value_and_gradient(positions)
    plain_value, plain_gradient = plain.value_and_gradient(positions)
    assert value == pytest.approx(plain_value, abs=1e-8)
    np.testing.assert_allclose(gradient, plain_gradient, rtol=1e-6, atol=1e-11)
    np.testing.assert_allclose(tuned.log_miss(positions), plain.log_miss(positions), atol=1e-8)


def test_an_outage_below_the_smallest_float_is_still_a_number():
    positions = np.full((200, 2), 5.0)
    value = log_outage(SUBURBAN, Uniform([[0, 10], [0, 10]]), 120, positions)
    overhead, corner = 200 * np.log(miss_probability(SUBURBAN, np.array([0, 50**0.5]), 120))
    assert overhead < value < corner < -3000


def test_the_local_gradient_with_everything_in_range_is_the_true_one():
    rng = np.random.default_rng(1)
    nodes, positions = random_nodes(rng, 400), rng.uniform(0, 3000, (6, 2))
    slopes = finite_differences(PlainKernel(SUBURBAN, 120, nodes).log_outage, positions, 1e-3)
    gradient = local_gradient(SUBURBAN, 120, nodes, positions[0], positions[1:])[1]
    assert gradient == pytest.approx(slopes[0], rel=1e-4)
