"""The seam for links: what holds for every law, radial or not, with UAVs at any heights."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.link_laws import TiltedAntenna
from support.problems import SCATTERED, SUBURBAN, channels, finite_differences, generators

from uav_outage import InputError, LinkLaw, theory
from uav_outage.model.channels import Channel, threshold_from
from uav_outage.model.channels.link_model import link_model
from uav_outage.model.densities import PointMasses, Uniform
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import kernel_for
from uav_outage.model.monte_carlo import estimate_outage
from uav_outage.model.outage import log_miss_at, log_outage, log_outage_and_gradient
from uav_outage.model.problem import Problem
from uav_outage.planning.assessment import assess

TILTED = TiltedAntenna(threshold_from(80))
SQUARE = Uniform([[-400, 400]] * 2)

antennas = st.builds(
    TiltedAntenna,
    st.floats(70, 90).map(threshold_from),
    bearing=st.floats(0, 360),
    tilt=st.floats(0, 70),
    beamwidth=st.floats(20, 90),
)
laws = channels | antennas
pooled = channels.map(lambda channel: replace(channel, combining="mrc"))


@dataclass(frozen=True)
class Disguised(LinkLaw):
    """A radial law that does not say so."""

    channel: Channel

    def log_miss_between(self, uavs, terminals):
        return np.array(
            [self.channel.log_miss(np.hypot(*(terminals - u[:2]).T), u[2]) for u in uavs]
        ).reshape(len(uavs), len(terminals))


@dataclass(frozen=True)
class Homemade(Channel):
    """A user's radial law, which has no draws of its own."""

    def fading(self, distance, altitude):
        return SUBURBAN.fading(distance, altitude)

    def log_miss_and_slope(self, distance, altitude):
        return SUBURBAN.log_miss_and_slope(distance, altitude)


def fleet(rng, size=4):
    """(n, 3): the first UAV is at 120 m, and the others are not."""
    return np.column_stack(
        [rng.uniform(-400, 400, (size, 2)), [120, *rng.uniform(40, 400, size - 1)]]
    )


def crowd(rng, count=600):
    return Nodes.weighted(rng.uniform(-600, 600, (count, 2)), rng.dirichlet(np.ones(count)))


@given(laws, generators)
def test_a_links_gradient_is_that_of_its_value(law, rng):
    links, uav, terminals = link_model(law, 120), fleet(rng)[[1]], crowd(rng, 5).points
    log_miss, gradient = links.log_miss_and_gradient(uav, terminals)
    assert log_miss == pytest.approx(links.log_miss(uav, terminals), abs=1e-9)
    for terminal, slope in zip(terminals[:, None], gradient[0], strict=True):
        expected = finite_differences(lambda u, at=terminal: links.log_miss(u, at)[0, 0], uav, 0.01)
        assert slope == pytest.approx(expected[0], rel=1e-3, abs=1e-7)


@given(laws | pooled, generators, st.sampled_from([False, None]))
def test_a_kernels_gradient_is_that_of_its_value_in_all_three_axes(law, rng, compiled):
    kernel, uavs = kernel_for(link_model(law, 120), crowd(rng), compiled), fleet(rng, 3)
    value, gradient = kernel.value_and_gradient(uavs)
    assert value == pytest.approx(kernel.log_outage(uavs), abs=1e-5)
    expected = finite_differences(kernel.log_outage, uavs, 0.1)
    assert gradient == pytest.approx(expected, abs=3e-3 * np.abs(expected).max() + 1e-6)


@given(laws, generators, st.sampled_from([False, None]))
def test_the_outage_is_the_product_of_each_uavs_at_its_own_height(law, rng, compiled):
    uavs, points = fleet(rng), 4 * crowd(rng).points
    alone = [law.log_miss_between(uav[None], points)[0] for uav in uavs]
    assert log_miss_at(law, 120, points, uavs, compiled) == pytest.approx(sum(alone), abs=1e-5)


@given(laws | pooled, generators)
def test_a_height_in_the_positions_goes_before_the_altitude(law, rng):
    density, places = PointMasses(crowd(rng, 50).points), fleet(rng)[:, :2]
    value, gradient = log_outage_and_gradient(law, density, 80, places)
    raised = log_outage_and_gradient(law, density, 120, np.column_stack([places, [80] * 4]))
    assert raised[0] == pytest.approx(value, abs=1e-5)
    assert raised[1][:, :2] == pytest.approx(gradient, rel=2e-3, abs=1e-6)


@given(antennas, generators)
def test_nothing_is_heard_beyond_the_reach_and_something_just_within(law, rng):
    links, angles = link_model(law, 120), rng.uniform(0, 2 * np.pi, 500)
    ring = links.reach * np.column_stack([np.cos(angles), np.sin(angles)])
    assert links.log_miss(np.zeros((1, 2)), ring).min() > -1e-6
    assert links.log_miss(np.zeros((1, 2)), 0.8 * ring).min() < -1e-7


@pytest.mark.parametrize("channel", [SUBURBAN, SCATTERED])
def test_a_radial_law_in_disguise_gives_what_the_tuned_kernel_does(channel):
    plain, tuned = link_model(Disguised(channel), 120), link_model(channel, 120)
    assert (plain.is_radial, tuned.is_radial) == (False, True)
    assert (plain.reach, plain.spacing) == pytest.approx((tuned.reach, tuned.spacing), rel=0.04)
    places = fleet(np.random.default_rng(0))[:, :2]
    ours, theirs = (log_outage_and_gradient(it.law, SQUARE, 120, places) for it in (plain, tuned))
    assert ours[0] == pytest.approx(theirs[0], abs=1e-3)
    assert ours[1] == pytest.approx(theirs[1], abs=1e-3 * np.abs(theirs[1]).max())


@pytest.mark.parametrize(
    "law", [TILTED, SUBURBAN, replace(SCATTERED, combining="mrc"), Homemade(1, combining="mrc")]
)
def test_monte_carlo_agrees_at_mixed_heights(law):
    uavs, area = fleet(np.random.default_rng(1), 3), Uniform([[-900, 900]] * 2)
    estimate = estimate_outage(link_model(law, 120), area, uavs, 100_000, confidence=0.999)
    assert estimate.low < math.exp(log_outage(law, area, 120, uavs)) < estimate.high
    assert not estimate.low < math.exp(log_outage(law, area, 120, uavs[:, :2])) < estimate.high


@pytest.mark.parametrize("law", [TILTED, SUBURBAN])
def test_the_loss_of_a_uav_is_judged_at_mixed_heights(law):
    uavs = fleet(np.random.default_rng(2))
    expected = [log_outage(law, SQUARE, 120, np.delete(uavs, uav, axis=0)) for uav in range(4)]
    _, assessment = assess(Problem(law, SQUARE, 4, 120), uavs)
    assert assessment.log_outages_without == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize(
    "theorem",
    [
        theory.altitude_lower_bound,
        theory.spread_lower_bound,
        theory.single_uav_optimum,
        theory.high_altitude_limit,
        lambda problem: theory.certified_lower_bound(problem, [[0, 0]]),
        lambda problem: theory.best_random_deployment(problem, [[0, 0]]),
        lambda problem: theory.random_deployment_bound(problem, SQUARE),
        lambda problem: theory.square_closed_form(1, 120, channel=problem.channel),
        lambda problem: theory.gaussian_closed_form(1, 120, channel=problem.channel),
    ],
)
def test_a_theorem_refuses_a_law_that_is_not_radial(theorem):
    with pytest.raises(InputError, match=r"only on distance and height.*not tilted_antenna"):
        theorem(Problem(TILTED, SQUARE, 1, 120))


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (np.zeros((3, 1)), r"shape \(1, 3\), not \(3, 1\)"),
        (np.full((1, 3), 0.5), "at most 0, not 0.5"),
        (np.full((1, 3), np.nan), "at most 0, not nan"),
    ],
)
def test_a_law_that_gives_no_log_probability_is_named(answer, complaint):
    class Faulty(LinkLaw):
        def log_miss_between(self, uavs, terminals):
            return answer

    with pytest.raises(InputError, match=f"Faulty .*{complaint}"):
        link_model(Faulty(), 120).log_miss(np.zeros((1, 2)), np.zeros((3, 2)))


def test_a_link_that_never_fails_keeps_the_outage_a_number():
    class Disc(LinkLaw):
        def log_miss_between(self, uavs, terminals):
            return np.log(1.0 * (np.linalg.norm(uavs[:, None, :2] - terminals, axis=2) > 100))

    value, gradient = log_outage_and_gradient(
        Disc(), PointMasses([[0, 0], [500, 0]]), 120, [[9, 0]]
    )
    assert (value, gradient.any()) == (pytest.approx(math.log(0.5)), False)


def test_a_uav_below_the_ground_is_refused():
    with pytest.raises(InputError, match="heights must not be negative"):
        log_outage(SUBURBAN, SQUARE, 120, [[0, 0, -1]])
