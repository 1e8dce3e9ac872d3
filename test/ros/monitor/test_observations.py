"""What the nodes on the ground make of poses, beacons and point clouds."""

import math
from array import array

import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2, PointField

from uav_outage.errors import InputError
from uav_outage.fleet.messages import Beacon
from uav_outage.ros.monitor.sightings import Sightings
from uav_outage.ros.transport.clouds import cloud_of, read_cloud


def test_poses_are_brought_to_one_time_and_go_before_beacons_until_they_age():
    seen = Sightings(timeout=5)
    for time, x in [(10, 0), (11, 10), (12, 30)]:
        seen.see(0, time, (x, 1), now=time + 0.1)
    seen.see(0, 12.5, (math.nan, 0), now=12.5)
    seen.hear(Beacon(0, 0.0, (99, 99)), now=14)
    seen.hear(Beacon(7, 0.0, (5, 5)), now=12)
    assert seen.positions(now=14) == {0: (30, 1), 7: (5, 5)}
    assert [seen.positions(14, at)[0][0] for at in (9, 10.5, 11, 11.25)] == [0, 5, 10, 15]
    assert seen.positions(now=18) == {0: (99, 99)}
    assert seen.positions(now=2) == {}


def test_a_fleet_is_settled_once_all_have_said_so_and_a_lost_uav_does_not_stop_that():
    seen = Sightings(timeout=5)
    assert not seen.settled(0)
    seen.see(1, 0, (0, 0), now=0)
    seen.hear(Beacon(0, 0, (0, 0), settled=True), now=4)
    assert not seen.settled(4)
    seen.hear(Beacon(1, 0, (0, 0), settled=False), now=1)
    assert not seen.settled(4)
    assert seen.settled(7)


def test_a_fleet_is_not_settled_while_its_plan_counts_on_a_lost_uav():
    seen = Sightings(timeout=5)
    for uav, time in enumerate([0, 4]):
        seen.hear(Beacon(uav, time, (0, 0), settled=True, headcount=2), now=time)
    assert seen.settled(4)
    assert not seen.settled(7)
    seen.hear(Beacon(1, 7, (0, 0), settled=True, headcount=1), now=7)
    assert seen.settled(7)


def sensor_cloud(order="<", **changes):
    """Two rows of two float32 points, with padding and a gap, as a sensor's driver gives them."""
    rows = np.zeros((2, 3, 4), f"{order}f4")
    rows[:, :2, :2] = [[[1, 2], [3, 4]], [[math.nan, 0], [5, 6]]]
    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("xyz")]
    layout = {"height": 2, "width": 2, "point_step": 16, "row_step": 48, "fields": fields}
    data = array("B", rows.tobytes())
    return PointCloud2(**layout | changes, data=data, is_bigendian=order == ">")


@pytest.mark.parametrize("order", "<>")
def test_clouds_are_read_in_any_layout(order):
    assert read_cloud(sensor_cloud(order)).tolist() == [[1, 2, 1], [3, 4, 1], [5, 6, 1]]
    assert read_cloud(cloud_of([[1e6 + 0.01, 2, 30]])).tolist() == [[1e6 + 0.01, 2, 30]]


@pytest.mark.parametrize(
    "changes",
    [
        {"height": 2**31},
        {"row_step": 4000},
        {"point_step": 0},
        {"fields": []},
        {"fields": [PointField(name=name, datatype=99) for name in "xy"]},
        {"fields": [PointField(name=name, datatype=7, offset=500) for name in "xy"]},
    ],
)
def test_a_malformed_cloud_is_refused(changes):
    with pytest.raises(InputError):
        read_cloud(sensor_cloud(**changes))
