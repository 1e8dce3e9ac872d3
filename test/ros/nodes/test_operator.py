"""Start, hold and resume."""

import numpy as np
from support.stand_ins import Plain

STARTS = [(-2000, 0, 15), (2000, 0, 15)]


def assert_states(airfield, *states):
    """Wait for each UAV's state, and then see that the held ones stay and the others move."""
    airfield.reports.clear()
    airfield.fly_until(lambda: (airfield.report(0), airfield.report(1)) == states, str(states))
    airfield.fly(8)  # To brake.
    before = airfield.positions
    airfield.fly(3)
    moved = np.linalg.norm(airfield.positions - before, axis=1) > 0.01
    assert moved.tolist() == [state == "moving" for state in states]


def test_orders_reach_the_fleet_or_one_uav_and_outlast_restarts(airfield):
    for position in STARTS:
        airfield.add(Plain, position)
    airfield.top_speed = 40
    # A slow fleet on a wide field has far to go for as long as the test lasts.
    wide = airfield.path.with_name("wide.yaml")
    wide.write_text(
        "fleet: {size: 2, altitude: 15, min_separation: 5, max_speed: 1}\n"
        "channel: {model: rayleigh, path_loss_exponent: 2, lambda: 1e-7}\n"
        "density: {kind: gaussian, mean: [0, 0], sigma: 100}\n"
    )
    settings = {"scenario": wide, "real_vehicle": True}
    airfield.start(0, "density_node", **settings)
    second = airfield.start(1, **settings)
    operator = airfield.start("operator_node", uavs=2)
    assert_states(airfield, "held", "held")
    assert airfield.report(0, "message") == "waiting for /fleet/start"

    airfield.fly_until(lambda: airfield.order("/fleet/resume") == "sent to /uav_0, /uav_1", "both")
    assert_states(airfield, "held", "held")  # It is no start.
    assert airfield.order("/uav_1/start") == "sent to /uav_1"
    assert_states(airfield, "held", "moving")
    airfield.order("/fleet/start")
    airfield.order("/uav_1/hold")
    assert_states(airfield, "moving", "held")

    second.kill()
    airfield.start(1, **settings)
    airfield.reports.clear()
    airfield.fly_until(lambda: airfield.report(1, "message") == "held", "its orders to be replayed")
    assert_states(airfield, "moving", "held")

    operator.stop()
    assert_states(airfield, "moving", "held")
    airfield.start("operator_node")
    airfield.graph.wait_for(
        lambda: not airfield.graph.node.count_services("/uav_1/hold"), "its end"
    )
    airfield.order("/fleet/hold")
    assert_states(airfield, "held", "held")
    airfield.order("/fleet/resume")
    assert_states(airfield, "moving", "moving")
