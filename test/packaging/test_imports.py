"""Imports point one way, towards the model, and only ros/ needs ROS."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import uav_outage

PACKAGE = Path(uav_outage.__file__).parent
LAYERS = [
    {"errors"},
    {"registry"},
    {"model"},
    {"planning"},
    {"fleet"},
    {"files"},
    {"views"},
    {"ros"},
    {"results", "api", "backends", "batteries", "sources", "theory", "__init__"},
    {"cli"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def imported_by(source):
    """Every module that some code imports, at the top or inside a function."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would escape this check"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_ros(module):
    top = module.partition(".")[0]
    return top.endswith(("_msgs", "_srvs", "_interfaces")) or top in ("rclpy", "launch_ros")


def offences(part, source):
    for module in imported_by(source):
        top, _, rest = module.partition(".")
        if top == "uav_outage" and rest != "__version__":
            if RANK.get(rest.partition(".")[0], RANK["__init__"]) > RANK[part]:
                yield module
        elif is_ros(module) and part != "ros":
            yield module


def test_no_module_imports_from_a_layer_above_it_or_takes_ros_outside_its_folder():
    found = [
        f"{path.relative_to(PACKAGE)} imports {module}"
        for path in PACKAGE.rglob("*.py")
        for module in offences(Path(path.relative_to(PACKAGE).parts[0]).stem, path.read_text())
    ]
    assert found == []


@pytest.mark.parametrize(
    ("part", "source"),
    [
        ("model", "from uav_outage.planning import planner"),
        ("fleet", "def f():\n    from uav_outage import files"),
        ("views", "from uav_outage import plan"),
        ("cli", "import rclpy"),
        ("files", "from geometry_msgs.msg import Point"),
    ],
)
def test_the_check_notices_an_offence(part, source):
    assert list(offences(part, source))


def test_without_ros_a_simulation_says_so_and_flies_locally():
    script = (
        "import sys; sys.modules['rclpy'] = None; from uav_outage.cli import main; "
        "sys.exit(main(['simulate', 'crowd_6', '--duration', '5', *sys.argv[1:]]))"
    )

    def run(*arguments):
        command = [sys.executable, "-c", script, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    fallback, refusal = run(), run("--backend", "ros")
    assert fallback.returncode == 0, fallback.stderr
    assert "local backend, because ROS 2 is not" in fallback.stdout + fallback.stderr
    assert refusal.returncode == 2
    assert "ROS 2 is not" in refusal.stderr.splitlines()[-1]
