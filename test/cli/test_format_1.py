"""Results that were saved in format 1 keep opening whole. Add to the folder, and change nothing."""

import csv
from pathlib import Path

import pytest
from support.command import strict_json

FOLDER = Path(__file__).parent / "format_1"
SITE = FOLDER / "site.yaml"
MADE_BY = {
    "plan.json": ["plan", "--uavs", 3, "--altitude", 90],
    "evaluate.json": ["evaluate", "--positions", FOLDER / "plan.csv", "--monte-carlo", 1000],
    "simulate.json": ["simulate", "--backend", "local", "--duration", 10],
    "size.json": ["size", "--target", "1e-3", "--altitude-range", "60,100"],
    "bounds.json": ["bounds"],
}


def stored(name):
    return strict_json((FOLDER / name).read_text())


def keys_and_kinds(value, path=""):
    if isinstance(value, dict):
        return {it for key, each in value.items() for it in keys_and_kinds(each, f"{path}/{key}")}
    if isinstance(value, list):
        return {it for each in value for it in keys_and_kinds(each, f"{path}[]")}
    return {(path, float if type(value) is int else type(value))}


@pytest.mark.parametrize("name", [*MADE_BY, "plan.csv", "plan.geojson"])
def test_a_stored_result_gives_its_own_uavs_and_outage(run, name):
    then = stored(name if name in MADE_BY else "plan.json")
    now = run("evaluate", SITE, "--positions", FOLDER / name, "--json").json
    assert now["outage"] == pytest.approx(then["outage"], rel=1e-3, abs=0)
    assert now["terminals"] == then["terminals"]
    for uav, was in zip(now["uavs"], then["uavs"], strict=True):
        assert uav["outage_if_lost"] == pytest.approx(was.pop("outage_if_lost"), 1e-3)
        assert {key: uav[key] for key in was} == pytest.approx(was, abs=1e-6)


@pytest.mark.parametrize("name", MADE_BY)
def test_every_stored_key_is_still_written(run, name):
    command, *options = MADE_BY[name]
    now = run(command, SITE, *options, "--json").json
    assert keys_and_kinds(stored(name)) <= keys_and_kinds(now)


def test_every_stored_column_and_property_is_still_written(run):
    run(
        "evaluate",
        SITE,
        "--positions",
        FOLDER / "plan.json",
        "--out",
        "a.csv",
        "--out",
        "a.geojson",
    )
    then, now = (
        next(csv.reader(path.read_text().splitlines()))
        for path in (FOLDER / "plan.csv", Path("a.csv"))
    )
    assert now[: len(then)] == then
    written = strict_json(Path("a.geojson").read_text())
    assert keys_and_kinds(stored("plan.geojson")) <= keys_and_kinds(written)
