"""Every test in this folder needs ROS 2, and may take the fixtures `graph` and `airfield`."""

import pytest
import yaml
from support.airfield import airfield
from support.ros import graph

from uav_outage.ros.client import FleetClient

__all__ = ["airfield", "graph"]


@pytest.fixture
def crowd(tmp_path):
    """Writes a scenario file: by default, a Gaussian crowd about the origin."""

    def write(density=None, **fleet):
        scenario = {
            "fleet": {"size": 2, "altitude": 100} | fleet,
            "channel": {"model": "rayleigh", "path_loss_exponent": 2, "lambda": 1e-5},
            "density": density or {"kind": "gaussian", "mean": [0, 0], "sigma": 200},
        }
        path = tmp_path / "crowd.yaml"
        path.write_text(yaml.safe_dump(scenario))
        return path

    return write


@pytest.fixture
def client(graph):
    with FleetClient(timeout=90, domain_id=graph.domain) as client:
        yield client
