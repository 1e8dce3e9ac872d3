"""The simulation clock's rules, with no real time in them."""

import math

import pytest

from uav_outage.ros.lockstep.pacing import Pacer

PERIOD = 500_000_000


def run(pacer, start, seconds, answering):
    """The simulated seconds that pass in so many real ones, while these UAVs answer at once."""
    before = pacer.time
    for tick in range(round(seconds * 1000)):
        if pacer.advance(start + tick / 1000):
            for uav in answering:
                pacer.answered(uav, pacer.time)
    return (pacer.time - before) / 1e9


@pytest.mark.parametrize("speed", [0.5, 20, 100])
def test_a_fleet_that_keeps_up_runs_at_the_speed_asked_for(speed):
    pacer = Pacer(2, PERIOD, speed, patience=3)
    run(pacer, 0, 2, [0, 1])
    assert run(pacer, 2, 10, [0, 1]) == pytest.approx(10 * speed, abs=0.5)


def test_it_waits_for_a_slow_uav_then_leaves_it_behind_until_it_is_back():
    pacer = Pacer(2, PERIOD, math.inf, patience=3)
    run(pacer, 0, 1, [0, 1])
    assert run(pacer, 1, 2.9, [0]) == 0.5
    assert run(pacer, 3.9, 1, [0]) > 100
    pacer.answered(1, 0)
    assert run(pacer, 4.9, 1, [0]) == 0.5


def test_it_keeps_to_real_time_while_the_fleet_starts_up_and_when_nobody_is_left():
    pacer = Pacer(2, PERIOD, math.inf, patience=3)
    assert run(pacer, 0, 2.9, [0]) == 3
    assert run(pacer, 2.9, 1, [0]) > 100
    run(pacer, 3.9, 4, [])
    assert run(pacer, 7.9, 5, []) == pytest.approx(5, abs=0.5)


def test_speed_zero_pauses_and_no_burst_follows():
    pacer = Pacer(1, PERIOD, 0, patience=3)
    assert run(pacer, 0, 5, [0]) == 0
    pacer.speed = 2
    assert run(pacer, 5, 2, [0]) <= 4.5
