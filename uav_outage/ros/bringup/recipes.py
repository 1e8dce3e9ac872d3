"""What the launch files take and what they start. No ROS, so tests run it without `launch`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from uav_outage.errors import InputError
from uav_outage.files.resources import resource
from uav_outage.ros.bringup.arguments import COMMON, FLEET_NUMBERS, VIEWERS, Arguments, Declared
from uav_outage.ros.bringup.layout import (
    ADDRESSED_SINGLY,
    DEFAULT_SPEED,
    Process,
    ground_station,
    simulated_fleet,
)
from uav_outage.ros.transport import names
from uav_outage.ros.transport.network import loopback_environment, radio_environment

__all__ = ["MODE", "PLANNER", "SIM", "UAV", "Program", "Recipe", "Step", "launched", "viewers"]


@dataclass(frozen=True)
class Program:
    """Somebody else's program: an executable of a ROS `package`, or else any command."""

    name: str
    command: tuple[str, ...]
    package: str | None = None
    environment: Mapping[str, str] = field(default_factory=dict)
    essential: bool = False
    """Whether the launch ends when it does."""


Step = Process | Program | str
"""Something to start, or a line for the user."""


class Recipe(NamedTuple):
    """A launch file. Its `steps` raise `InputError` for a bad argument."""

    arguments: Declared
    steps: Callable[[Arguments], Iterable[Step]]


MODE: Declared = {"mode": ("", "paper, adaptive or cooperative. Default: adaptive")}


def launched(
    processes: Iterable[Process],
    given: Arguments,
    environment: Mapping[str, str],
    own_clock: bool = False,
) -> Iterator[Process]:
    """The processes in the fleet's namespace, with the user's parameter file."""
    for process in processes:
        placed = process.within(given.namespace, own_clock)
        yield replace(placed, files=given.files("params_file"), environment=environment)


def viewers(
    given: Arguments,
    parameters: Mapping[str, Any],
    environment: Mapping[str, str],
    own_clock: bool = False,
) -> Iterator[Step]:
    """What `VIEWERS` asks for. `parameters` are those that all of the fleet's nodes get."""
    if given.flag("console"):
        console = Process("console", ("console_node",), parameters)
        yield from launched([console], given, environment, own_clock)
    if given.flag("rviz"):
        yield _rviz(given, bool(parameters.get("use_sim_time")), environment)


def _rviz(given: Arguments, use_sim_time: bool, environment: Mapping[str, str]) -> Step:
    if "rviz2" not in given.packages:
        return "RViz is not installed, so the fleet flies without it"
    command = ["rviz2", "-d", str(resource("config", "fleet.rviz")), "--ros-args"]
    command += [
        "-p",
        f"use_sim_time:={str(use_sim_time).lower()}",
        "-r",
        f"__ns:={given.namespace}",
    ]
    for topic in (names.TF, "tf_static", names.CLOCK):
        command += ["-r", f"{names.join(topic)}:={names.join(given.namespace, topic)}"]
    return Program("rviz", tuple(command), "rviz2", environment)


def _sim(given: Arguments) -> Iterator[Step]:
    fleet, parameters = given.scenario()
    parameters |= given.texts("mode") | given.numbers("seed")
    if given.flag("on_ground"):
        parameters |= {"on_ground": True, "real_vehicle": True, "allow_dispatch": True}
    if given.flag("console"):  # Its buttons for one UAV need what a large fleet would go without.
        parameters["uavs"] = min(fleet.airframes, ADDRESSED_SINGLY)
    processes = simulated_fleet(
        fleet, parameters, given.number("speed"), given.number("uavs_per_process")
    )
    environment = loopback_environment() if given.flag("loopback") else {}
    yield from launched(processes, given, environment, own_clock=True)
    yield from viewers(given, processes[0].parameters, environment, own_clock=True)


SIM = Recipe(
    COMMON
    | MODE
    | VIEWERS
    | {
        "seed": ("", "Seed of the random starts. Default: 0"),
        "on_ground": ("false", "Wait on the ground for a take-off, as real vehicles do"),
        "speed": (f"{DEFAULT_SPEED:g}", "Most simulated seconds a real one. 1: the wall clock"),
        "uavs_per_process": ("0", "UAV nodes in a process. 0: one, unless the fleet is large"),
        "loopback": ("true", "Keep DDS on this machine. false: use the environment's settings"),
    },
    _sim,
)


def _planner(given: Arguments) -> Iterator[Step]:
    whole, (fleet, parameters) = given.flag("ground_station"), given.scenario()
    environment = radio_environment() if whole else {}
    yield from launched(ground_station(fleet, parameters, not whole), given, environment)
    yield from viewers(given, parameters, environment)


PLANNER = Recipe(
    COMMON
    | VIEWERS
    | {"ground_station": ("false", "Also run the density, monitor and operator, for real UAVs")},
    _planner,
)


def _uav(given: Arguments) -> Iterator[Step]:
    uav = given.number("id")
    if not isinstance(uav, int) or uav < 0:
        raise InputError(f"id:= must be a whole number from 0, not {given.text('id')}")
    parameters: dict[str, Any] = {"real_vehicle": True}
    parameters |= given.texts("scenario", "weight", "mode")
    parameters |= given.texts("profile", "connection", "mavros_namespace")
    parameters |= given.numbers("n", "system_id", *FLEET_NUMBERS)
    parameters |= given.flags("allow_dispatch", "allow_takeoff", "allow_relief", "use_sim_time")
    if text := given.text("local_origin"):
        try:
            parameters["local_origin"] = [float(word) for word in text.strip("[]").split(",")]
        except ValueError:
            raise InputError(f"local_origin:= must be like [120, -40], not {text!r}") from None
    name = names.uav_namespace(uav)
    nodes, defaults = (names.join(name, "uav_node"),), {"profile": "mavros"}
    process = Process(name, nodes, parameters, defaults=defaults, respawn=True)
    yield from launched([process], given, radio_environment())


UAV = Recipe(
    COMMON
    | MODE
    | {
        "id": (None, "This UAV's id, from 0. The node runs in uav_<id>"),
        "scenario": (None, "Scenario file, the same for the whole fleet"),
        "profile": ("", "mavlink, mavros, pose or gazebo. Default: mavros"),
        "connection": ("", "Profile mavlink: such as /dev/ttyAMA0:921600 or udpin:0.0.0.0:14540"),
        "system_id": ("", "The autopilot's MAVLink id. Default for mavlink: id + 1"),
        "mavros_namespace": ("", "Such as /mavros. Default: uav_<id>/mavros"),
        "local_origin": ("", "[east, north] of the autopilot's origin. Default: from GPS"),
        "allow_dispatch": ("", "Fly where the planner's dispatch says. Default: false"),
        "allow_takeoff": ("", "Let the node arm the vehicle and change its mode. Default: false"),
        "allow_relief": ("", "With an endurance, let it take off unasked. Default: false"),
        "use_sim_time": ("", "Follow /clock, for an autopilot in a simulator. Default: false"),
    },
    _uav,
)
