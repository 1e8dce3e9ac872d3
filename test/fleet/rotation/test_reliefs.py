import math

import numpy as np
import pytest
from support.landscapes import Landscape, mountains
from support.rotation import Audit, small_site

from uav_outage import InputError, simulate
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.messages import State, VehicleStatus
from uav_outage.fleet.settings import Tuning
from uav_outage.fleet.simulation import Conditions, Simulation


def simulation(mode="adaptive", conditions=None, **fleet):
    site = small_site(**fleet)
    return Simulation(site.fleet, site.channel, site.density, Tuning(mode), conditions=conditions)


def run_until(flying, condition, seconds):
    while not condition():
        assert flying.now < seconds
        flying.tick()


def station_of(flying, uav):
    duty = flying.agents[uav].duty
    return duty.shift.station if duty.serving else None


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "loss"), [("adaptive", 0.3), ("cooperative", 0.3), ("paper", 0)])
def test_the_timetables_spares_keep_every_station_for_three_battery_lives(mode, loss):
    result = simulate(small_site(), backend="local", mode=mode, message_loss=loss)
    flight, fleet = result.flight, result.scenario.fleet
    audit = Audit(flight, fleet)
    assert flight.duration >= flight.service.since + 3 * fleet.endurance
    assert audit.fewest_on_station == fleet.size == len(result.positions)
    assert audit.least_battery >= fleet.reserve
    assert audit.least_battery == pytest.approx(flight.service.least_battery, abs=0.005)
    assert audit.shortest_turnaround >= fleet.turnaround
    assert audit.closest >= fleet.min_separation
    assert flight.service.mean_log_outage < result.central_log_outage + math.log(1.05)
    assert result.to_dict()["service"]["airframes"] == result.timetable.airframes


def test_first_reliefs_come_early_so_that_one_spare_serves_two_stations():
    flying = simulation(endurance=700, spares=1)
    flight = flying.run(750)
    audit = Audit(flight, flying.briefing.fleet)
    assert audit.fewest_on_station == 2
    assert flight.service.reliefs >= 2


@pytest.mark.parametrize(
    "trouble", [{"spares": 0}, {"spares": 2, "conditions": Conditions(loss=1)}]
)
def test_a_holder_whose_relief_never_comes_is_home_above_its_reserve(trouble):
    flying = simulation(**trouble)
    flight = flying.run(260)
    audit = Audit(flight, flying.briefing.fleet)
    assert audit.fewest_on_station == 0
    assert np.isnan(flight.tracks[:, :2, 0]).any(axis=0).all(), "both have landed"
    assert 0.2 <= audit.least_battery < 0.4
    assert flight.service.mean_log_outage > math.log(0.25)


def test_a_simulation_that_ends_with_nobody_on_station_says_so():
    with pytest.raises(InputError, match="no UAV on station, since 0 spares"):
        simulate(small_site(size=1, endurance=150), backend="local", spares=0, duration=90)


def test_a_second_spare_goes_when_the_first_is_lost_on_its_way():
    flying = simulation(size=1, spares=2)
    run_until(flying, lambda: flying.z[1] > 5, 200)
    flying.conditions = Conditions(lost={1: flying.now})
    run_until(flying, lambda: station_of(flying, 2) == 0, flying.now + 90)


def test_a_relief_inherits_a_dispatch():
    flying = simulation(size=1, spares=1)
    flying.agents[0].dispatch((100, 50))
    run_until(flying, lambda: flying.decisions and flying.decisions[0].state is State.LANDED, 300)
    assert flying.positions[1] == pytest.approx((100, 50), abs=0.1)


def test_a_relief_that_restarts_in_the_air_keeps_its_station():
    flying = simulation(spares=2)
    run_until(flying, lambda: station_of(flying, 2) is not None and flying.now % 20 == 19, 220)
    station, now = station_of(flying, 2), flying.now
    flying.conditions = Conditions(lost={2: now + 1}, joins={2: now + 3})
    run_until(flying, lambda: flying.now > now + 20, math.inf)
    assert station_of(flying, 2) == station
    assert Audit(flying.run(now + 200), flying.briefing.fleet).least_battery >= 0.2


def test_no_spare_takes_off_after_the_fleet_is_called_home():
    flying = simulation(spares=2)
    run_until(flying, lambda: flying.now >= 30, math.inf)
    for agent in flying.agents.values():
        agent.return_home()
    assert np.isnan(flying.run(240).tracks[:, 2:]).all()


def test_a_spare_that_may_not_launch_asks_for_the_order_and_goes_on_it():
    flying = simulation(size=1, spares=1)
    spare = flying.agents[1] = Agent(1, flying.briefing)
    run_until(flying, lambda: "relief_due" in spare.warnings(), 200)
    asked = flying.now
    run_until(flying, lambda: flying.now > asked + 5, math.inf)
    assert flying.z[1] == 0
    spare.take_off()
    run_until(flying, lambda: station_of(flying, 1) == 0, asked + 60)


def test_the_vehicles_own_figure_sends_it_home_and_keeps_a_spare_down():
    flying = simulation(size=1, spares=1, endurance=3000)
    run_until(flying, lambda: flying.now >= 40, math.inf)
    flying.agents[0].observe_vehicle(VehicleStatus(battery=0.21, launch_point=(0, 0, 0)))
    flying.agents[1].observe_vehicle(VehicleStatus(battery=0.6))
    run_until(flying, lambda: flying.decisions[0].state is State.LANDED, 120)
    assert flying.z[1] == 0


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed != 1)) for seed in range(4)]
)
def test_reliefs_cross_mountains_and_come_home_above_their_reserve(seed):
    land = Landscape(mountains(seed))
    site = small_site(altitude=60, endurance=900).with_fleet(ground=land.ground, launch=(-250, 150))
    flight = simulate(site, backend="local", seed=seed, duration=800).flight
    audit = Audit(flight, site.fleet)
    assert flight.service.reliefs >= 2
    assert audit.fewest_on_station == 2
    assert audit.least_battery >= site.fleet.reserve
    assert audit.closest >= site.fleet.min_separation
    is_away = np.linalg.norm(flight.tracks - site.fleet.launch, axis=2) > 60
    assert flight.heights[is_away].min() >= site.fleet.least_height
