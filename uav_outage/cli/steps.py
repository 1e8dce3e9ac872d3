"""The steps that every subcommand with a SOURCE takes, from its arguments to its answer."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from uav_outage import batteries
from uav_outage.cli.options import DATA_OPTIONS
from uav_outage.cli.printing import announcing_compilation, say, status_line
from uav_outage.errors import InputError
from uav_outage.files.exports.formats import EXPORTS
from uav_outage.files.exports.result_json import to_json
from uav_outage.files.scenario import Scenario
from uav_outage.fleet.settings import check_number
from uav_outage.planning.clearance import FLIGHT_CLEARANCE
from uav_outage.results import Result, check_output, check_suits, check_timetable
from uav_outage.sources import scenario_from

__all__ = ["answer", "clearance_to_plan_with"]

_FLEET = (
    "uavs",
    "altitude",
    "altitude_range",
    "min_separation",
    "comm_range",
    "sensing_range",
    "availability",
    "capacity",
)
_SITE = (
    "keep_out",
    "geofence",
    "terrain",
    "buildings",
    "radio",
    "radio_map",
    "gateway",
    "backhaul_range",
)
_MISSIONS = ("clearance", "autopilot")


def answer(
    args: Namespace,
    work: Callable[..., Result],
    *,
    reads: str | None = None,
    flown: bool = False,
    **arguments: Any,
) -> Result:
    """Check the outputs, load the scenario, call the API's `work`, then save and print its result.

    `arguments` go to `work`. `reads` is one more input that no output may replace, and `flown`
    says that the result will have a flight.
    """
    outs = [Path(os.path.expanduser(out)) for out in dict.fromkeys(args.out)]  # noqa: PTH111
    for out in outs:
        check_output(out, flown, inputs=filter(None, [args.source, reads]))
    for_missions = _given(args, _MISSIONS)
    for name, value in for_missions.items():
        if value is not None and name not in arguments and not any(map(_is_mission, outs)):
            raise InputError(f"--{name} is for missions; add --out NAME.plan")
    if args.clearance is not None:
        check_number("the clearance", args.clearance, zero=True)

    with status_line(quiet=args.json, first=f"Reading {args.source}") as progress:
        scenario = scenario_from(args.source, **_given(args, (*DATA_OPTIONS, *_SITE)))
        for out in outs:
            check_suits(out, scenario)
        scenario = scenario_from(scenario, **_given(args, batteries.OPTIONS))
        if args.launch and not _has_use_for_launch(scenario, outs):
            raise InputError("--launch is for missions; add --out NAME.plan, or an --endurance")
        if args.timetable:
            _check_timetable(args.timetable, scenario, [*outs, reads])
        common = {"seed": args.seed, "threshold": args.threshold, **_given(args, _FLEET)}
        with announcing_compilation(progress):
            result = work(scenario, progress=progress, **common, **arguments)
        written, failure = {}, None
        for out in outs:
            progress(f"Writing {out}")
            try:
                written[out] = result.save(out, **for_missions)
            except InputError as error:  # The work is done, so write all that can be.
                failure = failure or error
        if args.timetable:
            path = result.save_timetable(args.timetable)
            written[path] = [path]
        if failure:
            raise failure

    if args.json:
        print(to_json(result.to_dict()), end="", flush=True)
    else:
        print(result, flush=True)
    for out, paths in written.items():
        if not args.json:
            say(f"Wrote {paths[0]}" + f" to {paths[-1].name}" * (len(paths) > 1))
        if _is_mission(out):
            for note in (*result.mission_notes(**for_missions), *_on_leftovers(result, out)):
                say(f"Before you fly: {note}")
    return result


def clearance_to_plan_with(args: Namespace) -> float | None:
    """`--clearance`, or the missions' default if any are written, so that all outputs agree."""
    if args.clearance is None and any(_is_mission(Path(out)) for out in args.out):
        return FLIGHT_CLEARANCE
    return args.clearance


def _on_leftovers(result: Result, out: Path) -> Iterator[str]:
    from uav_outage.files.exports.missions.plan_file import path_of

    if (stale := path_of(out, result.ids[-1] + 1)).exists():
        yield f"{stale} and any with a higher number are left from an earlier, larger plan."


def _is_mission(out: Path) -> bool:
    export = EXPORTS.get(out.suffix.lower())
    return export is not None and export.missions


def _given(args: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(args, name, None) for name in names}


def _has_use_for_launch(scenario: Scenario, outs: list[Path]) -> bool:
    fleet, exports = scenario.fleet, [EXPORTS[out.suffix.lower()] for out in outs]
    drawn = not fleet.ground.is_flat and any(each.profiles for each in exports)
    return drawn or fleet.endurance is not None or any(each.missions for each in exports)


def _check_timetable(name: str, scenario: Scenario, others: list[Any]) -> None:
    path = Path(os.path.expanduser(name))  # noqa: PTH111
    check_timetable(path, scenario)
    if path.resolve() in [Path(each).resolve() for each in others if each]:
        raise InputError(f"{path}: is named twice; give the timetable a file of its own")
