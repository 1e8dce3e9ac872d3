"""The missions and fences that we export, flown out and home by the real autopilots.

MAVSDK reads the files, and each autopilot gets just the parameters that the notes name. Every
distance is between the simulator's true positions and the scenario's own zones.
"""

import re
from contextlib import ExitStack

import numpy as np
import pytest
import shapely
from support.plan_files import by_mavsdk
from support.simulators import ArduCopter, Px4
from support.simulators.station import mavlink
from support.simulators.transfer import upload
from support.sites import blob, circle, lat_lon, site_with

from uav_outage import evaluate

__all__ = ["by_mavsdk"]

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]

NAMES = {ArduCopter: "ardupilot", Px4: "px4"}
HOMEWARD = {ArduCopter: "SMART_RTL", Px4: "RTL"}
LAUNCH = 0, -200


def ten_circles():
    """A place on the far edge of a zone, with two rows of zones on the way to it."""
    zones = [circle(x, -100, 30) for x in range(-180, 181, 90)]
    zones += [circle(x, 60, 40) for x in range(-200, 201, 100)]
    return site_with(zones, shapely.box(-300, -250, 300, 200)), (0, 100.01)


def ragged_outlines():
    """Outlines of 600 vertices, and a place on the far edge of the zone."""
    rng = np.random.default_rng(3)
    zone, geofence = blob(rng, 0, 0, 90, 200), blob(rng, 0, 0, 400, 400)
    place = shapely.shortest_line(zone.buffer(0.01), shapely.Point(0, 300)).coords[0]
    return site_with([zone], geofence), place


class Flight:
    """One vehicle with its mission loaded."""

    def __init__(self, vehicle, scenario, plan):
        self.vehicle, self.scenario = vehicle, scenario
        items = list(plan.mission_items)
        self.place = scenario.origin.to_map(items[-1].x / 1e7, items[-1].y / 1e7)[0]
        if isinstance(vehicle, ArduCopter):  # It takes the first item for its home.
            items.insert(0, items[1])
        lists = {
            mavlink.MAV_MISSION_TYPE_FENCE: plan.geofence_items,
            mavlink.MAV_MISSION_TYPE_MISSION: items,
        }
        for kind, each in lists.items():
            assert upload(vehicle.station, each, kind) == "MAV_MISSION_ACCEPTED"

    def start(self):
        self.vehicle.arm()
        self.vehicle.set_mode(self.vehicle.MISSION)  # PX4 refuses until it has checked the mission.
        assert self.vehicle.station.command(mavlink.MAV_CMD_MISSION_START)

    def track(self, first=0):
        _, lat, lon, _ = np.array(self.vehicle.truth[first:]).T
        return self.scenario.origin.to_map(lat, lon)

    def distance(self, point):
        return np.hypot(*(self.track(-1)[0] - point))

    def come_home(self):
        self.vehicle.set_mode(HOMEWARD[type(self.vehicle)])
        self.vehicle.wait_until(lambda: not self.vehicle.armed, "the landing", 600)

    def clearance(self):
        free, track = self.scenario.fleet.airspace.free(), shapely.LineString(self.track())
        return free.boundary.distance(track) if free.covers(track) else 0.0


@pytest.fixture(params=NAMES)
def load(request, tmp_path, by_mavsdk):
    """Exports a mission, and gives a vehicle that is ready to fly it."""
    request.param.require()
    with ExitStack() as stack:

        def load(scenario, place):
            launch, result = lat_lon(scenario, *LAUNCH), evaluate(scenario, [place])
            options = {"launch": launch, "autopilot": NAMES[request.param]}
            (path,) = result.save(tmp_path / "a.plan", **options)
            vehicle = stack.enter_context(request.param(tmp_path, 0, *launch, speed=10))
            vehicle.wait_until_ready()
            flight = Flight(vehicle, scenario, by_mavsdk(path))
            notes = " ".join(result.mission_notes(**options))
            for name, value in re.findall(r"(\w+)=(\d+)", notes):
                vehicle.set_parameter(name, int(value))
            return flight

        yield load


@pytest.mark.parametrize(
    ("site", "wind"), [(ten_circles, 0), (ten_circles, 5), (ragged_outlines, 5)]
)
def test_a_mission_is_flown_out_and_home_with_no_fence_tripped(load, site, wind):
    scenario, place = site()
    flight = load(scenario, place)
    vehicle = flight.vehicle
    assert not scenario.fleet.airspace.free().covers(shapely.LineString([LAUNCH, place]))
    flight.start()
    vehicle.wait_until(lambda: vehicle.truth[-1].height > 3, "the take-off")
    vehicle.wind(wind, gust=wind)
    vehicle.wait_until(lambda: flight.distance(flight.place) < 2, "the place", 400)
    arrival = len(vehicle.truth)
    vehicle.fly(30)
    drift = np.hypot(*(flight.track(arrival) - flight.place).T).max()
    assert vehicle.mode == vehicle.MISSION
    assert vehicle.truth[-1].height == pytest.approx(120, abs=3)
    assert drift < 4 and flight.distance(place) < 15

    flight.come_home()
    print(f"drift {drift:.1f} m, clearance {flight.clearance():.1f} m")
    assert flight.distance(LAUNCH) < 3
    assert flight.clearance() > 6
    assert not vehicle.fence_breached, vehicle.texts


def test_a_return_from_half_way_keeps_clear_too(load):
    flight = load(*ten_circles())
    flight.start()
    flight.vehicle.wait_until(lambda: flight.track(-1)[0, 1] > -20, "the first row", 400)
    flight.come_home()
    print(f"clearance {flight.clearance():.1f} m")
    assert flight.distance(LAUNCH) < 3
    assert flight.clearance() > 6
    assert not flight.vehicle.fence_breached, flight.vehicle.texts


def test_the_fence_is_in_force(load):
    """So that the other tests do not pass for want of one."""
    flight = load(*ten_circles())
    vehicle = flight.vehicle
    if isinstance(vehicle, ArduCopter):
        vehicle.set_parameter("AVOID_ENABLE", 0)  # Else it would not let the pilot get there.
    vehicle.arm()
    vehicle.sticks(up=0.8)
    vehicle.wait_until(lambda: vehicle.truth[-1].height > 10, "the climb")
    vehicle.sticks(forward=0.3)
    vehicle.wait_until(lambda: vehicle.fence_breached, "the breach")
    assert flight.distance((0, -100)) == pytest.approx(30, abs=6)
