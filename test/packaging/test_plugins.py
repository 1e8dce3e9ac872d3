"""A user's own modes and profiles, by a call, an environment variable or an entry point."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from support.airfield import airfield
from support.paths import DOCS
from support.ros import graph
from support.stand_ins import Plain

from uav_outage.errors import InputError
from uav_outage.registry import PLUGINS_VARIABLE, Registry

__all__ = ["airfield", "graph"]

EXAMPLE = DOCS / "example" / "centroid_mode.py"
SQUARE = """
fleet: {size: 4, altitude: 100, min_separation: 10}
channel: {model: rayleigh, path_loss_exponent: 2, lambda: 1e-5}
density: {kind: uniform, bounds: [[0, 400], [0, 400]]}
"""


def python(folder, *arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    options = {"cwd": folder, "env": os.environ | environment, "capture_output": True, "text": True}
    return subprocess.run(command, check=False, **options)


def assert_quarters_the_square(result):
    """Lloyd's algorithm ends with a UAV amid each quarter."""
    assert result["mode"] == "centroid" and result["converged"]
    places = np.array([(uav["x"], uav["y"]) for uav in result["uavs"]])
    assert np.abs(places - 200) == pytest.approx(100, abs=20)
    assert len(np.unique(np.sign(places - 200), axis=0)) == 4


def test_the_example_is_short():
    assert len(EXAMPLE.read_text().splitlines()) < 60


def test_the_command_flies_a_mode_from_a_file_and_reports_it(tmp_path):
    (tmp_path / "square.yaml").write_text(SQUARE)
    command = "-m uav_outage.cli simulate square.yaml --mode centroid --backend local --json"
    words = [*command.split(), "--out", "report.html"]
    assert "invalid choice: 'centroid'" in python(tmp_path, *words).stderr
    run = python(tmp_path, *words, **{PLUGINS_VARIABLE: str(EXAMPLE)})
    assert run.returncode == 0, run.stderr
    assert_quarters_the_square(json.loads(run.stdout))
    assert "<title>square" in (tmp_path / "report.html").read_text()


def test_a_mode_that_was_registered_by_a_call_flies_over_ros(tmp_path):
    (tmp_path / "square.yaml").write_text(SQUARE)
    script = (
        f"import sys; sys.path.append({str(EXAMPLE.parent)!r}); import centroid_mode, uav_outage; "
        "uav_outage.simulate('square.yaml', mode='centroid', backend='ros').save('result.json')"
    )
    run = python(tmp_path, "-c", script)
    assert run.returncode == 0, run.stderr
    assert_quarters_the_square(json.loads((tmp_path / "result.json").read_text()))


def install(folder, group, entries):
    """Make a folder look as if a package with these entry points were installed in it."""
    (info := folder / "mine-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[uav_outage.{group}]\n{entries}\n")


def test_a_node_flies_a_profile_from_an_entry_point(airfield, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from uav_outage.ros.vehicles.pose import PoseVehicle\n"
        "class Tethered(PoseVehicle):\n"
        "    def warnings(self): return {'tether': 'the tether is taut'}\n"
    )
    install(tmp_path, "profiles", "tethered = mine:Tethered")
    airfield.add(Plain, (90, 90, 15))
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    airfield.start(0, "density_node", profile="tethered", environment={"PYTHONPATH": path})
    airfield.fly_until_all("settled")
    assert airfield.report(0, "warnings") == "tether"


def test_what_cannot_be_registered_or_loaded_is_named(tmp_path, monkeypatch):
    install(tmp_path, "tools", "broken = no_such_module:Thing")
    monkeypatch.syspath_prepend(tmp_path)
    tools = Registry("tool", "tools", {"root": "math:sqrt"})
    assert tools["root"](9) == 3
    with pytest.raises(InputError, match="the tool 'root' is built in"):
        tools.register("root", abs)
    with pytest.raises(InputError, match="expected one of root, broken, got 'saw'"):
        tools["saw"]
    with pytest.raises(InputError, match="cannot be loaded from no_such_module:Thing"):
        tools["broken"]
    monkeypatch.setenv(PLUGINS_VARIABLE, str(tmp_path / "gone.py"))
    with pytest.raises(InputError, match=r"cannot import .*gone\.py"):
        tools["saw"]
