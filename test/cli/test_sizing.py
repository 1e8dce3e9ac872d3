"""`size`: the smallest fleet, its curve, its altitude, and why a target is out of reach."""

from pathlib import Path

import numpy as np
import pytest
from support.command import PEOPLE, strict_json, suburban_miss

from uav_outage import plan, size


def one_terminal(tmp_path, **fleet):
    """Each UAV hovers over it, so that n of them give the n-th power of one link's outage."""
    (tmp_path / "one.csv").write_text("x,y\n0,0\n")
    return {
        "fleet": {"size": 1, "altitude": 1, **fleet},
        "channel": {"model": "rayleigh", "path_loss_exponent": 2, "lambda": 1},
        "density": {"kind": "file", "path": str(tmp_path / "one.csv")},
    }


def square(west, south, side):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    ring = [[west + side * x, south + side * y] for x, y in corners]
    return {"type": "Polygon", "coordinates": [ring]}


@pytest.mark.parametrize("count", [1, 2, 7, 18])
def test_the_size_and_the_curve_follow_a_closed_form(tmp_path, count):
    log_miss = np.log(-np.expm1(-1))
    result = size(one_terminal(tmp_path), np.exp((count - 0.5) * log_miss))
    assert (len(result.positions), result.scenario.fleet.size) == (count, count)
    sizes, log_outages = np.transpose([(it.size, it.log_outage) for it in result.sizing.curve])
    assert log_outages == pytest.approx(sizes * log_miss, 1e-4)
    assert {max(count - 1, 1), count, count + 1} <= set(sizes)
    assert np.diff(sizes).max() <= 1 + count // 16


def test_one_uav_fewer_misses_the_target(run):
    result = run("size", PEOPLE, "--target", "1%", "--json").json
    count = len(result["uavs"])
    assert result["outage"] <= 0.01 < plan(PEOPLE, uavs=count - 1).outage
    curve = result["sizing"]["curve"]
    assert [trial["size"] for trial in curve] == list(range(1, count + 2))
    assert (np.diff([trial["outage"] for trial in curve]) < 0).all()


@pytest.mark.parametrize("words", [["50,2000"], ["50-2000"], ["50", "2000"]])
def test_the_best_altitude_lies_inside_the_range(run, words):
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = "".join(f"{600 * np.cos(angle)},{600 * np.sin(angle)}\n" for angle in angles)
    Path("ring.csv").write_text("x,y\n" + ring)
    result = run("size", "ring.csv", "--target", "0.01", "--altitude-range", *words, "--json").json
    altitudes = np.arange(50, 2000)
    miss = suburban_miss(600, altitudes)
    (uav,) = result["uavs"]
    assert uav["z"] == pytest.approx(altitudes[miss.argmin()], rel=0.05)
    assert result["outage"] == pytest.approx(miss.min(), rel=0.01)


def test_too_few_uavs_allowed_ends_with_status_1_and_the_best_plan(run):
    status, out, err = run("size", PEOPLE, "--target", "1e-4", "--uavs", 2, "--json")
    result = strict_json(out)
    assert (status, result["sizing"]["reached"], len(result["uavs"])) == (1, False, 2)
    assert "The largest fleet allowed, of 2, is too small" in result["sizing"]["obstacle"]
    assert result["sizing"]["obstacle"] in err


def test_a_hopeless_link_is_explained_without_trying_large_fleets(tmp_path):
    sizing = size(one_terminal(tmp_path, altitude=3), 1e-3).sizing
    assert "Even the best link fails" in sizing.obstacle
    assert sizing.curve[-1].size <= 8


def test_a_fence_that_is_too_far_from_the_terminals_is_explained():
    sizing = size(PEOPLE, 1e-3, geofence=square(8.53, 47.39, 0.002)).sizing
    assert "too far from any place where a UAV may be" in sizing.obstacle


def test_a_fence_with_no_room_is_explained(tmp_path):
    scenario = one_terminal(tmp_path, min_separation=0.9, geofence=square(-0.5, -0.5, 1))
    result = size(scenario, 1e-3)
    assert "No room was found for more than 4 UAVs" in result.sizing.obstacle
    assert len(result.positions) == 4
