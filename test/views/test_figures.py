"""The figures' command, and what the paper says of each figure."""

import csv
import json

import pytest
from matplotlib.image import imread

from uav_outage.cli import main
from uav_outage.views.figures import FIGURES
from uav_outage.views.figures.study import Study


def last_rows(number, folder):
    """Each panel's row for the largest fleet or altitude, of a quick figure that can be drawn."""
    chart = FIGURES[number](Study(quick=True, seed=0, progress=lambda text: None))
    chart.write_png(folder / "figure.png")
    return [
        {key.removeprefix("log10_"): value for key, value in rows[-1].items()}
        for rows in chart.panels.values()
    ]


def test_the_command_writes_a_picture_and_a_table_with_the_papers_places(tmp_path, capsys):
    folder = tmp_path / "new" / "figures"
    assert main(["figures", str(folder), "--quick", "--only", "4a", "--json"]) == 0
    picture, table = folder / "fig4a.png", folder / "fig4a.csv"
    assert json.loads(capsys.readouterr().out)["files"] == [str(picture), str(table)]
    assert imread(picture).std() > 0.02
    rows = {row["altitude"]: row for row in csv.DictReader(table.read_text().splitlines())}
    known = {"0": [0.0739, 0.3358], "0.2": [0.2192, 0.2192], "0.4": [0.5, 0.5]}
    for altitude, (first, second) in known.items():
        places = [float(rows[altitude][f"uav_{uav}"]) for uav in range(1, 5)]
        assert places == pytest.approx([first, second, 1 - second, 1 - first], abs=2e-3)


def test_a_folder_that_cannot_be_used_is_refused_before_any_work(tmp_path, capsys):
    (tmp_path / "file").touch()
    (tmp_path / "fig7.csv").mkdir()
    assert main(["figures", str(tmp_path / "file")]) == 2
    assert "it is a file" in capsys.readouterr().err
    assert main(["figures", str(tmp_path)]) == 2
    assert "fig7.csv: cannot be written" in capsys.readouterr().err
    assert not (tmp_path / "fig2.csv").exists()


def test_figure_2_meets_the_corrected_formula_only_at_height(tmp_path):
    ground, _, *high = last_rows("2", tmp_path)
    assert ground["closed_form"] > ground["pso"] + 0.2
    for row in high:
        assert row["closed_form"] == pytest.approx(row["pso"], abs=0.01)
        assert row["as_printed"] > row["pso"] + 0.5


def test_figure_3_has_its_bounds_in_order(tmp_path):
    ground, _, high = last_rows("3", tmp_path)
    in_order = [ground[key] for key in ("lower", "plan", "upper_best", "upper_normal")]
    assert in_order == sorted(in_order)
    assert ground["upper_normal"] < ground["closed_form"]
    assert high["closed_form"] == pytest.approx(high["plan"], abs=0.005)


def test_figure_4b_ends_with_all_in_the_middle(tmp_path):
    for row in last_rows("4b", tmp_path):
        assert [row["uav_1"], row["uav_4"]] == pytest.approx([0.5, 0.5], abs=0.01)


def test_figure_5_has_the_papers_three_limits(tmp_path):
    row, _ = last_rows("5", tmp_path)
    assert row["ds_inf_dc_inf"] == pytest.approx(row["plan"], abs=0.1)
    assert row["ds_inf_dc_10"] == pytest.approx(row["middle"], abs=0.3)
    assert row["ds_10_dc_10"] == pytest.approx(row["random"], abs=0.1)
    assert min(row["middle"], row["random"]) > row["plan"] + 0.5


def test_figure_6_is_worse_with_short_ranges(tmp_path):
    row, _ = last_rows("6", tmp_path)
    assert row["ds_inf_dc_inf"] == pytest.approx(row["plan"], abs=0.05)
    assert row["ds_inf_dc_inf"] < row["ds_10_dc_10"] <= row["random"] + 1e-3


def test_figure_7_closes_its_gap_with_altitude(tmp_path):
    low, *_, high = (row["paper"] - row["plan"] for row in last_rows("7", tmp_path))
    assert high < 0.1 < low
