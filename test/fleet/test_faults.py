"""Each fault gives a hold and says why, and the UAV recovers by itself."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.fleets import CHANNEL, briefing, crowd, simulation, tick_for

from uav_outage.errors import InputError
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import Beacon, State
from uav_outage.fleet.settings import Tuning
from uav_outage.fleet.simulation.sensor import Sensor
from uav_outage.fleet.simulation.vehicles import PointMass
from uav_outage.model.channels.link_model import link_model


class Rig:
    """One UAV far from its crowd, whose inputs a test may spoil."""

    def __init__(self, **options):
        self.agent = Agent(0, briefing(min_separation=10, max_speed=3), instance=1, **options)
        self.vehicle, self.sensor = (
            PointMass([250, 0], 3, 4),
            Sensor(crowd([0, 0]), link_model(CHANNEL, 50)),
        )
        self.now, self.decision = 100.0, None

    def good_pose(self):
        self.agent.observe_pose(self.now, self.vehicle.position)

    def fly(self, seconds, pose=good_pose, beacon=None, sensing=True):
        """The distance flown."""
        start = self.vehicle.position
        for _ in range(round(2 * seconds)):
            pose(self)
            if beacon:
                self.agent.hear(beacon(self))
            self.decision = self.agent.step(self.now)
            if self.decision.request and sensing:
                self.agent.sense(self.sensor.patch(*self.decision.request, self.now))
            if self.decision.setpoint:
                self.vehicle.advance(self.decision.setpoint[:2], 0.5)
            self.now += 0.5
        return math.dist(start, self.vehicle.position)

    @property
    def faults(self):
        return [fault.name for fault in self.decision.faults]


SPOILERS = {
    "stale_pose": {"pose": lambda rig: None},
    "bad_pose": {"pose": lambda rig: rig.agent.observe_pose(rig.now, (math.nan, 0))},
    "wrong_frame": {"pose": lambda rig: rig.agent.observe_pose(rig.now, (0, 0), "odom")},
    "duplicate_id": {"beacon": lambda rig: Beacon(0, rig.now, (900, 900), instance=2)},
    "clock_skew": {"beacon": lambda rig: Beacon(1, rig.now + 60, (rig.vehicle.position[0], 60))},
    "density_silent": {"sensing": False},
}


@pytest.mark.parametrize("name", SPOILERS)
def test_a_fault_holds_the_uav_until_it_clears(name):
    rig = Rig()
    assert rig.fly(10) > 5
    rig.fly(18, **SPOILERS[name])
    assert rig.fly(5, **SPOILERS[name]) < 1e-6
    assert (rig.decision.state, rig.faults) == (State.FAULT, [name])
    assert rig.fly(15) > 10
    assert rig.faults == []


@pytest.mark.parametrize("jump", [-80, 3600])
def test_a_clock_jump_holds_the_uav_for_a_while(jump):
    rig = Rig()
    rig.fly(10)
    rig.now += jump
    assert rig.fly(4) < 5
    assert rig.faults == ["clock_jump"]
    assert rig.fly(12) > 10


def test_a_paused_clock_stops_the_setpoint():
    rig = Rig()
    rig.fly(10)
    assert len({rig.agent.step(rig.now).setpoint for _ in range(5)}) == 1


def test_there_is_no_setpoint_before_the_first_pose():
    rig = Rig()
    rig.fly(3, pose=lambda rig: None)
    assert (rig.decision.setpoint, rig.decision.beacon, rig.faults) == (None, None, ["no_pose"])


def test_a_vehicle_that_was_carried_off_is_not_sent_back_in_a_jump():
    rig = Rig()
    rig.fly(10)
    rig.vehicle.position, rig.vehicle.velocity = np.array([200.0, 90.0]), np.zeros(2)
    assert rig.fly(1) == 0
    assert rig.faults == ["off_course"]
    assert rig.fly(10) > 10


def test_a_uav_that_shares_its_origin_with_another_will_not_start():
    rig = Rig(check_start=True)
    assert rig.fly(10, beacon=lambda rig: Beacon(1, rig.now, (250, 0))) == 0
    assert rig.faults == ["too_close"]
    assert rig.fly(10, beacon=lambda rig: Beacon(1, rig.now, (250, 40))) > 10


def test_orders_start_hold_and_resume_a_uav():
    rig = Rig(held=True)
    assert rig.fly(10) == 0
    rig.agent.start()
    assert rig.fly(5) > 5
    rig.agent.dispatch((250, 60))
    rig.agent.hold()
    rig.fly(4)
    assert (rig.fly(4), rig.decision.state) == (0, State.HELD)
    rig.agent.resume()
    rig.fly(40)
    assert rig.vehicle.position == pytest.approx([250, 60])
    assert rig.decision.state is State.SETTLED
    with pytest.raises(InputError, match="place on the map"):
        rig.agent.dispatch((math.nan, 0))


def test_ranges_and_the_step_change_in_flight():
    rig = Rig()
    other = {"beacon": lambda rig: Beacon(1, rig.now, (250, 900))}
    rig.fly(8, **other)
    assert rig.decision.neighbours == 1
    fleet = replace(rig.agent.briefing.fleet, comm_range=500)
    rig.agent.configure(fleet, Tuning(step=5))
    assert rig.fly(8, **other) > 10
    assert rig.decision.neighbours == 0


def test_a_uav_that_loses_its_radio_holds_while_the_rest_fly_on():
    run = simulation([[300, 0], [-300, 0], [0, 300]], min_separation=10)
    tick_for(run, 8)
    arrivals = run.radio.arrivals
    run.radio.arrivals = lambda now: (
        (beacon, [each for each in receivers if each != 2])
        for beacon, receivers in arrivals(now)
        if beacon.id != 2
    )
    tick_for(run, 60)
    assert [fault.name for fault in run.decisions[2].faults] == ["cut_off"]
    assert run.positions[2, 1] > 150 > np.abs(run.positions[:2]).max()
    run.radio.arrivals = arrivals
    flight = run.run()
    assert flight.converged
    assert np.abs(flight.positions).max() < 50
    assert flight.closest_approach >= 10
