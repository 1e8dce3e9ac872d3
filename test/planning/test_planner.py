"""The planner, against known optima and an independent score."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.problems import BEST_KNOWN, SUBURBAN, generators, shipped
from support.requirements import require_numba

from benchmarks.reference import Judge
from uav_outage import InputError, Scenario
from uav_outage.model.channels import Rayleigh
from uav_outage.model.densities import PointMasses, Uniform
from uav_outage.model.kernel import Kernel, PlainKernel
from uav_outage.model.problem import Problem
from uav_outage.planning.assignment import assign
from uav_outage.planning.planner import solve
from uav_outage.planning.search import state, time_budget
from uav_outage.planning.search.descent import Candidate, Descent
from uav_outage.planning.search.swarm import swarm

UNIT_LINE = Problem(Rayleigh(1.0), Uniform([[0, 1]]), 4, 0.2)


@pytest.mark.parametrize(
    ("altitude", "places", "outage"),
    [
        (0.0, [0.0739, 0.3358, 0.6642, 0.9261], 1.45865e-5),
        (0.2, [0.2192, 0.2192, 0.7808, 0.7808], 3.13052e-4),
        (0.4, [0.5] * 4, 3.09937e-3),
    ],
)
def test_the_optima_of_figure_4a_are_found(altitude, places, outage):
    plan = solve(replace(UNIT_LINE, altitude=altitude))
    assert plan.positions[:, 0] == pytest.approx(places, abs=3e-4)
    assert not plan.positions[:, 1].any()
    assert math.exp(plan.log_outage) == pytest.approx(outage, rel=1e-4)
    assert plan.collapsed == (altitude == 0.4)


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_the_best_known_outage_is_reached_and_truly_reported(name, request):
    if name == "sao_paulo_24":
        people = request.getfixturevalue("shared_data") / "spo_hexgrid.csv"
        centres = Scenario.load(people, spread="none")  # as the best known takes them
        problem = centres.with_fleet(size=24, min_separation=0).problem
    else:
        problem = shipped(name)
    if name == "region_64":
        require_numba()
    plan = solve(problem, effort=0.3 if name == "region_64" else 1)
    score = Judge(problem)(plan.positions)
    assert score - BEST_KNOWN[name] <= math.log(1.05 if name == "region_64" else 1.02)
    assert plan.log_outage == pytest.approx(score, abs=1e-3)


def test_the_search_goes_on_where_the_outage_is_tiny():
    road = Problem(SUBURBAN, Uniform([[0, 3000]]), 40, 500)
    descended, searched = (solve(road, seed=2, effort=each).log_outage for each in (0, 0.05))
    assert searched + math.log(1.1) < descended < math.log(1e-100)


def test_the_plain_path_finds_the_optimum_too():
    plan = solve(shipped("crowd_6"), compiled=False)
    assert plan.log_outage - BEST_KNOWN["crowd_6"] <= math.log(1.02)


def test_a_seed_gives_one_plan_on_any_number_of_threads(monkeypatch):
    problem = shipped("town_12")
    threaded = solve(problem, seed=3, effort=0.1).positions
    monkeypatch.setattr(state, "in_parallel", lambda work, tasks: list(map(work, tasks)))
    np.testing.assert_array_equal(solve(problem, seed=3, effort=0.1).positions, threaded)


def test_algorithm_1_solves_a_small_problem():
    assert math.exp(solve(UNIT_LINE, "pso").log_outage) == pytest.approx(3.13052e-4, rel=1e-3)


def test_a_particle_moves_by_equations_16_and_17():
    class Halves:
        def random(self, shape):
            return np.full(shape, 0.5)

    visited = []

    def judge(particles):
        visited.append(particles[1, 0, 0])
        return [Candidate(each, abs(each[0, 0])) for each in particles]

    list(swarm(judge(np.array([[[0.0, 0]], [[8.0, 0]]])), judge, 3, Halves()))
    # Both pulls are 2 * 0.5, and the inertia is 0.9, 0.65 and 0.4.
    assert visited == pytest.approx([8, 0, 0.65 * -8, -5.2 + 0.4 * -5.2 + 2 * 5.2])


@pytest.mark.parametrize("size", [9, 12, 15])
def test_a_warm_start_of_any_size_is_used(size):
    problem = shipped("town_12")
    known = solve(problem, effort=0.2)
    warm = solve(replace(problem, size=size), warm_start=known.positions, effort=0)
    assert len(warm.positions) == size
    if size == 12:
        assert warm.positions == pytest.approx(known.positions, abs=2)
    else:
        assert (warm.log_outage < known.log_outage) == (size > 12)


@pytest.mark.parametrize("method", ["hybrid", "pso"])
def test_a_time_limit_returns_the_best_so_far(method, monkeypatch):
    """Each reading of this clock takes a second."""
    ticks, problem, reports = itertools.count(), shipped("town_12"), []
    monkeypatch.setattr(time_budget, "monotonic", lambda: next(ticks))
    solve(problem, method, time_limit=1e9, effort=0)
    began = next(ticks)
    plan = solve(problem, method, time_limit=500, effort=100, progress=reports.append)
    assert next(ticks) - began < 600
    assert plan.log_outage == pytest.approx(Judge(problem)(plan.positions), abs=1e-3)
    assert plan.log_outage <= reports[-2].log_outage + 0.02
    assert [each.fraction for each in reports] == sorted(each.fraction for each in reports)


@pytest.mark.parametrize(("seconds", "evaluations"), [(0.02, range(1, 10)), (1e3, range(20, 999))])
def test_a_descent_is_as_long_as_its_time_allows(seconds, evaluations):
    calls = []

    class Counted(PlainKernel):
        def value_and_gradient(self, positions):
            calls.append(positions)
            return super().value_and_gradient(positions)

        def cost(self, positions):
            return 2e6

    town = shipped("town_12").density
    descend = Descent(Counted(SUBURBAN, 120, town.quadrature(150)), 300, None, 400, lambda: seconds)
    descend(town.sample(np.random.default_rng(0), 12))
    assert len(calls) in evaluations


def test_the_swarm_stops_between_particles_when_time_is_up(monkeypatch):
    """Each evaluation takes a second."""
    calls, log_outage = [], Kernel.log_outage
    monkeypatch.setattr(Kernel, "log_outage", lambda *given: calls.append(1) or log_outage(*given))
    monkeypatch.setattr(time_budget, "monotonic", lambda: len(calls))
    solve(UNIT_LINE, "pso", time_limit=20, compiled=False)
    assert len(calls) < 40


def test_places_too_far_apart_to_share_a_uav_get_one_each_by_weight():
    villages = np.random.default_rng(0).uniform(0, 1e6, (40, 2))
    weights = np.arange(1.0, 41)
    plan = solve(Problem(SUBURBAN, PointMasses(villages, weights), 5, 120))
    assert math.exp(plan.log_outage) == pytest.approx(weights[:35].sum() / weights.sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "magic"}, "hybrid or pso"),
        ({"seed": -1}, "seed"),
        ({"time_limit": math.nan}, "time limit"),
        ({"effort": -1}, "effort"),
        ({"warm_start": [[0, math.inf]]}, "finite"),
    ],
)
def test_a_bad_request_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(UNIT_LINE, **options)


@given(generators, st.integers(1, 5), st.integers(0, 1))
def test_no_assignment_flies_less(rng, size, spare):
    present, goals = rng.random((size, 2)), rng.random((size + spare, 2))

    def flown(order):
        return np.linalg.norm(goals[list(order)] - present, axis=1).sum()

    least = min(map(flown, itertools.permutations(range(len(goals)), size)))
    assert flown(assign(present, goals)) == pytest.approx(least)
