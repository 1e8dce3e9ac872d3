"""Take-off, return and landing, through the operator's services."""

import numpy as np
import pytest
from std_srvs.srv import Trigger
from support.ros import qos
from support.stand_ins import Plain

from uav_outage.ros.transport.interfaces import Order, Orders

PADS = [(-80, 0, 0), (-80, 3, 0)]
FLEET = {"n": 2, "real_vehicle": True}


class Grounded(Plain):
    """It cannot sink into the ground."""

    def move(self, seconds):
        super().move(seconds)
        self.position[2] = max(self.position[2], 0.0)


def ask_for_take_off(airfield, until):
    """The first reply whose message passes a test."""
    replies = []

    def answered():
        replies.append(airfield.graph.call(Trigger, "/fleet/takeoff"))
        return until(replies[-1].message)

    airfield.fly_until(answered, "the reply")
    return replies[-1]


def test_a_fleet_takes_off_in_turn_and_comes_back_to_its_pads(airfield):
    vehicles = [airfield.add(Grounded, pad) for pad in PADS]
    airfield.top_speed = 60
    airfield.start(0, 1, "density_node", "operator_node", uavs=2, **FLEET)
    airfield.fly_until_all("held")
    assert ask_for_take_off(airfield, lambda text: text == "sent to /uav_0, /uav_1").success

    def wait_for_all(key, value):
        def reported():
            if all(vehicle.position[2] > 0 for vehicle in vehicles):
                assert np.linalg.norm(np.diff(airfield.positions, axis=0)) >= 5
            return all(airfield.report(uav, key) == value for uav in (0, 1))

        airfield.reports.clear()
        airfield.fly_until(reported, value)

    wait_for_all("phase", "standing_by")
    assert airfield.report(0, "message") == "waiting for /fleet/start"
    airfield.order("/fleet/start")
    wait_for_all("state", "settled")
    assert airfield.outage_ratio() < 1.1

    place = airfield.positions[1]
    airfield.order("/uav_1/land")
    airfield.fly_until_all("landed", [1])
    assert vehicles[1].position == pytest.approx((*place, 0), abs=0.3)
    assert vehicles[0].position[2] == pytest.approx(15)
    airfield.order("/fleet/return")
    wait_for_all("state", "landed")
    assert vehicles[0].position == pytest.approx(PADS[0], abs=0.3)


def test_a_uav_that_is_not_ready_says_why_and_stays_down(airfield):
    vehicle = airfield.add(Grounded, (0, 0, 0))
    vehicle.frame = "odom"
    airfield.start("operator_node")
    reply = airfield.graph.call(Trigger, "/fleet/takeoff")
    assert (reply.success, reply.message) == (False, "no UAV is listening")

    airfield.start(0, **FLEET)
    airfield.fly_until(lambda: airfield.report(0, "not_ready") == "wrong_frame", "its report")
    reply = ask_for_take_off(airfield, lambda text: "odom" in text)
    assert not reply.success
    assert reply.message == "/uav_0 is not ready: the pose is in frame 'odom', not 'map'"

    # An order that gets past the operator is refused by the UAV, and is not kept for later.
    publisher = airfield.graph.publisher(Orders, "/fleet/orders", qos.LATCHED, subscribers=1)
    publisher.publish(Orders(orders=[Order(uav=0, sequence=1, command=Order.TAKEOFF)]))
    airfield.fly_until(lambda: "takeoff_refused" in airfield.report(0, "warnings"), "its refusal")
    del vehicle.frame
    airfield.fly_until(lambda: airfield.report(0, "not_ready") == "", "it to be ready")
    airfield.fly(20)
    assert vehicle.position[2] == 0


def test_an_order_that_may_arm_a_vehicle_does_not_stand(airfield):
    airfield.add(Grounded, (0, 0, 0))
    orders = airfield.graph.listen(Orders, "/fleet/orders", qos.LATCHED)
    airfield.start(0, "operator_node", **FLEET)
    airfield.order("/fleet/land")
    ask_for_take_off(airfield, lambda text: text == "sent to /uav_0")

    def standing():
        return [order.command for order in orders[-1].orders] if orders else []

    airfield.graph.wait_for(
        lambda: any(Order.TAKEOFF in [each.command for each in said.orders] for said in orders),
        "the order",
    )
    airfield.graph.wait_for(lambda: standing() == [Order.LAND, Order.HOLD], "it to lapse")
