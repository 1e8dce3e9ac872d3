"""A private ROS graph for one test: nodes as real processes, and a probe node to watch them.

Import this before rclpy. Take the fixture with `from support.ros import graph`, or get it from
test/ros/conftest.py.
"""

import os
import signal
import subprocess
import sys
import time

import pytest
import yaml

from uav_outage.ros import install
from uav_outage.ros.transport.network import claim_domain, loopback_environment

from .requirements import require

if (_obstacle := install.obstacle()) and not install.wheels_exist():
    pytest.skip(_obstacle, allow_module_level=True)
require(_obstacle is None, f"ROS 2 ({_obstacle})")
os.environ.update(loopback_environment())
install.ensure_interfaces()

import rclpy  # noqa: E402
from rcl_interfaces.srv import SetParameters  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from rclpy.signals import SignalHandlerOptions  # noqa: E402

from uav_outage.ros.transport import qos  # noqa: E402

TIMEOUT = 90.0
"""Only a failing test waits this long."""


class Process:
    """A command in its own process group, with its output in a file."""

    def __init__(self, command, environment, log):
        self.log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def output(self):
        return self.log.read_text()

    @property
    def running(self):
        return self.popen.poll() is None

    def wait(self, timeout=TIMEOUT):
        """The exit status."""
        return self.popen.wait(timeout)

    def stop(self, number=signal.SIGINT):
        """Send a signal to the process alone, and return its exit status."""
        self.popen.send_signal(number)
        return self.wait()

    def signal_group(self, number):
        """Send a signal as a terminal does, and say whether any process was there to get it."""
        try:
            os.killpg(self.popen.pid, number)
        except ProcessLookupError:
            return False
        return True

    def kill(self):
        self.signal_group(signal.SIGKILL)
        self.popen.wait()


class Graph:
    """The processes of one test, and `node`, a probe that spins while the test waits."""

    def __init__(self, domain, folder):
        self.domain, self.folder, self.processes = domain, folder, []
        self.environment = os.environ | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_LOG_DIR": str(folder / "ros_log"),
        }
        self.context = rclpy.Context()
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            context=self.context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("probe", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self._clients = {}

    def run(self, *command, environment=None):
        """Start any command on this graph's domain."""
        log = self.folder / f"process_{len(self.processes)}.log"
        self.processes.append(Process(command, self.environment | (environment or {}), log))
        return self.processes[-1]

    def start(self, *nodes, ros_args=(), prefix=(), environment=None, **parameters):
        """Start nodes such as "density_node" or "/uav_0/uav_node" in one new process."""
        file = self.folder / f"parameters_{len(self.processes)}.yaml"
        plain = {k: str(v) if isinstance(v, os.PathLike) else v for k, v in parameters.items()}
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": plain}}))
        arguments = ["--ros-args", *(["--params-file", file] if plain else []), *ros_args]
        host = [sys.executable, "-m", "uav_outage.ros.host"]
        return self.run(*prefix, *host, *nodes, *arguments, environment=environment)

    def wait_for(self, condition, what="the condition", timeout=TIMEOUT):
        """Spin the probe until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            crashed = any(process.popen.poll() == 1 for process in self.processes)
            if crashed or time.monotonic() > deadline:
                logs = "\n".join(f"--- {p.popen.args}\n{p.output[-3000:]}" for p in self.processes)
                pytest.fail(f"{'a crash' if crashed else 'time-out'} waiting for {what}\n{logs}")
            self.executor.spin_once(timeout_sec=0.02)
        return value

    def listen(self, message_type, topic, profile=qos.BEACONS):
        """A list that grows with the topic's messages whenever the probe spins."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, profile)
        return messages

    def publisher(self, message_type, topic, profile=qos.RELIABLE, subscribers=0):
        """A publisher, once it has this many subscribers."""
        publisher = self.node.create_publisher(message_type, topic, profile)
        self.wait_for(lambda: publisher.get_subscription_count() >= subscribers, f"{topic} readers")
        return publisher

    def call_async(self, service_type, name, request=None):
        """The future of a service call, once the service is there."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name)
        client = self._clients[name]
        self.wait_for(client.service_is_ready, name)
        return client.call_async(request or service_type.Request())

    def call(self, service_type, name, request=None):
        """The response to a service call."""
        future = self.call_async(service_type, name, request)
        self.wait_for(future.done, f"an answer from {name}")
        return future.result()

    def set_parameter(self, node, name, value):
        """Set a parameter of a node such as "/uav_0/uav_node", and return the result."""
        change = Parameter(name, value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[change])
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]

    def close(self):
        for process in self.processes:
            process.kill()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.try_shutdown()


@pytest.fixture
def graph(tmp_path):
    """An empty graph on a domain that no other test or simulation on this machine is using."""
    with claim_domain() as domain:
        graph = Graph(domain, tmp_path)
        yield graph
        graph.close()
