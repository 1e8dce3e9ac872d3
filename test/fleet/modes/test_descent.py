"""Algorithm 2: its direction, where it ends, and how it follows a crowd."""

import json
import math
import statistics
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.integrate import quad
from support.fleets import CHANNEL, briefing, crowd, simulation, tick_for
from support.paths import DATA

from uav_outage.files.scenario import Scenario
from uav_outage.fleet.guidance import View
from uav_outage.fleet.messages import Beacon
from uav_outage.fleet.modes.descent import Adaptive, Paper
from uav_outage.fleet.modes.descent.local_objective import LocalObjective
from uav_outage.fleet.settings import Briefing, Fleet, Tuning
from uav_outage.fleet.simulation import Conditions, Simulation, fly
from uav_outage.fleet.simulation.sensor import Sensor
from uav_outage.model.airspace import Airspace
from uav_outage.model.channels import Rayleigh
from uav_outage.model.channels.link_model import link_model
from uav_outage.model.densities import PointMasses, Uniform
from uav_outage.model.densities.timeline import Timeline
from uav_outage.model.outage import log_outage

BEST_KNOWN = json.loads((DATA / "best_known.json").read_text())
MODES = ["adaptive", "paper"]


def ratio_to_best(name, seed=0, mode="adaptive", **limits):
    scenario = Scenario.load(name)
    fleet = replace(scenario.fleet, **limits)
    flight = fly(fleet, scenario.channel, scenario.density, Tuning(mode), seed=seed)
    assert flight.converged
    return math.exp(flight.log_outages[-1]) / 10 ** BEST_KNOWN[name]["log10_outage"]


def numerical_gradient(channel, density, own, others):
    def outage(shift):
        return math.exp(log_outage(channel, density, 50, [own + shift, *others], compiled=False))

    return complex(*((outage(shift) - outage(-shift)) / 0.02 for shift in 0.01 * np.eye(2)))


@pytest.mark.parametrize("combining", ["selection", "mrc"])
def test_the_slope_is_the_gradient_of_the_outage(combining):
    channel = replace(CHANNEL, combining=combining)
    density = PointMasses(np.random.default_rng(1).normal(0, 60, (40, 2)))
    own, others = np.array([30.0, -20.0]), [(-40.0, 10.0), (5.0, 70.0)]
    patch = Sensor(density, link_model(channel, 50)).patch(own)
    objective = LocalObjective(replace(briefing(), channel=channel), patch)
    slope = objective.slope(complex(*own), [(*each, 50.0) for each in others])
    expected = numerical_gradient(channel, density, own, others)
    assert -math.exp(slope.log_weight) * slope.offset == pytest.approx(expected, rel=2e-3)


def test_the_stiffness_over_one_terminal_is_that_of_the_closed_form():
    """With r = 2, G is d exp(-lambda d^2) times a constant, so G'/(G/d) = 1 - 2 lambda d^2."""
    patch, place = Sensor(PointMasses([[0, 0]]), link_model(CHANNEL, 50)).patch((0, 0)), 30 + 40j
    objective = LocalObjective(briefing(), patch)
    stiffness = objective.stiffness(place, [], objective.slope(place, []))
    assert stiffness == pytest.approx(1 - 2e-4 * 50**2, rel=0.01)


def test_a_step_does_not_go_far_past_the_place_that_is_best_while_the_others_stay():
    """A ring of neighbours keeps its middle 5 m ahead, which lures a secant rate on and on."""
    town, even = Scenario.load("town_12"), Uniform([[-3000, 3000]] * 2)
    told, sensor = (
        Briefing.of(town.fleet, town.channel, even, Tuning()),
        Sensor(even, link_model(town.channel, 120)),
    )
    guidance, track = Adaptive(0, told, np.random.default_rng(0)), [(0.0, 0.0)]
    for now in range(12):
        own = track[-1]
        ring = complex(*own) + 5 + 1000 * np.exp(2j * np.pi * np.arange(6) / 6)
        heard = [Beacon(uav, now, (each.real, each.imag)) for uav, each in enumerate(ring, 1)]
        view = View(now, told, own, own, True, heard, heard, sensor.patch(own, 1000, now))
        track.append(guidance.decide(view).estimate)
    assert 5 < np.linalg.norm(np.diff(track, axis=0), axis=1).max() < 1.5 * 5


@pytest.mark.parametrize(("offset", "moves"), [(0.001, False), (0.002, True)])
def test_a_mean_offset_of_a_thousandth_of_the_scale_moves_nothing(offset, moves):
    told = briefing()
    own = (offset * told.scale, 0.0)
    patch = Sensor(PointMasses([[0, 0]]), link_model(CHANNEL, 50)).patch(own)
    view = View(0.0, told, own, own, True, [], [], patch)
    assert (Adaptive(0, told, np.random.default_rng(0)).decide(view).estimate != own) == moves


def test_an_adaptive_step_is_against_the_gradient():
    density, told, own, other = crowd([0, 0]), briefing(), (60.0, 25.0), (10.0, -30.0)
    patch, heard = Sensor(density, link_model(CHANNEL, 50)).patch(own), [Beacon(1, 0.0, other)]
    view = View(0.0, told, own, own, True, heard, heard, patch)
    estimate = Adaptive(0, told, np.random.default_rng(0)).decide(view).estimate
    gradient = numerical_gradient(CHANNEL, density, np.array(own), [other])
    assert abs(np.angle((complex(*own) - complex(*estimate)) / gradient)) < 0.03


@pytest.mark.parametrize(
    ("schedule", "factors"),
    [
        ("constant", [1, 1, 1]),
        ("harmonic", [1, 1 / 1.5, 1 / 2]),
        ("exponential", np.exp([0, -0.5, -1])),
    ],
)
def test_mode_paper_makes_the_printed_updates(schedule, factors):
    def gradient(u):
        """[21] for one UAV at 50 m that senses 80 m of a 300 m road."""

        def integrand(x):
            return 2e-4 * (u - x) * math.exp(-1e-4 * ((u - x) ** 2 + 50**2)) / 300

        return quad(integrand, max(u - 80, 0), min(u + 80, 300))[0]

    expected = 5.0
    for factor in factors:
        expected -= 2e4 * factor * gradient(expected)
    tuning = Tuning("paper", learning_rate=2e4, schedule=schedule, decay=0.5, iterations=3)
    flight = simulation([[5, 0]], Uniform([[0, 300]]), tuning, sensing_range=80).run()
    assert flight.converged
    assert flight.positions[0] == pytest.approx([expected, 0], abs=0.1)


def test_the_town_ends_near_the_best_known_outage():
    ranges = {"comm_range": 2000, "sensing_range": 2000}
    assert statistics.median(ratio_to_best("town_12", seed, **ranges) for seed in range(5)) < 1.3


@pytest.mark.parametrize(
    ("name", "mode", "limit"),
    [("line_4", "adaptive", 1.02), ("unit_square_8", "adaptive", 1.02), ("line_4", "paper", 1.2)],
)
def test_no_scale_needs_tuning(name, mode, limit):
    assert ratio_to_best(name, mode=mode) < limit


@pytest.mark.parametrize("mode", MODES)
def test_many_uavs_over_one_road_do_not_swing(mode):
    road = Scenario.load("line_4")
    fleet = replace(road.fleet, size=8)
    flight = fly(fleet, road.channel, road.density, Tuning(mode))
    best = min(
        log_outage(road.channel, road.density, 500, [x, 1000 - x] * 4, compiled=False)
        for x in range(100, 500, 10)
    )
    assert flight.converged
    assert flight.log_outages[-1] < best + math.log(1.5)


def test_uavs_that_start_on_one_point_part_as_in_figure_4a():
    flight = fly(Fleet(4, 0.2), Rayleigh(1), Uniform([[0, 1]]), start=[0.5] * 4)
    assert np.sort(flight.positions[:, 0]) == pytest.approx([0.2192] * 2 + [0.7808] * 2, abs=0.02)


@pytest.mark.parametrize("start", [(0, 100), (0, 5), (0.05, 0)])
def test_a_uav_does_not_stay_on_the_saddle_between_two_crowds(start):
    flight = simulation([start], crowd([-130, 0], [130, 0])).run()
    assert abs(flight.positions[0, 0]) > 100


def test_a_tiny_sensing_range_still_leads_to_the_crowd():
    flight = simulation([[90, -60]], sensing_range=1).run()
    assert flight.converged
    assert np.hypot(*flight.positions[0]) < 5


def test_a_tiny_sensing_range_on_even_ground_leaves_a_uav_where_it_is():
    flight = simulation([[100, 60]], Uniform([[0, 400], [0, 400]]), sensing_range=1).run()
    assert flight.converged
    assert flight.distances[0] == 0


def test_a_fleet_comes_to_rest_over_a_site_far_smaller_than_its_separation():
    speck = PointMasses([[0, 0], [0.001, 0], [0, 0.001]])
    assert fly(Fleet(8, 50, min_separation=10), CHANNEL, speck, max_time=300).converged


def test_a_uav_with_nobody_in_reach_finds_them():
    flight = simulation([[1500, 900]], PointMasses([[0, 0], [20, 0]])).run()
    assert flight.positions[0] == pytest.approx([10, 0], abs=1)


def test_a_search_that_finds_nobody_ends():
    flight = simulation([[90, 10]], PointMasses([[0, 0], [100, 100]]), sensing_range=1).run()
    assert flight.converged
    assert flight.distances[0] > 0


def test_a_uav_stopped_by_a_zone_goes_round_it():
    airspace = Airspace((shapely.box(-80, -150, -5, 150),))
    flight = simulation([[-120, 0]], airspace=airspace).run()
    assert flight.positions[0] == pytest.approx([0, 0], abs=3)


@pytest.mark.parametrize("mode", MODES)
def test_neighbours_on_the_edge_of_the_range_come_to_rest(mode):
    starts, tuning = [[-90, 5], [70, 30], [0, -80]], Tuning(mode, iterations=40)
    assert simulation(starts, crowd([0, 0], sigma=70), tuning, comm_range=40).run().converged


@pytest.mark.parametrize(("distance", "restarts"), [(500.0, True), (749.0, False)])
def test_mode_paper_restarts_for_a_loss_but_not_on_the_edge_of_the_range(distance, restarts):
    told, here = briefing(Tuning("paper"), comm_range=750), (0.0, 0.0)
    paper, sensor = (
        Paper(0, told, np.random.default_rng(0)),
        Sensor(crowd(here), link_model(CHANNEL, 50)),
    )

    def is_settled(now, heard):
        patch = sensor.patch(here, time=now)
        return paper.decide(View(now, told, here, here, True, heard, heard, patch)).settled

    settled = [is_settled(now, [Beacon(1, now, (distance, 0.0), settled=True)]) for now in range(4)]
    assert settled[-1]
    assert is_settled(4, []) != restarts


def test_pooled_links_lead_to_their_own_optimum():
    channel, density = replace(CHANNEL, combining="mrc"), PointMasses([[-90, 0], [90, 0]])
    flight = simulation([[-150, 40], [20, -60]], density, channel=channel).run()
    best = min(
        log_outage(channel, density, 50, [[-x, 0], [x, 0]], compiled=False) for x in range(0, 99, 2)
    )
    assert flight.converged
    assert flight.log_outages[-1] == pytest.approx(best, abs=2e-3)


@pytest.mark.parametrize(("mode", "lag"), [("adaptive", 10), ("paper", 50)])
def test_a_walking_crowd_is_followed_without_dithering(mode, lag):
    walk = Timeline([0, 60, 260], [crowd([0, 0], sigma=70)] * 2 + [crowd([200, 0], sigma=70)])
    run = simulation([[0, 45], [0, -45]], walk, Tuning(mode))
    flight = run.run()
    assert flight.converged
    assert flight.positions.mean(axis=0) == pytest.approx([200, 0], abs=12)
    assert flight.tracks[flight.times == 160][0, :, 0].mean() == pytest.approx(100, abs=lag)
    walking = flight.tracks[flight.times >= 60]
    flown = np.linalg.norm(np.diff(walking, axis=0), axis=2).sum(axis=0)
    assert (flown < 1.15 * np.linalg.norm(walking[-1] - walking[0], axis=1)).all()


@pytest.mark.parametrize("mode", MODES)
def test_a_converged_fleet_stays_still(mode):
    run = simulation([[80, 10], [-20, 90], [0, -70]], crowd([0, 0], sigma=70), Tuning(mode))
    end = run.run().positions
    tick_for(run, 60)
    assert np.abs(run.positions - end).max() < 0.015 * run.briefing.scale


@pytest.mark.parametrize("mode", MODES)
def test_the_rest_close_the_gap_of_a_lost_uav(mode):
    conditions, density = Conditions(lost={1: 100}), crowd([-60, 0], [60, 0])
    tuning = Tuning(mode, iterations=30)
    run = simulation([[-70, 0], [70, 0]], density, tuning, conditions, min_separation=10)
    tick_for(run, 99)
    assert run.positions[0, 0] < -40
    assert run.run().positions[0] == pytest.approx([0, 0], abs=20)


def test_a_late_uav_is_given_its_share():
    density, conditions = crowd([-60, 0], [60, 0]), Conditions(joins={1: 40})
    flight = simulation([[-30, 0], [200, 0]], density, None, conditions, min_separation=10).run()
    assert np.isnan(flight.tracks[flight.times < 40, 1]).all()
    assert flight.tracks[flight.times == 39][0, 0] == pytest.approx([0, 0], abs=5)
    assert flight.positions[0] == pytest.approx(-flight.positions[1], abs=5)
    assert flight.positions[1, 0] > 40


def test_a_data_file_is_flown(shared_data):
    scenario = Scenario.load(shared_data / "users-melbcbd-generated.csv")
    flight = Simulation(replace(scenario.fleet, size=3), scenario.channel, scenario.density).run()
    assert flight.converged
    assert flight.log_outages[-1] < flight.log_outages[0] - 2
