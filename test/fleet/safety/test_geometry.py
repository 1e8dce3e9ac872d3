"""The safety filter's geometry against Shapely's, and its claims against their own decoding."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from uav_outage.fleet.claims import Claim, Rank, Request, RightOfWay, encode_warning, warnings_in
from uav_outage.fleet.geometry import Capsule, segment_distances
from uav_outage.fleet.inputs.neighbours import Traffic
from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.navigation.parking import Parking
from uav_outage.fleet.navigation.routing import VisibilityGraph
from uav_outage.model.airspace import Airspace

places = st.builds(complex, st.integers(-20, 20), st.integers(-20, 20))
capsules = st.builds(Capsule, places, places, st.floats(0, 5))


def axis(capsule):
    return shapely.MultiPoint([(end.real, end.imag) for end in capsule[:2]]).convex_hull


@given(capsules, capsules)
def test_gaps_are_shapelys(first, second):
    distance = axis(first).distance(axis(second))
    assert first.gap(second) == pytest.approx(distance - first.radius - second.radius, abs=1e-9)
    arrays = (np.array([each]) for each in (first.end, second.start, second.end))
    assert segment_distances(first.start, *arrays)[0, 0] == pytest.approx(distance, abs=1e-9)


@given(capsules, places)
def test_clipping_moves_a_place_by_its_distance(capsule, place):
    clipped = capsule.clip(place)
    assert capsule.distance(clipped) <= 1e-9
    assert abs(clipped - place) == pytest.approx(max(capsule.distance(place), 0), abs=1e-9)


@given(capsules, places, capsules, capsules)
def test_a_claim_survives_the_radio(held, wish, asked, warned):
    way = RightOfWay(Capsule(held.start, wish), Rank(3.5, 2, 7))
    claim = Claim(held, wish, Request(asked, 12.0), way)
    beacon = Beacon(7, 0.0, (0, 0), claim=encode_warning(4, warned) + claim.encode())
    assert Claim.of(beacon) == claim
    assert list(warnings_in(beacon)) == [(4, warned)]


@pytest.mark.parametrize(
    "numbers", [(), (1.0, 2.0), (5.0, *[math.nan] * 6), (1.0, *[math.inf] * 6)]
)
def test_a_garbled_claim_stands_for_the_place_of_its_sender(numbers):
    beacon = Beacon(1, 0.0, (3, 4), claim=numbers)
    assert Claim.of(beacon) == Claim(Capsule(3 + 4j, 3 + 4j))
    assert list(warnings_in(beacon)) == []


@given(st.lists(places, min_size=2, max_size=7), st.sampled_from([0, 0.2, 1]))
def test_rivals_agree_on_places_that_are_apart(wishes, scatter):
    uavs = [
        Traffic(i, 0.0, here := 100 * 1j**i * (1 + i), Claim(Capsule(here, here), scatter * wish))
        for i, wish in enumerate(wishes)
    ]
    found = np.array(
        [
            Parking(own.id, 10).place(
                own.claim.wish, own.position, [each for each in uavs if each != own], lambda x: x
            )
            for own in uavs
        ]
    )
    assert np.abs(found[:, None] - found)[np.triu_indices(len(found), 1)].min() > 9.5
    assert np.abs(found - scatter * np.array(wishes)).max() < 20


def test_a_route_takes_the_shorter_side_of_a_zone():
    way = VisibilityGraph(Airspace((shapely.box(-10, -10, 10, 50),)), 0.5).route(-40 + 0j, 40 + 0j)
    assert way == pytest.approx([-11 - 11j, 11 - 11j, 40])


def test_a_goal_behind_a_wall_is_moved_to_the_near_side():
    airspace = Airspace((shapely.box(-5, -200, 5, 200),), shapely.box(-100, -100, 100, 100))
    assert VisibilityGraph(airspace, 0.5).nearest(np.array([50 + 7j]), -50 + 0j) == pytest.approx(
        [-6 + 7j]
    )
