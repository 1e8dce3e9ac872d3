"""A seeded part of the safety campaign, and proof that its judge can convict."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.campaign.cases import FAMILIES, RADIOS, make_case
from benchmarks.campaign.judge import closest_approach, fly, judge, run


@pytest.mark.parametrize("radio", ["clear", "lossy, late"])
@pytest.mark.parametrize("family", FAMILIES)
def test_no_breach_and_no_deadlock(family, radio):
    assert run(make_case(family, radio, 0)).failures == []


def test_the_radios_include_the_stated_loss_and_delay():
    conditions = make_case("failures", list(RADIOS)[-1], 0).conditions
    assert (conditions.loss, conditions.delay) == (0.3, 0.5)


def test_a_fleet_that_does_not_keep_apart_is_convicted():
    case = make_case("head_on", "clear", 0)
    simulation, tracks = fly(replace(case, fleet=replace(case.fleet, min_separation=0)))
    assert judge(case, tracks, simulation.recorder.converged).failures == ["separation"]


@pytest.mark.parametrize("family", ["zones", "fence"])
def test_a_straight_dash_is_convicted(family):
    case = make_case(family, "clear", 0)
    failures = judge(case, np.linspace(case.starts, case.ends, 3), True).failures
    assert {"airspace", "speed"} <= set(failures)


def test_a_fleet_that_stops_short_is_convicted():
    case = make_case("circle", "clear", 0)
    assert judge(case, np.array([case.starts] * 2), True).failures == ["deadlock"]


def test_the_judge_looks_between_samples():
    tracks = np.array([[[-50, 0], [50, 3]], [[50, 0], [-50, 3]]], dtype=float)
    assert closest_approach(tracks) == pytest.approx(3)
