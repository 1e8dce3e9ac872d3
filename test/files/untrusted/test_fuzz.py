"""Every parser, on damaged files: a result or a one-line refusal, with no traceback and no hang.

FUZZ_SECONDS gives each that much CPU time, and FUZZ_SEED picks other damage:

    FUZZ_SECONDS=600 pytest test/files/untrusted/test_fuzz.py --timeout 0 -s -k openair
"""

import gzip
import json
import os
import shutil
import zipfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from support import fuzzing
from support.datafiles import feature, geojson, refusal, ring, written
from support.rasters import FLEET, loaded, sampled, site, write_hgt, write_raster, zipped
from support.requirements import require

from uav_outage.errors import InputError
from uav_outage.files.positions import read_placement
from uav_outage.files.readers.radio_maps import read_radio_map
from uav_outage.files.scenario import Scenario
from uav_outage.ros.console.recording import Recording, Tape

TESTS = Path(__file__).parents[2]
PEOPLE, ZONES = TESTS / "data" / "inputs", TESTS / "files" / "zones" / "inputs"
SCENARIOS, RESULTS = TESTS / "files" / "format_1", TESTS / "cli" / "format_1"
HERE = 8.55, 47.4
CASES = 30
AIRSPACE = """\
* A ring's sector, a circle and a corridor
AC R
AN Range
AL 500ft AGL
AH FL95
V X=47:24:00 N 008:33:00 E
V D=-
DP 47:24.5 N 008:33.0 E
DB 47:24:30 N 008:33:00 E, 47:24:00 N 008:32:16 E
DA 0.3,270,180
AC CTR
AL GND
AH 1500m AMSL
V X=47:25:00 N 008:33:00 E
DC 0.5
AC Q
V W=0.1
DY 47:23:00 N 008:33:00 E
DY 47:23:00 N 008:34:00 E
"""


def found(folder, *patterns):
    """Files of the tests' own, at least one for each pattern."""
    matches = [sorted(folder.glob(pattern)) for pattern in patterns]
    assert all(matches)
    return lambda _: [file for files in matches for file in files]


def rasters(folder):
    values, transform = sampled(*HERE, cell=0.002, side=16)
    tiled = {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": "deflate"}
    return [
        write_raster(folder / "a.tif", values.astype("int16"), transform, "EPSG:4326", nodata=0),
        write_raster(folder / "b.tif", *sampled(*HERE, "EPSG:2056", 150, 16), "EPSG:2056", **tiled),
        write_raster(folder / "c.asc", values.astype("int32"), transform),
    ]


def tiles(folder):
    return [*rasters(folder), write_hgt(folder / "N47E008.hgt", 8, 47, side=61)]


def archives(folder):
    table = PEOPLE / "site.csv"
    (folder / "a.csv.gz").write_bytes(gzip.compress(table.read_bytes(), mtime=0))
    methods = zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA
    packed = [zipped(folder / f"{method}.zip", table, method=method) for method in methods]
    facts = '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>'
    values, transform = sampled(*HERE, cell=0.002, side=4)
    write_raster(folder / "d.asc", values, transform, "EPSG:4326")
    written(folder / "d.asc.aux.xml", facts)
    return [folder / "a.csv.gz", *packed, zipped(folder / "grid.zip", *folder.glob("d.*"))]


def timed(folder):
    spellings = "{}0", "2025-03-0{}T10:00:00Z", "10:0{}:30", "1{}/02/2025 9:15 PM", "174000000{}"
    return [
        written(
            folder / f"{n}.csv",
            "x,y,time\n" + "".join(f"{i},9,{time.format(3 + i // 2)}\n" for i in range(4)),
        )
        for n, time in enumerate(spellings)
    ]


def records(folder):
    lines = '{"lat": 47.4, "lon": 8.55, "pop": 3}\n{"lat": 47.41, "lon": 8.55, "pop": 3, "pop": 3}'
    return [*found(PEOPLE, "records.json", "*.geojson")(folder), written(folder / "a.jsonl", lines)]


def tables(folder):
    titled = written(folder / "a.csv", "Sector X\nGeometry\n\npos x,pop\nm,\n1,2\n900,3\n")
    return [*found(PEOPLE, "*.csv")(folder), titled]


def workbook(folder):
    import openpyxl

    book = openpyxl.Workbook()
    for row in ["A title"], ["lat", "lon", "people"], [47.4, 8.55, 3], [47.41, "8,56", 5]:
        book.active.append(row)
    book.save(folder / "a.xlsx")
    return [folder / "a.xlsx", *PEOPLE.glob("*.xls*")]


def keyhole(folder):
    shutil.copy(ZONES / "zone.kml", folder / "doc.kml")
    limits = "<description>Upper limit: FL100&lt;br/&gt;Lower limit: SFC</description></Placemark>"
    text = (ZONES / "zone.kml").read_text().replace("</Placemark>", limits)
    packed = zipped(folder / "a.kmz", folder / "doc.kml")
    return [ZONES / "zone.kml", packed, written(folder / "b.kml", text)]


def footprints(folder):
    block = ring(8.55, 47.4, 8.5503, 47.4002)
    tags = {"height": "40'6\""}, {"building:levels": "3;4"}, {"other_tags": '"height"=>"9 m"'}
    outline = "POLYGON ((" + ",".join(f"{x} {y}" for x, y in block) + "))"
    return [
        geojson(folder / "a.geojson", *(feature("Polygon", [block], **each) for each in tags)),
        written(folder / "b.csv", f'wkt,height\n"{outline}",12.5\n'),
    ]


def radio_maps(folder):
    sites, points = np.array([[0, 0, 50], [80, 0, 60]]), np.indices((3, 3)).reshape(2, -1).T * 40
    ranges = np.linalg.norm(sites[:, None] - np.insert(points, 2, 0, axis=1), axis=2)
    gains = -40 - 20 * np.log10(ranges)
    np.savez(folder / "a.npz", sites=sites, points=points, gain_db=gains)
    links = [(*sites[i], *points[j], gains[i, j]) for i, j in np.ndindex(gains.shape)]
    header = "site_x,site_y,site_z,x,y,gain_db"
    np.savetxt(folder / "b.csv", links, "%g", ",", header=header, comments="")
    for i in range(len(sites)):
        rows = np.column_stack([np.arange(9), points, np.zeros(9), ranges[i], gains[i]])
        np.savetxt(folder / f"t{i}.p2m", rows, "%g", header="<Distance(m)> <PathGain(dB)>")
    return [
        folder / "a.npz",
        folder / "b.csv",
        zipped(folder / "c.zip", *sorted(folder.glob("t*"))),
    ]


def recordings(folder):
    tape = Tape()
    for second in range(3):
        tape.note_zones(second, [[(0, 0), (9, 0), (9, 9)]] * second)
        tape.add(second, {0: (second, 0, 50), 1: (40, 0, 50)}, serving=[0])
    tape.recording({"scenario": "crowd", "log": []}).save(folder / "flight.npz")
    return [folder / "flight.npz"]


def scenarios(folder):
    keys = site(*HERE, elevation=[{"path": "*.tif", "units": "m"}], terminal_height=2)
    keys["channel"] = {"model": "terrain", "frequency_mhz": 868}
    return [*sorted(SCENARIOS.glob("*.yaml")), written(folder / "a.json", json.dumps(keys))]


def as_scenario(path):
    if not (path.parent / "b.tif").exists():
        shutil.copytree(SCENARIOS, path.parent, ignore=lambda *_: [path.name], dirs_exist_ok=True)
        rasters(path.parent)
    return Scenario.from_text(path.read_text("utf-8", "replace"), [path.parent])


def as_zones(path):
    scenario = Scenario.from_dict(site(*HERE) | {"fleet": FLEET | {"keep_out": path}})
    return scenario.notes, scenario.fleet.airspace.allows(np.zeros((1, 2)))


PARSERS = {
    "scenarios": (as_scenario, scenarios),
    "tables": (Scenario.load, tables),
    "times": (Scenario.load, timed),
    "records": (Scenario.load, records),
    "workbooks": (Scenario.load, workbook),
    "parquet": (Scenario.load, found(PEOPLE, "*.parquet")),
    "markup": (Scenario.load, found(PEOPLE, "*.kml", "*.gpx")),
    "archives": (Scenario.load, archives),
    "rasters": (Scenario.load, rasters),
    "elevation": (lambda path: loaded(*HERE, elevation=path), tiles),
    "roofs": (
        lambda path: loaded(*HERE, half=50, buildings={"path": path, "above": "ground"}),
        rasters,
    ),
    "footprints": (lambda path: loaded(*HERE, buildings=path), footprints),
    "radio_maps": (read_radio_map, radio_maps),
    "recordings": (Recording.load, recordings),
    "positions": (
        lambda path: read_placement(path, loaded(*HERE)),
        lambda folder: [*sorted(RESULTS.glob("plan.*")), *sorted(PEOPLE.glob("pos*.csv"))],
    ),
    "zone_geojson": (as_zones, found(ZONES, "*.geojson")),
    "zone_json": (as_zones, found(ZONES, "*ed269.json", "*ed318*", "*esri.json", "*.plan")),
    "zone_tables": (as_zones, found(ZONES, "zone*.csv")),
    "zone_kml": (as_zones, keyhole),
    "geopackages": (as_zones, found(ZONES, "*curved.gpkg")),
    "openair": (as_zones, lambda folder: [written(folder / "a.txt", AIRSPACE)]),
}


def is_read(read, path):
    with suppress(InputError):
        return read(Path(path)) is not None
    return False


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("parser", PARSERS)
def test_damage_is_read_or_refused(tmp_path, parser):
    require(parser != "parquet" or find_spec("pyarrow"), "pyarrow")
    require(parser != "geopackages" or find_spec("pyogrio"), "pyogrio")
    read, make_samples = PARSERS[parser]
    (sound := tmp_path / "sound").mkdir()
    (damaged := tmp_path / "damaged").mkdir()
    seconds, seed = float(os.environ.get("FUZZ_SECONDS", 0)), os.environ.get("FUZZ_SEED", 0)
    samples = make_samples(sound)
    assert any(is_read(read, shutil.copy(sample, damaged)) for sample in samples)
    count, faults = fuzzing.fuzz(read, samples, damaged, CASES, seconds, seed)
    print(f"{parser}: {count:,} files")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("lists", [{}, {"tags": [[1, 2], [3]]}], ids=["flat", "with lists"])
def test_a_parquet_column_whose_description_would_abort_pyarrow(tmp_path, lists):
    from pyarrow import parquet, table

    parquet.write_table(
        table({"x": [0.0, 900], "y": [0.0, 900], **lists}), path := tmp_path / "a.pq"
    )
    assert Scenario.load(path).terminals.count == 2
    # In Thrift: an empty histogram of repetition levels, and one of definition levels, swapped.
    sound, damaged = b"\x29\x06\x19\x26\x00\x04\x00", b"\x29\x26\x00\x04\x19\x06\x00"
    if sound not in path.read_bytes():
        pytest.skip("this pyarrow writes no histograms")
    path.write_bytes(path.read_bytes().replace(sound, damaged))
    assert "not a readable Parquet file" in refusal(path)


def test_an_lzma_member_that_asks_for_a_huge_dictionary(tmp_path):
    path = zipped(tmp_path / "a.zip", PEOPLE / "site.csv", method=zipfile.ZIP_LZMA)
    sound, damaged = b"\x05\x00\x5d\x00\x00\x80\x00", b"\x05\x00\x5d\xff\xff\xff\xff"
    path.write_bytes(path.read_bytes().replace(sound, damaged))
    with fuzzing.bounded():
        assert "too much memory" in refusal(path)


@pytest.mark.parametrize("fault", ["KeyError", "HangError"])
def test_a_traceback_and_a_hang_are_found(tmp_path, monkeypatch, fault):
    def read(path):
        while path.read_bytes() != (PEOPLE / "site.csv").read_bytes():
            if fault == "KeyError":
                raise KeyError

    monkeypatch.setattr(fuzzing, "HANG_SECONDS", 0.05)
    _, faults = fuzzing.fuzz(read, [PEOPLE / "site.csv"], tmp_path, 2)
    assert fault in faults[0]
