"""The map against the density that it stands for, the lanes, and the rendezvous points."""

import math

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from support.hamlets import hamlets

from uav_outage.fleet.modes.cooperative.knowledge.density_map import DensityMap
from uav_outage.fleet.modes.cooperative.knowledge.grid import grid_of
from uav_outage.fleet.modes.cooperative.rendezvous import rendezvous_points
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
    """The density map from one patch at each stop."""
    briefing = Briefing.of(scenario.fleet, scenario.channel, scenario.density)
    density_map, lanes = DensityMap(grid_of(briefing)), lanes_of(briefing)
    sensor = Sensor(
        scenario.density, link_model(scenario.channel, 120), scenario.fleet.sensing_range
    )
    for stop in lanes.stops[lanes.of_the_area]:
        density_map.record(density_map.grid.read(sensor.patch(stop)), stamp=1, since=1)
    return density_map, Nodes.weighted(
        density_map.places(np.arange(density_map.grid.size)), density_map.masses()
    )


@given(st.floats(200, 1500), st.floats(200, 1500), st.floats(120, 3000))
@example(1482, 965, 573)  # Many patches overlap.
@example(554, 1034, 241)  # The nodes of a patch beat against the cells.
def test_the_stops_show_the_whole_area(width, height, sensing_range):
    density_map, _ = surveyed(
        hamlets(Uniform([[0, width], [0, height]]), sensing_range=sensing_range)
    )
    assert not density_map.unread(since=1)[density_map.grid.core].any()
    assert abs(density_map.masses().sum() - 1) < 0.02


def test_the_map_gives_the_outage_of_the_density():
    scenario, stations = hamlets(), np.array([[200.0, 300.0], [550.0, 300.0], [1500.0, 400.0]])
    kernel = make_kernel(scenario.channel, 120, surveyed(scenario)[1], compiled=False)
    truth = log_outage(scenario.channel, scenario.density, 120, stations, compiled=False)
    assert abs(kernel.log_outage(stations) - truth) < math.log(1.15)


@given(st.tuples(st.floats(300, 1500), st.floats(0, 700)))
def test_a_lone_terminal_keeps_its_place(point):
    _, nodes = surveyed(hamlets(PointMasses([[0, 0], [1800, 700], point], [1e-9, 1e-9, 1])))
    assert cdist(nodes.points[nodes.weights > 1e-6], [point]).max() < 0.5


@given(st.lists(POINTS, min_size=1, max_size=9), st.floats(50, 2500))
def test_rendezvous_points_are_connected(stations, comm_range):
    scenario, stations = hamlets(comm_range=comm_range), np.array(stations)
    kernel = make_kernel(scenario.channel, 120, scenario.density.quadrature(200), compiled=False)
    places = rendezvous_points(stations, scenario.fleet, kernel)
    assert connected_components(cdist(places, places) < comm_range)[0] == 1
    if connected_components(cdist(stations, stations) < 0.9 * comm_range)[0] == 1:
        assert np.array_equal(places, stations)
