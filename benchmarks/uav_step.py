"""What one UAV costs its companion computer, with 20 neighbours: `python -m benchmarks.uav_step`.

Costs are CPU time as a share of the time flown, over the first minute, while the fleet is on the
move. The targets are 1% of a core for the step, and 150 MB for the process.
"""

import os
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import psutil

from benchmarks.harness import peak_megabytes, print_table
from uav_outage.files.scenario import Scenario
from uav_outage.fleet.agent import Agent
from uav_outage.fleet.settings import MODES, Briefing, Tuning
from uav_outage.fleet.simulation.sensor import Sensor
from uav_outage.fleet.simulation.starts import start_positions
from uav_outage.fleet.simulation.vehicles import PointMass
from uav_outage.model.channels.link_model import link_model
from uav_outage.ros.install import ensure_interfaces, obstacle
from uav_outage.ros.transport.network import claim_domain, loopback_environment

SCENARIO, SIZE, SEPARATION = "town_12", 21, 10
SECONDS = 60.0
PROCESS_SECONDS = 30.0


def step_cost(mode: str) -> tuple[str, float, float, float, float]:
    """The mode, neighbours, CPU ms of a step, and % of a core: the mean UAV's and the most."""
    scenario = Scenario.load(SCENARIO).with_fleet(size=SIZE, min_separation=SEPARATION)
    fleet, tuning = scenario.fleet, Tuning(mode=mode, background_planning=False)
    briefing = Briefing.of(fleet, scenario.channel, scenario.density, tuning)
    sensor = Sensor(scenario.density, link_model(scenario.channel, fleet.altitude))
    bodies = PointMass(start_positions(briefing), fleet.max_speed, fleet.max_acceleration)
    agents = [Agent(uav, briefing) for uav in range(SIZE)]
    times = np.arange(0, SECONDS, tuning.period).tolist()
    spent, beacons, neighbours = np.zeros(SIZE), [], []
    for now in times:
        decisions = []
        for agent, position in zip(agents, bodies.position.tolist(), strict=True):
            began = time.process_time()
            agent.observe_pose(now, position)
            for beacon in beacons:
                agent.hear(beacon)
            decisions.append(decision := agent.step(now))
            spent[agent.id] += time.process_time() - began
            if decision.request:
                agent.sense(sensor.patch(*decision.request, now))
        beacons = [decision.beacon for decision in decisions if decision.beacon]
        neighbours += [decision.neighbours for decision in decisions]
        bodies.advance([decision.setpoint[:2] for decision in decisions], tuning.period)
    percent = 100 * spent / SECONDS
    return mode, np.mean(neighbours), 1e3 * spent.mean() / len(times), percent.mean(), percent.max()


def process_cost(mode: str) -> tuple[str, float, float]:
    """The mode, and the percentage of a core and peak MB of UAV 0's process, in real time."""
    settings = {"scenario": SCENARIO, "n": SIZE, "min_separation": SEPARATION, "mode": mode}
    arguments = [word for item in settings.items() for word in ("-p", "{}:={}".format(*item))]
    with ExitStack() as stack:
        domain = stack.enter_context(claim_domain())
        environment = os.environ | loopback_environment() | {"ROS_DOMAIN_ID": str(domain)}

        def start(*nodes: str) -> subprocess.Popen:
            host = [sys.executable, "-m", "uav_outage.ros.host"]
            command = [*host, *nodes, "--ros-args", "--disable-external-lib-logs", *arguments]
            child = stack.enter_context(subprocess.Popen(command, env=environment))
            stack.callback(child.terminate)
            return child

        start("density_node", *(f"/uav_{uav}/vehicle_node" for uav in range(SIZE)))
        start(*(f"/uav_{uav}/uav_node" for uav in range(1, SIZE)))
        measured = psutil.Process(start("/uav_0/uav_node").pid)
        _await_neighbours(domain)
        began, before = time.monotonic(), sum(measured.cpu_times()[:2])
        time.sleep(PROCESS_SECONDS)
        share = (sum(measured.cpu_times()[:2]) - before) / (time.monotonic() - began)
        return mode, 100 * share, peak_megabytes(measured.pid)


def _await_neighbours(domain: int) -> None:
    """Return once UAV 0 says that it is moving and hears all the others."""
    os.environ.update(loopback_environment())
    import rclpy
    from diagnostic_msgs.msg import DiagnosticArray
    from rclpy.executors import SingleThreadedExecutor

    from uav_outage.ros.transport import names, qos

    context, ready = rclpy.Context(), rclpy.Future()
    rclpy.init(
        args=["--ros-args", "--disable-external-lib-logs"], context=context, domain_id=domain
    )

    def note(message: DiagnosticArray) -> None:
        for status in message.status:
            values = {each.key: each.value for each in status.values}
            seen = status.name, values.get("state"), values.get("neighbours")
            if seen == ("uav_0", "moving", str(SIZE - 1)):
                ready.set_result(True)

    node = rclpy.create_node("benchmark", context=context)
    node.create_subscription(DiagnosticArray, names.DIAGNOSTICS, note, qos.BEACONS)
    rclpy.spin_until_future_complete(node, ready, SingleThreadedExecutor(context=context), 120)
    node.destroy_node()
    context.shutdown()
    if not ready.done():
        raise RuntimeError("UAV 0 did not hear the whole fleet within two minutes")


def main() -> None:
    header = ["Mode", "Neighbours", "ms a step", "% of a core", "Busiest UAV, %"]
    print_table("One UAV's step", header, map(step_cost, MODES))
    if reason := obstacle():
        print(f"\nThe process was not measured: {reason}")
        return
    ensure_interfaces()
    rows = map(process_cost, ("adaptive", "cooperative"))
    print_table("Its whole process, with rclpy and DDS", ["Mode", "% of a core", "Peak MB"], rows)


if __name__ == "__main__":
    main()
