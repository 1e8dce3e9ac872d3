"""The options that subcommands share."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError

from uav_outage.cli.options.zones import add_zone_options
from uav_outage.files.exports.missions.autopilots import AUTOPILOTS
from uav_outage.files.numerals import to_number
from uav_outage.files.text import shown
from uav_outage.fleet.settings import Fleet
from uav_outage.model.channels.radios import RADIOS
from uav_outage.planning.assessment import THRESHOLD
from uav_outage.planning.clearance import FLIGHT_CLEARANCE
from uav_outage.results import EXTENSIONS

__all__ = [
    "DATA_OPTIONS",
    "add_data_options",
    "add_output_options",
    "add_scenario_options",
    "add_time_option",
    "limit",
    "number",
    "numbers",
    "share",
    "whole_number",
]

DATA_OPTIONS = ("weight", "area", "crs", "layer", "columns", "decimal", "time", "spread")


def number(text: str) -> float:
    """An option's value as a number, which may be `inf`."""
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"{shown(text)} is not a number") from None


def whole_number(text: str) -> int:
    """An option's value as an integer, which may be written as `1e6`."""
    if text.isascii() and text.isdecimal() and len(text) < 100:
        return int(text)
    if not (value := number(text)).is_integer():
        raise ArgumentTypeError(f"{shown(text)} is not a whole number")
    return int(value)


def limit(text: str) -> float:
    """An option's value as a number, or as `unlimited`, which is a scenario file's word."""
    return math.inf if text.lower() == "unlimited" else number(text)


def share(text: str) -> float:
    """An option's value as a probability: `0.01`, `1e-2` or `1%`."""
    return number(text[:-1]) / 100 if text.endswith("%") else number(text)


def numbers(text: str) -> tuple[float, ...]:
    """An option's value as two numbers: `60,120`, `60 120`, `60:120` or `60-120`."""
    pair = tuple(map(to_number, re.sub(r"[,;:]|(?<=\d)-", " ", text).split()))
    if len(pair) != 2 or any(map(math.isnan, pair)):
        raise ArgumentTypeError(f"{shown(text)} is not two numbers with a comma between them")
    return pair


def add_scenario_options(parser: ArgumentParser, uavs: str = "the size of the fleet") -> None:
    """Add SOURCE and the options that change it. `uavs` is the help for that option."""
    parser.add_argument(
        "source", metavar="SOURCE", help="a scenario file, a shipped scenario's name or a data file"
    )
    add = parser.add_argument_group("fleet (each replaces the scenario's value)").add_argument
    add("--uavs", type=whole_number, metavar="N", help=uavs)
    add("--altitude", type=number, metavar="M", help="metres above the ground")
    text = "give each UAV its own height between these, in metres"
    add("--altitude-range", type=numbers, metavar="LOW,HIGH", help=text)
    add("--min-separation", type=number, metavar="M", help="the least distance between two UAVs")
    add("--availability", type=share, metavar="P", help="the chance that a UAV is working")
    add("--capacity", type=limit, metavar="N", help="the most terminals for one UAV")
    text = "a station that UAVs must reach: X,Y or LAT,LON, and perhaps its height; repeatable"
    add("--gateway", action="append", metavar="PLACE", help=text)
    add("--backhaul-range", type=number, metavar="M", help="the longest hop towards a gateway")
    add_zone_options(parser)

    add = parser.add_argument_group("batteries").add_argument
    text = "seconds aloft on one battery; gives the airframes, the batteries and a timetable"
    add("--endurance", type=number, metavar="S", help=text)
    text = f"seconds on the ground between flights (default: {Fleet.turnaround:g})"
    add("--turnaround", type=number, metavar="S", help=text)
    text = f"seconds to charge a battery (default: {Fleet.charging_time:g})"
    add("--charging-time", type=number, metavar="S", help=text)
    text = f"the share of a battery that is left at a landing (default: {Fleet.reserve:g})"
    add("--reserve", type=share, metavar="P", help=text)
    text = "where UAVs and missions take off; X,Y for a site that is not on the globe"
    add("--launch", type=numbers, metavar="LAT,LON", help=text)
    add("--timetable", metavar="FILE", help="write the sorties as CSV")

    add = parser.add_argument_group(
        "ground (a file, a folder or a pattern; repeatable)"
    ).add_argument
    add("--terrain", action="append", metavar="FILE", help="elevations: GeoTIFF, SRTM .hgt or .asc")
    add("--buildings", action="append", metavar="FILE", help="footprints, or a raster of heights")

    add = parser.add_argument_group("links (each replaces the scenario's)").add_argument
    add("--radio", metavar="NAME", help=f"the budget and frequency of {', '.join(RADIOS)}")
    add("--radio-map", metavar="FILE", help="path gains from another tool: a table, .npz or .zip")
    add_data_options(parser)


def add_data_options(parser: ArgumentParser) -> None:
    """Add the options that say how to read a data file."""
    add = parser.add_argument_group("data file (each is worked out if not given)").add_argument
    add("--weight", metavar="COLUMN", help="the column that counts terminals, or none")
    add("--area", metavar="W,S,E,N", help="crop to this box: degrees, or metres without a CRS")
    add("--crs", metavar="EPSG:N", help="the coordinate system, or local for plain metres")
    add("--layer", metavar="NAME", help="the layer, sheet, band or file in a ZIP")
    add("--columns", metavar="X,Y", help="east and north by name or number, or one column")
    add("--decimal", metavar="point|comma", help="the decimal mark")
    add("--time", metavar="COLUMN", help="the column of times, or none")
    text = "spread each point's count over a cell so many metres wide; auto does for a grid"
    add("--spread", metavar="auto|none|M", help=f"{text}; sw or M,sw takes points as corners")


def add_time_option(parser: ArgumentParser) -> None:
    """Add `--at`."""
    text = "the time in seconds at which to take a density that changes"
    parser.add_argument("--at", type=number, metavar="S", help=text)


def add_output_options(parser: ArgumentParser) -> None:
    """Add the seed and the options that choose what is printed and written."""
    text = "the seed of all that is random (default: 0)"
    parser.add_argument("--seed", type=whole_number, default=0, metavar="N", help=text)
    add = parser.add_argument_group("output").add_argument
    text = f"write a file; repeatable; the extension picks the format: {' '.join(EXTENSIONS)}"
    add("--out", action="append", default=[], metavar="FILE", help=text)
    add("--json", action="store_true", help="print one JSON object in place of the tables")
    text = f"the outage above which a terminal counts as badly served (default: {THRESHOLD})"
    add("--threshold", type=share, default=THRESHOLD, metavar="P", help=text)

    add = parser.add_argument_group("missions (--out NAME.plan)").add_argument
    text = "the autopilot that will fly them (default: px4)"
    add("--autopilot", type=str.lower, choices=AUTOPILOTS, help=text)
    text = (
        f"the distance to keep from the zones and the geofence (default: {FLIGHT_CLEARANCE:g}); "
        "plan and size take it without missions too (default: 0)"
    )
    add("--clearance", type=number, metavar="M", help=text)
