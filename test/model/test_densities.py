"""Densities: their rules, their patches and their samples tell of the same terminals."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.problems import generators

from uav_outage import InputError
from uav_outage.model.densities import Mixture, PointMasses, Uniform
from uav_outage.model.densities.nodes import Nodes

DENSITIES = {
    "square": Uniform([[0, 1000], [-200, 300]]),
    "line": Uniform([[0, 1000]]),
    "tilted": Mixture([1], [[500, 0]], [[[9e4, 5e4], [5e4, 4e4]]]),
    "narrow and broad": Mixture(
        [1, 2], [[100, 50], [600, 0]], [4 * np.eye(2), 9e4 * np.eye(2)], [[0, 1000], [-99, 300]]
    ),
    "cut line": Mixture([1, 1], [[0], [700]], [[[1e4]], [[4e4]]], [[0, 1000]]),
    "points": PointMasses(np.random.default_rng(0).normal(400, 200, (5000, 2))),
}


@pytest.mark.parametrize("name", DENSITIES)
def test_a_rule_holds_everyone_where_the_samples_fall(name):
    density = DENSITIES[name]
    nodes, samples = density.quadrature(30), density.sample(np.random.default_rng(0), 40_000)
    assert nodes.weights.sum() == pytest.approx(1, abs=1e-5)
    assert nodes.weights @ nodes.points == pytest.approx(samples.mean(axis=0), abs=6)


@pytest.mark.parametrize("radius", [10, 300])
@pytest.mark.parametrize("name", DENSITIES)
def test_a_patch_holds_the_share_of_its_disc_and_nobody_else(name, radius):
    density, center = DENSITIES[name], np.array([420.0, 4.0])
    patch = density.patch(center, radius, 30)
    samples = density.sample(np.random.default_rng(0), 200_000)
    share = (np.linalg.norm(samples - center, axis=1) <= radius).mean()
    assert (np.linalg.norm(patch.points - center, axis=1) <= radius).all()
    assert patch.weights.sum() == pytest.approx(share, abs=4 * math.sqrt(share / 200_000) + 1e-5)


@given(st.floats(1e-3, 400))
def test_a_disc_of_any_size_is_integrated_well(radius):
    patch = Uniform([[0, 1000], [0, 1000]]).patch([500, 500], radius, 50)
    assert patch.weights.sum() == pytest.approx(math.pi * radius**2 / 1e6, rel=2e-3, abs=0)


@given(generators, st.floats(0.01, 1e4))
def test_aggregation_keeps_the_mass_and_its_centre(rng, spacing):
    nodes = Nodes.weighted(rng.normal(0, 500, (300, 2)), rng.random(300))
    merged = nodes.aggregated(spacing)
    assert merged.weights.sum() == pytest.approx(nodes.weights.sum())
    assert merged.weights @ merged.points == pytest.approx(nodes.weights @ nodes.points, abs=1e-6)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Uniform([[1, 0]]), "min below its max"),
        (lambda: Uniform([[0, math.inf]]), "finite"),
        (lambda: Mixture([1], [[0, 0]], [[[1, 2], [2, 1]]]), "positive definite"),
        (lambda: Mixture([1], [[0]], [[[1]]], [[50, 60]]), "next to none"),
        (lambda: PointMasses([[0, 0]], [0]), "no terminals"),
        (lambda: PointMasses([[0, 0]], [-1]), "not negative"),
        (lambda: PointMasses([[0, math.nan]]), "finite"),
    ],
)
def test_an_impossible_density_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
