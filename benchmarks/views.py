"""What the picture, the animation and the report cost, from a town to the largest results."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import isolated, peak_megabytes, print_table
from uav_outage import Scenario, evaluate
from uav_outage.fleet.simulation.flight import Flight
from uav_outage.model.densities import PointMasses
from uav_outage.results import Result

CASES = ((1_000, 12), (1_000_000, 12), (1_000_000, 1_000))


def flight_over(terminals: int, size: int) -> Result:
    """A synthetic result: a straight flight over random terminals, with 0.8 km² for each UAV."""
    rng, side = np.random.default_rng(0), 900 * size**0.5
    density = PointMasses(rng.uniform(0, side, (terminals, 2)))
    end = rng.uniform(0, side, (size, 2))
    result = evaluate(replace(Scenario.load("town_12"), density=density), end)
    tracks = np.linspace(end + rng.normal(0, 500, end.shape), end, 300)
    outages = np.linspace(0, result.log_outage, 300)
    return replace(result, flight=Flight(np.arange(300.0), tracks, outages, True, 0.0, "local"))


def save(terminals: int, size: int, extension: str) -> tuple[float, float, float]:
    """The CPU seconds and the file's MB, and the peak MB before the view was begun."""
    result, path = flight_over(terminals, size), Path(f"view.{extension}")
    before, start = peak_megabytes(), time.process_time()
    result.save(path)
    return time.process_time() - start, path.stat().st_size / 1e6, before


def row(terminals: int, size: int, extension: str) -> tuple[object, ...]:
    (seconds, megabytes, before), peak = isolated(save, terminals, size, extension)
    return f"{terminals:,}", f"{size:,}", extension, seconds, megabytes, before, peak


def main() -> None:
    print_table(
        "Views of a flight",
        ("terminals", "UAVs", "view", "CPU s", "file MB", "peak MB before", "peak MB after"),
        (row(*case, extension) for case in CASES for extension in ("png", "gif", "html")),
    )


if __name__ == "__main__":
    main()
