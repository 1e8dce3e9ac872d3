"""Profile `mavlink` on each real autopilot's simulator, with a script for the agent."""

import math
from contextlib import ExitStack, closing

import numpy as np
import pytest
from support.autopilots.bench import SITE, Bench, prescribed
from support.autopilots.relay import relayed
from support.ros import graph
from support.simulators import ArduCopter, Px4

from uav_outage.files.coordinates import Origin
from uav_outage.fleet.messages import Action, Control

__all__ = ["graph"]

pytestmark = [
    pytest.mark.slow,
    pytest.mark.timeout(900),
    pytest.mark.parametrize("kind", [ArduCopter, Px4]),
]

HOME = np.array([30.0, -20.0, 0.0])
FILES = {ArduCopter: "arducopter.param", Px4: "px4.params"}
GUIDED = {ArduCopter: "GUIDED", Px4: "OFFBOARD"}


class Flight:
    """A simulator with the prescribed settings, unless others are given, and its node."""

    def __init__(self, graph, cleanup, kind, settings=None, over="udp", **parameters):
        settings = prescribed(FILES[kind]) if settings is None else settings
        (lat,), (lon,) = Origin(*SITE).to_geographic(HOME[:2])
        self.vehicle = cleanup.enter_context(kind(graph.folder, 0, lat, lon, settings))
        connection = self.vehicle.connection
        if over != "udp":
            connection = cleanup.enter_context(relayed(connection, over))
        parameters = {"connection": connection, "allow_takeoff": True} | parameters
        self.bench = cleanup.enter_context(closing(Bench(graph, "mavlink", **parameters)))
        self.graph, self.script, self.profile = graph, self.bench.script, self.bench.profile

    @property
    def position(self):
        """Where the vehicle truly is in the map."""
        _, lat, lon, height = self.vehicle.truth[-1]
        return np.append(Origin(*SITE).to_map(lat, lon), height)

    def until(self, condition, what):
        try:
            self.graph.wait_for(condition, what, 240)
        except pytest.fail.Exception:
            print(self.profile.not_ready(), self.profile.warnings(), self.vehicle.texts)
            raise

    def fly(self, seconds):
        end = self.vehicle.clock + seconds
        self.until(lambda: self.vehicle.clock >= end, "time to pass")

    def await_control(self, control):
        self.until(lambda: self.bench.control is control, control)

    def await_ready(self):
        self.until(lambda: not self.profile.not_ready(), "readiness")

    def go(self, goal):
        self.script.goal = goal
        self.until(lambda: math.dist(self.position, goal) < 0.7, f"arrival at {goal}")

    def take_off(self):
        self.await_ready()
        self.script.action = Action.TAKE_OFF
        self.go(np.add(HOME, [0, 0, 5]))
        self.script.action = None

    def land(self):
        self.script.goal = self.position * [1, 1, 0] - [0, 0, 2]
        self.until(lambda: self.position[2] < 3, "the descent")
        self.script.action = Action.LAND
        self.until(lambda: self.script.status.landed and not self.vehicle.armed, "the landing")


@pytest.fixture
def start(graph):
    with ExitStack() as cleanup:
        yield lambda *arguments, **options: Flight(graph, cleanup, *arguments, **options)


@pytest.mark.parametrize("over", ["udp", "tcp", "serial"])
def test_it_flies_from_take_off_to_landing(start, kind, over):
    flight = start(kind, over=over)
    vehicle, script = flight.vehicle, flight.script
    flight.take_off()
    assert script.status.launch_point == pytest.approx(HOME, abs=0.5)
    assert 0.5 < script.status.battery <= 1
    assert flight.profile.warnings() == {}
    flight.go(np.add(HOME, [-20, 10, 5]))
    flight.fly(4)
    assert script.position == pytest.approx(flight.position, abs=0.7)

    vehicle.set_mode(kind.PILOTED)
    flight.await_control(Control.PILOT)
    vehicle.set_mode(GUIDED[kind])
    flight.await_control(Control.NODE)
    flight.land()
    node, pilot, autopilot = Control.NODE, Control.PILOT, Control.AUTOPILOT
    assert script.controls == [autopilot, node, pilot, node, autopilot]


def test_it_stops_from_full_speed_with_little_overshoot(start, kind):
    flight = start(kind)
    flight.take_off()
    known = len(flight.vehicle.truth)
    flight.go(np.add(HOME, [80, 0, 5]))
    flight.fly(6)
    _, lats, lons, _ = np.transpose(flight.vehicle.truth[known:])
    overshoot = Origin(*SITE).to_map(lats, lons)[:, 0].max() - HOME[0] - 80
    assert overshoot < {ArduCopter: 2, Px4: 4}[kind]


def test_after_a_reboot_it_takes_off(start, kind):
    flight = start(kind)
    flight.await_ready()
    flight.vehicle.reboot()
    flight.until(flight.profile.not_ready, "the node to notice")
    flight.take_off()
    assert flight.script.position == pytest.approx(flight.position, abs=1)


def test_stock_settings_and_a_low_fence_are_named(start, kind):
    fence, names = {
        ArduCopter: (
            {"FENCE_ENABLE": 1, "FENCE_ALT_MAX": 12},
            ["GUID_TIMEOUT", "FS_THR_ENABLE", "FS_DR_ENABLE", "BATT_FS_CRT_ACT", "FENCE_ACTION"],
        ),
        Px4: ({"GF_MAX_VER_DIST": 12}, ["COM_OBL_RC_ACT", "NAV_RCL_ACT", "COM_LOW_BAT_ACT"]),
    }[kind]
    flight = start(kind, settings=fence)
    flight.until(lambda: set(flight.profile.not_ready()) == {"failsafe", "fence"}, "the findings")
    found = flight.profile.not_ready()
    assert [sentence.split()[1] for sentence in found["failsafe"].split("; ")] == names
    assert "is 12 m and the fleet flies at 15 m" in found["fence"]

    flight.vehicle.set_parameter(list(fence)[-1], 30)
    for name, value in prescribed(FILES[kind]).items():
        flight.vehicle.set_parameter(name, value)
    flight.await_ready()


def test_a_refusal_to_arm_is_told_in_the_autopilots_words(start, kind):
    obstacle, words = {
        ArduCopter: ({"BATT_ARM_VOLT": 50}, "below minimum arming voltage"),
        Px4: ({"COM_ARM_MIS_REQ": 1}, "Arming denied"),
    }[kind]
    flight = start(kind, prescribed(FILES[kind]) | obstacle, skip_checks="prearm")
    flight.await_ready()
    flight.script.action = Action.TAKE_OFF
    flight.until(lambda: "autopilot" in flight.profile.warnings(), "the refusal")
    assert "would not arm" in flight.profile.warnings()["autopilot"]
    assert words in flight.profile.warnings()["autopilot"]


def test_without_allow_takeoff_a_pilot_hands_over_at_a_low_hover_and_setpoints_land_it(start, kind):
    flight = start(kind, allow_takeoff=False)
    vehicle = flight.vehicle
    flight.until(lambda: list(flight.profile.not_ready()) == ["takeoff"], "the last finding")
    vehicle.wait_until_ready()
    vehicle.arm()
    vehicle.sticks(up=0.4)
    flight.until(lambda: flight.position[2] > 2, "the climb")
    vehicle.sticks()
    flight.fly(5)
    before, known = flight.position, len(vehicle.truth)
    vehicle.set_mode(GUIDED[kind])
    flight.await_control(Control.NODE)
    flight.fly(5)
    assert min(each.height for each in vehicle.truth[known:]) > before[2] - 0.5
    assert math.dist(flight.position, before) < 0.5

    flight.script.goal, flight.script.action = before * [1, 1, 0] - [0, 0, 30], Action.LAND
    flight.until(lambda: flight.script.status.landed, "the landing")
    assert vehicle.mode == GUIDED[kind]
