"""`uav-outage inspect`."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import replace

from uav_outage import api
from uav_outage.cli import options
from uav_outage.cli.printing import say
from uav_outage.files.exports.result_json import to_json
from uav_outage.files.inspection.kinds import KINDS

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="people, positions, zones, heights, buildings or a scenario")
    add("--as", dest="kind", choices=KINDS, help="what the file holds (default: a guess)")
    add("--out", metavar="FILE.png", help="draw it")
    add("--json", action="store_true", help="print one JSON object in place of the table")
    options.add_data_options(parser)
    add("--radio", "--radio-map", dest="link", help=SUPPRESS)  # A release accepted them.


def run(args: Namespace) -> None:
    given = {name: getattr(args, name) for name in options.DATA_OPTIONS}
    found = api.inspect(args.file, kind=args.kind, **given)
    if args.link is not None:
        note = "--radio and --radio-map have no effect on how a file is understood."
        found = replace(found, notes=(*found.notes, note))
    print(to_json(found.to_dict()) if args.json else f"{found}\n", end="", flush=True)
    if args.out is not None:
        written = found.save(args.out)
        if not args.json:
            say(f"Wrote {written}")
