"""Four real autopilots from the ground to the ground, judged by the simulators' true positions.

Each flight runs in real time, prints its figures and leaves a picture in its temporary folder.
"""

import itertools
import math
import pickle
from contextlib import ExitStack

import numpy as np
import pytest
import shapely
from support.ros import graph
from support.simulators import ArduCopter, Px4
from support.simulators.picture import draw_flight
from support.simulators.range import FlyingRange, outline

from uav_outage.ros.vehicles.guided.vehicle import GuidedVehicle

__all__ = ["graph"]

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]

SEPARATION, ALTITUDE = 10.0, 30.0
PADS = [(-260, -9), (-260, -3), (-260, 3), (-260, 9)]
ZONE, FENCE = shapely.box(-110, -30, -70, 45), shapely.box(-310, -130, 140, 130)
FAIR = {
    "fleet": {
        "size": len(PADS),
        "altitude": ALTITUDE,
        "min_separation": SEPARATION,
        "keep_out": outline(ZONE),
        "geofence": outline(FENCE),
    },
    "channel": {"model": "rayleigh", "path_loss_exponent": 2, "lambda": 1e-4},
    "density": {
        "kind": "mixture",
        "bounds": [[-310, 140], [-130, 130]],
        "components": [
            {"weight": 1, "mean": [-10, 50], "sigma": 30},
            {"weight": 1, "mean": [50, -40], "sigma": 30},
        ],
    },
}
"""A synthetic fairground behind a keep-out zone, and pads that are closer than the separation."""
WINDS = {"calm": (0, 0), "gusty": (5, 2), "squally": (0, 5)}
"""Metres a second of steady wind, and of the gusts that come on top of it from every side."""
GUIDED = {ArduCopter: "GUIDED", Px4: "OFFBOARD"}
LET_GO = {ArduCopter: 1.85, Px4: 2.45}  # Metres at which a climb by hand ends in a hover at 2.5.
AIRBORNE = 0.2  # Metres.
CRUISE = 9.0  # Metres a second.


@pytest.fixture(params=[ArduCopter, Px4])
def kind(request):
    request.param.require()
    return request.param


@pytest.fixture
def field(graph, kind, wind):
    with ExitStack() as stack:
        field = FlyingRange(graph, stack, FAIR, kind, PADS)
        for vehicle in field.vehicles:
            vehicle.wait_until_ready()
            vehicle.wind(*WINDS[wind])
        field.figures, field.conditions = {}, (kind, wind)
        yield field
        print({name: round(float(value), 3) for name, value in field.figures.items()})
        title = f"Four {kind.__name__} simulators, in {wind} air"
        places = getattr(field, "places", field.positions)
        draw_flight(graph.folder / "tracks.png", title, *field.tracks(), ZONE, FENCE, places)
        (graph.folder / "flight.pickle").write_bytes(
            pickle.dumps((field.tracks(), field.claims, places))
        )


@pytest.mark.parametrize("wind", ["calm", "gusty"])
def test_a_whole_flight_with_a_hold_and_a_take_over(field):
    hand_over_at_a_low_hover(field, 0)
    set_out(field)
    uav = first_in_cruise(field, range(len(PADS)))
    field.order("/fleet/hold")
    field.fly(1)
    take_over_and_hand_back(field, uav)
    field.order("/fleet/resume")
    assert_places_itself(field, "outage")
    assert_comes_home(field)


@pytest.mark.parametrize("wind", WINDS)
def test_a_whole_flight_with_a_killed_node_and_a_cut_link(field):
    set_out(field)
    killed = first_in_cruise(field, range(len(PADS)))
    field.nodes[killed].kill()
    others = [uav for uav in range(len(PADS)) if uav != killed]
    cut = first_in_cruise(field, others)
    field.cables[cut].cut = True
    field.fly(25)
    assert max(field.speed(killed), field.speed(cut)) < 2
    field.cables[cut].cut = False
    field.fly_until(lambda: not field.report(cut, "faults"), "the link")
    field.order("/fleet/resume")
    assert_places_itself(field, "outage of three", others)

    field.start_node(killed)
    field.reports.clear()
    field.fly_until(lambda: field.report(killed) not in ("", "fault"), "the new node")
    field.order("/fleet/resume")
    assert_places_itself(field, "outage")
    assert_comes_home(field)


def set_out(field):
    field.take_off()
    field.fly_until(
        lambda: all(field.report(uav, "phase") == "standing_by" for uav in range(len(PADS))),
        "all to stand by",
    )
    field.order("/fleet/start")


def first_in_cruise(field, uavs):
    field.fly_until(lambda: max(map(field.speed, uavs)) > CRUISE, "the cruise")
    return max(uavs, key=field.speed)


def hand_back(field, uav):
    """The vehicle's (k, 3) moves in the seconds after its pilot has given it to the node."""
    vehicle = field.vehicles[uav]
    field.fly_until(lambda: field.speed(uav) < 0.5, "its pilot to stop it")
    field.tick()
    since = field.time
    vehicle.set_mode(GUIDED[type(vehicle)])
    field.fly(15)
    assert vehicle.mode == GUIDED[type(vehicle)]
    track = field.tracks(since)[1][:, uav]
    return track - track[0]


def hand_over_at_a_low_hover(field, uav):
    vehicle = field.vehicles[uav]
    field.fly_until(lambda: field.report(uav) == "held", "the node")
    vehicle.arm()
    vehicle.sticks(up=0.45)
    field.fly_until(lambda: field.place(uav)[2] > LET_GO[type(vehicle)], "the climb by hand")
    vehicle.sticks()
    field.fly(4)
    field.figures["hover"] = field.place(uav)[2]
    moves = hand_back(field, uav)
    field.figures["height lost"] = -moves[:, 2].min()
    assert field.figures["height lost"] < 1
    assert np.linalg.norm(moves, axis=1).max() < 2


def take_over_and_hand_back(field, uav):
    """The pilot stops it, flies some way towards open air, and lets go."""
    vehicle = field.vehicles[uav]
    vehicle.set_mode(vehicle.PILOTED)
    field.fly(8)
    assert (field.report(uav), field.report(uav, "phase")) == ("held", "piloted")
    here, others = field.positions[uav], shapely.multipoints(np.delete(field.positions, uav, 0))
    hazards = shapely.union_all([others, ZONE, FENCE.boundary])
    east, north = max(
        itertools.product((-1, 0, 1), repeat=2),
        key=lambda way: any(way) * hazards.distance(shapely.Point(here + 12 * np.array(way))),
    )
    vehicle.sticks(forward=0.4 * north, right=0.4 * east, up=-0.2)
    field.fly_until(lambda: math.dist(field.positions[uav], here) > 8, "the pilot's flight")
    vehicle.sticks()
    field.fly(3)
    field.figures["hand-back"] = np.linalg.norm(hand_back(field, uav), axis=1).max()
    assert field.figures["hand-back"] < 2


def assert_places_itself(field, name, uavs=None):
    field.fly(10)
    field.fly_until_all("settled", uavs)
    field.figures[name] = field.outage_ratio(uavs or slice(None))
    assert field.figures[name] < 1.1


def assert_comes_home(field):
    field.places = field.positions
    field.order("/fleet/return")
    field.fly_until_all("landed")
    armed = [uav for uav in range(len(PADS)) if "still_armed" in field.report(uav, "warnings")]
    field.figures["still armed"] = len(armed)
    others = [each for uav, each in enumerate(field.vehicles) if uav not in armed]
    field.fly_until(lambda: not any(each.armed for each in others), "the rest to disarm")
    tracks, figures = field.tracks()[1], field.figures
    flying, points = tracks[..., 2] > AIRBORNE, shapely.points(tracks[..., :2])
    figures["closest"] = min(
        shapely.distance(points[:, a], points[:, b])[flying[:, a] & flying[:, b]].min()
        for a, b in itertools.combinations(range(len(PADS)), 2)
    )
    figures["to the zone"] = shapely.distance(ZONE, points).min()
    figures["off the pad"] = np.linalg.norm(field.positions - PADS, axis=1).max()
    # At lift-off a wind carries PX4 until its controller has learnt of it, whatever it is sent.
    figures["with the lift-off"] = max(map(field.stray, range(len(PADS))))
    figures["outside its claim"] = max(field.stray(uav, above=15) for uav in range(len(PADS)))
    assert figures["outside its claim"] < GuidedVehicle.tracking_error
    assert figures["closest"] >= SEPARATION
    assert figures["to the zone"] > 0
    assert shapely.contains(FENCE, points).all()
    for height in tracks[..., 2].T:
        aloft = np.flatnonzero(height > 1)
        assert height[aloft[0] : aloft[-1]].min() > AIRBORNE
        assert height[-1] < AIRBORNE
    on_its_own = figures["off the pad"] < math.dist(*PADS[:2]) / 2
    if not on_its_own and field.conditions == (Px4, "squally"):
        pytest.xfail("a squall carries PX4 some 3 m in the last seconds of its own landing")
    assert on_its_own
