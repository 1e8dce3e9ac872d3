"""The Python API, and what it says about a plan."""

import math
import subprocess
import sys

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from support.command import GEOFENCE, KEEP_OUT, PEOPLE, geodesics, outage_of_people
from support.paths import ROOT

import uav_outage
from uav_outage import InputError, Scenario, evaluate, plan, simulate, size
from uav_outage.files.summary import probability
from uav_outage.views.drawing.crowd import Crowd
from uav_outage.views.drawing.scene import Scene


def on_a_line(altitude, **fleet):
    return {
        "fleet": {"size": 4, "altitude": altitude, **fleet},
        "channel": {"model": "rayleigh", "path_loss_exponent": 2, "lambda": 1},
        "density": {"kind": "uniform", "bounds": [[0, 1]]},
    }


def degrees(result):
    return np.array([(uav["lat"], uav["lon"]) for uav in result.to_dict()["uavs"]]).T


def test_importing_the_package_loads_nothing():
    script = "import sys, uav_outage; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
    assert all(callable(getattr(uav_outage, name)) for name in uav_outage.__all__)


def test_the_api_and_the_command_agree(run):
    result = plan(Scenario.load("line_4"), uavs=3, seed=2)
    words = ["plan", "line_4", "--uavs", 3, "--seed", 2]
    assert run(*words, "--json").json == result.to_dict()
    assert run(*words).out == f"{result}\n"
    assert "3 UAVs" in repr(result)


def test_latitude_and_longitude_give_the_reported_outage(fenced_plan):
    assert outage_of_people(*degrees(fenced_plan), 120) == pytest.approx(fenced_plan.outage, 1e-3)


def test_a_plan_meets_its_constraints_on_the_globe_and_states_their_cost(fenced_plan):
    lat, lon = degrees(fenced_plan)
    zone, fence = (shapely.from_geojson(path.read_text()) for path in (KEEP_OUT, GEOFENCE))
    assert shapely.contains_xy(fence, lon, lat).all()
    assert not shapely.intersects_xy(zone, lon, lat).any()
    free = plan(PEOPLE, uavs=6, min_separation=0)
    assert free.unconstrained_log_outage is None
    assert fenced_plan.unconstrained_log_outage == pytest.approx(free.log_outage, abs=0.01)
    assert fenced_plan.outage > 1.1 * free.outage
    assert f"{fenced_plan.outage / free.outage:.2f} times the unconstrained" in str(fenced_plan)


def test_zones_are_blamed_for_the_outage_that_they_cause():
    result = plan(PEOPLE, uavs=2, keep_out=shapely.box(8.5, 47.35, 8.6, 47.45))
    assert "because of the constraints" in result.notes[-1]
    with pytest.raises(InputError, match="keep-out zones cover the site"):
        plan(PEOPLE, keep_out=shapely.box(0, 40, 20, 55))


@pytest.mark.parametrize("altitude", [{"height": 30.48}, {"Altitude (ft)": 100}])
def test_an_altitude_has_the_same_names_in_json_as_in_a_table(altitude):
    point = {"type": "Point", "coordinates": [8.55, 47.4]}
    feature = {"type": "Feature", "geometry": point, "properties": altitude}
    for positions in feature, [{"lat": 47.4, "long": 8.55, **altitude}]:
        assert evaluate(PEOPLE, positions).scenario.fleet.altitude == pytest.approx(30.48)


def test_a_clearance_is_kept_from_the_zone():
    lat, lon = degrees(plan(PEOPLE, uavs=6, keep_out=KEEP_OUT, clearance=30))
    edge = shapely.from_geojson(KEEP_OUT.read_text()).exterior.segmentize(2e-5)
    assert 30 <= geodesics(lat, lon, *shapely.get_coordinates(edge).T[::-1]).min() < 31


@pytest.mark.parametrize(
    ("altitude", "separation", "collapses"), [(0.2, 0, False), (0.4, 0, True), (0.4, 0.05, True)]
)
def test_theorem_5_is_cited_where_the_optimum_collapses(altitude, separation, collapses):
    notes = " ".join(plan(on_a_line(altitude, min_separation=separation)).notes)
    assert ("one UAV with 4 antennas would do as well (Theorem 5)" in notes) == collapses


def test_evaluate_gives_the_papers_figure():
    result = evaluate(on_a_line(0.2), [0.2192, 0.2192, 0.7808, 0.7808], monte_carlo=200_000)
    assert result.outage == pytest.approx(3.13052e-4, 1e-3)
    estimate = result.to_dict()["monte_carlo"]
    assert estimate["low"] < 3.13052e-4 < estimate["high"]


def test_evaluate_names_what_breaks_the_constraints():
    result = evaluate(PEOPLE, [[0, -300], [900, 0], [900, 4]], keep_out=KEEP_OUT)
    assert "In a keep-out zone or outside the geofence: UAV 0." in result.notes
    assert "UAVs 1 and 2 are 4 m apart, less than the separation of 10 m." in result.notes
    assert "No UAV reaches any terminal" in evaluate(PEOPLE, [[9e4, 0]]).notes[-1]


def test_a_warm_start_may_be_of_another_size(fenced_plan):
    assert len(plan(PEOPLE, uavs=2, warm_start=fenced_plan).positions) == 2


def test_a_file_with_times_is_planned_whole_unless_a_time_is_given(tmp_path):
    path = tmp_path / "walk.csv"
    path.write_text("x,y,time\n0,0,0\n0,10,0\n5000,0,60\n5000,10,60\n")
    whole, late = plan(path, uavs=2), plan(path, uavs=2, at=60)
    assert whole.positions[:, 0] == pytest.approx([0, 5000], abs=20)
    assert late.positions[:, 0] == pytest.approx([5000, 5000], abs=20)
    assert ("time" in whole.to_dict(), late.to_dict()["time"]) == (False, 60)
    assert evaluate(path, late).log_outage == pytest.approx(late.log_outage)
    assert evaluate(path, late, at=0).outage == pytest.approx(1)


def test_a_bare_outline_is_not_taken_for_one_terminal():
    result = evaluate(GEOFENCE, [[0, 0]])
    assert "spread evenly over 1 outline\n" in str(result)
    assert Crowd.of(Scene(result)).label == "% of terminals per km²"


def test_progress_is_text():
    lines = []
    simulate("line_4", backend="local", duration=5, progress=lines.append)
    assert {line.split()[0] for line in lines} == {"Flying", "Planning:"}


def test_wrong_arguments_are_named():
    with pytest.raises(TypeError, match="'weight'"):
        plan(Scenario.load("line_4"), weight="people")
    with pytest.raises(TypeError, match="'uav'"):
        plan("line_4", uav=3)
    with pytest.raises(InputError, match="backend must be ros or local"):
        simulate("line_4", backend="gazebo")


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"altitude": "120"}, "altitude must be a number, not the text '120'"),
        ({"time_limit": "3"}, "time_limit must be a number"),
        ({"uavs": True}, "uavs must be a number"),
        ({"uavs": math.nan}, "uavs must be a whole number"),
        ({"seed": 1.5}, "seed must be a whole number"),
    ],
)
def test_what_is_not_the_right_kind_of_number_is_named(keywords, cause):
    with pytest.raises(InputError, match=cause):
        plan("line_4", **keywords)


def test_a_launch_site_is_two_numbers(fenced_plan, tmp_path):
    with pytest.raises(InputError, match="launch must be two numbers"):
        fenced_plan.save(tmp_path / "a.plan", launch="47.392,8.556")


def test_a_whole_number_may_be_a_float_and_a_seed_of_any_size():
    result = plan("line_4", uavs=1.0, seed=2**70)
    assert "1 UAV," in repr(result)
    assert result.seed == 2**70
    assert evaluate("line_4", result, monte_carlo=1e2).monte_carlo.draws == 100
    with pytest.raises(InputError, match="a ROS parameter holds no seed"):
        simulate("line_4", backend="ros", seed=2**70)


def test_a_target_that_looks_like_an_availability_gets_a_note():
    assert "For 99.9% to arrive, give a target of 0.001." in size("line_4", 0.999).notes[-1]


@pytest.mark.parametrize("order", [1, -1])
def test_degrees_are_not_scored_as_metres(order):
    with pytest.raises(InputError, match="look like degrees"):
        evaluate(PEOPLE, np.array([[8.55, 47.4], [8.555, 47.401]])[:, ::order])


def test_a_notebook_gets_a_picture():
    assert plan("line_4")._repr_png_().startswith(b"\x89PNG")


@given(st.floats(-5000, 0))
def test_a_probability_is_printed_to_three_digits_however_small(logarithm):
    digits, _, decades = probability(logarithm).partition("e")
    shown = math.log(float(digits)) + int(decades or 0) * math.log(10)
    assert shown == pytest.approx(logarithm, abs=0.0051)
