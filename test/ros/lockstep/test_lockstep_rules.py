"""The rules of a simulation in lockstep, with no real time in them."""

from uav_outage.fleet.messages import Beacon
from uav_outage.ros.lockstep.barrier import Barrier
from uav_outage.ros.lockstep.beacon_queue import BeaconQueue
from uav_outage.ros.lockstep.checklist import Checklist
from uav_outage.ros.lockstep.protocol import Member, Parcel, Stage, TickDone

VEHICLE, DENSITY = Member("vehicle", Stage.WORLD), Member("density", Stage.WORLD, patches=True)
UAV = Member("uav", Stage.FLEET, uav=0)


def barrier_of(*members):
    barrier = Barrier(patience=3)
    for member in members:
        barrier.answered(TickDone(0, member))
    return barrier


def pose(time):
    return Parcel("pose", time, Stage.FLEET)


def test_a_stage_waits_for_its_own_members_to_answer_this_very_tick():
    barrier = barrier_of(VEHICLE, DENSITY, UAV)
    barrier.call(1, Stage.WORLD)
    barrier.answered(TickDone(0, VEHICLE))
    barrier.answered(TickDone(1, DENSITY))
    assert barrier.awaited == {VEHICLE}
    barrier.answered(TickDone(1, VEHICLE))
    assert not barrier.awaited


def test_a_parcel_is_listed_once_for_the_stage_that_needs_it():
    barrier = barrier_of(VEHICLE, UAV)
    setpoint, beacon = Parcel("setpoint", 1, Stage.WORLD), Parcel("beacons", 1, Stage.FLEET)
    barrier.call(1, Stage.FLEET)
    for _ in range(2):
        barrier.answered(TickDone(1, UAV, (setpoint, beacon)))
    assert barrier.call(2, Stage.WORLD).mail == (setpoint,)
    barrier.answered(TickDone(2, VEHICLE, (pose(2),)))
    assert barrier.call(2, Stage.FLEET).mail == (beacon, pose(2))
    assert barrier.call(3, Stage.WORLD).mail == ()


def test_a_member_is_left_behind_when_all_have_been_silent_and_until_it_answers():
    barrier = barrier_of(VEHICLE, DENSITY)
    assert barrier.call(1, Stage.WORLD).patches
    assert not barrier.wait(2)
    barrier.answered(TickDone(1, VEHICLE))
    assert not barrier.wait(2)
    barrier.answered(TickDone(1, VEHICLE))  # A copy is no news.
    assert barrier.wait(2) == {DENSITY}
    assert not barrier.call(2, Stage.WORLD).patches
    assert barrier.awaited == {VEHICLE}
    barrier.answered(TickDone(1, DENSITY))
    barrier.call(3, Stage.WORLD)
    assert barrier.awaited == {VEHICLE, DENSITY}


def test_a_parcel_may_come_before_its_tick_or_after_but_no_other_will_do():
    checklist = Checklist()
    for time in (1, 2):
        checklist.received("beacons", time, uav=4)
    checklist.expect([pose(2), Parcel("beacons", 1, Stage.FLEET, uav=4)])
    checklist.received("pose", 1)
    assert not checklist.complete
    checklist.received("pose", 2)
    assert checklist.complete


def test_a_broken_link_is_awaited_once_and_then_again_when_it_has_mended():
    checklist, waits = Checklist(), []
    for time, comes in enumerate([False, False, False, True, False]):
        if comes:
            checklist.received("pose", time)
        checklist.expect([pose(time)])
        waits.append(not checklist.complete)
    assert waits == [True, False, False, False, True]


def test_beacons_are_heard_once_by_id_at_the_tick_after_their_own():
    queue, heard = BeaconQueue(), []

    def tick(now, arrivals):
        heard.clear()
        for time, uav in arrivals:
            queue.put(time, Beacon(uav, time, (0, 0)), heard.append)
        queue.release(now)
        return [(beacon.time, beacon.id) for beacon in heard]

    assert tick(2, [(1, 7), (2, 7), (1, 3), (1, 7)]) == [(1, 3), (1, 7)]
    assert tick(3, [(1, 3), (2, 3)]) == [(2, 3), (2, 7)]
    assert tick(4, [(1, 7)]) == []
