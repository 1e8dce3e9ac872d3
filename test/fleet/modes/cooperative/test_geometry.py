"""The map against the density that it stands for, the lanes, and the rally places."""

import math

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from support.hamlets import hamlets

from uav_outage.fleet.modes.cooperative.knowledge.density_map import Atlas
from uav_outage.fleet.modes.cooperative.knowledge.grid import grid_of
from uav_outage.fleet.modes.cooperative.rendezvous import rally_places
from uav_outage.fleet.modes.cooperative.survey import lanes_of
from uav_outage.fleet.settings import Briefing
from uav_outage.fleet.simulation.sensor import Sensor
from uav_outage.model.channels.link_model import link_model
from uav_outage.model.densities import PointMasses, Uniform
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import make_kernel
from uav_outage.model.outage import log_outage

POINTS = st.tuples(st.floats(0, 1800), st.floats(0, 700))


def surveyed(scenario):
    """The atlas from one patch at each stop."""
    briefing = Briefing.of(scenario.fleet, scenario.channel, scenario.density)
    atlas, lanes = Atlas(grid_of(briefing)), lanes_of(briefing)
    sensor = Sensor(
        scenario.density, link_model(scenario.channel, 120), scenario.fleet.sensing_range
    )
    for stop in lanes.stops[lanes.of_the_area]:
        atlas.record(atlas.grid.read(sensor.patch(stop)), stamp=1, since=1)
    return atlas, Nodes.weighted(atlas.places(np.arange(atlas.grid.size)), atlas.masses())


@given(st.floats(200, 1500), st.floats(200, 1500), st.floats(120, 3000))
@example(1482, 965, 573)  # Many patches overlap.
@example(554, 1034, 241)  # The nodes of a patch beat against the cells.
def test_the_stops_show_the_whole_area(width, height, sensing_range):
    atlas, _ = surveyed(hamlets(Uniform([[0, width], [0, height]]), sensing_range=sensing_range))
    assert not atlas.unread(since=1)[atlas.grid.core].any()
    assert abs(atlas.masses().sum() - 1) < 0.02


def test_the_map_gives_the_outage_of_the_density():
    scenario, posts = hamlets(), np.array([[200.0, 300.0], [550.0, 300.0], [1500.0, 400.0]])
    kernel = make_kernel(scenario.channel, 120, surveyed(scenario)[1], compiled=False)
    truth = log_outage(scenario.channel, scenario.density, 120, posts, compiled=False)
    assert abs(kernel.log_outage(posts) - truth) < math.log(1.15)


@given(st.tuples(st.floats(300, 1500), st.floats(0, 700)))
def test_a_lone_terminal_keeps_its_place(point):
    _, nodes = surveyed(hamlets(PointMasses([[0, 0], [1800, 700], point], [1e-9, 1e-9, 1])))
    assert cdist(nodes.points[nodes.weights > 1e-6], [point]).max() < 0.5


@given(st.lists(POINTS, min_size=1, max_size=9), st.floats(50, 2500))
def test_rally_places_are_connected(posts, comm_range):
    scenario, posts = hamlets(comm_range=comm_range), np.array(posts)
    kernel = make_kernel(scenario.channel, 120, scenario.density.quadrature(200), compiled=False)
    places = rally_places(posts, scenario.fleet, kernel)
    assert connected_components(cdist(places, places) < comm_range)[0] == 1
    if connected_components(cdist(posts, posts) < 0.9 * comm_range)[0] == 1:
        assert np.array_equal(places, posts)
