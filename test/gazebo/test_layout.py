import xml.etree.ElementTree as ET

import numpy as np
import pytest
import yaml
from scipy.spatial.distance import pdist

from uav_outage.errors import InputError
from uav_outage.files.scenario import Outline
from uav_outage.ros.sim.gazebo import layout


@pytest.mark.parametrize(("name", "size"), [("crowd_6", 1), ("town_12", 64), ("line_4", 4)])
def test_vehicles_are_parked_apart_amid_the_area_and_each_gets_a_node(tmp_path, name, size):
    outline = Outline.load(name)
    parameters = layout.defaults(outline) | {"n": size}
    world, bridge = layout.write_files(outline, parameters, tmp_path / "new folder")

    models = [each for each in ET.parse(world).iter("model") if each.get("name") != "ground"]
    places = np.array([each.findtext("pose").split()[:2] for each in models], dtype=float)
    assert (pdist(places) > parameters["min_separation"]).all()
    assert np.abs(places - outline.bounds.mean(axis=1)).max() < 200

    namespaces = {f"/{each.get('name')}" for each in models}
    topics = {entry["ros_topic_name"] for entry in yaml.safe_load(bridge.read_text())}
    nodes = {node for process in layout.processes(parameters) for node in process.nodes}
    assert len(namespaces) == size
    assert {f"{namespace}/cmd_vel" for namespace in namespaces} <= topics
    assert {f"{namespace}/uav_node" for namespace in namespaces} <= nodes


@pytest.mark.parametrize(("size", "words"), [(65, "at most 64"), (0, "size"), (2.5, "size")])
def test_a_bad_size_is_refused_and_nothing_is_written(tmp_path, size, words):
    outline = Outline.load("crowd_6")
    with pytest.raises(InputError, match=words):
        layout.write_files(outline, layout.defaults(outline) | {"n": size}, tmp_path)
    assert not list(tmp_path.iterdir())
