"""The scenario format: what it accepts, what it means, and what it says when it refuses."""

import copy
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import shapely
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from support.datafiles import centroid, feature, geojson, noted, refusal, ring, written

from uav_outage.errors import InputError
from uav_outage.files.coordinates import MAX_SITE_RADIUS, Origin
from uav_outage.files.resources import shipped_scenarios
from uav_outage.files.scenario import Outline, Scenario
from uav_outage.model.channels import Rayleigh, Rician

TEXT = """\
# Fête on the green
fleet:
  size: 12
  altitude: 120
  comm_range: 2000
channel: {model: rician, environment: suburban, snr_db: 75, rate: 1}
density:
  kind: gaussian
  mean: [10, 20]
  sigma: 300
"""
BASE = yaml.safe_load(TEXT)
BUDGET = {
    "transmit_power_dbm": 23,
    "frequency_mhz": 2400,
    "bandwidth_mhz": 20,
    "noise_figure_db": 7,
}


def with_zones(origin=None, **zones):
    return BASE | {"fleet": BASE["fleet"] | zones, "origin": origin}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT, "cp1252"),
        (f"```yaml\n{TEXT}```\n".replace("size: ", "size:\N{NO-BREAK SPACE}"), "utf-8"),
        (TEXT.upper().replace("COMM_RANGE", "Comm-Range"), "utf-8"),
        (TEXT.replace("2000", "2e3").replace(": 12\n", ": 12.0\n").replace("120", "0120"), "utf-8"),
        (TEXT.replace("300", '"300,0"') + "format: 1", "utf-8"),
    ],
)
def test_every_way_of_saving_gives_the_same_scenario(tmp_path, text, encoding):
    scenario = Scenario.load(written(tmp_path / "fete.YML", text, encoding))
    fleet = scenario.fleet
    assert (fleet.size, fleet.altitude, fleet.comm_range, fleet.min_separation) == (
        12,
        120,
        2000,
        0,
    )
    assert fleet.sensing_range == math.inf and scenario.channel == Rician(10**-7.5)
    assert scenario.density.bounds.tolist() == [[-890, 910], [-880, 920]]
    assert scenario.notes == () and scenario.name == "fete"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("altitude", "altitud", "line 4: fleet.altitud: unknown key; did you mean 'altitude'?"),
        ("  altitude: 120\n", "", "line 2: fleet.altitude: is missing"),
        ("2000", "", "line 5: fleet.comm_range: has no value"),
        ("2000", "2,000", "write 2000 or 2.000"),
        ("2000", "2 km", "expected a finite number, found '2 km'"),
        ("size: 12", "size: 2.5", "whole number"),
        ("size: 12", "size: 1e9", "line 2: fleet: "),
        ("size: 12", "size: 12\n  Size: 3", "line 4: the key 'Size' is given twice"),
        ("  size", "\tsize", "line 3: YAML allows no tab"),
        ("rate: 1", "rate:1", "line 6: channel: YAML needs a space after the colon in 'rate:1'"),
        ("suburban", "rural", "'rural' is unknown; choose from 'suburban'"),
        ("rician", "ricean", "did you mean 'rician'?"),
        ("rician", "rayleigh", "channel.environment: does not apply"),
        ("rate: 1", "lambda: 1", "either lambda or snr_db"),
        ("rate: 1", "data_rate_mbps: 1", "needs the bandwidth"),
        ("sigma: 300", "sigma: -3", "line 10: density.sigma: must be above 0"),
        ("sigma: 300", "covariance: [[1, 2], [2, 1]]", "positive definite"),
        ("[10, 20]", "[1, 2, 3]", "density.mean: expected [x, y]"),
        ("sigma: 300", "sigma: 3\n  bounds: [[0, 0], [9, 9]]", "each min must be below its max"),
        ("sigma: 300", "sigma: 3\norigin: {lat: 144.9, lon: -37.8}", "swapped"),
        ("sigma: 300", "sigma: 3e5\norigin: {lat: 1, lon: 2}", "too far for a flat map"),
        ("fleet:", "format: 2\nfleet:", "reads format 1"),
        ("300", "!!python/name:os.system", "line 10: could not determine a constructor"),
        (TEXT, "- 1", "expected `key: value` entries"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, cause):
    message = refusal(written(tmp_path / "a.yaml", TEXT.replace(old, new)))
    assert message.startswith(str(tmp_path / "a.yaml")) and cause in message


JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(JUNK)
def test_any_value_under_any_key_loads_or_is_refused(junk):
    for section, keys in BASE.items():
        for key in [
            *keys,
            *{"fleet": ["geofence"], "channel": ["link_budget"]}.get(section, ["bounds"]),
        ]:
            values = copy.deepcopy(BASE)
            values[section][key] = junk
            try:
                assert np.isfinite(Scenario.from_dict(values).density.bounds).all()
            except InputError as error:
                assert "\n" not in str(error)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_shipped_scenarios_load_by_name_and_survive_pickling(name):
    scenario = pickle.loads(pickle.dumps(Scenario.load(name)))
    assert scenario.name == name and scenario.problem.size == scenario.fleet.size


def test_shipped_benchmarks_equal_the_published_ones(shared_data):
    published = (shared_data.parent / "scenarios").glob("*.yaml")
    pairs = [(p, shipped_scenarios()[p.stem]) for p in published if p.stem != "sao_paulo_24"]
    assert pairs
    for theirs, ours in pairs:
        assert yaml.safe_load(ours.read_text()) == yaml.safe_load(theirs.read_text())


def test_a_mean_in_degrees_sets_the_origin_or_must_be_near_it():
    values = BASE | {"density": {"kind": "gaussian", "mean": {"lat": 50, "lon": 10}, "sigma": 9}}
    assert Scenario.from_dict(values).origin == Origin(50, 10)
    assert "swapped" in refusal(values | {"origin": {"lat": 10, "lon": 50}})


def test_an_unknown_source_or_a_pointless_option():
    assert "did you mean 'town_12'" in refusal("town12")
    assert "no such file" in refusal("absent.csv")
    assert "--weight applies to a data file" in refusal("town_12", weight="people")


def test_a_data_file_states_the_defaults_that_are_still_in_force(tmp_path):
    scenario = Scenario.load(written(tmp_path / "a.csv", "x,y\n0,0\n500,500\n"))
    assert (scenario.fleet.size, scenario.fleet.altitude, scenario.fleet.min_separation) == (
        8,
        120,
        10,
    )
    assert scenario.channel == Rician(10**-7.5) and noted(scenario, "75 dB, 8 UAVs, 120 m")
    changed = scenario.with_fleet(size=24, altitude=None)
    assert changed.fleet.size == 24 and noted(changed, "75 dB, 120 m altitude")


def test_a_scenario_finds_its_data_beside_itself(tmp_path):
    (tmp_path / "data").mkdir()
    data = written(tmp_path / "data" / "a.csv", "lat,lon,day,night\n50,10,1,5\n50.01,10,2,6\n")
    text = "fleet: {size: 2, altitude: 50}\ndensity: {kind: file, path: data\\a.csv, weight: day}\n"
    path = written(tmp_path / "a.yaml", text + "origin: {lat: 50, lon: 10}")
    scenario = Scenario.load(path)
    assert scenario.inputs == (path, data) and scenario.terminals.total_weight == 3
    assert scenario.density.bounds[1] == pytest.approx([0, 1112.3], abs=0.1)
    assert Scenario.load(path, weight="night").terminals.total_weight == 11
    assert "swapped" in refusal(written(path, text + "origin: {lat: 10, lon: 50}"))


def test_an_outline_needs_no_data_file_where_origin_and_bounds_are_stated(tmp_path):
    data = written(tmp_path / "a.csv", "lat,lon\n50,10\n50.01,10\n")
    density = {"kind": "file", "path": "a.csv", "bounds": [[-100, 100], [0, 1000]]}
    values = BASE | {"density": density, "origin": {"lat": 50, "lon": 10}}
    path = written(tmp_path / "a.yaml", yaml.dump(values))
    assert "1113]] does" in refusal(path)
    density["bounds"][1][1] = 1200
    whole = Scenario.load(written(path, yaml.dump(values)))
    assert Outline.load(data).bounds[1] == pytest.approx([-556, 556], abs=1)
    data.unlink()
    outline = Outline.load(path)
    assert (outline.fleet, outline.channel, outline.origin) == (
        whole.fleet,
        whole.channel,
        whole.origin,
    )
    assert outline.bounds.tolist() == whole.density.bounds.tolist() == density["bounds"]


def test_a_plain_scenario_imports_no_geographic_library():
    script = (
        "import sys; from uav_outage.files.scenario import Outline; Outline.load('town_12');"
        "print(*{'pyproj', 'shapely', 'rasterio', 'pyogrio', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_channels_by_preset_and_by_constant():
    def channel(**keys):
        return Scenario.from_dict(BASE | {"channel": keys}).channel

    assert channel(
        model="rayleigh", path_loss_exponent=3, combining="MRC", **{"lambda": 2}
    ) == Rayleigh(2, 3, combining="mrc")
    assert channel(environment="Dense Urban", snr_db=0, rate=2, b1=3) == Rician(
        3, a2=12.08, b2=0.11, b1=3
    )
    names = "suburban", "urban", "dense-urban", "highrise"
    misses = [channel(environment=name).log_miss(150.0, 120) for name in names]
    assert (np.diff(misses) > 0).all()


def test_a_link_budget_matches_the_textbook_sum():
    budget = BUDGET | {"receive_gain_dbi": 5, "losses_db": 2}
    scenario = Scenario.from_dict(BASE | {"channel": {"link_budget": budget, "data_rate_mbps": 40}})
    free_space = 32.45 + 20 * math.log10(2400) + 20 * math.log10(0.001)  # MHz and km
    snr_db = 23 + 5 - 2 - free_space - (-174 + 10 * math.log10(20e6) + 7)
    assert 10 * math.log10(3 / scenario.channel.threshold) == pytest.approx(snr_db, abs=0.03)
    for frequency, unit in (2.4, "GHz"), (2.4e9, "in Hz"):
        assert unit in refusal(
            BASE | {"channel": {"link_budget": BUDGET | {"frequency_mhz": frequency}}}
        )


def test_likely_slips_of_unit_get_a_note():
    channel = {"link_budget": BUDGET | {"frequency_mhz": 2.4, "bandwidth_mhz": 1}}
    density = {"kind": "uniform", "bounds": [[8.5, 8.6], [47.3, 47.4]]}
    scenario = Scenario.from_dict(BASE | {"channel": channel, "density": density})
    assert noted(scenario, "in GHz?")
    assert noted(scenario, "look like degrees")
    assert not Scenario.load("unit_square_8").notes


def test_zones_in_metres_inline_or_from_a_file(tmp_path):
    fence = geojson(tmp_path / "fence.geojson", feature("Polygon", [ring(-500, -500, 500, 500)]))
    keep_out = [shapely.box(0, 0, 100, 100), feature("Point", [-200, 0], radius=50)]
    airspace = Scenario.from_dict(with_zones(keep_out=keep_out, geofence=fence)).fleet.airspace
    places = np.array([[50, 50], [-200, 49.99], [501, 0], [101, 50], [-200, 50.1]])
    assert airspace.allows(places).tolist() == [False, False, False, True, True]


@pytest.mark.parametrize("lon", [10.0, 179.99])
def test_zones_in_degrees_err_on_the_safe_side_by_centimetres(lon):
    origin, east = Origin(50, lon), (lon + 0.1 + 180) % 360 - 180
    zone = feature("Polygon", [ring(lon - 0.1, 49.99, east, 50.02)])
    edge = origin.to_map(np.full(99, 50.02), np.linspace(lon - 0.09, lon + 0.09, 99))
    for key, safe_side in ("keep_out", 1), ("geofence", -1):
        airspace = Scenario.from_dict(with_zones(vars(origin), **{key: zone})).fleet.airspace
        assert not airspace.allows(edge).any()
        assert airspace.allows(edge + np.array([0, 0.1 * safe_side])).all()


def test_zones_that_are_far_swapped_or_not_areas(tmp_path):
    origin, swapped = {"lat": 50, "lon": 10}, feature("Polygon", [ring(50, 10, 50.01, 10.01)])
    assert "swapped" in refusal(with_zones(origin, keep_out=swapped))
    assert "give the scenario an origin" in refusal(with_zones(keep_out=swapped))
    far = feature("Polygon", [ring(30, 30, 31, 31)])
    for zones in far, geojson(tmp_path / "none.geojson"):
        assert noted(Scenario.from_dict(with_zones(origin, keep_out=zones)), "No keep-out zone")
        assert "no polygon near" in refusal(with_zones(origin, geofence=zones))
    assert "`radius`" in refusal(with_zones(origin, keep_out=feature("Point", [10, 50])))
    assert "crs: local" in refusal(with_zones(origin, keep_out=shapely.box(100, 100, 300, 300)))
    metres = feature("Polygon", [ring(0, 0, 900, 900)])
    assert "crs: local" in refusal(with_zones(origin, keep_out=metres))
    local = Scenario.from_dict(with_zones(origin, keep_out=metres | {"crs": "local"}))
    assert local.fleet.airspace.keep_out[0].bounds == (0, 0, 900, 900)


def test_a_small_zone_is_in_the_units_of_a_small_site():
    scenario = with_zones(keep_out=feature("Polygon", [ring(2.5, 2.5, 3.5, 3.5)]))
    small, large = (
        scenario | {"density": {"kind": "uniform", "bounds": [[0, side]] * 2}} for side in (5, 5000)
    )
    assert Scenario.from_dict(small).fleet.airspace.keep_out[0].bounds == (2.5, 2.5, 3.5, 3.5)
    assert "zones in degrees" in refusal(large)


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 7), st.floats(0, 7))
def test_the_map_keeps_geodesic_distances_out_to_its_limit(lat, lon, bearing, heading):
    origin = Origin(lat, lon)
    start = MAX_SITE_RADIUS * np.array([math.sin(bearing), math.cos(bearing)])
    ends = np.array([start, start + 500 * np.array([math.sin(heading), math.cos(heading)])])
    lats, lons = origin.to_geographic(ends)
    assert Geod(ellps="WGS84").inv(lons[0], lats[0], lons[1], lats[1])[2] == pytest.approx(
        500, rel=4.5e-5
    )
    np.testing.assert_allclose(origin.to_map(lats, lons), ends, atol=1e-4)


def test_a_mixture_on_a_line():
    components = [{"weight": 3, "mean": 0, "sigma": 1}, {"mean": [100], "covariance": 4}]
    density = Scenario.from_dict(
        BASE | {"density": {"kind": "mixture", "components": components}}
    ).density
    assert density.dimension == 1 and centroid(density) == pytest.approx([25, 0], abs=1e-4)


def test_null_is_a_key_left_out(tmp_path):
    path = tmp_path / "a.yaml"
    path.write_text(
        "fleet: {size: 2, altitude: 9, comm_range: null}\norigin: ~\n"
        "density: {kind: gaussian, mean: [0, 0], sigma: 1}"
    )
    scenario = Scenario.load(path)
    assert (scenario.fleet.comm_range, scenario.origin) == (math.inf, None)
