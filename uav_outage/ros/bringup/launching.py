"""What the launch files share. Only they import this, because it needs ROS's `launch`."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from uav_outage.errors import InputError
from uav_outage.files.resources import resource
from uav_outage.files.scenario import Outline
from uav_outage.fleet.settings import Fleet
from uav_outage.ros.bringup.layout import Process
from uav_outage.ros.install import ensure_interfaces

__all__ = ["SCENARIO_ARGUMENTS", "Arguments", "describe", "host", "rviz"]

SCENARIO_ARGUMENTS: dict[str, tuple[str | None, str]] = {
    "scenario": ("town_12", "Scenario file, shipped scenario or data file"),
    "weight": ("", "Weight column of a data file"),
    "n": ("", "Number of UAVs. Default: the scenario's"),
    "altitude": ("", "In metres. Default: the scenario's"),
    "min_separation": ("", "In metres. Default: the scenario's"),
    "comm_range": ("", "D_c in metres, or inf. Default: the scenario's"),
    "sensing_range": ("", "D_s in metres, or inf. Default: the scenario's"),
}
"""What `Arguments.scenario` reads."""

_BAD_INPUT = 2  # A node's exit status.


class Arguments:
    """The values of a launch file's arguments. An empty one counts as not given."""

    def __init__(self, context: LaunchContext) -> None:
        self._values = context.launch_configurations

    def text(self, name: str) -> str:
        """The argument as it was typed."""
        return self._values[name].strip()

    def flag(self, name: str) -> bool:
        """An argument that is true or false."""
        if (word := self.text(name).lower()) not in ("true", "1", "false", "0"):
            raise InputError(f"{name}:= must be true or false, not {word!r}")
        return word in ("true", "1")

    def number(self, name: str) -> float:
        """An argument that is a number, which may be inf. A whole one is an int."""
        try:
            number = float(self.text(name))
        except ValueError:
            raise InputError(f"{name}:= must be a number, not {self.text(name)!r}") from None
        return int(number) if number.is_integer() and abs(number) < 2**63 else number

    def numbers(self, *names: str) -> dict[str, float]:
        """Those of these numbers that were given."""
        return {name: self.number(name) for name in names if self.text(name)}

    def texts(self, *names: str) -> dict[str, str]:
        """Those of these texts that were given."""
        return {name: self.text(name) for name in names if self.text(name)}

    def scenario(self) -> tuple[Fleet, dict[str, Any]]:
        """The fleet that the scenario's arguments describe, and the parameters that say so."""
        outline = Outline.load(self.text("scenario"), weight=self.text("weight") or None)
        changes = self.numbers("altitude", "min_separation", "comm_range", "sensing_range")
        size: Any = self.numbers("n").get("n", outline.fleet.size)
        fleet = replace(outline.fleet, size=size, **changes)  # type: ignore[arg-type]
        return fleet, {**self.texts("scenario", "weight"), **changes, "n": size}

    def files(self, name: str) -> list[str]:
        """The path of an existing file as a list of one, or of none if it was not given."""
        path = os.path.expanduser(self.text(name))  # noqa: PTH111 (Path's may raise)
        if path and not os.path.isfile(path):  # noqa: PTH113
            raise InputError(f"{name}:= names no file: {path}")
        return [path] if path else []


def describe(
    arguments: Mapping[str, tuple[str | None, str]], start: Callable[[Arguments], list[Any]]
) -> LaunchDescription:
    """A launch file: each argument's default and description, and what gives the actions.

    A default of None makes an argument required. `InputError` ends the launch with its one line.
    """

    def actions(context: LaunchContext) -> list[Any]:
        ensure_interfaces()
        return start(Arguments(context))

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    on_exit = RegisterEventHandler(OnProcessExit(on_exit=_stop_on_bad_input))
    return LaunchDescription([*declared, on_exit, OpaqueFunction(function=actions)])


def host(
    process: Process,
    files: Iterable[str] = (),
    environment: Mapping[str, str] | None = None,
    **options: Any,
) -> Node:
    """The action that runs a process's nodes. Its `parameters` override those in `files`.

    `options`, such as `respawn`, go to the action.
    """
    # Without a stated type, launch would read a column named "no" or "2020" as YAML.
    typed = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in process.parameters.items()
    }
    return Node(
        package="uav_outage",
        executable="node_host",
        exec_name=process.name,
        arguments=list(process.nodes),
        parameters=[*filter(None, [dict(process.defaults)]), *files, typed],
        remappings=list(process.remappings),
        additional_env=dict(environment or {}),
        output="screen",
        **options,
    )


def rviz(environment: Mapping[str, str] | None = None) -> Node:
    """The action that shows the density and the fleet in RViz."""
    arguments = ["-d", str(resource("config", "fleet.rviz"))]
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=arguments,
        additional_env=dict(environment or {}),
    )


def _stop_on_bad_input(event: Any, context: LaunchContext) -> Any:
    """A fleet flies on when a node is lost, but not when one refuses its settings."""
    if event.returncode == _BAD_INPUT and not context.is_shutdown:
        return Shutdown(reason=f"{event.process_name} refused its settings")
    return None
