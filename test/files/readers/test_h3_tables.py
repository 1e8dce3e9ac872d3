"""Tables of H3 cells, against the library's own centres and outlines."""

import h3
import numpy as np
import pyarrow
import pytest
import shapely
from pyarrow import parquet
from support.datafiles import noted, refusal, written

from uav_outage import Scenario
from uav_outage.files.coordinates import Origin
from uav_outage.files.readers import options
from uav_outage.files.readers.grids.hexagons import H3Grid
from uav_outage.model.densities.cells import signed_areas

PENTAGON, NEIGHBOUR = (h3.cell_to_latlng(each) for each in h3.get_pentagons(0)[:2])


def on_an_edge():
    """Between two pentagons, where H3's icosahedron folds."""
    lat, lon = Origin(*PENTAGON).to_geographic(0.1 * Origin(*PENTAGON).to_map(*NEIGHBOUR))
    return lat[0], lon[0]


PLACES = {
    "town": (47.4, 8.55),
    "far north": (78.2, 15.6),
    "180th meridian": (-16.8, 180),
    "pentagon": PENTAGON,
    "edge": on_an_edge(),
}


def disc(place, resolution, rings):
    return h3.grid_disk(h3.latlng_to_cell(*place, resolution), rings)


def table(path, cells):
    rows = (f"{cell},{1 + row % 7}" for row, cell in enumerate(cells))
    return written(path, "\n".join(["h3,population", *rows]))


def outlines(cells, origin):
    return np.array(
        [shapely.Polygon(origin.to_map(*np.transpose(h3.cell_to_boundary(c)))) for c in cells]
    )


@pytest.mark.parametrize("resolution", [6, 9, 12])
@pytest.mark.parametrize("place", PLACES)
def test_each_count_lies_on_its_own_cell(tmp_path, place, resolution):
    cells = disc(PLACES[place], resolution, 8)
    scenario = Scenario.load(table(tmp_path / "a.csv", cells))
    truth, density = outlines(cells, scenario.origin), scenario.density
    pieces = shapely.polygons(density.corners)
    piece, cell = shapely.STRtree(truth).query(shapely.centroid(pieces), "within")
    counts = np.bincount(cell, density.shares[piece]) * scenario.terminals.total_weight
    np.testing.assert_allclose(counts, 1 + np.arange(len(cells)) % 7)
    shared = np.bincount(cell, shapely.area(shapely.intersection(pieces[piece], truth[cell])))
    np.testing.assert_allclose(shared, shapely.area(truth), rtol=1e-3)
    np.testing.assert_allclose(shared, np.bincount(cell, shapely.area(pieces[piece])), rtol=1e-3)


def test_small_cells_share_outlines(tmp_path, monkeypatch):
    asked, exact = [], H3Grid._boundaries
    monkeypatch.setattr(H3Grid, "_boundaries", lambda *a: asked.extend(a[1]) or exact(*a))
    cells = disc(PLACES["town"], 10, 30)
    assert Scenario.load(table(tmp_path / "a.csv", cells)).terminals.count == len(cells)
    assert 0 < len(asked) < len(cells) / 20


@pytest.mark.parametrize(
    ("place", "area"),
    [
        ("town", (8.54, 47.39, 8.57, 47.405)),
        ("town", (8.55, 47.4, 8.5501, 47.4001)),
        ("180th meridian", (179.99, -16.81, -179.98, -16.795)),
    ],
)
def test_an_area_keeps_the_share_of_each_cell_inside_it(tmp_path, place, area):
    cells = disc(PLACES[place], 9, 12)
    scenario = Scenario.load(table(tmp_path / "a.csv", cells), area=area)
    window = shapely.segmentize(shapely.box(area[0], area[1], area[2] % 360, area[3]), 1e-3)
    window = shapely.transform(window, lambda at: scenario.origin.to_map(*at.T[::-1]))
    truth = outlines(cells, scenario.origin)
    shares = shapely.area(shapely.intersection(truth, window)) / shapely.area(truth)
    total = shares @ (1 + np.arange(len(cells)) % 7)
    assert scenario.terminals.total_weight == pytest.approx(total, rel=1e-4)
    assert scenario.terminals.count == np.count_nonzero(shares)
    covered = np.abs(signed_areas(scenario.density.corners)).sum()
    assert covered == pytest.approx(window.area, rel=1e-3)


def test_centres_on_request(tmp_path):
    cells = disc(PLACES["town"], 9, 2)
    scenario = Scenario.load(table(tmp_path / "a.csv", cells), spread="none")
    found = np.transpose(scenario.origin.to_geographic(scenario.density.nodes.points))
    np.testing.assert_allclose(found, [h3.cell_to_latlng(cell) for cell in cells], 0, 1e-9)


def test_indices_in_any_spelling_and_of_mixed_sizes(tmp_path):
    cells = disc(PLACES["town"], 8, 1)
    cells += [h3.cell_to_center_child(cells[0], resolution) for resolution in (9, 15)]
    clean = Scenario.load(table(tmp_path / "a.csv", cells))
    assert not noted(clean, "repeat")
    numbers = np.array([int(cell, 16) for cell in cells], np.uint64)
    columns = {"h3": numbers, "population": 1 + np.arange(len(cells)) % 7}
    parquet.write_table(pyarrow.table(columns), tmp_path / "a.parquet")
    capitals = table(tmp_path / "b.csv", [f"{cell.upper()} " for cell in cells] + ["Total"])
    for path in tmp_path / "a.parquet", capitals, table(tmp_path / "c.csv", numbers):
        np.testing.assert_array_equal(Scenario.load(path).density.corners, clean.density.corners)


def test_what_is_refused(tmp_path, monkeypatch):
    cells, path = disc(PLACES["town"], 9, 2), tmp_path / "a.csv"
    assert "line 21" in refusal(table(path, [*cells, "8fffffffffffff1"]))
    assert "swapped" in refusal(table(path, cells), area="47.39,8.54,47.41,8.56")
    assert "takes no corner" in refusal(path, spread="sw")
    monkeypatch.setitem(options.LIMITS, "features", 18)
    assert "crop it with --area" in refusal(path)
    assert Scenario.load(path, area="8.55,47.4,8.5501,47.4001").terminals.count == 1
