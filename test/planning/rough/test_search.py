"""The search for rough landscapes, against exhaustive search and within every constraint."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist
from support.hills import hills, law_over
from support.requirements import require_numba

from uav_outage import InputError
from uav_outage.model.airspace import Airspace
from uav_outage.model.densities import PointMasses, Uniform
from uav_outage.model.ground import HeightGrid
from uav_outage.model.problem import Problem
from uav_outage.planning.planner import solve
from uav_outage.planning.rough.annealing import Annealer

HILLS = hills(3)
VILLAGERS = PointMasses(np.random.default_rng(0).uniform(200, 2800, (150, 2)))
PROBLEM = Problem(law_over(HILLS), VILLAGERS, 3, 100, ground=HILLS)


@pytest.mark.parametrize("seed", range(4))
def test_annealing_finds_the_best_choice_that_keeps_the_separation(seed):
    rng = np.random.default_rng(seed)
    places, log_miss = rng.uniform(0, 100, (20, 3)), -rng.exponential(1, (20, 30))
    outages = {
        choice: np.exp(log_miss[list(choice)].sum(axis=0)).sum()
        for choice in combinations(range(20), 4)
        if pdist(places[list(choice), :2]).min() >= 25
    }
    annealer = Annealer(places, log_miss, np.zeros(30), 25, rng)
    annealer.start(np.empty((32, 0), dtype=int))
    for _ in range(4):
        annealer.add(np.full(32, 0.3))
    for step, temperature in enumerate(np.linspace(0.3, 0, 40)):
        annealer.move(step % 4, np.full(32, temperature))
    assert np.exp(annealer.costs().min()) == pytest.approx(min(outages.values()), rel=1e-4)


def test_two_uavs_are_placed_as_well_as_any_pair_on_a_fine_grid():
    require_numba()
    axis = np.arange(0, 3001, 60.0)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    q = np.exp(PROBLEM.links.log_miss(grid, VILLAGERS.nodes.points))
    best = ((q * VILLAGERS.nodes.weights) @ q.T).min()
    assert np.exp(solve(replace(PROBLEM, size=2)).log_outage) <= 1.005 * best


def test_the_reported_outage_of_an_area_holds_on_fresh_terminals():
    require_numba()
    problem = replace(PROBLEM, density=Uniform([[500, 2500]] * 2), size=4)
    plan = solve(problem, effort=0.1)
    fresh = problem.density.sample(np.random.default_rng(1), 60_000)
    lost = np.exp(problem.links.log_miss(plan.uavs, fresh).sum(axis=0))
    assert np.exp(plan.log_outage) == pytest.approx(lost.mean(), rel=0.1)


def test_a_seed_gives_one_plan_and_a_warm_start_is_never_worsened():
    plan = solve(PROBLEM, seed=5, effort=0.6)
    assert (solve(PROBLEM, seed=5, effort=0.6).positions == plan.positions).all()
    assert solve(PROBLEM, warm_start=plan.positions, effort=0).log_outage <= plan.log_outage
    for size in (1, 5):
        assert (
            len(solve(replace(PROBLEM, size=size), warm_start=plan.positions, effort=0).positions)
            == size
        )


@pytest.mark.parametrize("method", ["hybrid", "pso"])
def test_every_constraint_is_met(method):
    free = solve(PROBLEM, effort=0.1)
    zones = tuple(shapely.Point(place).buffer(250) for place in free.positions)
    airspace = Airspace(zones, shapely.box(400, 400, 2600, 2600))
    plan = solve(replace(PROBLEM, airspace=airspace, min_separation=1300), method, effort=0.1)
    assert airspace.allows(plan.positions).all()
    assert pdist(plan.positions).min() >= 1300
    assert plan.log_outage > free.log_outage


def test_the_cost_of_constraints_is_measured_against_a_free_plan():
    plan = solve(
        replace(PROBLEM, airspace=Airspace(geofence=shapely.box(0, 0, 900, 900))), effort=0.5
    )
    assert plan.unconstrained_log_outage == pytest.approx(
        solve(PROBLEM, effort=0.5).log_outage, abs=0.1
    )
    assert plan.log_outage > plan.unconstrained_log_outage + 0.5


def test_each_uav_gets_the_height_that_suits_it():
    """One crowd stands on a point, where low is best. The other is spread behind hills."""
    points = np.vstack([[[100, 100]], VILLAGERS.nodes.points[VILLAGERS.nodes.points[:, 0] > 1500]])
    density = PointMasses(points, [3000] + [1] * (len(points) - 1))
    problem = replace(PROBLEM, channel=law_over(HILLS, 55), density=density, size=2)
    plan = solve(replace(problem, altitude_range=(30, 200)), effort=0.5)
    assert plan.heights[0] < 40
    assert 100 < plan.heights[1] <= 200
    assert plan.log_outage < solve(problem, effort=0.5).log_outage


def test_no_uav_hovers_too_close_over_a_roof():
    place = solve(replace(PROBLEM, size=1), effort=0).positions
    tower = HeightGrid.regular(np.full((40, 40), 80.0), place[0] - 200, 10.0)
    ground = replace(HILLS, buildings=tower)
    plan = solve(replace(PROBLEM, size=1, ground=ground, ground_clearance=30), effort=0.5)
    assert not tower.covers(plan.positions).any()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"airspace": Airspace(geofence=shapely.box(9000, 9000, 9900, 9900))}, "no place"),
        (
            {"airspace": Airspace(geofence=shapely.box(0, 0, 50, 50)), "min_separation": 99},
            "no room",
        ),
    ],
)
def test_what_cannot_be_met_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        solve(replace(PROBLEM, **changes), effort=0)


def test_progress_rises_to_one_and_a_time_limit_still_gives_a_whole_plan():
    told = []
    solve(PROBLEM, progress=told.append, effort=0.6)
    fractions = [each.fraction for each in told]
    assert len(set(fractions)) > 10
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert solve(PROBLEM, time_limit=1e-6).positions.shape == (3, 2)


def test_recombining_joins_what_each_deployment_does_well():
    """Places 0 to 3 stand in the west and 4 to 7 in the east. Each serves one terminal."""
    places = np.column_stack([[0, 1, 2, 3, 100, 101, 102, 103], np.zeros((8, 2))])
    log_miss = np.zeros((8, 4))
    log_miss[range(8), [0, 1, 0, 1, 2, 3, 2, 3]] = [-9, -9, -1, -1, -9, -9, -1, -1]
    annealer = Annealer(places, log_miss, np.zeros(4), 0.5, np.random.default_rng(0))
    annealer.start(np.array([[0, 1, 6, 7], [2, 3, 4, 5]] * 4))
    for _ in range(10):
        annealer.recombine(2)
    assert sorted(annealer.best().positions[:, 0]) == [0, 1, 100, 101]
    assert annealer.best().value == pytest.approx(np.log(4) - 9, abs=1e-4)
