"""Planning on another tool's path gains: the formats, the commands, and the Ottawa maps."""

import re
import zipfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from support.hills import public_ground

from uav_outage import InputError, Scenario, evaluate, plan, size
from uav_outage.files.readers.radio_maps import read_radio_map

BORNE_DB = 101  # By `wifi-2.4`.
SITES = np.array([[x, y, z] for x in (0.0, 90, 180) for y in (0.0, 120) for z in (40.0, 70)])
POINTS = np.array([[x, y] for x in range(0, 200, 25) for y in range(0, 130, 30)], dtype=float)
GAINS = np.random.default_rng(0).uniform(-125, -80, (len(SITES), len(POINTS))).round(1)
GAINS[np.random.default_rng(1).random(GAINS.shape) < 0.2] = GAINS[:, 0] = -np.inf


def save_table(name="map.csv", header="site_x,site_y,site_z,x,y,gain_db", sign=1, none="NaN"):
    rows = [
        ",".join(map(str, [*site, *point, sign * gain if gain > -np.inf else none]))
        for site, gains in zip(SITES, GAINS, strict=True)
        for point, gain in zip(POINTS, gains, strict=True)
    ]
    Path(name).write_text("\n".join([header, *rows]))
    return Path(name)


def save_as_sionna():
    centres = np.insert(POINTS, 2, 1.5, axis=1).reshape(8, 5, 3)
    ratios = 10 ** (GAINS.reshape(-1, 8, 5) / 10)
    np.savez("map.npz", tx_positions=SITES, cell_centers=centres, path_gain=ratios)
    return Path("map.npz")


def save_as_insite(cut=0):
    receivers = np.column_stack([POINTS, 2 + POINTS[:, 0] / 50])  # On a slope.
    with zipfile.ZipFile("map.zip", "w") as archive:
        for number, (site, gains) in enumerate(zip(SITES, GAINS.clip(-250), strict=True)):
            rows = np.column_stack([receivers, np.linalg.norm(receivers - site, axis=1), gains])
            lines = [" ".join(f"{x:g}" for x in (i, *row)) for i, row in enumerate(rows, 1)]
            header = "# <X(m)> <Y(m)> <Z(m)> <Distance(m)> <PathGain(dB)>"
            text = "\r\n".join([header, *lines[: len(lines) - cut * (number == 3)]])
            archive.writestr(f"study/pg.t{number:03}.p2m", text)
    return Path("map.zip")


def misses(gains_db):
    """(k, m) Rayleigh's q, at the points that some site reaches."""
    reached = gains_db[:, (gains_db > -250).any(axis=0)]
    return -np.expm1(-(10 ** (-(BORNE_DB + reached) / 10)))


def exhaustive(miss, count):
    return min(
        (miss[last[-1] + 1 if last else 0 :] @ miss[list(last)].prod(axis=0)).min(initial=np.inf)
        for last in combinations(range(len(miss)), count - 1)
    ) / len(miss.T)


def greedy_with_swaps(miss, count):
    def best_beside(others):
        outages = (miss * miss[others].prod(axis=0)).mean(axis=1)
        outages[others] = np.inf
        return outages.argmin(), outages.min()

    chosen, before = [], np.inf
    for _ in range(count):
        site, outage = best_beside(chosen)
        chosen.append(site)
    while outage < before * (1 - 1e-12):
        before = outage
        for _ in range(count):
            site, outage = best_beside(chosen[1:])
            chosen = [*chosen[1:], site]
    return outage


def on_map(path, **fleet):
    channel = {"model": "radio_map", "path": str(path), "radio": "wifi-2.4"}
    return {"fleet": {"size": 2, **fleet}, "channel": channel}


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "save",
    [
        save_table,
        lambda: save_table(header="tx_x,tx_y,tx_z,rx_x,rx_y,Path loss (dB)", sign=-1, none="inf"),
        lambda: save_table(none="-250"),
        save_as_sionna,
        save_as_insite,
    ],
)
def test_every_format_gives_the_same_map(save):
    gains = read_radio_map(save())
    assert gains.sites == pytest.approx(SITES, abs=0.011)
    assert gains.points == pytest.approx(POINTS)
    assert gains.gain_db == pytest.approx(GAINS, abs=1e-4)


def written(name, text):
    Path(name).write_text(text)
    return Path(name)


def arrays(**changes):
    np.savez("map.npz", **{"sites": SITES, "points": POINTS, "gain_db": GAINS, **changes})
    return Path("map.npz")


def with_header(old, new):
    with zipfile.ZipFile(arrays()) as sound, zipfile.ZipFile("bad.npz", "w") as damaged:
        for name in sound.namelist():
            damaged.writestr(name, sound.read(name).replace(old, new))
    return Path("bad.npz")


HEADER = "site_x,site_y,site_z,x,y,gain_db\n"


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda: save_table(sign=-1), "is it a loss"),
        (lambda: save_table(header="site_x,site_y,up,x,y,gain_db"), "one column site_z"),
        (lambda: written("map.csv", HEADER + "0,0,9,1,1,-70\n0,0,9,1,1,-80"), "line 2: a later"),
        (lambda: written("map.csv", HEADER + "0,0,9,1,1,weak"), "line 2, column 'gain_db'"),
        (lambda: written("map.csv", HEADER), "holds no gains"),
        (lambda: written("map.csv", "a,b\n1,2"), "a radio map's columns"),
        (lambda: written("map.npz", "text"), "cannot be read"),
        (lambda: with_header(b" 'shape'", b"b'shape'"), "cannot be read"),
        (lambda: arrays(gain_db=GAINS.T), "must have the shapes"),
        (lambda: arrays(sites=SITES.astype(object)), "real numbers"),
        (lambda: arrays(sites=SITES * [1, 1, 0]), "twice"),
        (lambda: arrays(sites=np.ones((5001, 3)), gain_db=np.ones((5001, 40))), "limits"),
        (lambda: save_as_insite(cut=5), "cut short"),
    ],
)
def test_a_bad_map_is_refused(save, cause):
    with pytest.raises(InputError, match=cause):
        read_radio_map(save())


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_a_plan_on_a_small_map_is_the_best_there_is(count):
    result = plan(on_map(arrays(), size=count))
    assert result.outage == pytest.approx(exhaustive(misses(GAINS), count), rel=1e-5)
    assert {tuple(uav) for uav in result.uavs} <= set(map(tuple, SITES))


def test_sites_must_suit_the_altitude_the_separation_and_the_zones():
    low = plan(on_map(arrays(), size=3, altitude=40))
    assert low.outage == pytest.approx(exhaustive(misses(GAINS)[::2], 3), rel=1e-5)
    apart = plan(on_map(arrays(), size=6, min_separation=90))
    assert len(np.unique(apart.positions, axis=0)) == 6
    west = {"type": "Polygon", "coordinates": [[[-9, -9], [9, -9], [9, 150], [-9, 150], [-9, -9]]]}
    assert (plan(on_map(arrays(), size=4, geofence=west)).positions[:, 0] == 0).all()
    with pytest.raises(InputError, match="found no 7 of the 12 sites"):
        plan(on_map(arrays(), size=7, min_separation=90))
    with pytest.raises(InputError, match="40 to 70 m up"):
        plan(on_map(arrays(), altitude=55))


def test_terminals_take_the_nearest_point_and_have_no_link_off_the_map():
    Path("people.csv").write_text("x,y\n27,33\n5000,0\n")
    result = evaluate("people.csv", SITES[:1], radio_map=arrays(), radio="wifi-2.4")
    near = -np.expm1(-(10 ** (-(BORNE_DB + GAINS[0, 6]) / 10)))
    assert result.outage == pytest.approx((near + 1) / 2, rel=1e-5)
    assert any("off the radio map" in note for note in result.notes)


def test_monte_carlo_agrees_with_shadowing_and_a_k_factor():
    scenario = on_map(arrays())
    scenario["channel"] |= {"shadowing_db": 5, "k_factor": 4}
    result = evaluate(scenario, SITES[[0, 7]], monte_carlo=200_000)
    assert result.monte_carlo.low < result.outage < result.monte_carlo.high


def test_sizing_finds_the_fewest_sites_or_says_that_none_will_do():
    target = 1.001 * exhaustive(misses(GAINS), 3)
    assert len(size(on_map(arrays()), target).positions) == 3
    assert "at each of the 12 sites" in size(on_map(arrays()), 1e-30).sizing.obstacle


def test_the_commands_work_or_refuse_clearly(run):
    source = save_as_sionna(), "--radio", "wifi-2.4"
    outs = "--out", "plan.json", "--out", "plan.png", "--out", "plan.html"
    planned = run("plan", *source, "--uavs", 2, "--json", *outs).json
    again = run("evaluate", *source, "--positions", "plan.json", "--json").json
    assert again["outage"] == pytest.approx(planned["outage"])
    table = run("plan", save_table(), "--radio-map", "map.csv", *source[1:], "--uavs", 2, "--json")
    assert table.json["outage"] == pytest.approx(planned["outage"], rel=1e-5)
    Path("astray.csv").write_text("x,y,z\n5,0,40\n")
    assert "nearest is at 0, 0, 40" in run("evaluate", *source, "--positions", "astray.csv").refusal
    assert "cannot fly" in run("simulate", *source, "--backend", "local").refusal


@pytest.fixture(scope="module")
def ottawa():
    """The scenario, and the sites and gains as the archive lists them."""
    path, sites, gains = public_ground() / "ottawa_06.zip", [], []
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if found := re.search(r"height_(\d+)_fly_grid_(\d+)", name):
                with archive.open(
                    f"data/Ottawa_06/fly_grid_{found[1]}_height_locations.txt"
                ) as file:
                    sites.append(np.loadtxt(file)[int(found[2]) - 1, 1:4])
                with archive.open(name) as file:
                    gains.append(np.loadtxt(file)[:, 5])
    return Scenario.from_dict(on_map(path)), np.array(sites), misses(np.array(gains))


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6, 10, 20])
def test_ottawa_is_planned_as_well_as_by_exhaustive_search_or_greedy_swaps(ottawa, count):
    scenario, sites, miss = ottawa
    result = plan(scenario, uavs=count)
    gaps = np.linalg.norm(result.uavs[:, None] - sites, axis=2)
    assert gaps.min(axis=1).max() < 0.02
    outage = miss[gaps.argmin(axis=1)].prod(axis=0).mean()
    assert result.outage == pytest.approx(outage, rel=1e-5)
    assert outage <= greedy_with_swaps(miss, count) * (1 + 1e-9)
    if count <= 3:
        assert outage == pytest.approx(exhaustive(miss, count), rel=1e-9)
