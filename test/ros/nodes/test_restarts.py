"""Real processes, killed and restarted in turn. The fleet recovers each time."""

from scipy.spatial.distance import cdist
from support.stand_ins import Plain, xyz

from uav_outage.ros.transport.interfaces import PlanPlacement

STARTS = [(-90, 80, 15), (0, -90, 15), (90, 70, 15)]
PLAIN = {"UAV_OUTAGE_PLAIN": "1"}  # Three UAVs are planned sooner than Numba is loaded.


def test_the_fleet_recovers_from_the_loss_of_a_uav_the_density_node_and_the_planner(airfield):
    for position in STARTS:
        airfield.add(Plain, position)
    airfield.top_speed = 60  # Leaves the density node time to answer.
    fleet = {"n": 3, "real_vehicle": True, "allow_dispatch": True}
    airfield.start(0, 1, "operator_node", **fleet)
    third = airfield.start(2, **fleet)
    density = airfield.start("density_node")
    planner = airfield.start("planner_node", environment=PLAIN, **fleet)

    def recovers(uavs):
        airfield.fly(15)
        airfield.fly_until_all("settled", uavs)
        assert airfield.excess(uavs) < 1.1

    airfield.order("/fleet/start")
    recovers([0, 1, 2])

    third.kill()
    airfield.vehicles[2].awaited = False
    assert airfield.excess([0, 1]) > 1.1  # There is a gap to close.
    recovers([0, 1])
    airfield.start(2, **fleet)  # Nobody starts it again: the order still stands.
    airfield.vehicles[2].awaited = True
    airfield.fly_until(lambda: airfield.report(0, "neighbours") == "2", "it to rejoin")
    recovers([0, 1, 2])

    density.kill()
    airfield.fly_until(lambda: airfield.report(0, "faults") == "density_silent", "it to be missed")
    airfield.start("density_node")
    recovers([0, 1, 2])

    planner.kill()
    airfield.start("planner_node", environment=PLAIN, **fleet)
    recovers([0, 1, 2])
    fly_a_plan(airfield)
    assert airfield.closest_approach >= 5


def fly_a_plan(airfield):
    """Ask until a plan is flown: the new planner must be found, and must hear the fleet."""
    calls = []

    def flown():
        request = PlanPlacement.Request(altitude=25.0, dispatch=True)
        calls.append(airfield.graph.call_async(PlanPlacement, "/planner/plan", request))
        airfield.fly(30)
        served = [call.result() for call in calls if call.done() and call.result().success]
        if not served:
            return False
        goals = [xyz(pose.position) for pose in served[-1].poses.poses]
        return cdist([each.position for each in airfield.vehicles], goals).min(axis=0).max() < 5

    airfield.fly_until(flown, "the plan to be flown")
