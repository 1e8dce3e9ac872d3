"""From take-off to landing, judged by where the vehicles truly were."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.fleets import crowd
from support.sorties import ALTITUDE, SEPARATION, Field, Multicopter, MuteMulticopter

from uav_outage.fleet.messages import Control
from uav_outage.model.airspace import Airspace

ROW = [(0, 0), (0, 4), (0, 8), (0, 12)]
APART = [(0, 0), (0, 30), (0, 60)]


def assert_landed_once_at(field, places, within=0.5, uavs=None):
    vehicles = field.vehicles if uavs is None else [field.vehicles[uav] for uav in uavs]
    for vehicle, place in zip(vehicles, places, strict=True):
        assert len(vehicle.touchdowns) == 1
        assert vehicle.touchdowns[0] == pytest.approx(place, abs=within)
    assert field.closest >= SEPARATION


def serving(pads=APART, **options):
    field = Field(pads, **options)
    field.launch()
    field.order("start")
    field.fly_until_all("settled")
    return field


@pytest.mark.parametrize("kind", [Multicopter, MuteMulticopter])
def test_a_fleet_from_close_pads_goes_round_a_zone_and_lands_on_them_again(kind):
    zone = shapely.box(50, -40, 80, 50)
    field = serving(ROW, kind=kind, airspace=Airspace(keep_out=(zone,)))
    assert field.positions[:, 0].min() > 100
    field.order("return_home")
    field.fly_until_all("landed")
    assert_landed_once_at(field, ROW)
    tracks = np.array(field.tracks)
    assert not shapely.intersects_xy(zone, tracks[..., 0], tracks[..., 1]).any()
    away = np.linalg.norm(tracks[..., :2] - ROW, axis=2) > 1
    assert tracks[..., 2][away].min() > ALTITUDE - 3.5  # No sideways flight near the ground.


@pytest.mark.parametrize("seed", range(3))
def test_any_cluster_of_pads_takes_turns_over_a_lossy_radio(seed):
    rng = np.random.default_rng(seed)
    grid = np.array([(east, north) for east in range(3) for north in range(3)])
    pads = rng.permutation(grid)[:6] * rng.uniform(2.5, 12)
    field = Field(pads, loss=0.2, seed=seed)
    field.launch()
    field.order("return_home")
    field.fly_until_all("landed")
    assert_landed_once_at(field, pads)


def test_nothing_leaves_the_ground_without_an_order_to_take_off():
    field = Field(APART)
    field.order("start")
    field.fly(20)
    assert {(each.phase, each.action) for each in field.decisions.values()} == {
        ("on_the_ground", None)
    }
    field.order("take_off")
    field.fly_until_all("settled")  # It had been started.


def test_a_landed_uav_ignores_a_start_and_flies_again_after_a_take_off():
    field = serving(APART[:1], kind=MuteMulticopter)
    field.order("land")
    place = field.positions[:, :2]
    field.fly_until_all("landed")
    assert_landed_once_at(field, place, within=1)
    field.order("start")
    field.fly(30)
    assert field.states() == ["landed"] and field.vehicles[0].landed
    field.order("take_off")
    field.fly_until_all("settled")
    assert field.positions[0, 2] == pytest.approx(ALTITUDE, abs=1)


@pytest.mark.parametrize("kind", [Multicopter, MuteMulticopter])
def test_a_hold_drops_the_take_offs_that_have_not_begun(kind):
    field = Field(ROW[:2], kind)
    field.fly(3)
    field.order("take_off")
    field.fly_until(lambda: field.positions[:, 2].max() > 5)
    field.order("hold")
    field.fly(10)
    assert 5 < field.positions[:, 2].max() < 10
    field.order("resume")
    field.fly(60)
    assert sorted(field.positions[:, 2]) == pytest.approx([0, ALTITUDE], abs=0.5)


def test_a_vehicle_that_will_not_arm_does_not_keep_the_others_down():
    field = Field(ROW[:2])
    field.vehicles[0].arms = False
    field.fly(3)
    field.order("take_off")
    field.fly_until(lambda: field.positions[1, 2] > 10, 60)
    assert field.states()[0] == "landed"
    assert "did not leave the ground" in field.agents[0].warnings()["takeoff_failed"]


def test_an_autopilot_that_does_not_notice_the_ground_does_not_keep_the_others_up():
    class Leaning(Multicopter):
        @property
        def status(self):
            return replace(super().status, landed=self.landed and not self.touchdowns)

    field = Field(ROW[:2], Leaning)
    field.launch()
    field.order("return_home")
    field.fly_until_all("landed")
    assert_landed_once_at(field, ROW[:2])
    assert "still_armed" in field.agents[0].warnings()


def test_the_autopilot_is_not_told_to_land_while_a_gust_holds_it_off_its_pad():
    field = Field(APART[:1])
    field.launch()
    field.order("return_home")
    field.fly_until(lambda: field.positions[0, 2] < 4)
    for _ in range(16):
        field.vehicles[0].position[0] = 1.8
        field.tick()
    field.fly_until_all("landed")
    assert_landed_once_at(field, APART[:1], within=0.6)


def test_a_low_battery_sends_one_home_and_the_other_closes_the_gap():
    field = serving(APART[:2], density=crowd([200, 50], [200, -50], sigma=30))
    assert abs(field.positions[1, 1]) > 30
    field.vehicles[0].battery = 0.29
    field.fly(5)
    field.vehicles[0].battery = 0.33  # As it does when the load eases.
    field.order("start")
    field.fly_until(lambda: field.states() == ["landed", "settled"])
    assert field.vehicles[0].touchdowns[0] == pytest.approx(APART[0], abs=0.5)
    assert field.positions[1, :2] == pytest.approx([200, 0], abs=5)


def test_a_uav_does_not_land_on_one_that_stands_on_its_pad():
    field = Field(APART[:2])
    field.launch()
    field.agents[1].dispatch((0, 0))
    field.agents[0].dispatch((60, 0))
    for agent in field.agents.values():
        agent.start(keep_dispatch=True)
    field.fly_until_all("settled")
    field.agents[1].land()
    field.fly_until(lambda: field.states()[1] == "landed")
    del field.agents[1]  # It is switched off.
    field.fly(10)
    field.order("return_home")
    field.fly_until_all("landed")
    assert 4 <= np.linalg.norm(np.diff(field.positions, axis=0)) < 8


def test_switching_off_the_landed_does_not_stop_the_last_one():
    field = serving()
    for uav in (0, 1):
        field.agents[uav].return_home()
    field.fly_until(lambda: field.states()[:2] == ["landed"] * 2)
    del field.agents[0], field.agents[1]
    field.fly(10)
    assert field.decisions[2].faults == ()


def test_a_node_that_starts_in_the_air_does_not_guess_its_launch_point():
    field = serving(APART[:1])
    field.restart(0)
    field.order("return_home")
    place = field.positions
    field.fly(30)
    assert field.positions == pytest.approx(place, abs=0.1)
    assert "no_launch_point" in field.agents[0].warnings()
    field.restart(0, launch_point=(5.0, 5.0, 0.0))
    field.order("return_home")
    field.fly_until_all("landed")
    assert_landed_once_at(field, [(5, 5)])


def test_each_uav_says_what_forbids_its_take_off():
    zone = shapely.box(2, 55, 20, 65)
    field = Field([(0, 0), (0, 1), (0, 30), (0, 60), (0, 90)], airspace=Airspace(keep_out=(zone,)))
    assert list(field.agents[4].not_ready()) == ["no_pose"]
    field.vehicles[2].battery = 0.2
    field.fly(2)
    reasons = [list(agent.not_ready()) for agent in field.agents.values()]
    assert reasons == [["too_close"], ["too_close"], ["battery"], ["launch_point"], []]


@pytest.mark.parametrize("run_on", [1.0, 3.0])
@pytest.mark.parametrize("moment", range(6, 22, 3))
def test_a_vehicle_whose_link_is_cut_stops_short_of_a_zone(moment, run_on):
    zone = shapely.box(150, -50, 200, 50)
    field = Field([(0, 0)], airspace=Airspace(keep_out=(zone,)))
    field.vehicles[0].run_on = run_on
    field.launch()
    field.agents[0].dispatch((160, 0))
    field.agents[0].start(keep_dispatch=True)
    field.fly(moment)
    field.cut.add(0)
    field.fly(20)
    stopped = field.positions[0]
    assert 10 < stopped[0] < 150

    field.vehicles[0].control = Control.AUTOPILOT  # Its failsafe holds it.
    field.cut.clear()
    field.fly(10)
    assert (field.decisions[0].phase, field.decisions[0].action) == ("failsafe", None)
    field.order("reclaim")
    field.fly_until_all("settled")
    assert field.positions[0, 0] == pytest.approx(146, abs=0.5)


def test_after_a_reset_of_the_world_they_climb_in_turn_before_they_move():
    field = serving(ROW[:2])
    for vehicle, pad in zip(field.vehicles, ROW, strict=False):
        vehicle.position, vehicle.velocity = np.array([*pad, 0.0]), np.zeros(3)
    field.tracks.clear()
    field.fly(5)
    field.fly_until_all("settled")
    tracks = np.array(field.tracks)
    away = np.linalg.norm(tracks[..., :2] - ROW[:2], axis=2) > 1
    assert tracks[..., 2][away].min() > ALTITUDE - 3.5
    assert np.diff(tracks[..., 2], axis=0).max() < 0.1 * 3.2
    assert field.closest >= SEPARATION


def test_a_low_vehicle_climbs_before_it_crosses_another_to_its_pad():
    field = Field([(0, 0), (0, 2)])
    field.fly(6)
    field.vehicles[0].position, field.vehicles[0].control = np.array([0, 3.9, 0.4]), Control.NODE
    field.agents[0].return_home()
    field.tracks.clear()
    field.fly_until(lambda: field.states()[0] == "landed")
    track = np.array(field.tracks)[:, 0]
    assert track[np.abs(track[:, 1] - 2) < 0.7, 2].min() > 4
    assert_landed_once_at(field, [(0, 0)], uavs=[0])


def test_a_uav_that_is_told_to_land_among_the_pads_takes_its_own():
    field = Field([(0, 0), (0, 2.5)])
    field.fly(6)
    field.vehicles[0].position, field.vehicles[0].control = np.array([0, 1.7, 10.0]), Control.NODE
    field.agents[0].land()
    field.fly_until(lambda: field.states()[0] == "landed")
    assert_landed_once_at(field, [(0, 0)], uavs=[0])


def test_a_queue_that_stops_is_left_so_that_no_vehicle_arms_much_later():
    field = Field(ROW[:2])
    field.fly(3)
    field.order("take_off")
    field.fly_until(lambda: field.positions[0, 2] > 5)
    del field.agents[0]
    field.fly_until_all("landed", 120)
    assert "was not free" in field.agents[1].warnings()["takeoff_failed"]
    field.vehicles[0].position[2] = 0
    field.restart(0)
    field.fly(30)
    assert field.positions[1, 2] == 0


def test_a_lost_uav_above_the_pads_is_named_and_a_low_battery_lands_beside_it():
    field = Field(ROW[:2])
    field.launch()
    field.order("return_home")
    field.fly_until(lambda: field.positions[:, 2].min() < 15)
    lost = int(field.positions[:, 2].argmin())
    del field.agents[lost]
    field.fly(40)
    assert f"UAV {lost} was lost" in field.agents[1 - lost].warnings()["pad_blocked"]
    field.vehicles[1 - lost].battery = 0.2
    field.fly_until_all("landed", 60)
    assert field.closest >= SEPARATION


def test_a_mute_vehicle_is_not_landed_while_it_hovers_low_and_is_on_higher_ground():
    field = Field(APART[:1], MuteMulticopter)
    field.launch()
    field.order("land")
    field.fly_until(lambda: field.positions[0, 2] < 1.1)
    field.order("hold")
    field.fly(15)
    assert field.states() == ["held"] and 0.3 < field.positions[0, 2] < 1

    field.order("start")
    field.fly_until_all("settled")
    field.order("land")
    field.fly_until(lambda: field.positions[0, 2] < 2.5)
    field.vehicles[0].advance = lambda seconds: None  # It has met the ground.
    field.fly_until_all("landed", 10)


def test_old_orders_neither_lift_a_restarted_uav_nor_keep_it_from_taking_off():
    field = Field(ROW[:2], MuteMulticopter)
    field.agents[0].land()
    field.order("start")
    field.fly(20)
    assert not field.positions[:, 2].any()
    assert [agent.not_ready() for agent in field.agents.values()] == [{}, {}]
    field.order("take_off")
    field.fly_until(lambda: field.positions[:, 2].min() > 15)
    assert field.closest >= SEPARATION


def test_a_node_that_restarts_under_its_pilot_waits_after_the_hand_back():
    field = serving(APART[:1])
    vehicle = field.vehicles[0]
    vehicle.control, vehicle.position[0] = Control.PILOT, 0
    field.restart(0)
    field.fly(1)
    field.order("start")
    field.fly(10)
    vehicle.control = Control.NODE
    field.fly(15)
    assert vehicle.position[0] == pytest.approx(0, abs=0.1)
