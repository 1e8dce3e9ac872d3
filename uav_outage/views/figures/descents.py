"""Figures 5 to 7: Algorithm 2, flown by the fleet's own agents, against the central planners."""

import math
from collections.abc import Sequence

import numpy as np

from uav_outage.fleet.settings import Tuning
from uav_outage.fleet.simulation.ranges import descended, mean_log_outage, random_starts
from uav_outage.model.arrays import Array
from uav_outage.model.channels import Rayleigh, Rician, threshold_from
from uav_outage.model.densities import Density, Mixture, Uniform
from uav_outage.model.problem import Problem
from uav_outage.planning.collapse import single_uav_optimum
from uav_outage.views.drawing import style
from uav_outage.views.figures.chart import Chart, Row, Series
from uav_outage.views.figures.study import PLANNERS, Study, outage_row

__all__ = ["figure_5", "figure_6", "figure_7"]

_THRESHOLD = threshold_from(75)
_ROAD = Uniform([[0, 1000]])
_MODES = {"paper": "Algorithm 2, mode paper", "adaptive": "Algorithm 2, mode adaptive"}
_NAMED_RANGES = ((math.inf, math.inf), (math.inf, 10), (10, math.inf), (10, 10))  # D_s, D_c.
_ITERATIONS = 70  # T, in mode paper.
_LONGEST_STEP = 0.01  # In mode paper, as a share of the area's side. Longer ones swing to and fro.
_SECONDS = {"paper": 2.0 * _ITERATIONS, "adaptive": 70.0}  # An iteration takes 2 s, a step 0.5 s.
_RANDOM = {"log10_random": Series("Random placement\n(the starts)", style.GREY, ":")}


def figure_5(study: Study) -> Chart:
    """Algorithm 2 at several ranges, over a road."""
    title = "Fig. 5: terminals uniform on 1 km of road, UAVs at 500 m"
    sizes = (2, 5) if study.quick else (1, 2, 4, 6, 8)
    return _against_ranges(study, title, _ROAD, 500, sizes, (500, 500), 2 if study.quick else 10)


def figure_6(study: Study) -> Chart:
    """Algorithm 2 at several ranges, over a Gaussian crowd."""
    title = "Fig. 6: a Gaussian crowd with covariance 100 I, UAVs at 300 m"
    crowd = Mixture([1], [[0, 0]], [100 * np.eye(2)])
    sizes = (2, 4) if study.quick else (1, 2, 4, 6)
    return _against_ranges(study, title, crowd, 300, sizes, (20, 20), 1 if study.quick else 5)


def figure_7(study: Study) -> Chart:
    """Algorithm 2 with ranges of 500 m, at several altitudes."""
    sizes, count = ((2, 5), 2) if study.quick else ((1, 2, 4, 6), 8)

    def row(size: int, altitude: float) -> Row:
        problem = Problem(Rayleigh(_THRESHOLD), _ROAD, size, altitude)
        starts = random_starts(problem, count, study.seed)
        return outage_row(
            size,
            **study.planned(problem),
            **{mode: _flown(problem, starts, mode, 500, 500) for mode in _MODES},
            random=mean_log_outage(problem, starts),
        )

    return Chart(
        "Fig. 7: terminals uniform on 1 km of road, $D_s$ = $D_c$ = 500 m",
        f"Rayleigh fading at 75 dB. Assumed: r = 2, {_assumed(count)}",
        {
            **PLANNERS,
            "log10_paper": Series("Algorithm 2,\nmode paper", style.BLUE, "s-"),
            "log10_adaptive": Series("Algorithm 2,\nmode adaptive", style.RED, "^-"),
            **_RANDOM,
        },
        {f"h = {h} m": [row(size, h) for size in sizes] for h in (100, 300, 500, 1000)},
    )


def _against_ranges(
    study: Study,
    title: str,
    density: Density,
    altitude: float,
    sizes: Sequence[int],
    between: tuple[float, float],
    count: int,
) -> Chart:
    """A panel for each mode, with the ranges that the paper names and one pair `between` them."""
    ranges = {f"ds_{ds:g}_dc_{dc:g}": (ds, dc) for ds, dc in (*_NAMED_RANGES, between)}
    panels: dict[str, list[Row]] = {panel: [] for panel in _MODES.values()}
    for size in sizes:
        problem = Problem(Rician(_THRESHOLD), density, size, altitude)
        starts = random_starts(problem, count, study.seed)
        baselines = {
            **study.planned(problem),
            "random": mean_log_outage(problem, starts),
            "middle": mean_log_outage(problem, [np.tile(single_uav_optimum(problem), (size, 1))]),
        }
        for mode, panel in _MODES.items():
            flown = {name: _flown(problem, starts, mode, *pair) for name, pair in ranges.items()}
            panels[panel].append(outage_row(size, **baselines, **flown))

    series = dict(PLANNERS)
    looks = zip(ranges.items(), style.PALETTE, style.MARKERS[1:], strict=False)
    for (name, (ds, dc)), colour, marker in looks:
        label = f"$D_s$ = {ds:g}, $D_c$ = {dc:g}".replace("inf", "∞")
        series[f"log10_{name}"] = Series(label, colour, f"{marker}-")
    series |= {**_RANDOM, "log10_middle": Series("All in the middle", style.GREY, "--")}
    caption = f"Suburban Rician fading at 75 dB. Ranges in metres. Assumed: {_assumed(count)}"
    return Chart(title, caption, series, panels)


def _flown(
    problem: Problem, starts: Sequence[Array], mode: str, sensing_range: float, comm_range: float
) -> float:
    """ln of the mean outage at which Algorithm 2 ends."""
    step = _LONGEST_STEP * problem.density.extent if mode == "paper" else 0.0
    tuning = Tuning(mode=mode, step=step, iterations=_ITERATIONS)
    ends = [
        descended(problem, start, comm_range, sensing_range, tuning, _SECONDS[mode])
        for start in starts
    ]
    return mean_log_outage(problem, ends)


def _assumed(count: int) -> str:
    return (
        f"rate 1 bit/s/Hz; the mean outage over {count} uniform random start{'s' * (count > 1)}; "
        f"in mode paper, T = {_ITERATIONS}, each UAV scales η to the outage that it senses, and "
        f"a step is at most {_LONGEST_STEP:.0%} of the area's side."
    )
