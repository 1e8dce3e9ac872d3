"""The tracers, against the ITU's validation cases, brute force and each other."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.hills import hills, law_over, public_ground, true_loss_db
from support.requirements import require_numba

from uav_outage.model.arrays import squared_distances
from uav_outage.model.ground import Ground, HeightGrid
from uav_outage.model.ground.tracing import EXACT, SHARED, SHARED_CLOSELY, obstruction, plain
from uav_outage.model.ground.tracing.bullington import EARTH_RADIUS, diffraction_db
from uav_outage.model.ground.tracing.rays import terminal_ends, uav_ends

HILLS = hills()


def scatter(seed, uavs, terminals):
    rng = np.random.default_rng(seed)
    return rng.uniform([0, 0, 20], [3000, 3000, 150], (uavs, 3)), rng.uniform(
        0, 3000, (terminals, 2)
    )


def _is_numeric(line):
    return line[:1].isdigit()


def itu_cases():
    """The evenly spaced profiles, as distances and heights, each with a log of results."""
    folder = public_ground() / "itu"
    for path in sorted((folder / "validation_results").glob("*_log.csv")):
        log = {row[0].strip(): row[3] for row in csv.reader(path.open()) if len(row) > 3}
        text = (folder / "validation_profiles" / f"{path.name.rsplit('_', 2)[0]}.csv").read_text()
        lines = (
            text.split("{Begin of Profile}")[1].split("{End of Profile}")[0].strip().splitlines()
        )
        km, height, clutter = np.loadtxt(
            filter(_is_numeric, lines), delimiter=",", usecols=(0, 1, 3)
        ).T
        if np.ptp(np.diff(km)) < 1e-5:
            height[1:-1] += clutter[1:-1]
            yield 1000 * km, height, log


@pytest.mark.parametrize("tuned", [False, True], ids=["NumPy", "Numba"])
def test_the_diffraction_matches_the_itu_cases(tuned):
    trace = plain.trace
    if tuned:
        require_numba()
        from uav_outage.model.ground.tracing.compiled import trace
    errors = []
    for t, height, log in itu_cases():
        # The logs are for an Earth of three times the radius, so the profile makes up the rest.
        height += t * (t[-1] - t) / 2 * (1 / (3 * 6_371_000) - 1 / EARTH_RADIUS)
        grid = HeightGrid.regular([height, height], (0, 0), t[-1] / (len(t) - 1))
        uav = uav_ends(grid, np.array([[t[-1], 0, float(log["hrg (m)"])]]))
        terminal = terminal_ends(grid, np.zeros((1, 2)), float(log["htg (m)"]))
        samples = np.append(t[1:-1], 2 * t[-1])
        nu = trace(grid, samples, 0, uav, terminal, 0.2998 / float(log["f (GHz)"]))
        errors.append(diffraction_db(nu, t[-1]).item() - float(log["Lbulla (dB)"]))
    assert len(errors) == 48
    assert np.abs(errors).max() < 0.01


def test_a_knife_edge_has_the_textbook_nu():
    ridge = np.zeros((2, 2001))
    ridge[:, 100] = 30
    ground = Ground(HeightGrid.regular(ridge, (0, 0), 1.0), terminal_height=10)
    t = np.append(np.arange(1.0, 2000), 4000)
    ends = uav_ends(ground.elevation, np.array([[2000, 0, 50.0]]))
    nu = plain.trace(
        ground.elevation, t, 0, ends, terminal_ends(ground.elevation, np.zeros((1, 2)), 10), 0.3
    )
    above_ray = 30 - (10 + 40 * 100 / 2000) + 100 * 1900 / (2 * EARTH_RADIUS)
    assert nu.item() == pytest.approx(above_ray * np.sqrt(2 / 0.3 * (1 / 100 + 1 / 1900)))


@pytest.mark.parametrize(
    ("sampling", "mean_db", "worst_db"),
    [(EXACT, 0.03, 1.5), (SHARED_CLOSELY, 0.06, 3), (SHARED, 0.2, 8)],
)
def test_the_loss_agrees_with_brute_force(sampling, mean_db, worst_db):
    law, (uavs, terminals) = law_over(HILLS), scatter(1, 4, 300)
    truth = np.array([true_loss_db(law, uav, terminals) for uav in uavs])
    assert 0.2 < (truth > 0).mean() < 0.9
    errors = np.abs(law.loss_db(uavs, terminals, sampling) - truth)
    assert errors.mean() < mean_db
    assert errors.max() < worst_db


@settings(max_examples=25)
@given(
    st.integers(0, 1000),
    st.integers(1, 40),
    st.integers(1, 40),
    st.sampled_from([EXACT, SHARED, SHARED_CLOSELY]),
)
def test_both_tracers_give_the_same_loss(seed, uav_count, terminal_count, sampling):
    require_numba()
    uavs, terminals = scatter(seed, uav_count, terminal_count)
    uavs[-1, :2] = uavs[-2:][0, :2]  # One above another shares its profile.
    terminals[0] = uavs[0, :2] + [seed % 2 * 500, 0]  # Straight below, or on the fan's seam.
    terminals[-1] -= 1500  # Perhaps off the grid.
    lengths = np.sqrt(squared_distances(uavs[:, :2], terminals))
    tuned, usual = (
        diffraction_db(obstruction(HILLS, uavs, terminals, 0.345, sampling, each), lengths)
        for each in (True, False)
    )
    assert tuned == pytest.approx(usual, abs=0.02)


def test_a_turned_and_stretched_grid_is_traced_like_a_plain_one():
    """The same surface, with rows and columns swapped and twice as many of the new rows."""
    grid, (uavs, terminals) = HILLS.elevation, scatter(2, 5, 100)
    column, row = np.meshgrid(np.arange(0, 100.1, 0.5), np.arange(101.0), indexing="ij")
    points = np.random.default_rng(0).uniform(0, 3000, (40, 2))
    turned = HeightGrid.fitted(
        grid.bilinear_in_cells(column, row), points, points[:, ::-1] / [30, 15]
    )
    assert turned.cell_size == pytest.approx(15)
    assert turned.bounds == pytest.approx(grid.bounds, abs=1e-6)
    losses = [law_over(each).loss_db(uavs, terminals) for each in (HILLS, Ground(turned))]
    assert np.abs(losses[0] - losses[1]).mean() < 0.02
