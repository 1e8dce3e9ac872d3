"""Theorems 1 and 5 to 7, and the altitude of collapse, against brute force and calculus."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from uav_outage import InputError, theory
from uav_outage.model.outage import log_outage
from uav_outage.planning.planner import solve
from uav_outage.theory import Mixture, PointMasses, Problem, Rayleigh, Rician, Uniform

LINE = Uniform([[0, 1]])
DENSITIES = {
    "line": Uniform([[2, 3.5]]),
    "rectangle": Uniform([[0, 1], [1, 3]]),
    "tilted": Mixture([1], [[3, -1]], [[[0.2, 0.1], [0.1, 0.1]]]),
    "cut": Mixture([1], [[0]], [0.5], bounds=[[-0.1, 2]]),
    "two crowds": Mixture([2, 3], [[0], [4]], [0.04, 0.09]),
    "points": PointMasses([[0, 0], [0.5, 0.2], [3, 3]], [2, 2, 3]),
}


@pytest.mark.parametrize("density", DENSITIES.values(), ids=DENSITIES)
@pytest.mark.parametrize("channel", [Rayleigh(1, 3), Rician(1)], ids=["rayleigh", "rician"])
def test_no_place_beats_the_single_uav_optimum(channel, density):
    place = theory.single_uav_optimum(Problem(channel, density, 1, 0.3))
    rng = np.random.default_rng(0)
    nearby = place + 0.03 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    rivals = [*nearby, *density.sample(rng, 8)]
    best, *others = (log_outage(channel, density, 0.3, [it]) for it in (place, *rivals))
    assert best <= min(others) + 1e-5


def test_a_unimodal_density_gives_its_very_centre():
    for channel in (Rayleigh(1), Rician(1)):
        problem = Problem(channel, DENSITIES["rectangle"], 1, 0.5)
        assert theory.single_uav_optimum(problem).tolist() == [0.5, 2]


def test_theorem_6_fails_where_a_slanted_rician_link_is_the_better_one():
    channel, x = Rician(1), np.linspace(0, 0.1, 101)

    def success(place):
        k, level, _, _ = channel.fading(np.abs(x - place), 2)
        return stats.ncx2.sf(2 * (k + 1) * level, 2, 2 * k).mean()

    place = theory.single_uav_optimum(Problem(channel, Uniform([[0, 0.1]]), 1, 2))[0]
    assert success(place) > 2 * success(0.05)
    assert success(place) >= 0.999 * max(map(success, np.linspace(0.05, 1, 40)))


@pytest.mark.parametrize("altitude", [0.5, 3, 20])
def test_the_limit_is_n_times_the_integral_of_g(altitude):
    place, log_success = theory.high_altitude_limit(Problem(Rayleigh(1), LINE, 4, altitude))
    assert place.tolist() == [0.5, 0]
    exact = math.log(4 * math.sqrt(math.pi) * math.erf(0.5)) - altitude**2
    assert log_success == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("channel", "density", "altitudes"),
    [
        (Rayleigh(1), Mixture([2, 1], [[0], [1]], [0.04, 0.09]), (1, 1.5, 2.3)),
        (Rician(1), LINE, (1, 1.2, 1.4)),
    ],
    ids=["theorem 5", "theorem 7"],
)
def test_the_planned_success_tends_to_the_limit(channel, density, altitudes):
    shares = []
    for altitude in altitudes:
        problem = Problem(channel, density, 3, altitude)
        limit, plan = theory.high_altitude_limit(problem), solve(problem)
        shares.append(-math.expm1(plan.log_outage) / math.exp(limit.log_success))
    assert shares == sorted(shares)
    assert 0.98 < shares[-1] <= 1
    assert np.abs(plan.positions - limit.place).max() < 0.02


def test_the_limit_is_refused_for_maximum_ratio_combining():
    with pytest.raises(InputError, match="selection"):
        theory.high_altitude_limit(Problem(Rayleigh(1, combining="mrc"), LINE, 2, 1))


@pytest.mark.parametrize("size", [2, 4])
def test_the_fleet_collapses_where_parting_stops_paying(size):
    def curvature(altitude):
        """Of P, as UAVs part from the centre: the integral of q^n (ln q)''."""

        def integrand(x):
            g = np.exp(-(x**2) - altitude**2)
            return (1 - g) ** (size - 2) * g * (2 * (1 - g) - 4 * x**2)

        return integrate.fixed_quad(integrand, 0, 0.5, n=40)[0]

    problem = Problem(Rayleigh(1), LINE, size, 7, min_separation=0.1)
    exact = optimize.brentq(curvature, 0.05, 1)
    assert theory.collapse_altitude(problem) == pytest.approx(exact, rel=0.01)


def test_two_equal_distant_crowds_never_gather_a_fleet_and_one_uav_always_is():
    problem = Problem(Rayleigh(1), PointMasses([[0], [10]]), 2, 0)
    assert theory.collapse_altitude(problem) == math.inf
    assert theory.collapse_altitude(replace(problem, size=1)) == 0
