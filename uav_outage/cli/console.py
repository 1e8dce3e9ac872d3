"""`uav-outage console`."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any

from uav_outage.cli import options
from uav_outage.cli.printing import announcing_compilation, say, status_line
from uav_outage.errors import InputError
from uav_outage.files.scenario import Scenario
from uav_outage.results import Result, check_output
from uav_outage.ros import host
from uav_outage.ros.console.access import LOOPBACK, USUAL_PORT
from uav_outage.ros.transport import names
from uav_outage.sources import scenario_from

__all__ = ["add_arguments", "run"]

_LIVE = ("namespace", "host", "port", "record")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="the scenario that the fleet was given")
    add = parser.add_argument_group("the fleet, as it was launched").add_argument
    add("--namespace", metavar="/NAME", help="its namespace, if it has one")
    add("--uavs", type=options.whole_number, metavar="N", help="its size")
    add("--comm-range", type=options.limit, metavar="M", help="D_c, for the links on the map")
    add("--weight", metavar="COLUMN", help="the column of a data file that counts terminals")

    add = parser.add_argument_group("the page").add_argument
    text = f"this machine's address on a tablet's network (default: {LOOPBACK})"
    add("--host", metavar="ADDRESS", help=text)
    text = f"default: {USUAL_PORT}, or any if that is taken"
    add("--port", type=options.whole_number, metavar="N", help=text)
    text = 'where flights are recorded (default: ~/.ros/uav_outage/flights); "" for nowhere'
    add("--record", metavar="FOLDER", help=text)

    add = parser.add_argument_group("replay").add_argument
    add("--replay", metavar="FILE", help="serve nothing, but report on a recorded flight")
    text = "the seconds to replay, or inf (default: until the fleet leaves its stations)"
    add("--until", type=options.limit, metavar="S", help=text)
    text = "write a file, such as report.html or flight.gif; repeatable"
    add("--out", action="append", default=[], metavar="FILE", help=text)


def run(args: Namespace) -> int:
    live = {name: value for name in _LIVE if (value := getattr(args, name)) is not None}
    if args.replay is None and (args.out or args.until is not None):
        raise InputError("--out and --until are for --replay")
    if args.replay is not None and live:
        raise InputError(f"--{min(live)} has no effect with --replay")
    for out in args.out:
        check_output(out, flown=True, inputs=[args.source, args.replay])
    scenario = scenario_from(
        args.source, uavs=args.uavs, comm_range=args.comm_range, weight=args.weight
    )
    if args.replay is None:
        return _serve(scenario, **live)
    _replay(scenario, args)
    return 0


def _serve(scenario: Scenario, namespace: str = "/", **parameters: Any) -> int:
    names.check_namespace("--namespace", namespace)
    if parameters.get("port", 0) >= 2**16:
        raise InputError("--port must be at most 65535")
    settings = [f"{name}:={json.dumps(it, ensure_ascii=False)}" for name, it in parameters.items()]
    create = host.node_factory(names.join(namespace, "console_node"), settings, scenario=scenario)
    return host.leave(host.run([create], arguments=[]))


def _replay(scenario: Scenario, args: Namespace) -> None:
    from uav_outage.ros.console.recording import Recording
    from uav_outage.ros.console.replay import replay

    with status_line(first=f"Reading {args.replay}") as progress, announcing_compilation(progress):
        result = Result(**vars(replay(scenario, Recording.load(args.replay), args.until)))
        written = [path for out in args.out for path in result.save(out)]
    print(result, flush=True)
    for path in written:
        say(f"Wrote {path}")
