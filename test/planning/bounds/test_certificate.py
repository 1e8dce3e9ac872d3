"""Each allowance of the certified bound: for the pieces, their spread, and the UAV's square."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from uav_outage.model.arrays import log_sum_exp
from uav_outage.model.channels import Rayleigh, Rician
from uav_outage.model.channels.link_model import link_model
from uav_outage.model.densities import Mixture, PointMasses, Uniform
from uav_outage.model.densities.cells import Cells
from uav_outage.planning.bounds.clusters import Quadtree
from uav_outage.planning.bounds.envelope import Envelope
from uav_outage.planning.bounds.lower import least_in_plane
from uav_outage.planning.bounds.pieces import cut_up
from uav_outage.planning.bounds.profile import Profile

CHANNELS = [Rayleigh(1, 2), Rayleigh(3, 4), Rician(1), Rician(0.1)]
DENSITIES = {
    "rectangle": Uniform([[0, 2], [1, 2]]),
    "line": Mixture([1, 3], [[0], [2]], [0.3, 0.01]),
    "cut crowd": Mixture([1], [[0, 0]], [[[1, 0.6], [0.6, 1]]], bounds=[[-1, 3], [0, 2]]),
    "cells": Cells([[[0, 0], [2, 0], [3, 2], [0, 1]], [[4, 0], [5, 0], [4, 3], [4, 3]]], [1, 2]),
}


@pytest.mark.parametrize("density", DENSITIES.values(), ids=DENSITIES)
def test_pieces_keep_the_mass_the_mean_and_the_spread_and_never_add_mass(density):
    pieces = Quadtree(cut_up(density, -10)).clusters(50, lambda it: np.zeros(len(it)))
    nodes, weights = density.quadrature(0.02), np.exp(pieces.log_weights)
    assert len(pieces) <= 50
    assert -1e-4 < log_sum_exp(pieces.log_weights) <= 1e-9
    assert weights @ pieces.centres == pytest.approx(nodes.weights @ nodes.points, abs=1e-3)
    spread = weights @ ((pieces.centres**2).sum(axis=1) + pieces.variances)
    assert spread == pytest.approx(nodes.weights @ (nodes.points**2).sum(axis=1), rel=1e-3)


@given(
    st.sampled_from(CHANNELS),
    st.sampled_from([0, 0.01, 0.3, 1.5]),
    st.sampled_from([0.001, 0.03, 0.5]),
    st.sampled_from([0, 0.003, 0.1]),
    st.integers(0, 99),
)
def test_the_envelope_is_under_every_uav_in_its_square(channel, altitude, width, slack, seed):
    rng = np.random.default_rng(seed)
    terminals = rng.uniform(-width, width, (6, 2))
    piece = cut_up(PointMasses(terminals), 0).merged(np.zeros(1, np.intp))
    places, offsets = rng.normal(0, 1, (300, 2)), rng.uniform(-slack, slack, (300, 2))
    places *= rng.random((300, 1)) ** 3
    envelope = Envelope(Profile(link_model(channel, altitude), 4), piece, slack * math.sqrt(2))
    values, slopes = envelope.averaged(places, np.ones(1), np.full(1, -1e3))
    distances = np.linalg.norm((places + offsets)[:, None] - terminals, axis=2)
    truth = channel.log_miss(distances, altitude).mean(axis=1)
    assert (values + (slopes * offsets).sum(axis=1) <= truth + 1e-12).all()


@pytest.mark.parametrize("altitude", [0.001, 0.4])
@pytest.mark.parametrize("channel", CHANNELS[1:3], ids=["rayleigh", "rician"])
def test_the_search_of_the_plane_is_just_under_the_least_value(channel, altitude):
    rng = np.random.default_rng(3)
    terminals, shares = rng.uniform(0, 3, (7, 2)), rng.dirichlet(np.ones(7))

    def mean(place):
        return shares @ channel.log_miss(np.hypot(*(terminals - place).T), altitude)

    least = min(minimize(mean, start, method="Nelder-Mead").fun for start in terminals)
    pieces, profile = cut_up(PointMasses(terminals), 0), Profile(link_model(channel, altitude), 3)
    found, _ = least_in_plane(profile, pieces, shares, np.full(7, -1e3), tolerance=0.01)
    assert least - 0.015 <= found <= least
