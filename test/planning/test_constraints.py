"""Plans meet separation, zones and the fence exactly, and lose no more to them than they must."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from support.paths import DOCS
from support.problems import SUBURBAN, finite_differences, generators, shipped
from support.requirements import require_numba

from uav_outage import InputError, Scenario
from uav_outage.model.airspace import Airspace
from uav_outage.model.densities import PointMasses, Uniform
from uav_outage.model.problem import Problem
from uav_outage.planning.constraints import Constraints
from uav_outage.planning.planner import solve

FENCE = shapely.Polygon([(0, 0), (2000, 0), (900, 1000), (2000, 2000), (0, 2000)])
ONE_TERMINAL = PointMasses([[0.0, 0.0]])


def random_airspace(rng):
    discs = shapely.buffer(shapely.points(rng.uniform(0, 2000, (3, 2))), rng.uniform(50, 400, 3))
    return Airspace(tuple(discs), FENCE)


@settings(max_examples=10)
@given(generators, st.sampled_from([0, 10, 400]), st.sampled_from(["hybrid", "pso"]), st.booleans())
def test_a_plan_meets_every_constraint(rng, separation, method, compiled):
    airspace = random_airspace(rng)
    problem = Problem(SUBURBAN, Uniform([[-300, 2300]] * 2), 5, 120, separation, airspace)
    plan = solve(problem, method, effort=0.05, compiled=compiled)
    places = shapely.points(plan.positions.round(2))
    assert pdist(plan.positions.round(2)).min() >= separation
    assert FENCE.contains(places).all()
    assert not any(zone.intersects(places).any() for zone in airspace.keep_out)
    assert plan.unconstrained_log_outage <= plan.log_outage


def test_under_a_vast_separation_one_uav_still_serves():
    people = DOCS / "example" / "people.csv"
    problem = replace(Scenario.load(people).problem, size=3, min_separation=50_000)
    alone = solve(replace(problem, size=1))
    assert solve(problem).log_outage == pytest.approx(alone.log_outage, abs=0.01)


def test_a_uav_kept_from_a_terminal_waits_at_the_nearest_edge():
    zone = Airspace((shapely.box(-300, -400, 200, 500),))
    plan = solve(Problem(SUBURBAN, ONE_TERMINAL, 1, 120, airspace=zone))
    assert plan.positions[0] == pytest.approx([200, 0], abs=0.2)
    assert plan.unconstrained_log_outage == pytest.approx(SUBURBAN.log_miss([0.0], 120)[0])


def test_a_separated_line_of_uavs_stays_on_its_line():
    plan = solve(replace(shipped("line_4"), min_separation=330))
    assert not plan.positions[:, 1].any()
    assert np.diff(plan.positions[:, 0]) == pytest.approx(330, abs=0.1)
    assert plan.positions[:, 0].mean() == pytest.approx(500, abs=1)


def test_a_collapsed_fleet_is_parted_and_says_that_it_collapsed():
    plan = solve(Problem(SUBURBAN, Uniform([[-50, 50]] * 2), 3, 3000, 40))
    assert plan.collapsed
    assert pdist(plan.positions) == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize(
    ("airspace", "cause"),
    [
        (Airspace((), shapely.box(0, 0, 10, 10)), "no room for 3 UAVs"),
        (Airspace((shapely.box(-1, -1, 11, 11),), shapely.box(0, 0, 10, 10)), "leave no room"),
    ],
)
def test_constraints_that_cannot_be_met_are_refused(airspace, cause):
    with pytest.raises(InputError, match=cause):
        solve(Problem(SUBURBAN, ONE_TERMINAL, 3, 120, 50, airspace), effort=0.1)


@given(generators)
def test_the_penalty_has_its_gradient_on_both_paths(rng):
    require_numba()
    from uav_outage.planning.search.compiled_descent import compiled_penalty

    constraints = Constraints(500.0, random_airspace(rng), 0.02, on_line=False)
    positions = rng.uniform(-300, 2300, (6, 2))
    value, gradient = constraints.penalty(positions)
    slopes = finite_differences(lambda each: constraints.penalty(each)[0], positions, 1e-4)
    np.testing.assert_allclose(gradient, slopes, atol=1e-3)
    compiled = np.zeros_like(positions)
    assert compiled_penalty((1.0, *constraints.outline), positions, compiled) == pytest.approx(
        value
    )
    np.testing.assert_allclose(compiled, gradient, atol=1e-6)
