"""A simulated fleet that places itself, with the planner and the operator's services.

ros2 launch uav_outage sim.launch.py scenario:=town_12 n:=6 comm_range:=2000 rviz:=true
"""

from launch import LaunchDescription
from uav_outage.ros.bringup.launching import SCENARIO_ARGUMENTS, Arguments, describe, host, rviz
from uav_outage.ros.bringup.layout import DEFAULT_SPEED, simulated_fleet
from uav_outage.ros.transport.network import loopback_environment

ARGUMENTS = SCENARIO_ARGUMENTS | {
    "mode": ("", "paper, adaptive or cooperative. Default: adaptive"),
    "seed": ("", "Seed of the random starts. Default: 0"),
    "speed": (f"{DEFAULT_SPEED:g}", "Most simulated seconds for each real one. 1: the wall clock"),
    "uavs_per_process": ("0", "UAV nodes in one process. 0: one each, unless the fleet is large"),
    "params_file": ("", "Parameters for all nodes: see config/parameters.yaml"),
    "loopback": ("true", "Keep DDS on this machine. false: use the environment's DDS settings"),
    "rviz": ("false", "Open RViz"),
}


def start(given: Arguments) -> list:
    fleet, parameters = given.scenario()
    parameters |= given.texts("mode") | given.numbers("seed")
    processes = simulated_fleet(
        fleet, parameters, given.number("speed"), given.number("uavs_per_process")
    )
    environment = loopback_environment() if given.flag("loopback") else {}
    actions = [host(process, given.files("params_file"), environment) for process in processes]
    return [*actions, rviz(environment)] if given.flag("rviz") else actions


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, start)
