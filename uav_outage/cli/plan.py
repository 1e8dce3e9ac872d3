"""`uav-outage plan`."""

from argparse import ArgumentParser, Namespace

from uav_outage import api
from uav_outage.cli import options, steps
from uav_outage.planning.planner import METHODS

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    text = "pso is the paper's Algorithm 1 as printed (default: hybrid)"
    add("--method", choices=METHODS, default="hybrid", help=text)
    text = "stop searching after so many seconds, and take the best so far"
    add("--time-limit", type=options.number, metavar="S", help=text)
    add("--warm-start", metavar="FILE", help="begin from a result, or a table of positions")
    options.add_time_option(parser)
    options.add_scenario_options(parser)
    options.add_output_options(parser)


def run(args: Namespace) -> None:
    steps.answer(
        args,
        api.plan,
        reads=args.warm_start,
        method=args.method,
        time_limit=args.time_limit,
        warm_start=args.warm_start,
        clearance=steps.clearance_to_plan_with(args),
        at=args.at,
    )
