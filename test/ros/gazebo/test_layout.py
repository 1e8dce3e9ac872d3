import xml.etree.ElementTree as ET

import numpy as np
import pytest
import yaml
from scipy.spatial.distance import pdist

from uav_outage.errors import InputError
from uav_outage.files.scenario import Outline
from uav_outage.ros.gazebo import layout


@pytest.mark.parametrize(("name", "size"), [("crowd_6", 1), ("town_12", 64), ("line_4", 4)])
def test_vehicles_are_parked_apart_amid_the_area_and_each_gets_a_node(tmp_path, name, size):
    outline = Outline.load(name)
    parameters = layout.defaults(outline) | {"n": size}
    starts = layout.launch_points(outline, parameters)
    world, bridge = layout.write_files(outline, starts, tmp_path / "new folder")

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


def test_a_restarted_node_is_told_its_launch_point_and_the_watchdog_always_runs():
    parameters, starts = {"n": 2, "use_sim_time": True}, np.array([[1, 2], [30, 40]])
    for relay in (None, {"config_file": "bridge.yaml"}):
        processes = {each.name: each for each in layout.processes(parameters, starts, relay)}
        nodes = [node for process in processes.values() for node in process.nodes]
        assert (nodes.count("watchdog_node"), nodes.count("relay_node")) == (1, bool(relay))
        assert processes["uav_1"].defaults == {"launch_point": [30, 40, 0.05]}


@pytest.mark.parametrize(("size", "words"), [(65, "at most 64"), (0, "size"), (2.5, "size")])
def test_a_bad_size_is_refused(size, words):
    outline = Outline.load("crowd_6")
    with pytest.raises(InputError, match=words):
        layout.launch_points(outline, layout.defaults(outline) | {"n": size})
