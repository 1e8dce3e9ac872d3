"""[14] and [15] against their sums in exact arithmetic, and against the general quadrature."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest

from uav_outage import InputError, theory
from uav_outage.model.outage import log_outage


def log_alternating_sum(size, altitude, integral):
    """ln of the sum of C(n, k) (-1)^k exp(-k h^2) integral(k), with digits to spare."""
    with localcontext() as context:
        context.prec = 30 + size
        factor = -(-(Decimal(altitude) ** 2)).exp()
        terms = (math.comb(size, k) * factor**k * integral(k) for k in range(size + 1))
        return float(sum(terms).ln())


def across_the_square(k):
    """The integral of exp(-k x^2) from -1/2 to 1/2, squared: pi erf(sqrt(k) / 2)^2 / k."""
    total, term = Decimal(0), Decimal(1)
    for order in range(300):
        total += term / (2 * order + 1)
        term *= Decimal(-k) / (4 * (order + 1))
    return total**2


@pytest.mark.parametrize("size", [1, 4, 60, 300])
@pytest.mark.parametrize(("altitude", "sigma"), [(0, 1), (0.5, 0.25), (1.5, 30)])
def test_the_gaussian_form_is_its_sum(size, altitude, sigma):
    exact = log_alternating_sum(
        size, altitude, lambda k: 1 / (1 + 2 * k * Decimal(sigma) ** 2).sqrt()
    )
    assert theory.gaussian_closed_form(size, altitude, sigma) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("size", [1, 4, 120])
@pytest.mark.parametrize("altitude", [0, 0.5, 2])
def test_the_square_form_is_its_sum(size, altitude):
    exact = log_alternating_sum(size, altitude, across_the_square)
    assert theory.square_closed_form(size, altitude) == pytest.approx(exact, abs=1e-9)


def test_the_printed_15_is_for_a_side_of_two():
    terms = (
        math.comb(4, k) * (-1) ** k / (k * math.exp(k / 4)) * math.erf(k**0.5) ** 2
        for k in range(1, 5)
    )
    printed = 1 + math.pi / 4 * sum(terms)
    assert math.exp(theory.square_closed_form(4, 0.5, side=2)) == pytest.approx(printed)
    assert math.exp(theory.square_closed_form(4, 0.5)) == pytest.approx(0.016255, abs=1e-6)


def test_a_huge_fleet_loses_only_the_corners():
    size, corner = 100_000, 1 - math.exp(-0.5)
    slope = (1 - corner) / corner  # Of ln q along either side, at a corner.
    laplace = size * math.log(corner) + math.log(4 / (size * slope) ** 2)
    assert theory.square_closed_form(size, 0) == pytest.approx(laplace, abs=1e-3)


@pytest.mark.parametrize("channel", [theory.Rayleigh(0.7, 3), theory.Rician(1.0)])
def test_other_channels_match_the_general_quadrature(channel):
    fleet = np.zeros((5, 2))
    normal, square = theory.Mixture([1], [[0]], [0.25]), theory.Uniform([[-0.5, 0.5]] * 2)
    assert theory.gaussian_closed_form(5, 0.4, 0.5, channel) == pytest.approx(
        log_outage(channel, normal, 0.4, fleet), abs=1e-3
    )
    assert theory.square_closed_form(5, 0.4, 1, channel) == pytest.approx(
        log_outage(channel, square, 0.4, fleet), abs=1e-3
    )


@pytest.mark.parametrize("form", [theory.gaussian_closed_form, theory.square_closed_form])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0, 1), "number of UAVs"),
        ((2, math.nan), "altitude"),
        ((2, 1, 0), "width"),
        ((2, 1, 1, theory.Rayleigh(1, combining="mrc")), "selection"),
    ],
)
def test_bad_arguments_are_named(form, arguments, cause):
    with pytest.raises(InputError, match=cause):
        form(*arguments)
