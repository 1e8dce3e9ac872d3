"""Terrain in the views: shadow, relief, missions, the flat plan, and the shipped hill town."""

import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from PIL import Image
from support.records import NAMES, flown, placed
from support.requirements import require_numba
from support.ridge import CREST, PLAIN, TOWER, elevation, over_a_ridge, shadow_ends

from uav_outage import InputError, Scenario, evaluate
from uav_outage.cli import main
from uav_outage.model.airspace import Airspace
from uav_outage.model.channels.terrain.radio_map import Gains, RadioMap
from uav_outage.model.densities import PointMasses
from uav_outage.model.ground.shadow import in_shadow
from uav_outage.views.drawing.grid import Grid
from uav_outage.views.drawing.scene import Scene
from uav_outage.views.drawing.sheet import fleet_words
from uav_outage.views.ground.missions import Missions
from uav_outage.views.ground.relief import Relief
from uav_outage.views.ground.shadow import Shadow

WEST, EAST = [-400.0, 0, 120], [500.0, 0, 120]
HAMLETS = PointMasses([[-300, 0], [300, 0], [700, 0]], [1, 2, 5])


def hovering(*uavs, blocks=(TOWER,), density=HAMLETS, **keys):
    scenario = over_a_ridge(blocks, len(uavs), **keys)
    return evaluate(replace(scenario, density=density or scenario.density), np.array(uavs))


def at(scene, raster, x, y):
    grid = Grid(scene.box, *raster.shape)
    return raster[np.abs(grid.centres(1) - y).argmin(), np.abs(grid.centres(0) - x).argmin()]


@pytest.mark.parametrize("height", [120, 200])
def test_the_share_in_shadow_is_the_strip_behind_the_ridge(height):
    shadow = Shadow(Scene(hovering([-400, 0, height], blocks=(), density=None)))
    end = shadow_ends(-400, height)
    assert shadow.share == pytest.approx(end / 1600, abs=0.01)
    x = shadow.dots(hidden=True)[:, 0]
    assert (x.min(), x.max()) == pytest.approx((0, end), abs=12)
    across = [at(shadow.scene, shadow.raster, x, 200) for x in (-15, 15, end - 15, end + 15)]
    assert across == [0, 1, 1, 0]


def test_points_count_by_weight_and_any_one_uav_ends_a_shadow():
    shadow = Shadow(Scene(hovering(WEST)))
    assert shadow.share == pytest.approx(2 / 8)
    assert shadow.share_under(np.array([WEST, [900, 0, 120]])) == 0  # Though WEST is the nearer.
    assert shadow.share_under(np.array([[-100, 0, 20], [890, 0, 20]])) == 0


def test_a_tower_casts_a_shadow():
    ground = over_a_ridge().fleet.ground
    end = -400 + 180 * (120 - 1.5) / (120 - 40)
    terminals = np.array([[x, 120] for x in (-270, -210, end - 8, end + 8)])
    hidden = in_shadow(ground, np.array([[-400.0, 120, 120]]), terminals)
    assert hidden.tolist() == [False, True, True, False]


def test_relief_is_lit_from_the_north_west_and_buildings_stand_in_their_place():
    scene = Scene(hovering(WEST, density=None))
    relief = Relief.of(scene)
    assert relief.range == pytest.approx((PLAIN, PLAIN + CREST), abs=2)
    west, plain, east = (at(scene, relief.shade, x, 0) for x in (-60, 400, 30))
    assert west < plain < east
    places = (-240, 120), (-240, -120), (-270, 120), (-240, 150)
    assert [at(scene, relief.built, *place) for place in places] == [1, 0, 0, 0]


def test_the_flat_plan_hovers_over_the_one_terminal_and_promises_free_space():
    from scipy.stats import ncx2

    flat = hovering(WEST, density=PointMasses([[300, 50]])).flat_plan()
    assert flat.uavs[0] == pytest.approx([300, 50, 120], abs=1)
    k = 15  # Straight overhead.
    expected = ncx2.cdf(2 * (k + 1) * 1e-7 * 120**2, 2, 2 * k)
    assert np.exp(flat.promised_log_outage) == pytest.approx(expected, rel=0.02)


def test_the_flat_plan_is_scored_on_the_terrain_and_clears_the_roofs():
    tall = (*TOWER[:4], 110)
    result = hovering(WEST, blocks=[tall], density=PointMasses([[-240, 120]]))
    flat = result.flat_plan()
    assert flat.uavs[0, 2] == 110 + result.scenario.fleet.least_height
    assert flat.outage == pytest.approx(evaluate(result.scenario, flat.uavs).outage)
    assert flat.log_outage > flat.promised_log_outage + 1
    with pytest.raises(InputError, match="terrain, not rayleigh"):
        placed().flat_plan()


def test_the_example_launch_site_is_open_ground_outside_the_zones():
    result = hovering(WEST, density=PointMasses([[-240, 120], [-150, 120], [-380, 120]], [9, 1, 1]))
    assert Missions.of(result, None, None).site.tolist() == [-150, 120]
    airspace = Airspace((shapely.box(-170, 100, -130, 140),))
    scenario = replace(result.scenario, fleet=replace(result.scenario.fleet, airspace=airspace))
    missions = Missions.of(replace(result, scenario=scenario), None, None)
    assert missions.site.tolist() == [-380, 120] and "No launch site was given" in missions.words


def test_a_profile_is_that_of_the_saved_mission(tmp_path):
    result = hovering(WEST, [0, 300, 90], origin={"lat": 45, "lon": 7})
    launch = tuple(np.ravel(result.scenario.origin.to_geographic(np.array([[300.0, 0]]))))
    missions = Missions.of(result, launch, None)
    west, crest = missions.profiles()
    assert (west["length"], west["rise"]) == pytest.approx((700, 120), abs=0.1)
    x, (stops, _, heights) = np.linspace(-400, 300, 701), missions.paths[0].waypoints[::-1].T
    least = (np.interp(x, stops, heights) - elevation(x, 0)).min()
    assert west["least"] == pytest.approx(least, abs=0.5) and least >= 30
    items = json.loads(result.save(tmp_path / "a.plan", launch=launch)[1].read_text())
    hover = items["mission"]["items"][-1]["params"][6]
    assert crest["rise"] == pytest.approx(hover, abs=0.1) == CREST + 90


def test_a_report_names_a_mission_that_has_no_way_and_keeps_text_as_text(tmp_path):
    result = hovering(EAST, [-240, 120, 45])
    result = replace(result, scenario=replace(result.scenario, name=NAMES[0]))
    page = result.save(tmp_path / "a.html")[0].read_text()
    assert re.search("No mission: at 45 m it does not keep 30 m over the roof", page)
    assert page.count("Height profile of UAV") == 1 and "<img src=x" not in page


def test_a_flight_is_drawn_at_each_moments_heights(tmp_path):
    scenario = replace(over_a_ridge(), density=HAMLETS)
    result = flown(scenario, np.array([WEST[:2]]), np.array([WEST[:2]]), moments=2)
    result = replace(result, flight=replace(result.flight, heights=np.array([[300.0], [120]])))
    behind = np.array([[300.0, 0]])
    high, low = (Scene(result).outage_at(behind, moment)[0] for moment in (0, 1))
    alone = replace(scenario, density=PointMasses(behind))
    assert high == pytest.approx(evaluate(alone, np.array([[-400, 0, 300]])).log10_outage)
    assert high < low and fleet_words(result, 0) == "1 UAV at 300 m"
    with Image.open(result.save(tmp_path / "a.gif")[0]) as gif:
        assert gif.n_frames == 2


def test_a_radio_map_is_drawn_from_its_gains(tmp_path):
    points = HAMLETS.nodes.points
    gains = Gains(np.array([[0.0, 0, 80]]), points, np.array([[-90, -100, -np.inf]], "float32"))
    law = RadioMap(1e-7, gains, 2400, path=tmp_path / "secret" / "map.npz")
    scenario = replace(placed().scenario, channel=law, density=HAMLETS).with_fleet(size=1)
    result = evaluate(scenario, gains.sites)
    near, far, none = (at(Scene(result), Scene(result).outage, *point) for point in points)
    assert near == pytest.approx(far - 1, abs=0.05) and none == 0
    page = result.save(tmp_path / "a.html")[0].read_text()
    assert "radio map" in page and "secret" not in page and "flat plan" not in page


def test_the_hill_town_needs_no_extra(monkeypatch):
    for name in ("rasterio", "rasterio.features", "pyogrio", "pyarrow"):
        monkeypatch.setitem(sys.modules, name, None)
    scenario = Scenario.load("hill_town")
    ground, people = scenario.fleet.ground, scenario.density.nodes.points
    assert np.ptp(ground.elevation_at(people)) > 200 and ground.buildings.values.max() > 20
    assert sum(path.stat().st_size for path in scenario.inputs) < 150_000


def test_the_command_gives_the_report_its_launch_site(tmp_path, capsys):
    require_numba()
    page = tmp_path / "a.html"
    options = ["--launch", "47.3977,8.5456", "--uavs", "2", "--out", str(page)]
    assert not main(["plan", "hill_town", *options])
    text = re.sub("</?span>", "", page.read_text())
    assert "From the launch site at 47.39770,8.54560" in text
    assert text.count("Height profile of UAV") == 2 and len(text) < 1_200_000
    assert main(["plan", "town", *options]) == 2
    assert "--launch is for missions" in capsys.readouterr().err
