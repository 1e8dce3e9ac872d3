"""Floors, ceilings and times: which zones apply, and what is said of the rest."""

from dataclasses import replace

import numpy as np
import pytest
from support.datafiles import feature, geojson, noted, refusal, ring
from support.zones import BOX, account, assert_is_the_box, site, zoned

from uav_outage import InputError, evaluate, size
from uav_outage.model.ground import Ground, HeightGrid
from uav_outage.planning.clearance import with_clearance


def box(**properties):
    return feature("Polygon", [BOX], **properties)


@pytest.mark.parametrize(
    ("properties", "floor"),
    [
        ({"lower": "150 M AGL"}, 150),
        ({"floor": "1,000ft ASFC"}, 304.8),
        ({"Min Altitude (ft AGL)": 500}, 152.4),
        ({"LOWER_VAL": "700", "LOWER_UOM": "FT", "LOWER_CODE": "SFC"}, 213.36),
        ({"lower": 60, "lowerRef": "AGL", "uom": "M"}, 60),
        ({"lowerLimit": {"value": 90, "unit": "m", "referenceDatum": "GND"}}, 90),
        ({"lower": "600m AMSL"}, 200),
        ({"lower": "2000F MSL"}, 209.6),
        ({"lower": 700, "lowerReference": "WGS84", "uom": "m"}, 190),
        ({"lower": "FL 65"}, 0.9 * 1981.2 - 550 - 400),
        ({"LOWER_VAL": 65, "LOWER_UOM": "FL"}, 0.9 * 1981.2 - 550 - 400),
        ({"lower": "500 AGL"}, 152.4),  # feet, which is the lower
        ({"lowerMeters": 500}, 100),  # above the sea, likewise
    ],
)
def test_a_zone_applies_from_its_floor_up(tmp_path, properties, floor):
    entry = {"path": geojson(tmp_path / "a.geojson", box(**properties)), "elevation": 400}
    below = zoned(keep_out=entry, altitude=floor - 0.01)
    assert not below.fleet.airspace.restricted
    assert account(below) == [{"applied": 0, "above": 1}]
    above = below.with_fleet(altitude=floor + 0.01)
    assert_is_the_box(above)
    assert account(above) == [{"applied": 1}]
    assert not above.with_fleet(altitude=floor - 0.01).fleet.airspace.restricted


@pytest.mark.parametrize("lower", ["1500 m AMSL", "FL195", "by NOTAM", "500ft AGL/900m MSL", 300])
def test_a_floor_that_cannot_be_decided_applies_with_a_note(lower):
    scenario = zoned(keep_out=box(lower=lower))
    assert_is_the_box(scenario)
    assert noted(scenario, "floor may be above 120 m: feature 1")


def test_uavs_climb_through_a_zone_below_them():
    assert_is_the_box(zoned(keep_out=box(lower="GND", upper="30 m AGL")))


def test_terrain_decides_a_floor_by_the_highest_ground_under_the_zone():
    heights = np.full((41, 41), 400.0)
    heights[20, 21], heights[0, 0] = 450, 2000  # a knoll in the zone, and a peak outside it
    ground = Ground(HeightGrid.regular(heights, (-2000, -2000), 100))
    scenario = zoned(keep_out=box(lower="600 m AMSL")).with_fleet(ground=ground)
    assert not scenario.with_fleet(altitude=149).fleet.airspace.restricted
    assert_is_the_box(scenario.with_fleet(altitude=150))


def test_every_way_to_go_higher_brings_a_zone_back():
    scenario = zoned(keep_out=box(lower="150 m AGL"))
    assert_is_the_box(scenario.with_fleet(altitude_range=(60, 150)))
    assert replace(scenario.fleet, altitude=200).airspace.restricted  # as a ROS parameter does
    (zone,) = replace(with_clearance(scenario.problem, 10), altitude=200).airspace.keep_out
    assert zone.bounds[3] == pytest.approx(222.4 + 10, abs=0.2)
    placed = evaluate(scenario, [[0, 0, 200], [900, 0, 100]])
    assert noted(placed, "In a keep-out zone")
    sized = size(scenario, 0.1, altitude_range=(160, 161), uavs=2)
    assert sized.scenario.fleet.airspace.restricted
    assert sized.scenario.fleet.airspace.allows(sized.positions).all()


def test_a_fence_ends_at_its_ceiling():
    wide = feature("Polygon", [ring(8.5, 47.3, 8.6, 47.5)], upper="60 m AGL")
    scenario = zoned(geofence=[wide, box(name="Permit", upper="100 m AGL")])
    places = np.array([[0, 0], [1000, 0]])
    assert scenario.with_fleet(altitude=60).problem.airspace.allows(places).all()
    assert scenario.with_fleet(altitude=100).problem.airspace.allows(places).tolist() == [1, 0]
    with pytest.raises(InputError, match="'Permit': the geofence ends at most 100 m above"):
        _ = scenario.problem
    assert noted(zoned(geofence=box(upper="500 m AMSL")), "ceiling may be below 120 m")


def period(start, end, **more):
    return {"applicability": [{"startDateTime": start, "endDateTime": end, **more}]}


@pytest.mark.parametrize(
    ("properties", "during", "applies"),
    [
        (period("2010-01-01T00:00:00Z", "2011-01-01T00:00:00.00Z"), None, False),
        (period("2010-01-01T00:00Z", "2011-01-01T00:00Z", permanent="YES"), None, True),
        (period("2010-01-01T00:00Z", ""), None, True),
        (period("2010-01-01T00:00Z", "", schedule=[{"day": ["MON"]}]), None, "maybe"),
        (period("2990-01-01T00:00Z", "2991-01-01T00:00Z"), None, "maybe"),
        (period("2990-01-01T00:00Z", "2991-01-01T00:00Z"), "2030-06-01", False),
        (period("2990-01-01T00:00Z", "2991-01-01T00:00Z"), "2990-06-01", True),
        (period("2012-01-01T00:00Z", "2011-01-01T00:00Z"), None, "maybe"),
        ({"valid_to": "2030-06-01T12:00+02:00"}, "2030-06-01T10:01Z/2030-06-01T11:00Z", False),
        ({"valid_to": "2030-06-01T12:00-02:00"}, "2030-06-01T10:01Z/2030-06-01T11:00Z", True),
        ({"END_DATE": 1_300_000_000_000}, None, False),
        ({"END_DATE": "1970-01-01"}, None, "maybe"),
        ({"expires": "01/02/2011"}, None, "maybe"),
    ],
)
def test_a_zone_applies_unless_it_is_surely_not_in_force(tmp_path, properties, during, applies):
    path = geojson(tmp_path / "a.geojson", box(**properties))
    scenario = zoned(keep_out={"path": path, "during": during})
    assert account(scenario) == [{"applied": 1} if applies else {"applied": 0, "not_in_force": 1}]
    assert noted(scenario, "in force only at some") == (applies == "maybe")


def test_a_fence_that_has_expired_is_refused():
    assert "1 not in force" in refusal(site(geofence=box(expires="2011-01-01")))
    assert "START/END" in refusal(site(keep_out={"path": "a.kml", "during": "tomorrow"}))


@pytest.mark.parametrize(
    ("text", "applied"),
    [
        ("Upper limit: FL100<br/>Lower limit: 500 FT AGL  <br/>Class: ", 0),
        ("Upper limit: 2000 FT MSL\nLower limit: SFC", 1),
        ("Lower limit: SFC<br/>Lower limit: 500 FT AGL<br/>", 1),
        ("At night the lower limit: 500 FT AGL", 1),
    ],
)
def test_limits_in_the_description_of_a_placemark(tmp_path, text, applied):
    corners = " ".join(f"{lon},{lat}" for lon, lat in BOX)
    (path := tmp_path / "a.kml").write_text(
        f"<kml><Placemark><description><![CDATA[{text}]]></description>"
        f"<LinearRing><coordinates>{corners}</coordinates></LinearRing></Placemark></kml>"
    )
    assert account(zoned(keep_out=path))[0]["applied"] == applied


@pytest.mark.parametrize(
    ("properties", "reason"),
    [
        ({"FROM": "2021-07-01T00:00Z", "TO": "2021-11-30T23:59Z"}, "not_in_force"),
        ({"STARTVALIDITY": "2021-07-10T12:43:00Z", "ENDVALIDITY": "2021-09-30"}, "not_in_force"),
        ({"LOWER": "2200", "LOW_UOM": "ft AGL"}, "above"),
    ],
)
def test_the_names_of_an_aeronautical_map_service(properties, reason):
    scenario = zoned(keep_out=box(NAMEOFAREA="ES R1", **properties))
    assert account(scenario) == [{"applied": 0, reason: 1}] and noted(scenario, "'ES R1'")
