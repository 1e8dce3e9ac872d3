"""`inspect` tells how each kind of file is understood, and draws it."""

import numpy as np
import pytest
import rasterio
from support.command import KEEP_OUT, PEOPLE, strict_json
from support.datafiles import feature, geojson, noted, ring, written

from uav_outage import InputError, inspect
from uav_outage.cli import main
from uav_outage.views.inspection import draw


def test_people_in_words_in_json_and_in_a_picture(tmp_path, capsys):
    lat, lon, counts = np.loadtxt(PEOPLE, delimiter=",", skiprows=1).T
    assert main(["inspect", str(PEOPLE), "--spread=none", "--json", f"--out={tmp_path}/a.png"]) == 0
    found = strict_json(capsys.readouterr().out)
    assert (found["kind"], found["crs"]) == ("people", "WGS 84 (EPSG:4326)")
    assert (found["count"], found["total_weight"]) == (len(lat), counts.sum())
    assert found["extent"] == pytest.approx([lon.min(), lat.min(), lon.max(), lat.max()], abs=1e-5)
    assert found["position_columns"] == ["lon", "lat"]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    dots = draw(inspect(PEOPLE, spread="none")).axes[0].collections[0]
    assert dots.get_array().sum() == pytest.approx(counts.sum())
    assert main(["inspect", str(PEOPLE)]) == 0
    words = capsys.readouterr().out
    assert f"{counts.sum():,.0f}" in words and "cells of 150 by 150 m" in words


def test_a_file_that_is_too_wide_to_plan_on_shows_where_to_crop(tmp_path):
    path = written(tmp_path / "a.csv", "lat,lon,pop\n40,10,1\n50,20,2\n")
    found = inspect(path)
    assert found.facts["extent"] == [10, 40, 20, 50] and noted(found, "crop it with --area")
    assert inspect(path, area="19,49,21,51").facts["total_weight"] == 2


@pytest.mark.parametrize("extension", [".json", ".csv", ".geojson", ".kml"])
def test_a_saved_plan_is_known_for_positions(tmp_path, fenced_plan, extension):
    found = inspect(fenced_plan.save(tmp_path / f"a{extension}")[0])
    assert (found.kind, found.facts["heights_m"]) == ("positions", [120, 120])
    lat, lon = fenced_plan.scenario.origin.to_geographic(fenced_plan.positions)
    np.testing.assert_allclose(found.sketch.uavs, np.column_stack([lon, lat]), atol=1e-7)


def test_zones_and_an_option_that_does_nothing_to_them():
    found = inspect(KEEP_OUT, decimal="comma")
    assert (found.kind, found.facts["count"]) == ("zones", 1)
    assert noted(found, "decimal has no effect")
    assert len(draw(found).axes[0].collections[0].get_paths()) == 1


def test_a_raster_is_an_elevation_by_its_name_or_on_request(tmp_path):
    transform, path = rasterio.Affine(30, 0, 385_000, 0, -30, 6_671_000), tmp_path / "a.tif"
    with rasterio.open(path, "w", "GTiff", 3, 2, 1, "EPSG:32635", transform, "int16", -1) as raster:
        raster.write(np.array([[[10, 20, 30], [40, 50, -1]]], dtype="int16"))
    assert inspect(path).facts["total_weight"] == 150
    for found in inspect(path, kind="elevation"), inspect(path.rename(tmp_path / "site_dem.tif")):
        assert (found.facts["heights_m"], found.facts["voids"]) == ([10, 50], 1)
        assert found.facts["cell_m"] == pytest.approx([30, 30], rel=1e-3)
    assert draw(found).axes[0].collections[0].get_array().count() == 5


def test_polygons_with_heights_are_buildings(tmp_path):
    boxes = [ring(10, 50, 10.001, 50.001), ring(10.002, 50, 10.003, 50.001)]
    houses = [feature("Polygon", [box], height=12 * n) for n, box in enumerate(boxes, 1)]
    found = inspect(geojson(tmp_path / "a.geojson", *houses))
    assert (found.kind, found.facts["heights_m"]) == ("buildings", [12, 24])
    assert found.facts["extent"] == pytest.approx([10, 50, 10.003, 50.001])


def test_a_scenario_and_what_is_refused(tmp_path):
    found = inspect("town_12")
    assert (found.kind, found.facts["uavs"]) == ("scenario", 12)
    with pytest.raises(InputError, match=r"must be a \.png"):
        found.save(tmp_path / "a.pdf")
    with pytest.raises(InputError, match="did you mean 'zones'"):
        inspect(PEOPLE, kind="zone")


@pytest.mark.parametrize("option", ["--radio", "--radio-map"])
def test_an_option_of_links_is_not_offered_and_says_that_it_has_no_effect(option, capsys):
    with pytest.raises(SystemExit):
        main(["inspect", "--help"])
    assert option not in capsys.readouterr().out
    assert main(["inspect", "town_12", option, "tetra", "--json"]) == 0
    assert "have no effect" in strict_json(capsys.readouterr().out)["notes"][-1]
