"""Capacity and backhaul, from the command and from Python."""

import csv
import itertools
import json
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from uav_outage import InputError, Scenario, evaluate, plan, simulate, size
from uav_outage.files.exports.missions.mission import hover_places
from uav_outage.model.airspace import Airspace
from uav_outage.model.densities import PointMasses

SITE = {
    "origin": {"lat": 47.4, "lon": 8.5},
    "fleet": {"size": 4, "altitude": 100, "capacity": 300},
    "channel": {"model": "rician", "environment": "suburban", "snr_db": 75},
    "density": {"kind": "gaussian", "mean": [2900, 0], "sigma": 100, "terminals": 800},
    "backhaul": {"gateways": [{"x": 0, "y": 0}], "range": 1000},
}
CHAIN = [[900, 0], [1800, 0], [2700, 0], [2700, 100]]


@pytest.fixture
def site(run):
    Path("site.json").write_text(json.dumps(SITE))
    return "site.json"


def test_a_plan_gives_its_tree_and_loads_in_every_format(run, site):
    outs = [word for kind in ("csv", "geojson", "kml", "png") for word in ("--out", f"a.{kind}")]
    result = run("plan", site, "--json", *outs).json
    assert result["served_share"] == pytest.approx(0.75, abs=1e-3)
    assert [uav["load"] for uav in result["uavs"]] == pytest.approx([0, 0, 300, 300], abs=0.5)
    backhaul = result["backhaul"]
    assert (backhaul["relays"][0], backhaul["critical"][:2], backhaul["cut_off"]) == (0, [0, 1], [])
    assert max(hop["length"] for hop in backhaul["tree"]) <= 1000
    assert result["uavs"][0]["outage_if_lost"] == 1

    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [(row["parent"], row["relay"]) for row in rows[::2]] == [("", "1"), ("1", "0")]
    kinds = [
        each["properties"]["kind"] for each in json.loads(Path("a.geojson").read_text())["features"]
    ]
    assert kinds[:8] == ["uav"] * 4 + ["gateway"] + ["hop"] * 3
    lines = ElementTree.parse("a.kml").findall(".//{*}LineString/{*}coordinates")
    assert lines[0].text.split()[1] == "8.500000000,47.400000000,1.5"
    for kind in "csv", "geojson", "kml":
        again = run("evaluate", site, "--positions", f"a.{kind}", "--json").json
        assert (len(again["uavs"]), again["backhaul"]["cut_off"]) == (4, [])


def test_evaluate_says_who_is_cut_off():
    result = evaluate(SITE, [*CHAIN[:1], [2000, 0], *CHAIN[2:]])
    assert result.to_dict()["backhaul"]["cut_off"] == [1, 2, 3]
    assert result.to_dict()["backhaul"]["connected_outage"] == pytest.approx(1)
    assert "Cut off from every gateway: UAV 1, 2, 3." in str(result)


@pytest.mark.parametrize(
    ("gateway", "expected"),
    [
        ("47.4,8.5,12", (0, 0, 12)),
        ("-500 300", (-500, 300, None)),
        ((0, 0), (0, 0, None)),
        ("x=1.5, y=2.5, height=3", (1.5, 2.5, 3)),
        ([{"lat": 47.4, "lon": 8.5}], (0, 0, None)),
    ],
)
def test_a_gateway_is_given_in_degrees_or_in_metres(site, gateway, expected):
    assert Scenario.load(site, gateway=gateway).fleet.backhaul.gateways == (expected,)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plan site.json --gateway 8.5,47.4", "are lat and lon swapped?"),
        ("plan site.json --gateway here", "expected X,Y or LAT,LON"),
        ("plan site.json --backhaul-range 0", "must be above 0"),
        ("plan site.json --capacity -1", "capacity must be"),
        ("plan crowd_6 --gateway -5,0", "needs --backhaul-range"),
        ("plan crowd_6 --backhaul-range 5", "needs a --gateway"),
        ("plan crowd_6 --gateway lat=1,lon=2 --backhaul-range 5", "not on the globe"),
        ("size crowd_6", "needs --target P, --serve P, or both"),
        ("size crowd_6 --serve 99", "99% is 0.99"),
        ("size crowd_6 --serve 99% --survive 1", "needs a --target"),
        ("size crowd_6 --target 1e-3 --survive 2", "survive must be 0 or 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, site, words, cause):
    assert cause in run(*words.split()).refusal


def test_what_cannot_be_met_says_what_would_do(run, site):
    status, _, err = run("size", site, "--serve", "99%", "--uavs", 2, "--capacity", 1000)
    assert status == 1
    assert "2 UAVs reach the gateway's side only; at least 3 are needed" in err
    result = size(SITE, serve=0.99, uavs=2, backhaul_range=5000)
    assert "at least 3 UAVs are needed" in result.sizing.obstacle
    assert result.served_share == pytest.approx(0.75)


def test_size_counts_the_relays_and_the_capacity():
    result = size(SITE, serve=0.99)
    assert (len(result.positions), result.sizing.reached) == (5, True)
    assert result.loads.sum() >= 0.99 * 800


def test_a_formula_gets_a_noted_head_count_and_a_file_its_own(run):
    assert "Assumed 1,000 terminals" in evaluate("crowd_6", [[0, 0]], capacity=10).notes[0]
    Path("a.csv").write_text("x,y,people,time\n0,0,30,0\n9,0,10,0\n0,0,60,60\n9,0,40,60\n")
    shares = [
        evaluate("a.csv", [[0, 0]], time="time", capacity=20, at=at).served_share
        for at in (0, 60, None)
    ]
    assert shares == pytest.approx([0.5, 0.2, 0.2])


def test_a_mission_that_moves_a_place_keeps_its_hops_or_is_refused():
    def moved(*corners):
        scenario = Scenario.from_dict(SITE).with_fleet(airspace=Airspace((shapely.box(*corners),)))
        return hover_places(evaluate(scenario, [[999, 0], [1998, 0]]), 10)[0][:, :2]

    places = moved(900, -3000, 998, -1)
    assert np.hypot(*np.diff([[0, 0], *places], axis=0).T).max() <= 1000
    assert shapely.box(900, -3000, 998, -1).distance(shapely.Point(places[0])) >= 10
    with pytest.raises(InputError, match="hops in range; plan with that clearance"):
        moved(500, -3000, 998, 3000)


def test_a_time_limit_still_gives_a_connected_plan():
    result = plan("town_12", gateway=(-900, 0), backhaul_range=800, capacity=90, time_limit=0.05)
    assert result.assessment.tree.connected.all()


@pytest.mark.parametrize(
    ("uavs", "is_exact"),
    [
        ([[900, 0], [1800, 0], [2500, 600], [2500, -600], [3300, 700], [-500, 0]], True),
        ([[900, 0], [1800, 100], [1800, -100], [2700, 0], [3400, 0]], False),
    ],
)
def test_failed_relays_are_counted_as_in_a_sum_over_all_failures(uavs, is_exact):
    places, chance = np.array([[1000, 0], [2400, 0], [3000, 500], [2900, -800]]), 0.9
    scenario = replace(Scenario.from_dict(SITE), density=PointMasses(places))
    misses = np.exp(scenario.links.log_miss(np.array(uavs, dtype=float), places.astype(float)))
    truth = 0.0
    for works in map(np.array, itertools.product([False, True], repeat=len(uavs))):
        points = np.vstack([[0, 0], np.array(uavs)[works]])
        heard = connected_components(cdist(points, points) <= 1000)[1][1:] == 0
        truth += np.where(works, chance, 1 - chance).prod() * misses[works][heard].prod(0).mean()
    result = evaluate(scenario, uavs, availability=chance)
    relayed = result.to_dict()["backhaul"]["relayed_outage"]
    counted = (relayed - result.outage) / (truth - result.outage)
    assert counted == pytest.approx(1, rel=1e-3) if is_exact else 0.8 < counted < 1
    assert f"the outage is at least {relayed:#.3g}" in str(result)


def test_size_says_when_its_target_rests_on_relays_that_never_fail():
    result = size(SITE | {"fleet": {"size": 1, "altitude": 100}}, 0.05, availability=0.9)
    assert result.sizing.reached
    assert any("a failed relay cuts others off" in note for note in result.notes)


@pytest.mark.parametrize("options", [{}, {"availability": 0.9}, {"capacity": 400}])
def test_one_uav_is_not_said_to_replace_a_fleet_that_can_fail_or_is_full(options):
    site = {key: SITE[key] for key in ("channel", "density")}
    site |= {"fleet": {"size": 2, "altitude": 300}}
    site["density"] = site["density"] | {"sigma": 5}
    (note,) = [note for note in plan(site, **options).notes if "on one point" in note]
    assert ("antennas would do as well" in note) == (not options)


PAIR = {
    "fleet": {"size": 2, "altitude": 100},
    "channel": SITE["channel"],
    "density": {"kind": "uniform", "bounds": [[0, 1500], [0, 10]]},
}


@pytest.mark.parametrize(
    ("options", "nearest"),
    [
        ({"uavs": 1, "survive": 1}, "At least 2 are needed"),
        ({"uavs": 2, "survive": 1}, r"its outage is 0\.\d+ with one UAV lost"),
        ({"uavs": 3, "availability": 0.5}, "at least 10 UAVs are needed"),
        ({"uavs": 3, "availability": 0.5, "survive": 1}, "at least 11 UAVs are needed"),
        ({"uavs": 2, "serve": 1, "capacity": 100}, "A fleet of 2 can take 200 of 1,000"),
    ],
)
def test_a_sizing_that_falls_short_says_what_is_nearest(options, nearest):
    assert re.search(nearest, size(PAIR, 1e-3, **options).sizing.obstacle)


def test_a_range_under_the_separation_is_named():
    with pytest.raises(InputError, match="range, 4 m, is at least the separation"):
        plan(PAIR, gateway=(0, 0), backhaul_range=4, min_separation=10, time_limit=0.1)


def test_a_timetable_that_cannot_be_written_names_the_endurance_needed(run):
    Path("pair.json").write_text(json.dumps(PAIR))
    words = "size", "pair.json", "--target", 0.3, "--endurance", 100, "--timetable", "a.csv"
    assert "needs an endurance of" in run(*words).refusal


def test_loads_from_an_assumed_head_count_are_noted_without_a_capacity_too():
    assert "Assumed 1,000 terminals" in size(PAIR, serve=0.3, uavs=1).notes[0]


def test_a_simulation_says_that_its_chain_is_too_short():
    result = simulate(PAIR, backend="local", duration=1, gateway=(-9000, 0), backhaul_range=500)
    assert any("reach the gateway's side only" in note for note in result.notes)


def test_the_timetable_of_a_report_numbers_its_airframes(tmp_path):
    result = evaluate(PAIR, [[700, 0]], endurance=900)
    page = result.save(tmp_path / "a.html")[0].read_text(encoding="utf-8")
    chart = ElementTree.fromstring(re.search('(?s)class="timetable">.*?(<svg.*?</svg>)', page)[1])
    rows = {float(line.get("y1")) for line in chart.findall("g/line")}
    labels = [text.text for text in chart.findall("text[@x='-8']")]
    assert labels == [str(number) for number in range(len(rows))] == ["0", "1"]


def test_evaluate_says_when_it_leaves_out_the_network_that_a_result_was_made_for():
    made = evaluate(SITE, CHAIN).to_dict()
    assert not evaluate(SITE, made).notes
    plain = {key: SITE[key] for key in ("origin", "channel", "density")} | {"fleet": PAIR["fleet"]}
    backhaul, capacity = evaluate(plain, made).notes
    assert "made for a backhaul" in backhaul
    assert "made for a capacity of 300" in capacity


def test_a_served_share_over_all_times_warns_that_each_may_be_worse(run):
    rows = "0,0,100,0", "9,0,100,0", "3000,0,100,60", "3009,0,100,60"
    Path("a.csv").write_text("\n".join(["x,y,people,time", *rows]))
    for at, share in (None, 1), (0, 0.5):
        result = evaluate("a.csv", [[0, 0], [3000, 0]], time="time", capacity=100, at=at)
        assert result.served_share == share
        assert any("can overload UAVs" in note for note in result.notes) == (at is None)
