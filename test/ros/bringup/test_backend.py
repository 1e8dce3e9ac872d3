"""`uav-outage simulate --backend ros`, as a user runs it."""

import json
import signal
import sys

import psutil
import pytest

from uav_outage import Scenario, simulate
from uav_outage.errors import InputError
from uav_outage.fleet.settings import Tuning
from uav_outage.ros.bringup import backend
from uav_outage.ros.client import FleetClient

SIMULATE = [sys.executable, "-m", "uav_outage.cli", "simulate", "--backend", "ros"]
REPORTS_ONCE = """
import multiprocessing.connection, signal, sys
parent = multiprocessing.connection.Connection(int(sys.argv[1]))
parent.recv()
print("no answer", flush=True)
parent.send((1.0, -1.0))
signal.pause()
"""


def test_the_ros_fleet_starts_and_ends_where_the_local_one_does(crowd):
    scenario = crowd(size=3, min_separation=10, comm_range=2000, sensing_range=2000)
    ros, local = (simulate(scenario, backend=name, seed=3).flight for name in ("ros", "local"))
    assert (ros.backend, ros.converged) == ("ros", True)
    assert ros.tracks[0] == pytest.approx(local.tracks[0])
    assert ros.log_outages[-1] == pytest.approx(local.log_outages[-1], abs=0.02)
    assert ros.closest_approach >= 10


def test_a_population_file_flies_over_ros(graph, shared_data, tmp_path):
    source = [shared_data / "spo_hexgrid.csv", "--weight", "population", "--uavs", 25]
    ranges = ["--comm-range", 1500, "--sensing-range", 1500, "--duration", 20]
    command = graph.run(*SIMULATE, *source, *ranges, "--out", tmp_path / "flight.json")
    assert command.wait() == 0, command.output
    flown = json.loads((tmp_path / "flight.json").read_text())
    assert (flown["backend"], len(flown["uavs"])) == ("ros", 25)
    assert flown["log10_outage"] < flown["initial_log10_outage"]
    assert flown["uavs"][0]["lat"] == pytest.approx(-23.55, abs=0.1)


@pytest.mark.parametrize(
    ("number", "options", "status"),
    [
        (signal.SIGINT, ["--speed", 1], 130),
        (signal.SIGTERM, ["--keep-running"], 0),
        (signal.SIGKILL, ["--speed", 2], -signal.SIGKILL),
    ],
)
def test_a_signal_leaves_no_traceback_and_no_process(graph, crowd, number, options, status):
    command = graph.run(*SIMULATE, crowd(), *options, environment={"UAV_OUTAGE_PLAIN": "1"})
    graph.wait_for(lambda: "Flying" in command.output, "the flight to begin")
    children = psutil.Process(command.popen.pid).children(recursive=True)
    domain = int(children[0].environ()["ROS_DOMAIN_ID"])
    assert domain != graph.domain, "that one is taken"
    with FleetClient(timeout=90, domain_id=domain) as client:
        assert 0 < client.outage() < 1
        if "--keep-running" in options:
            assert client.plan(1).positions.shape == (1, 3)

    command.signal_group(number)
    assert command.wait() == status
    assert "Traceback" not in command.output
    if number != signal.SIGKILL:
        assert not any(child.is_running() for child in children)
    graph.wait_for(lambda: not any(map(is_alive, children)), "the children to end")


def test_a_worker_that_dies_is_named_with_no_traceback(graph, crowd):
    command = graph.run(*SIMULATE, crowd(), "--speed", 1, environment={"UAV_OUTAGE_PLAIN": "1"})
    graph.wait_for(lambda: "Flying" in command.output, "the flight to begin")
    psutil.Process(command.popen.pid).children()[0].kill()
    assert command.wait() == 1
    assert "was killed by signal 9" in command.output
    assert "Traceback" not in command.output


def test_silent_workers_are_given_up_with_their_last_words(crowd, monkeypatch):
    monkeypatch.setattr(backend, "_WORKER", REPORTS_ONCE)

    def lose_patience(time, log_outage):
        monkeypatch.setattr(backend, "_LONGEST_SILENCE", 0.01)

    with pytest.raises(TimeoutError, match=r"stopped answering\n\w+: no answer"):
        backend.fly(Scenario.load(crowd()), Tuning(), progress=lose_patience)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_what_cannot_fly_over_ros_is_refused_before_anything_starts(crowd, monkeypatch):
    with pytest.raises(InputError, match="at most 250 UAV nodes"):
        simulate(crowd(size=1000), backend="ros")
    monkeypatch.setenv("ROS_DOMAIN_ID", "fleet")
    with pytest.raises(InputError, match="ROS_DOMAIN_ID must be a number"):
        simulate(crowd(), backend="ros")
