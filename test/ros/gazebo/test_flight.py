"""Whole flights in real Gazebo, judged by the positions that Gazebo itself gives."""

import itertools

import numpy as np
import pytest
from shapely import LineString
from support.airfield import FAIR
from support.gazebo import GazeboField, closest_approach

from uav_outage.ros.transport import convert
from uav_outage.ros.transport.interfaces import Dispatch

pytestmark = pytest.mark.timeout(3600)

ALTITUDE, SEPARATION = 15, 10
ZONE, RADIUS = (0.0, -25.0), 6.0
KEEP_OUT = {
    "type": "Feature",
    "properties": {"radius": RADIUS},
    "geometry": {"type": "Point", "coordinates": list(ZONE)},
}


def site(size, **more):
    fleet = {"size": size, "altitude": ALTITUDE, "min_separation": SEPARATION, **more}
    return {"fleet": fleet, "channel": FAIR["channel"], "density": FAIR["density"]}


def dispatch(field, goals):
    publisher = field.graph.publisher(Dispatch, "/fleet/dispatch", subscribers=len(goals))
    points = [convert.point(*goal, ALTITUDE) for goal in goals]
    publisher.publish(Dispatch(ids=range(len(goals)), goals=points))


def at_altitude(vehicle):
    return vehicle.position[2] > ALTITUDE - 0.5


def place_themselves(field):
    def placed(uav):
        return field.report(uav) == "settled" and field.report(uav, "phase") != "dispatched"

    field.fly_until(lambda: all(map(placed, range(len(field.vehicles)))), "placement", 600)


def come_to_rest(field, vehicles):
    def still():
        return all(np.linalg.norm(each.velocity) < 0.05 for each in vehicles)

    field.fly_until(still, "rest", 30)
    field.fly(2)
    field.fly_until(still, "rest", 30)


def return_and_land(field):
    field.order("/fleet/return")
    field.fly_until_all("landed")
    field.fly(2)
    times, positions = field.tracks()
    for model, track in zip(field.vehicles, positions.swapaxes(0, 1), strict=True):
        flying = np.flatnonzero(track[:, 2] > 0.1)
        assert np.diff(flying).max() == 1, "it touched the ground on the way"
        assert np.linalg.norm(track[-1] - model.start) < 0.5
        assert np.ptp(track[times > times[-1] - 1], axis=0).max() < 1e-3
        low = track[:, 2] < 5
        assert np.linalg.norm(track[low, :2] - model.start[:2], axis=1).max() < 1


def test_four_vehicles_make_a_whole_flight_with_paths_that_cross(graph):
    # The first two stand closer than the separation. Each goal is across the others' ways.
    starts = np.array([(-36, -50), (-30, -50), (15, -50), (40, -50)])
    goals = np.array([(45, 10), (15, 10), (-15, 10), (-45, 10)])
    with GazeboField(graph, site(4, keep_out=KEEP_OUT), starts, allow_dispatch=True) as field:
        field.fly_until_all("held")
        dispatch(field, goals)
        field.take_off()
        field.fly_until(lambda: all(map(at_altitude, field.vehicles)), "the climbs", 120)
        field.order("/fleet/start")
        field.fly_until(lambda: field.positions[:, 1].max() > -35, "the cruise", 120)
        field.order("/fleet/hold")
        field.fly_until_all("held")
        come_to_rest(field, field.vehicles)
        field.order("/fleet/resume")
        field.fly_until(lambda: np.abs(field.positions - goals).max() < 1, "the goals", 300)
        outward = [LineString(track[:, :2]) for track in field.tracks()[1].swapaxes(0, 1)]
        field.order("/fleet/start")
        place_themselves(field)
        assert field.outage_ratio() < 1.1
        return_and_land(field)

    _, positions = field.tracks()
    # Two that set out side by side may pass round each other's goal. The two sides cannot.
    assert all(west.crosses(east) for west, east in itertools.product(outward[:2], outward[2:]))
    assert closest_approach(positions) >= SEPARATION
    assert np.linalg.norm(positions[..., :2] - ZONE, axis=2).min() >= RADIUS


def test_a_vehicle_in_cruise_is_held_loses_its_node_and_has_its_world_reset(graph):
    # On this heading, braking that is limited on each axis by itself swerves the most.
    heading = np.array([np.cos(np.pi / 8), np.sin(np.pi / 8)])

    def cruise():
        field.fly_until(lambda: vehicle.speed > 9, "the cruise", 60)
        field.fly(1)
        return field.time

    def assert_stopped_in_a_line(since):
        come_to_rest(field, [vehicle])
        times, positions = field.tracks(since)
        track = positions[:, 0] - positions[0, 0]
        velocities = np.diff(track, axis=0) / np.diff(times)[:, None]
        assert np.abs(track[:, :2] @ (-heading[1], heading[0])).max() < 0.5
        assert np.abs(track[:, 2]).max() < 1.5
        assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() < 4.5 * np.diff(times)[0]

    with GazeboField(graph, site(1), [(0, 0)], allow_dispatch=True) as field:
        (vehicle,) = field.vehicles
        field.fly_until_all("held")
        dispatch(field, [5000 * heading])
        field.order("/fleet/start")
        since = cruise()
        field.order("/fleet/hold")
        assert_stopped_in_a_line(since)

        field.order("/fleet/resume")
        since = cruise()
        with field.paused():
            field.processes["uav_0"].kill()
            killed_at = field.positions[0]
        assert_stopped_in_a_line(since)
        # The room that the safety filter leaves: half a second of cruise, and braking at 2 m/s^2.
        assert np.linalg.norm(field.positions[0] - killed_at) < 5 + 25

        field.launch("uav_0")
        field.fly_until(lambda: vehicle.speed > 5, "the new node to fly it")
        field.reset()
        field.fly_until(lambda: at_altitude(vehicle), "a second climb", 60)

    times, positions = field.tracks()
    track = positions[:, 0]
    assert (np.diff(track[:, 2]) / np.diff(times)).max() < 2.6
    assert np.abs(track[track[:, 2] < ALTITUDE - 4, :2]).max() < 0.5


@pytest.mark.slow
def test_sixteen_vehicles_fly_through_a_pause_a_reset_and_a_killed_node(graph):
    def cruising():
        field.fly_until(lambda: max(each.speed for each in field.vehicles) > 6, "the cruise", 120)

    square = {"kind": "uniform", "bounds": [[-250, 250], [-250, 250]]}
    with GazeboField(graph, site(16) | {"density": square}) as field:
        field.fly_until_all("held")
        field.take_off()
        field.order("/fleet/start")
        cruising()
        with field.paused():
            assert not any(field.report(uav, "faults") for uav in range(16))
        field.fly(10)
        assert closest_approach(field.tracks()[1]) >= SEPARATION

        field.reset()
        cruising()
        fastest = int(np.argmax([each.speed for each in field.vehicles]))
        field.processes[f"uav_{fastest}"].kill()
        come_to_rest(field, [field.vehicles[fastest]])
        field.launch(f"uav_{fastest}")
        field.reports.clear()
        place_themselves(field)
        assert field.outage_ratio() < 1.1
        return_and_land(field)

    assert closest_approach(field.tracks()[1]) >= SEPARATION
