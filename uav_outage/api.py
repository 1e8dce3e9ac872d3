"""The Python API. Each function is the subcommand of the same name.

Lengths are in metres and times in seconds. Bad input raises `InputError`.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from uav_outage.files.arguments import checking_numbers
from uav_outage.files.positions import read_placement
from uav_outage.files.readers.options import Options
from uav_outage.files.record import Record, with_timetable
from uav_outage.files.scenario import Scenario
from uav_outage.files.summary import probability
from uav_outage.fleet.settings import Tuning, check_number
from uav_outage.model.problem import Problem
from uav_outage.planning import remarks
from uav_outage.planning.assessment import THRESHOLD, assess
from uav_outage.planning.planner import Plan, Progress, solve
from uav_outage.planning.sizing import LARGEST_FLEET, Trial, size_fleet
from uav_outage.results import Inspection, Result
from uav_outage.sources import Source, problem_from, scenario_from

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["bounds", "evaluate", "inspect", "plan", "scenario_from", "simulate", "size"]

Positions: TypeAlias = "Record | Mapping[str, Any] | str | os.PathLike[str] | ArrayLike"
Listener: TypeAlias = "Callable[[str], object] | None"


@checking_numbers
def plan(
    source: Source,
    *,
    method: str = "hybrid",
    seed: int = 0,
    time_limit: float | None = None,
    warm_start: Positions | None = None,
    clearance: float | None = None,
    at: float | None = None,
    threshold: float = THRESHOLD,
    progress: Listener = None,
    **options: Any,
) -> Result:
    """Find where the UAVs should hover.

    It searches for the places u_i that make the outage P = ∫ f(x) ∏ q(x, u_i) dx least, where f is
    the density of the terminals and q the chance that one link fails.

    Args:
        source: A `Scenario`, a scenario file, its keys as a mapping, the name of a shipped
            scenario, or a data file.
        method: "hybrid", or "pso" for the paper's Algorithm 1.
        seed: Of the search. One seed gives one plan, unless `time_limit` cuts it short.
        time_limit: Seconds after which to stop the search and take the best so far. Reading the
            source, loading the compiled kernel and the final scoring come on top.
        warm_start: Positions to begin from, for any number of UAVs, as for `evaluate`.
        clearance: Metres to keep from the keep-out zones and the geofence. By default
            none, but missions that are saved from the result then keep their own.
        at: The time, in seconds, at which to take a density that changes. By default a timeline's
            first keyframe, or all the rows of a data file at once.
        threshold: The outage above which a terminal counts as badly served.
        progress: Called with short lines of text.
        **options: `uavs`, `availability`, `capacity`, `gateway`, and in metres `altitude`,
            `min_separation`, `comm_range`, `sensing_range` and `backhaul_range`, which replace the
            scenario's values. With a file or a name, also the arguments of `Scenario.load`. An
            option of None counts as left out.
            `altitude_range=(lowest, highest)` gives each UAV a height of its own.
            `endurance`, `turnaround` and `charging_time` in seconds, the `reserve` as a share, and
            `launch=(lat, lon)`, or (x, y) for a site that is not on the globe, give a `timetable`.

    Returns:
        The best placement found, with its outage and its `assessment`.

    Raises:
        InputError: For bad input, such as text in place of a number, or constraints that leave no
            room for the fleet.
        TypeError: For an unknown keyword.
    """
    scenario = scenario_from(source, **options)
    start = None if warm_start is None else _warm_start(warm_start, scenario)
    problem = problem_from(scenario, at, clearance, threshold)
    found = solve(problem, method, seed, time_limit, start, progress=_planning(progress))
    result = replace(_planned(scenario, problem, found, seed, at, threshold), clearance=clearance)
    return with_timetable(result, required=True)


@checking_numbers
def evaluate(
    source: Source,
    positions: Positions,
    *,
    monte_carlo: int | None = None,
    seed: int = 0,
    at: float | None = None,
    threshold: float = THRESHOLD,
    progress: Listener = None,
    **options: Any,
) -> Result:
    """Score given positions, by default at the heights and the time that come with them.

    Args:
        source: As for `plan`.
        positions: A result, its `to_dict()`, its JSON, GeoJSON or CSV file, any table of x,y or
            lat,lon, a list of mappings with those keys, or an (n, 2) or (n, 3) array of map metres.
        monte_carlo: How many transmissions to draw, for an independent check of the outage.
        seed: Of those draws.
        at: The time, in seconds, at which to take a density that changes.
        threshold: The outage above which a terminal counts as badly served.
        progress: Called with short lines of text.
        **options: As for `plan`.

    Returns:
        The outage of these positions, their `assessment`, and `monte_carlo` if it was asked for.
            Positions that break a constraint are scored, and named in `notes`.
    """
    scenario = scenario_from(source, **options)
    scenario = scenario.reaching(read_placement(positions, scenario).positions)
    placement = read_placement(positions, scenario)  # Its heights may be above the sea.
    asked = options.get("uavs"), options.get("altitude")
    scenario, heights, notes = placement.fleet_in(scenario, *asked)
    if at is None and (at := _moment(scenario, placement.time)) is not None:
        notes.append(f"Took the time, {at:g} s, from the positions.")
    notes += _on_time(scenario, at)
    points, problem, estimate = placement.positions, problem_from(scenario, at), None
    uavs = points if heights is None else np.column_stack([points, heights])
    log_outage, assessment = assess(problem, uavs, threshold)
    notes += remarks.on_positions(problem, uavs, log_outage)
    notes += remarks.on_cut_off(assessment, range(len(points)))
    if monte_carlo is not None:
        from uav_outage.model.monte_carlo import estimate_outage

        where = problem.links, problem.density, uavs
        estimate = estimate_outage(*where, monte_carlo, seed, progress=_telling(progress))
    result = Result(
        scenario,
        points,
        log_outage,
        seed,
        (*scenario.notes, *placement.notes, *notes),
        assessment,
        _moment(scenario, at),
        monte_carlo=estimate,
        heights=heights,
    )
    return with_timetable(result)


@checking_numbers
def simulate(
    source: Source,
    *,
    backend: str | None = None,
    mode: str = "adaptive",
    seed: int = 0,
    duration: float | None = None,
    message_loss: float = 0.0,
    speed: float | None = None,
    keep_running: bool = False,
    tuning: Mapping[str, Any] | None = None,
    threshold: float = THRESHOLD,
    progress: Listener = None,
    **options: Any,
) -> Result:
    """Fly a fleet that places itself from random starts, and compare it with the central plan.

    Args:
        source: As for `plan`.
        backend: "ros" or "local". By default ROS where it is available.
        mode: "paper", "adaptive", "cooperative", or one that you have registered.
        seed: Of the starts, the UAVs' random choices and the central plan.
        duration: The most simulated seconds to fly for.
        message_loss: The share of beacons that are lost. Local only.
        speed: Simulated seconds for each real one, at most. ROS only.
        keep_running: Fly on after converging, until Ctrl-C. ROS only.
        tuning: Other fields of `uav_outage.fleet.settings.Tuning`, such as `learning_rate`.
        threshold: The outage above which a terminal counts as badly served.
        progress: Called with short lines of text.
        **options: As for `plan`.

    Returns:
        The placement at the end, with the `flight` and the `central_log_outage`.
    """
    from uav_outage.backends import Run

    settings = Tuning(mode=mode, **(tuning or {}))
    run = Run(backend, settings, seed, duration, message_loss, speed, keep_running)
    scenario = scenario_from(source, **options)
    flight, notes = run.fly(scenario, _telling(progress))
    problem = problem_from(scenario, flight.duration, threshold=threshold)
    central = solve(problem, seed=seed, progress=_planning(progress))
    heights = flight.final_heights
    uavs = flight.positions if heights is None else np.column_stack([flight.positions, heights])
    log_outage, assessment = assess(problem, uavs, threshold)
    result = Result(
        scenario,
        flight.positions,
        log_outage,
        seed,
        (*scenario.notes, *notes),
        assessment,
        _moment(scenario, flight.duration),
        flight=flight,
        mode=mode,
        central_log_outage=central.log_outage,
        heights=heights,
    )
    notes = [*remarks.on_network(problem, central), *remarks.on_cut_off(assessment, result.ids)]
    return with_timetable(replace(result, notes=(*result.notes, *notes)))


@checking_numbers
def size(
    source: Source,
    target: float | None = None,
    *,
    serve: float | None = None,
    survive: int = 0,
    altitude_range: tuple[float, float] | None = None,
    seed: int = 0,
    clearance: float | None = None,
    at: float | None = None,
    threshold: float = THRESHOLD,
    progress: Listener = None,
    **options: Any,
) -> Result:
    """Plan the smallest fleet found whose outage is at most `target`, or that does `serve`.

    Args:
        source: As for `plan`.
        target: The outage to reach: 1e-3 for 99.9% of transmissions to arrive.
        serve: The least `served_share`, such as 0.99, with the fleet's capacity or with none.
        survive: 1 meets the target with any one UAV lost, and any that it cuts off.
        altitude_range: The lowest and the highest height of a UAV, in metres.
        seed: Of the searches.
        clearance: As for `plan`.
        at: As for `plan`.
        threshold: The outage above which a terminal counts as badly served.
        progress: Called with short lines of text.
        **options: As for `plan`, but `uavs` is the most UAVs to try.

    Returns:
        The plan, with its `sizing`. A target that is out of reach raises nothing: `sizing.reached`
            is false, `sizing.obstacle` says why, and the plan is the best that was tried.
    """
    largest = LARGEST_FLEET if options.get("uavs") is None else options["uavs"]
    scenario = scenario_from(source, **{**options, "uavs": largest}, altitude_range=altitude_range)
    if serve is not None and scenario.fleet.capacity is None:
        scenario = scenario.with_fleet(capacity=math.inf)
    problem, tell = problem_from(scenario, at, clearance, threshold), _telling(progress)
    problem = replace(problem, survive=survive)

    def tried(trial: Trial) -> None:
        outage = probability(trial.log_outage)
        tell(f"Sizing: {trial.size} at {trial.altitude:g} m give an outage of {outage}")

    sizing, best, found = size_fleet(problem, target, seed=seed, progress=tried, serve=serve)
    scenario = scenario.with_fleet(
        size=best.size, altitude=problem.altitude_range and best.altitude
    )
    problem = replace(problem, size=best.size, altitude=best.altitude)
    result = _planned(scenario, problem, found, seed, at, threshold)
    notes = (
        *scenario.notes,
        *_on_time(scenario, at),
        *remarks.on_collapse(problem, found),
        *remarks.on_target(target),
        *remarks.on_relays(result.assessment, target if sizing.reached else None),
        *filter(None, [sizing.obstacle]),
    )
    return with_timetable(replace(result, sizing=sizing, notes=notes, clearance=clearance))


@checking_numbers
def bounds(
    source: Source,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    at: float | None = None,
    threshold: float = THRESHOLD,
    progress: Listener = None,
    **options: Any,
) -> Result:
    """Plan, and bound from both sides the least outage that any placement can have.

    Args:
        source: As for `plan`.
        seed: Of the search.
        time_limit: Seconds to spend on the plan and on tightening the lower bound. Reading the
            source, the final scoring and the first certificate may come on top.
        at: As for `plan`.
        threshold: The outage above which a terminal counts as badly served.
        progress: Called with short lines of text.
        **options: As for `plan`.

    Returns:
        The plan, with its `bounds`.
    """
    from uav_outage.planning.bounds import bound
    from uav_outage.planning.bounds.deadline import Deadline
    from uav_outage.planning.bounds.elementary import level_links

    scenario = scenario_from(source, **options)
    problem = problem_from(scenario, at, threshold=threshold)
    level_links(problem, "a bound")  # Refuse before the planner has spent its time.
    if time_limit is not None:
        check_number("the time limit", time_limit, unlimited=True)
    deadline, for_plan = Deadline.after(time_limit), time_limit and time_limit / 3
    found = solve(problem, seed=seed, time_limit=for_plan, progress=_planning(progress))
    limits = bound(problem, found, _telling(progress), deadline)
    result = _planned(scenario, problem, found, seed, at, threshold)
    return with_timetable(replace(result, bounds=limits, notes=(*result.notes, *limits.notes)))


def inspect(file: str | os.PathLike[str], *, kind: str | None = None, **options: Any) -> Inspection:
    """Tell how a file is understood, before anything is planned.

    Args:
        file: Its path, or the name of a shipped scenario.
        kind: "people", "positions", "zones", "elevation", "buildings" or "scenario". By default
            that is guessed from its name and its contents.
        **options: `weight`, `area`, `crs`, `layer`, `columns`, `decimal`, `time` and `spread`, as
            for `Scenario.load`.

    Returns:
        Its `facts`, such as its columns, CRS, count, total and extent, and in `notes` every guess.
    """
    from uav_outage.files.inspection.kinds import inspect_file

    return Inspection(**vars(inspect_file(os.fspath(file), kind, Options.parse(**options))))


def _warm_start(positions: Positions, scenario: Scenario) -> ArrayLike:
    placement = read_placement(positions, scenario)
    if placement.heights is None or np.isnan(placement.heights).any():
        return placement.positions
    return np.column_stack([placement.positions, placement.heights])


def _moment(scenario: Scenario, time: float | None) -> float | None:
    return time if scenario.density.duration else None


def _on_time(scenario: Scenario, time: float | None) -> list[str]:
    is_pooled = time is None and scenario.density.duration and scenario.terminals
    if is_pooled and (scenario.fleet.capacity or math.inf) < math.inf:
        return [
            "The served share is for the peak head count, spread as the rows of all times are. "
            "A crowd that moves can overload UAVs at any one time; check that with --at."
        ]
    is_idle = time is not None and not scenario.density.duration
    return ["--at has no effect, because the density does not change."] * is_idle


def _planned(
    scenario: Scenario, problem: Problem, found: Plan, seed: int, at: float | None, threshold: float
) -> Result:
    constrained = (problem.min_separation > 0 and problem.size > 1) or problem.airspace.restricted
    constrained = constrained or bool(problem.backhaul or problem.demand or problem.survive)
    return Result(
        scenario,
        found.positions,
        found.log_outage,
        seed,
        (
            *scenario.notes,
            *_on_time(scenario, at),
            *remarks.on_collapse(problem, found),
            *remarks.on_network(problem, found),
            *remarks.on_outage(found),
        ),
        assess(problem, found.uavs, threshold)[1],
        _moment(scenario, at),
        unconstrained_log_outage=found.unconstrained_log_outage if constrained else None,
        heights=found.heights,
    )


def _telling(progress: Listener) -> Callable[[str], None]:
    def tell(text: str) -> None:
        if progress is not None:
            progress(text)

    return tell


def _planning(progress: Listener) -> Callable[[Progress], None]:
    def report(state: Progress) -> None:
        done = math.floor(100 * state.fraction)
        _telling(progress)(f"Planning: {done}%, outage {probability(state.log_outage)}")

    return report
