"""The planner as a service, alone or with the rest of a real fleet's ground station.

ros2 launch uav_outage planner.launch.py scenario:=people.csv n:=24
ros2 service call /planner/plan uav_outage_interfaces/srv/PlanPlacement "{num_uavs: 8}"
"""

from launch import LaunchDescription
from uav_outage.ros.bringup.launching import SCENARIO_ARGUMENTS, Arguments, describe, host, rviz
from uav_outage.ros.bringup.layout import ground_station
from uav_outage.ros.transport.network import radio_environment

ARGUMENTS = SCENARIO_ARGUMENTS | {
    "ground_station": ("false", "Also run the density, monitor and operator nodes, for real UAVs"),
    "params_file": ("", "Parameters for all nodes: see config/parameters.yaml"),
    "rviz": ("false", "Open RViz"),
}


def start(given: Arguments) -> list:
    whole = given.flag("ground_station")
    processes = ground_station(*given.scenario(), planner_only=not whole)
    environment = radio_environment() if whole else {}
    actions = [host(process, given.files("params_file"), environment) for process in processes]
    return [*actions, rviz(environment)] if given.flag("rviz") else actions


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, start)
