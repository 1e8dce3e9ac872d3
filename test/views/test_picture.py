"""The PNG: what is drawn, and where."""

import itertools
import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from PIL import Image
from support.records import (
    ALTITUDE,
    END,
    LINE,
    NAMES,
    START,
    THRESHOLD,
    flown,
    named,
    outage_at,
    placed,
    scenario_of,
    walking_crowd,
)

from uav_outage import Scenario
from uav_outage.model.airspace import Airspace
from uav_outage.model.densities import PointMasses
from uav_outage.planning.sizing import Sizing, Trial
from uav_outage.views.drawing import style, symbols
from uav_outage.views.drawing.scene import Scene
from uav_outage.views.picture import draw, verdict


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title("left").startswith(title))


def rendered(record):
    figure = draw(record)
    with style.styled():
        figure.canvas.draw()
    return figure


def colour(axes, place):
    x, y = axes.transData.transform(place)
    pixels = np.asarray(axes.figure.canvas.buffer_rgba())
    return pixels[int(len(pixels) - y), int(x), :3] / 255


def words(artist):
    return [text.get_text() for text in artist.findobj(Text) if text.get_text()]


def labels(axes):
    return {text.get_text(): text for text in axes.texts}


def test_a_flight_shows_its_tracks_its_outage_and_its_curve():
    record = flown()
    figure = rendered(record)
    terminals, outage = panel(figure, "Terminals"), panel(figure, "Outage of")
    for axes, position in itertools.product((terminals, outage), END):
        assert colour(axes, position) == pytest.approx(to_rgb(style.ORANGE), abs=0.01)
    assert colour(terminals, (START[1] + END[1]) / 2) == pytest.approx(to_rgb(style.RED), abs=0.25)
    low, high = Scene(record).outage_range
    for place in ([300, 450], [1000, 900], [1700, 1700]):
        shade = (np.log10(outage_at(place, END)) - low) / (high - low)
        assert colour(outage, place) == pytest.approx(symbols.OUTAGE_COLOURS(shade)[:3], abs=0.02)
    central, curve, _ = panel(figure, "Outage over time").lines
    assert 10 ** curve.get_ydata() == pytest.approx(np.exp(record.flight.log_outages))
    assert 10 ** central.get_ydata()[0] == pytest.approx(np.exp(record.central_log_outage))


def test_the_edge_of_cover_is_where_the_outage_meets_the_threshold():
    figure = draw(placed(positions=END[2:], threshold=0.5))
    (edge,) = panel(figure, "Terminals").collections[0].get_segments()
    radius = np.sqrt(np.log(2) / THRESHOLD - ALTITUDE**2)
    assert np.linalg.norm(edge - END[2], axis=1) == pytest.approx(radius, abs=0.5)
    assert "edge of cover (outage 0.5)" in words(figure)
    assert not any("cover" in text for text in words(draw(placed(threshold=1e-9))))


def test_zones_keep_their_holes_and_a_near_fence_is_shown_whole():
    zone = shapely.box(1100, 1100, 1900, 1900).difference(shapely.box(1300, 1300, 1700, 1700))
    airspace = Airspace((zone, shapely.box(9e4, 0, 1e5, 1e4)), shapely.box(-900, 0, 2000, 2000))
    figure = rendered(placed(scenario_of().with_fleet(airspace=airspace)))
    axes = panel(figure, "Terminals")
    assert axes.get_xlim()[0] < -900 < 2000 < axes.get_xlim()[1] < 2500
    assert colour(axes, [1500, 1500]) == pytest.approx(colour(axes, [300, 1200]))
    assert colour(axes, [1200, 1500]) != pytest.approx(colour(axes, [300, 1200]), abs=0.02)
    assert {"keep-out", "geofence"} <= set(words(figure))


def test_a_line_is_drawn_from_the_side():
    airspace = Airspace((shapely.box(1000, -50, 1200, 50),))
    record = flown(scenario_of(LINE).with_fleet(airspace=airspace), START * [1, 0], END * [1, 0])
    figure = rendered(record)
    for x, y in panel(figure, "Outage of").lines[0].get_xydata()[::100]:
        assert 10**y == pytest.approx(outage_at([x, 0], END * [1, 0]), rel=1e-3)
    track = panel(figure, "Tracks").collections[0].get_segments()[1]
    assert track[[0, -1]].tolist() == [[400, 0], [1500, 40]]
    assert Scene(record).forbidden.ravel() == pytest.approx([1000, 1200], abs=2)


def test_a_sizing_marks_the_chosen_fleet_on_its_curve():
    curve = tuple(Trial(size, ALTITUDE, -size / 2) for size in (1, 2, 3, 6))
    record = replace(placed(), sizing=Sizing(0.3, curve))
    target, line, mark = panel(rendered(record), "Outage against").lines
    assert 10 ** target.get_ydata()[0] == pytest.approx(0.3)
    assert line.get_xdata().tolist() == [1, 2, 3, 6]
    assert mark.get_xdata() == [3]
    assert "meets the target of 0.3" in verdict(record)
    assert "misses" in verdict(replace(record, sizing=Sizing(0.3, curve, "too few")))


def test_the_verdict_owns_up_to_a_lost_uav_and_names_the_moment():
    record = flown(end=END * [[1], [np.nan], [1]])
    assert verdict(record).startswith("2 of 3 UAVs at 100 m")
    assert {"0", "2"} == {it for it in labels(panel(draw(record), "Terminals")) if it.isdigit()}
    unsettled = replace(record, flight=replace(record.flight, converged=False))
    assert verdict(unsettled).endswith("(not converged)")
    assert verdict(placed(walking_crowd(), at=30)).endswith("for the terminals at 30 s")


def test_stacked_uavs_share_a_label_and_no_labels_overlap():
    row = [[1000 + 70 * step, 1000] for step in range(8)]
    record = placed(positions=[[0, 0]] * 2 + [[2000, 500]] * 5 + row)
    axes = panel(rendered(record), "Terminals")
    letters = "ABCDE"[: len(record.assessment.worst_places)]
    assert len(letters) > 1
    assert {"0,1", "\N{MULTIPLICATION SIGN}5", *letters, "7", "14"} <= set(labels(axes))
    boxes = [text.get_window_extent().padded(-1) for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_thousand_uavs_are_all_drawn_without_ids():
    fleet = np.stack(np.meshgrid(np.arange(40), np.arange(25)), axis=-1).reshape(-1, 2) * 50.0
    record = placed(replace(scenario_of(), density=PointMasses(END)), fleet)
    axes = panel(rendered(record), "Outage of")
    assert sum(len(line.get_xdata()) for line in axes.lines if line.get_marker() == "o") == 1000
    assert all(label.isalpha() for label in labels(axes))


def test_one_uav_over_one_terminal_still_has_a_map():
    record = placed(replace(scenario_of(), density=PointMasses([[5.0, 5.0]])), [[5, 5]])
    west, east = panel(rendered(record), "Terminals").get_xlim()
    assert outage_at([west, 5], [[5, 5]]) > 0.5 < outage_at([east, 5], [[5, 5]])


def test_degrees_are_ticked_across_the_180th_meridian():
    scenario = scenario_of(origin={"lat": -16.8, "lon": 179.9885})
    axes = panel(draw(placed(scenario)), "Outage of")
    ticks = {it.get_text(): it.get_position()[0] for it in axes.get_xticklabels()}
    for label, lon in (("179.995°E", 179.995), ("180.000°", 180), ("179.995°W", -179.995)):
        assert ticks[label] == pytest.approx(scenario.origin.to_map(-16.8, lon)[0, 0], abs=1)


def test_a_pole_falls_back_to_metres():
    axes = panel(draw(placed(scenario_of(origin={"lat": 90, "lon": 0}))), "Outage of")
    assert axes.get_xlabel() == "east (m)"


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_never_set_as_a_formula(name, tmp_path):
    figure = rendered(named(name, tmp_path))
    found = [it for it in figure.findobj(Text) if name[:12] in it.get_text().replace(r"\$", "$")]
    assert len(found) == 2  # The title, and the label of the scale.
    for text in found:
        literal = Text(0, 0, name[:45], fontproperties=text.get_fontproperties(), parse_math=False)
        literal.set_figure(figure)
        assert not matplotlib.cbook.is_math_text(text.get_text())
        assert text.get_window_extent().width >= literal.get_window_extent().width - 1


def test_a_long_name_is_cut_to_the_page():
    figure = rendered(placed(replace(scenario_of(), name="東京\n\x00\udcff" + "W" * 500)))
    assert figure.texts[0].get_text().endswith("W…")
    assert figure.texts[0].get_window_extent().x1 < figure.bbox.width


def test_a_users_own_settings_neither_matter_nor_change(tmp_path):
    record = placed(scenario_of(LINE), END * [1, 0])
    record.save(tmp_path / "plain.png")
    with matplotlib.rc_context({"text.usetex": True, "savefig.dpi": 20, "axes.facecolor": "k"}):
        record.save(tmp_path / "styled.png")
        assert matplotlib.rcParams["text.usetex"]
    assert (tmp_path / "plain.png").read_bytes() == (tmp_path / "styled.png").read_bytes()


def test_a_failure_leaves_the_old_picture(tmp_path):
    path = tmp_path / "map.png"
    path.write_bytes(b"old")
    with pytest.raises(ValueError, match="frac"), style.picture(path) as figure:
        figure.text(0, 0, r"$\frac$")
    assert [it.read_bytes() for it in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    "file", ["spo_hexgrid.csv", "helsinki_population_grid_2020.gpkg", "popu.asc"]
)
def test_real_data_is_drawn_with_its_own_total(shared_data, file):
    scenario = Scenario.load(shared_data / file)
    axes = panel(draw(placed(scenario, [scenario.density.bounds.mean(axis=1)])), "Terminals")
    if axes.images:
        square_kilometres = np.ptp(axes.get_xlim()) * np.ptp(axes.get_ylim()) / 1e6
        total = axes.images[0].get_array().mean() * square_kilometres
    else:
        total = axes.collections[-1].get_array().sum()
    assert total == pytest.approx(scenario.terminals.total_weight, rel=0.01)


def test_the_command_writes_all_three_views_with_no_display(tmp_path):
    outputs = [f"--out={tmp_path / name}" for name in ("a.png", "a.gif", "a.html")]
    flight = ["simulate", "line_4", "--backend=local", "--duration=3", *outputs]
    subprocess.run([sys.executable, "-m", "uav_outage.cli", *flight], check=True, timeout=120)
    with Image.open(tmp_path / "a.png") as picture, Image.open(tmp_path / "a.gif") as animation:
        assert picture.width == 1430
        assert animation.n_frames > 1
    assert "<h1>line_4</h1>" in (tmp_path / "a.html").read_text(encoding="utf-8")
