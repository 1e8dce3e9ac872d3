"""Densities that change: keyframes in a scenario, and a column of times in a data file."""

import numpy as np
import pytest
from support.datafiles import centroid, feature, geojson, noted, refusal, written

from uav_outage.files.scenario import Scenario

FLEET = {"size": 2, "altitude": 100}
STADIUM = {"time": 100, "kind": "gaussian", "mean": [0, 0], "sigma": 50}
STATION = {"time": 500, "kind": "gaussian", "mean": [2000, 400], "sigma": [150, 50]}


def timeline(*keyframes, **keys):
    return {"fleet": FLEET, "density": {"kind": "timeline", "keyframes": keyframes, **keys}}


def table(tmp_path, name, *times):
    """Two rows for each time, about x = 0, then 1000, and so on."""
    rows = [f"{1000 * i + dx},0,{time}" for i, time in enumerate(times) for dx in (-10, 10)]
    return written(tmp_path / "crowd.csv", "\n".join([f"x,y,{name}", *rows]))


def test_matching_gaussians_walk_and_are_held_at_both_ends():
    scenario = Scenario.from_dict(timeline(STADIUM, STATION))
    density = scenario.density
    assert density.duration == 500 and density.bounds.tolist() == [[-150, 2450], [-150, 550]]
    assert density.at(200).means.tolist() == [[500, 100]]
    np.testing.assert_allclose(density.at(200).covariances[0], np.diag([75, 50]) ** 2)
    assert density.at(0) is scenario.problem.density is density.keyframes[0]
    assert density.at(1e9) is density.keyframes[1]


def test_anything_else_cross_fades():
    field = {"time": 500, "kind": "uniform", "bounds": [[1900, 2100], [300, 500]]}
    density = Scenario.from_dict(timeline(STADIUM, field)).density.at(200)
    assert density.patch([2000, 400], 300, 20).weights.sum() == pytest.approx(0.25, rel=1e-3)
    assert density.patch([500, 100], 100, 20).weights.sum() < 1e-9
    assert centroid(density) == pytest.approx([500, 100], abs=0.1)
    samples = density.sample(np.random.default_rng(0), 4000)
    assert (samples[:, 0] > 1000).mean() == pytest.approx(0.25, abs=0.02)


def test_keyframes_inherit_bounds_and_files_share_one_origin(tmp_path):
    bounds = [[-500, 2500], [-500, 900]]
    assert Scenario.from_dict(timeline(STADIUM, STATION, bounds=bounds)).density.at(300).is_cut
    files = [
        {
            "time": time,
            "kind": "file",
            "path": written(tmp_path / f"{time}.csv", f"lat,lon\n0,{lon}"),
        }
        for time, lon in [(0, 5), (60, 5.01)]
    ]
    density = Scenario.from_dict(timeline(*files)).density
    assert centroid(density.at(30)) == pytest.approx([556.6, 0], abs=0.1)


def test_keyframes_out_of_order_or_on_different_ground_are_refused():
    assert "later than the one before" in refusal(timeline(STATION, STADIUM))
    assert "all on a line" in refusal(timeline(STADIUM, STATION | {"mean": [5], "sigma": 1}))
    assert "keyframes[1].time: is missing" in refusal(timeline(STADIUM, STATION | {"time": None}))


@pytest.mark.parametrize(
    "times",
    [
        (20, 620),
        (1_750_000_000_000, 1_750_000_600_000),
        ("18:30", "18:40:00"),
        ("23:55", "00:05"),
        ("01/06/2025 18:30", "01/06/2025 18:40"),
        ("12/06/2025 23:55", "13/06/2025 00:05"),
        ("6/12/25 11:55 PM", "6/13/25 12:05 AM"),
        ("01.06.2025 23:55", "02.06.2025 00:05"),
        ("1 Jun 2025 23:55", "June 2 2025 00:05"),
        (45_821.5, 45_821.506944),
        ("2025-06-01T23:55:00Z", "2025-06-02 02:05:00.0+02:00"),
    ],
)
def test_a_time_column_moves_the_crowd_and_leaves_a_static_plan_alone(tmp_path, times):
    path = table(tmp_path, "Timestamp", *times)
    scenario, timeless = Scenario.load(path), Scenario.load(path, time="none")
    assert scenario.density.duration == 600 and noted(scenario, "2 keyframes over 600 s")
    assert centroid(scenario.density.at(150)) == pytest.approx([250, 0])
    assert timeless.density.duration == 0
    assert np.array_equal(scenario.problem.density.nodes.points, timeless.density.nodes.points)


@pytest.mark.parametrize("times", [("2024-01-01", "2025-01-01"), ("day", "night"), (5, "")])
def test_an_incidental_time_column_is_ignored_aloud(tmp_path, times):
    scenario = Scenario.load(table(tmp_path, "time", *times))
    assert scenario.density.duration == 0 and noted(scenario, "Ignored the column 'time'")


def test_a_time_column_that_is_asked_for_must_be_readable(tmp_path):
    assert Scenario.load(table(tmp_path, "hour", 8, 10), time="hour").density.duration == 7200
    assert "line 4" in refusal(table(tmp_path, "when", 0, "noon"), time="when")
    assert "the month first" in refusal(
        table(tmp_path, "when", "01/02/2025", "02/02/2025"), time="when"
    )
    assert "mixes" in refusal(table(tmp_path, "when", 0, "2025-01-02"), time="when")


def test_pings_are_grouped_by_a_time_step(tmp_path):
    pings = [feature("Point", [100 * i, 0], time=i) for i in range(6)]
    path = geojson(tmp_path / "pings.geojson", *pings, crs="local")
    assert Scenario.load(path).density.duration == 0
    assert "time_step" in refusal(path, time="time")
    values = {"fleet": FLEET, "density": {"kind": "file", "path": path, "time_step": 3}}
    density = Scenario.from_dict(values).density
    assert [centroid(density.at(time))[0] for time in (0, 3)] == pytest.approx([100, 400])
