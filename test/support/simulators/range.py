"""A fleet of real autopilots on profile mavlink, in real time, watched by their true positions."""

import math
import time

import numpy as np
import shapely
from pyproj import Proj

from ..airfield import Airfield
from ..autopilots.bench import prescribed

# isort: split
from std_srvs.srv import Trigger

from uav_outage.fleet.claims import Claim
from uav_outage.ros.transport import qos
from uav_outage.ros.transport.interfaces import Beacon
from uav_outage.ros.transport.wire import read_beacon

from .arducopter import ArduCopter
from .cable import Cable
from .px4 import Px4

LAT, LON = 47.4, 8.5
MAP = Proj(proj="aeqd", lat_0=LAT, lon_0=LON, ellps="WGS84")
SETTINGS = {ArduCopter: "arducopter.param", Px4: "px4.params"}
SAMPLE = 0.1
"""Seconds between the samples of a track."""


def outline(polygon):
    """A polygon in map metres, as GeoJSON."""
    ring = zip(*MAP(*shapely.get_coordinates(polygon).T.tolist(), inverse=True), strict=True)
    return {"type": "Polygon", "coordinates": [[list(vertex) for vertex in ring]]}


class FlyingRange(Airfield):
    """Simulators that stand on their pads with the prescribed settings, and a node for each."""

    def __init__(self, graph, stack, scenario, kind, pads):
        super().__init__(graph, scenario | {"origin": {"lat": LAT, "lon": LON}})
        self.patience, self.cables, self.nodes = 400.0, [], {}
        self.claims = [[] for _ in pads]
        """For each UAV, when each of its claims was heard, and that claim."""
        for uav, pad in enumerate(pads):
            lon, lat = MAP(*pad, inverse=True)
            simulator = kind(graph.folder, uav, lat, lon, prescribed(SETTINGS[kind]))
            self.vehicles.append(stack.enter_context(simulator))
            self.cables.append(Cable(simulator.connection))
            stack.callback(self.cables[-1].close)
        graph.node.create_subscription(Beacon, "/fleet/beacons", self._hear, qos.BEACONS, raw=True)
        self.start("density_node", "operator_node", uavs=len(pads), use_sim_time=False)
        for uav in range(len(pads)):
            self.start_node(uav)
        self.tick()

    def start_node(self, uav):
        link = {"profile": "mavlink", "connection": self.cables[uav].connection}
        self.nodes[uav] = self.start(uav, allow_takeoff=True, use_sim_time=False, **link)

    def tick(self):
        self.graph.executor.spin_once(timeout_sec=0.05)
        self.time = time.monotonic()

    def take_off(self):
        """Ask until all are ready."""
        self.fly_until(lambda: len(self.reports) == len(self.vehicles), "every node")
        while not (reply := self.graph.call(Trigger, "/fleet/takeoff")).success:
            assert self.vehicles[0].clock < 300, reply.message
            self.fly(2)

    def place(self, uav):
        """(3,) where a vehicle truly is."""
        return self._in_map(self.vehicles[uav].truth[-1:])[0, 1:]

    def speed(self, uav):
        (before, *start), (after, *end) = self._in_map(self.vehicles[uav].truth[-6::5])
        return math.dist(start, end) / (after - before)

    @property
    def positions(self):
        return np.array([self.place(uav)[:2] for uav in range(len(self.vehicles))])

    def tracks(self, since=-math.inf):
        """(k,) times, and (k, n, 3) true places."""
        logs = [self._in_map(list(each.truth)) for each in self.vehicles]
        first, last = max(since, *(log[0, 0] for log in logs)), min(log[-1, 0] for log in logs)
        times = np.arange(first, last, SAMPLE)
        places = [[np.interp(times, log[:, 0], axis) for axis in log.T[1:]] for log in logs]
        return times, np.transpose(places, (2, 0, 1))

    def stray(self, uav, above=-math.inf):
        """The farthest that a vehicle has been outside its latest claim, above a height."""
        times, tracks = self.tracks(since=self.claims[uav][0][0])
        heard, claims = zip(*self.claims[uav], strict=True)
        latest = np.searchsorted(heard, times, side="right") - 1
        return max(
            min((each.distance(complex(*place[:2])) for each in claims[index].capsules), default=0)
            for index, place in zip(latest, tracks[:, uav], strict=True)
            if place[2] > above
        )

    def _hear(self, data):
        beacon = read_beacon(data)
        self.claims[beacon.id].append((time.monotonic(), Claim.of(beacon)))

    @staticmethod
    def _in_map(truth):
        times, lat, lon, height = np.array(truth).T
        return np.column_stack([times, *MAP(lon.tolist(), lat.tolist()), height])
