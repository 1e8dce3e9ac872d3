"""Titles, blank rows and letter case change nothing, and no key has two values in silence."""

import csv
import json
from itertools import zip_longest

import numpy as np
import pyarrow
import pytest
import xlwt
from pyarrow import parquet
from support.datafiles import refusal, written

from uav_outage import Scenario

HEADER = ["name", "lat", "lon", "population"]
ROWS = [["Süd", 47.401, 8.551, 1200], ["B", 47.405, 8.5575, 35], ["C", 47.398, 8.543, 2500]]
VARIATIONS = {
    "capitals": [[name.upper() for name in HEADER], *ROWS],
    "spaces": [[f" {name} " for name in HEADER], *ROWS],
    "title": [["Sector X"], ["Counted in May"], [], HEADER, *ROWS],
    "two rows": [[None, "Position", None, "population"], [*HEADER[:3], None], *ROWS],
    "empty rows": [HEADER, [], ROWS[0], [], *ROWS[1:], []],
    "empty column": [[None, *row] for row in [HEADER, *ROWS]],
    "units": [HEADER, [None, "deg", "deg", "persons"], *ROWS],
    "total": [HEADER, *ROWS, ["Total", None, None, 3735]],
    "text": [HEADER, *([str(cell).replace(".", ",") for cell in row] for row in ROWS)],
}


def save(path, rows):
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(rows)
    elif path.suffix == ".XLS":
        sheet = (book := xlwt.Workbook()).add_sheet("a")
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
        book.save(path)
    else:  # as pandas converts a sheet, whose first row it takes for the names
        columns = {}
        for number, (name, *cells) in enumerate(zip_longest(*rows)):
            is_text = str in map(type, cells)
            cells = [str(cell) if is_text and cell is not None else cell for cell in cells]
            columns[name or f"Unnamed: {number}"] = cells
        parquet.write_table(pyarrow.table(columns), path)
    return path


def assert_same(path, clean):
    found, truth = Scenario.load(path), Scenario.load(clean)
    assert found.terminals.total_weight == truth.terminals.total_weight
    assert (found.terminals.count, found.origin) == (truth.terminals.count, truth.origin)
    np.testing.assert_allclose(found.density.bounds, truth.density.bounds)


@pytest.mark.parametrize("variation", VARIATIONS)
@pytest.mark.parametrize("name", ["a.XLS", "a.parquet"])
def test_a_variation_gives_the_clean_result(tmp_path, name, variation):
    clean = save(tmp_path / "clean.csv", [HEADER, *ROWS])
    assert_same(save(tmp_path / name, VARIATIONS[variation]), clean)


@pytest.mark.parametrize("name", ["a.csv", "a.XLS"])
@pytest.mark.parametrize("title", [["Sector X"], ["Users X"], ["Plot X", "Row Y"], ["Geometry"]])
@pytest.mark.parametrize(
    "rows",
    [
        [["x", "pop"], [1, 2], [900, 3]],
        [["id", "where", "pop"], [1, "47.4, 8.5", 2], [2, "47.41, 8.5", 3]],
    ],
    ids=["line", "pairs"],
)
def test_a_title_that_names_a_position_is_no_header(tmp_path, name, title, rows):
    assert_same(save(tmp_path / name, [title, *rows]), save(tmp_path / "clean.csv", rows))


@pytest.mark.parametrize("name", ["a.csv", "a.XLS"])
def test_a_title_does_not_stand_in_for_a_header_that_names_no_position(tmp_path, name):
    for header in [["a", "b"]], []:
        assert "--columns" in refusal(save(tmp_path / name, [["Sector X"], *header, [1, 2]]))


@pytest.mark.parametrize("head", ["pos x,pop", "pos x;pop\nm;persons", "x,pop\nplace,how many"])
def test_the_header_of_a_line_is_no_title(tmp_path, head):
    rows = "\n\n1,2\n900,3".replace(",", ";" if ";" in head else ",")
    assert Scenario.load(written(tmp_path / "a.csv", head + rows)).terminals.total_weight == 5


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("a.jsonl", '{"x": 1, "y": 2, "pop": 1}\n{"x": 5, "y": 2, "pop": 3, "pop": 4}', "line 2"),
        ("a.geojsonl", '{"properties": {"x": 5, "y": 2, "pop": 3, "pop": 4}}', "line 1"),
        ("a.json", '[{"x": 5, "y": 2, "pop" : 3, "pop": 4}]', "a.json"),
    ],
)
def test_a_key_with_two_values_is_refused(tmp_path, name, text, place):
    assert f"{place}: the key 'pop' is given twice" in refusal(written(tmp_path / name, text))
    assert Scenario.load(written(tmp_path / name, text.replace("4", "3"))).terminals.weight == "pop"


def test_so_is_one_in_a_cell_and_a_column_that_parquet_repeats(tmp_path):
    point = json.dumps({"type": "Point", "coordinates": [8, 47]})[:-1] + ', "coordinates": [9, 48]}'
    assert "line 2" in refusal(save(tmp_path / "a.csv", [["shape", "pop"], [point, 1]]))
    table = pyarrow.Table.from_arrays([[1], [2], [3], [4]], ["x", "y", "pop", "pop"])
    parquet.write_table(table, tmp_path / "a.parquet")
    assert "2 columns are called 'pop'" in refusal(tmp_path / "a.parquet")
