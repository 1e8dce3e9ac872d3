"""The search over terminals so sparse that descents cannot find the sites between them."""

import math

import numpy as np
from support.problems import SUBURBAN, shipped
from support.requirements import require_numba

from uav_outage.model.densities import PointMasses
from uav_outage.model.kernel import make_kernel
from uav_outage.model.problem import Problem
from uav_outage.planning.planner import solve
from uav_outage.planning.search.exchange import Exchange


def test_a_uav_of_no_use_goes_to_the_best_site_that_is_left():
    hamlets = PointMasses([[0, 0], [5000, 0], [5800, 0], [9000, 0]], [10, 3, 3, 1])
    exchange = Exchange.of(make_kernel(SUBURBAN, 120, hamlets.nodes, compiled=False))
    positions = exchange.improved(np.array([[0.0, 0], [0, 3000]]), np.random.default_rng(0))
    np.testing.assert_allclose(positions, [[0, 0], [5400, 0]], atol=1e-6)


def test_a_smooth_density_needs_no_exchanges():
    nodes = shipped("town_12").density.quadrature(100)
    assert Exchange.of(make_kernel(SUBURBAN, 120, nodes, compiled=False)) is None


def test_a_short_search_solves_a_kilometre_grid():
    """The best known is 0.2354. Random moves alone end near 0.28."""
    require_numba()
    people = np.random.default_rng(0).lognormal(size=144)
    grid = PointMasses(1000 * np.mgrid[:12, :12].reshape(2, -1).T, people)
    plan = solve(Problem(SUBURBAN, grid, 20, 150), effort=0.05)
    assert math.exp(plan.log_outage) < 0.25
