"""Terminals as dots and rasters keep their number and their place."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal
from support.records import END, scenario_of

from uav_outage.files.record import Record
from uav_outage.model.densities import Mixture, PointMasses, Uniform
from uav_outage.model.densities.timeline import Timeline
from uav_outage.views.drawing.crowd import Crowd
from uav_outage.views.drawing.grid import Grid
from uav_outage.views.drawing.scene import Scene

GRID = Grid(np.array([[0.0, 10.0], [0.0, 8.0]]), 16, 20)
PLACES = st.tuples(st.floats(1, 9), st.floats(1, 7))


def seen(density, time=None):
    """The scene of a density, and the one snapshot of its crowd."""
    scene = Scene(Record(replace(scenario_of(), density=density), END, -1.0, time=time))
    return scene, Crowd.of(scene).snapshots[0]


def percent(scene, raster):
    return raster * Grid(scene.box, *raster.shape).steps.prod() / 1e6


@given(st.lists(st.tuples(PLACES, st.floats(0.1, 10)), min_size=1, max_size=20))
def test_poured_points_keep_their_weight_and_their_centre(rows):
    points, weights = map(np.array, zip(*rows, strict=True))
    raster = GRID.pour_points(points, weights).ravel()
    assert raster.sum() == pytest.approx(weights.sum())
    assert raster @ GRID.points == pytest.approx(weights @ points)


@given(st.floats(0, 7), st.floats(1, 3.5), st.sampled_from([1, -1]))
def test_a_poured_polygon_fills_each_cell_by_its_overlap(angle, radius, turn):
    angles = angle + turn * np.array([0, 1.5, 3.4, 4.9])
    corners = (5, 4) + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    polygon = shapely.Polygon(corners)
    cells = shapely.box(*(GRID.points - 0.25).T, *(GRID.points + 0.25).T)
    raster = GRID.pour_polygons(corners[None], np.array([polygon.area]))
    overlaps = shapely.area(shapely.intersection(cells, polygon))
    assert raster.ravel() == pytest.approx(overlaps, abs=0.25 / 6)  # Half of a scanline.


def test_a_polygon_smaller_than_a_cell_is_not_lost():
    corners = np.array([[[3, 3], [3.01, 3], [3.01, 3.01], [3, 3.01]]])
    assert GRID.pour_polygons(corners, np.array([7.0])).sum() == pytest.approx(7)


def test_a_tilted_gaussian_matches_its_formula():
    mean, covariance = [900, 1100], [[9e4, 4e4], [4e4, 4e4]]
    scene, (raster, _) = seen(Mixture([1], [mean], [covariance]))
    expected = 1e8 * multivariate_normal(mean, covariance).pdf(
        Grid(scene.box, *raster.shape).points
    )
    assert raster.ravel() == pytest.approx(expected, abs=1e-3 * expected.max())


def test_a_gaussian_narrower_than_a_cell_keeps_its_share():
    covariances = [0.01 * np.eye(2), 1e4 * np.eye(2)]
    scene, (raster, _) = seen(Mixture([1, 3], [[101, 100], [1500, 1500]], covariances))
    assert percent(scene, raster)[:100, :100].sum() == pytest.approx(25, rel=0.05)


def test_a_cross_fade_shows_both_densities_by_their_shares():
    west, east = Uniform([[0, 500], [0, 2000]]), Uniform([[1500, 2000], [0, 2000]])
    scene, (raster, _) = seen(Timeline([0, 10], [west, east]), time=3.0)
    halves = np.array_split(percent(scene, raster), 2, axis=1)
    assert [half.sum() for half in halves] == pytest.approx([70, 30])


def test_rows_at_one_place_make_one_dot():
    _, (values, points) = seen(PointMasses([[0, 0]] * 9000 + [[2000, 1000]] * 1000))
    assert values == pytest.approx([10, 90])
    assert points == pytest.approx(np.array([[2000, 1000], [0, 0]]))


def test_a_million_terminals_become_a_raster_of_fixed_size():
    points = np.random.default_rng(0).uniform(0, 2000, (1_000_000, 2))
    scene, (raster, dots) = seen(PointMasses(points))
    assert dots is None
    assert raster.shape == (512, 512)
    assert percent(scene, raster).sum() == pytest.approx(100)
    assert raster[100:400, 100:400].mean() == pytest.approx(25, rel=0.01)
