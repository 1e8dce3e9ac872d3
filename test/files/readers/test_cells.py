"""Cells against densities and geometry that are worked out another way."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from uav_outage.model.channels import Rician, threshold_from
from uav_outage.model.densities import Uniform
from uav_outage.model.densities.cells import Cells
from uav_outage.model.densities.quadrature import MAX_NODES
from uav_outage.model.outage import local_gradient, log_outage

CHANNEL = Rician(threshold_from(75))
SIDE = 1200
UAVS = np.array([[250, 300], [900, 280], [310, 880], [870, 950.0]])
SHAPES = [
    [[0, 0], [400, 50], [350, 300], [20, 500]],
    [[400, 50], [350, 300], [900, 700], [900, 700]],  # a clockwise triangle
]


def square_of(count, triangles=False):
    """The even density on a square, cut into count by count cells."""
    lattice = np.stack(np.meshgrid(range(count), range(count)), axis=-1).reshape(-1, 1, 2)
    corners = (lattice + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])) * SIDE / count
    if triangles:
        corners = np.concatenate([corners[:, [0, 1, 2, 2]], corners[:, [0, 3, 2, 2]]])
    return Cells(corners, np.ones(len(corners)))


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize("count", [1, 5, 40, 150])
def test_the_outage_does_not_depend_on_how_the_ground_is_cut(count, triangles):
    truth = log_outage(CHANNEL, Uniform([[0, SIDE]] * 2), 120, UAVS, compiled=False)
    value = log_outage(CHANNEL, square_of(count, triangles), 120, UAVS, compiled=False)
    assert value == pytest.approx(truth, abs=3e-4)


@pytest.mark.parametrize("spacing", [1e5, 500, 20])
def test_any_rule_keeps_the_mass_and_the_centroid(spacing):
    nodes = Cells(SHAPES, [1, 3]).quadrature(spacing)
    centroids = shapely.get_coordinates(shapely.centroid(shapely.polygons(SHAPES)))
    assert nodes.weights.sum() == pytest.approx(1)
    assert nodes.weights @ nodes.points == pytest.approx([0.25, 0.75] @ centroids)


def test_a_rule_that_would_be_too_large_is_thinned(monkeypatch):
    monkeypatch.setattr("uav_outage.model.densities.cells.MAX_NODES", MAX_NODES // 1000)
    nodes = square_of(3).quadrature(1e-3)
    assert len(nodes) < MAX_NODES / 900 and nodes.weights.sum() == pytest.approx(1)


@given(st.floats(-50, 900), st.floats(-50, 700), st.sampled_from([0.5, 10, 150, 3000]))
def test_a_patch_holds_the_terminals_in_its_disc_and_no_others(x, y, radius):
    nodes = Cells(SHAPES, [1, 3]).patch([x, y], radius, 30)
    shapes, disc = shapely.polygons(SHAPES), shapely.Point(x, y).buffer(radius, quad_segs=64)
    densities = np.array([0.25, 0.75]) / shapely.area(shapes)
    truth = densities @ shapely.area(shapely.intersection(shapes, disc))
    assert nodes.weights.sum() == pytest.approx(
        truth, abs=0.01 * min(densities.max() * disc.area, 1)
    )
    assert (np.hypot(*(nodes.points - [x, y]).T) <= radius * (1 + 1e-9)).all()


@pytest.mark.parametrize("count", [2, 12, 100])
@pytest.mark.parametrize("radius", [10, 300, np.inf])
def test_a_patch_gives_the_gradient_of_the_even_density(count, radius):
    own, neighbours = np.array([597.0, 602.0]), UAVS[:2]
    value, truth = (
        local_gradient(CHANNEL, 120, density.patch(own, radius, 25), own, neighbours)
        for density in (square_of(count, triangles=True), Uniform([[0, SIDE]] * 2))
    )
    assert value[0] == pytest.approx(truth[0], abs=0.02)
    assert np.hypot(*(value[1] - truth[1])) < 0.03 * np.hypot(*truth[1])


def test_samples_follow_the_density():
    cells = Cells(SHAPES, [1, 3])
    samples, nodes = cells.sample(np.random.default_rng(0), 40_000), cells.quadrature(50)
    assert samples.mean(axis=0) == pytest.approx(nodes.weights @ nodes.points, abs=4)
    assert (samples**2).mean(axis=0) == pytest.approx(nodes.weights @ nodes.points**2, rel=0.02)
    assert shapely.intersects_xy(shapely.union_all(shapely.polygons(SHAPES)), *samples.T).all()
