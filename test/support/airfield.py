"""The physical world for UAV nodes under test: a simulation clock, and stand-ins for vehicles."""

import math
import time

import numpy as np
import pytest
import yaml
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

from .ros import qos

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from uav_outage.files.resources import resource
from uav_outage.files.scenario import Scenario
from uav_outage.model.outage import log_outage, log_outage_and_gradient
from uav_outage.planning.planner import solve
from uav_outage.ros.transport import convert

FAIR = {
    "fleet": {"size": 6, "altitude": 15, "min_separation": 5},
    "channel": {"model": "rician", "environment": "suburban", "snr_db": 52},
    "density": {
        "kind": "mixture",
        "bounds": [[-100, 100], [-100, 100]],
        "components": [
            {"weight": 2, "mean": [-25, 10], "sigma": 30},
            {"weight": 1, "mean": [40, -20], "sigma": 25},
        ],
    },
    "origin": {"lat": 47.4, "lon": 8.5},
}
"""A synthetic fairground, small so that flights are short."""

CROWD = yaml.safe_load(resource("config", "scenarios", "crowd_6.yaml").read_text())
"""At full size, for the slow forms of tests."""
CROWD |= {"origin": FAIR["origin"], "fleet": CROWD["fleet"] | {"min_separation": 10}}


class Airfield:
    """Runs the clock as fast as the nodes answer their vehicles, and at least in real time."""

    def __init__(self, graph, scenario=FAIR):
        self.graph, self.vehicles = graph, []
        self.path = graph.folder / "site.yaml"
        self.path.write_text(yaml.safe_dump(scenario))
        self.scenario = Scenario.load(self.path)
        self.time, self.top_speed = 1000.0, math.inf
        self.patience = 90.0
        """Real seconds after which a wait fails."""
        self.closest_approach = math.inf
        self.reports = {}
        """By UAV id: its latest diagnostic, with the values and `level` and `message` as keys."""
        self._clock = graph.publisher(Clock, "/clock")
        graph.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, qos.BEACONS)

    def add(self, stand_in, position, *arguments, **options):
        """Put a vehicle at a place in the map, with the next id."""
        namespace = f"/uav_{len(self.vehicles)}"
        self.vehicles.append(stand_in(self.graph, namespace, position, *arguments, **options))
        return self.vehicles[-1]

    def start(self, *nodes, **options):
        """Start one process, with a UAV node for each number among `nodes`."""
        names = [f"/uav_{node}/uav_node" if isinstance(node, int) else node for node in nodes]
        return self.graph.start(*names, **{"scenario": self.path, "use_sim_time": True} | options)

    def order(self, name):
        """Call a service such as /fleet/start, and return its message."""
        response = self.graph.call(Trigger, name)
        assert response.success
        return response.message

    def tick(self):
        period = min(vehicle.period for vehicle in self.vehicles)
        began, self.time = time.monotonic(), round(self.time + period, 6)
        for vehicle in self.vehicles:
            vehicle.tick(self.time, period)
        self._clock.publish(Clock(clock=convert.stamp(self.time)))
        if len(self.vehicles) > 1:
            self.closest_approach = min(self.closest_approach, pdist(self.positions).min())

        def over():
            elapsed = time.monotonic() - began
            answered = all(each.answered or not each.awaited for each in self.vehicles)
            return elapsed > period or (answered and elapsed >= period / self.top_speed)

        self.graph.executor.spin_once(timeout_sec=0)
        self.graph.wait_for(over, "a tick")

    def fly(self, seconds):
        end = self.time + seconds
        self.fly_until(lambda: self.time >= end, "time to pass", seconds + 1)

    def fly_until(self, condition, what, seconds=math.inf):
        """Tick until a condition holds, for at most so many seconds on the clock."""
        end, deadline = self.time + seconds, time.monotonic() + self.patience
        while not condition():
            if self.time > end or time.monotonic() > deadline:
                logs = "\n".join(process.output[-2000:] for process in self.graph.processes)
                pytest.fail(f"waited in vain for {what}\n{self.positions}\n{self.reports}\n{logs}")
            self.tick()

    def fly_until_all(self, state, uavs=None):
        """Tick until these UAVs, or all, have newly reported a state."""
        uavs = range(len(self.vehicles)) if uavs is None else uavs
        self.reports.clear()
        self.fly_until(lambda: all(self.report(uav) == state for uav in uavs), f"state {state}")

    def report(self, uav, key="state"):
        return self.reports.get(uav, {}).get(key, "")

    @property
    def positions(self):
        """(n, 2) where the vehicles truly are."""
        return np.array([vehicle.position[:2] for vehicle in self.vehicles])

    def outage_ratio(self, uavs=slice(None)):
        """The outage of these vehicles over that of the central plan for as many."""
        positions = self.positions[uavs]
        problem = self.scenario.with_fleet(size=len(positions)).problem
        plan = solve(problem, compiled=False)
        return math.exp(
            log_outage(
                problem.channel, problem.density, problem.altitude, positions, compiled=False
            )
            - plan.log_outage
        )

    def excess(self, uavs=slice(None)):
        """Their outage over that of the nearest local optimum, all that descent promises."""
        scenario, start = self.scenario, self.positions[uavs]
        model = scenario.channel, scenario.density, scenario.fleet.altitude

        def objective(flat):
            value, gradient = log_outage_and_gradient(*model, flat.reshape(-1, 2), compiled=False)
            return value, gradient.ravel()

        best = minimize(objective, start.ravel(), jac=True, method="L-BFGS-B")
        return math.exp(objective(start.ravel())[0] - best.fun)

    def _note(self, message):
        for status in message.status:
            if status.name.startswith("uav_"):
                values = {each.key: each.value for each in status.values}
                report = values | {"level": status.level, "message": status.message}
                self.reports[int(status.name.removeprefix("uav_"))] = report


@pytest.fixture
def airfield(graph):
    return Airfield(graph)
