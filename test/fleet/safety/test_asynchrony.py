"""Separation and convergence where nothing is in step, as on a real network."""

import heapq
import itertools

import numpy as np
import pytest
from support.fleets import briefing

from benchmarks.campaign.judge import closest_approach
from uav_outage import Scenario
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.simulation import Simulation
from uav_outage.fleet.simulation.vehicles import PointMass

COUNT, TICK = 4, 0.1


@pytest.mark.parametrize("seed", range(3))
def test_uavs_cross_with_skewed_clocks_old_poses_and_shuffled_beacons(seed):
    rng, order = np.random.default_rng(seed), itertools.count()
    starts = 50 * np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
    agents = [Agent(i, briefing(size=COUNT, min_separation=10)) for i in range(COUNT)]
    skews, due = rng.uniform(-0.05, 0.05, COUNT), rng.integers(0, 5, COUNT)
    vehicles, setpoints, air = PointMass(starts, 10, 4), starts.copy(), []
    tracks = [starts] * 6
    for agent, start in zip(agents, starts, strict=True):
        agent.dispatch(-start)
    for tick in range(3000):
        now = tick * TICK
        while air and air[0][0] <= now:
            _, _, receiver, beacon = heapq.heappop(air)
            agents[receiver].hear(beacon)
        for i in np.flatnonzero(due == tick):
            due[i] += rng.integers(4, 8)
            agents[i].observe_pose(now + skews[i] - 5 * TICK, tracks[-6][i])
            decision = agents[i].step(now + skews[i])
            setpoints[i] = decision.setpoint[:2]
            for receiver in np.flatnonzero(rng.random(COUNT) > 0.3) if decision.beacon else ():
                heapq.heappush(
                    air, (now + rng.uniform(0, 1), next(order), receiver, decision.beacon)
                )
        vehicles.advance(setpoints, TICK)
        tracks.append(vehicles.position)
        if np.allclose(vehicles.position, -starts, atol=0.1):
            break
    assert closest_approach(np.array(tracks)) >= 10
    assert vehicles.position == pytest.approx(-starts, abs=0.11)


def turns_back_out_of_step(scenario, seed, seconds):
    """How often any estimate reverses by over a metre in the last half of a flight.

    Each UAV steps at its own instant, and one beacon in five comes a step late.
    """
    world = Simulation(scenario.fleet, scenario.channel, scenario.density, seed=seed)
    rng, period, size = np.random.default_rng(seed), 0.5, scenario.fleet.size
    phases, setpoints = np.sort(rng.uniform(0, period, size)), world.positions
    air, estimates = [], np.zeros((round(seconds / period), size), complex)
    for tick, row in enumerate(estimates):
        late, air = air, []
        for hearer, beacon in late:
            hearer.hear(beacon)
        for uav, agent in world.agents.items():
            now = tick * period + phases[uav]
            agent.observe_pose(tick * period, world.vehicles.position[uav])
            decision = agent.step(now)
            setpoints[uav], row[uav] = decision.setpoint[:2], complex(*decision.beacon.goal)
            if decision.request:
                agent.sense(world.sensor.patch(*decision.request, now))
            for hearer in world.agents.values():
                if rng.random() < 0.2:
                    air.append((hearer, decision.beacon))
                else:
                    hearer.hear(decision.beacon)
        world.vehicles.advance(setpoints, period)
    steps = np.diff(estimates[len(estimates) // 2 :], axis=0)
    return int(((steps[1:] * steps[:-1].conj()).real < -1).sum())


@pytest.mark.parametrize("seed", range(3))
def test_uavs_that_step_at_their_own_instants_do_not_keep_each_other_swinging(seed):
    assert turns_back_out_of_step(Scenario.load("crowd_6"), seed, 300) == 0
