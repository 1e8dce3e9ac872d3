"""Figures 2 to 4: the optimum against the paper's formulas, in units of no size (lambda = 1)."""

import math
from collections.abc import Mapping

import numpy as np

from uav_outage.model.channels import Channel, Rayleigh, Rician
from uav_outage.model.closed_forms import gaussian_closed_form, square_closed_form
from uav_outage.model.densities import Mixture, Uniform
from uav_outage.model.outage import log_outage
from uav_outage.model.problem import Problem
from uav_outage.planning.bounds.lower import certified_lower_bound
from uav_outage.planning.bounds.upper import best_random_deployment, random_deployment_bound
from uav_outage.planning.collapse import collapse_altitude
from uav_outage.planning.planner import solve
from uav_outage.views.drawing import style
from uav_outage.views.figures.chart import Chart, Row, Series
from uav_outage.views.figures.study import PLANNERS, Study, outage_row

__all__ = ["figure_2", "figure_3", "figure_4a", "figure_4b"]


def figure_2(study: Study) -> Chart:
    """Outage against the number of UAVs on the unit square, and [15]."""
    square = Uniform([[0, 1], [0, 1]])

    def row(size: int, altitude: float) -> Row:
        return outage_row(
            size,
            **study.planned(Problem(Rayleigh(1.0), square, size, altitude)),
            closed_form=square_closed_form(size, altitude),
            as_printed=square_closed_form(size, altitude, side=2),
        )

    sizes = (1, 4, 8) if study.quick else range(1, 11)
    return Chart(
        "Fig. 2: terminals uniform on the unit square",
        "Rayleigh fading, r = 2. Assumed: λ = 1, and the altitudes below 0.5. "
        "The formula is the outage with every UAV at the centre.",
        {
            **PLANNERS,
            "log10_closed_form": Series("[15], corrected", style.BLUE, "--"),
            "log10_as_printed": Series("[15], as printed", style.RED, ":"),
        },
        {f"h = {h:g}": [row(size, h) for size in sizes] for h in (0, 0.25, 0.5, 1)},
    )


def figure_3(study: Study) -> Chart:
    """Outage against the number of UAVs for a standard normal density, with [14] and the bounds."""
    channel, normal = Rayleigh(1.0, 3.0), Mixture([1], [[0]], [1])
    middle = Mixture([1], [[0]], [1], bounds=[[-1, 1]])  # What the printed [14] integrates over.

    def row(size: int, altitude: float) -> Row:
        problem = Problem(channel, normal, size, altitude)
        planned, positions = study.planned(problem), solve(problem, seed=study.seed).positions
        printed = log_outage(Rayleigh(1.0), middle, altitude, np.zeros((size, 2)))
        return outage_row(
            size,
            **planned,
            closed_form=gaussian_closed_form(size, altitude, channel=channel),
            as_printed=printed + math.log(middle.inside),
            upper_normal=random_deployment_bound(problem, normal),
            upper_best=random_deployment_bound(problem, best_random_deployment(problem, positions)),
            lower=certified_lower_bound(problem, positions),
        )

    sizes = (1, 8) if study.quick else (1, 2, 4, 6, 9, 12, 16)
    return Chart(
        "Fig. 3: standard normal terminals on a line",
        "Rayleigh fading, r = 3. Assumed: λ = 1, and the altitudes below h² = 2. "
        "[14] holds for r = 2 only, so its corrected curve is the integral [13] at r = 3.",
        {
            **PLANNERS,
            "log10_closed_form": Series("[14], corrected", style.BLUE, "--"),
            "log10_as_printed": Series("[14], as printed", style.RED, ":"),
            "log10_upper_normal": Series("Bound [9], U normal", style.ORANGE, "-."),
            "log10_upper_best": Series("Bound [9], best U", style.PURPLE, "v-"),
            "log10_lower": Series("Certified lower bound", style.GREEN, "^-"),
        },
        {f"h² = {h2:g}": [row(size, math.sqrt(h2)) for size in sizes] for h2 in (0, 1, 2)},
    )


def figure_4a(study: Study) -> Chart:
    """The best places of four UAVs against their altitude, under Rayleigh fading."""
    return _collapse(study, "4a", "Rayleigh", {"r = 2": Rayleigh(1.0)}, 0.5, "")


def figure_4b(study: Study) -> Chart:
    """The same under Rician fading."""
    channels = {"r = 2": Rician(1.0, a1=0.0, b1=2.0), "r by elevation": Rician(1.0)}
    constants = ", and the suburban constants of Section VII-B"
    return _collapse(study, "4b", "Rician", channels, 1.2, constants)


def _collapse(
    study: Study, number: str, law: str, channels: Mapping[str, Channel], top: float, assumed: str
) -> Chart:
    line = Uniform([[0, 1]])
    columns = [f"uav_{uav}" for uav in range(1, 5)]

    def row(channel: Channel, altitude: float) -> Row:
        study.progress(f"altitude {altitude:.2f}")
        places = solve(Problem(channel, line, 4, altitude), seed=study.seed).positions[:, 0]
        if places.mean() > 0.501:  # Of an optimum and its mirror image, always the same one.
            places = 1 - places[::-1]
        return {"altitude": altitude, **dict(zip(columns, places, strict=True))}

    altitudes = np.linspace(0, top, 11 if study.quick else 101)
    panels = {}
    for name, channel in channels.items():
        collapse = collapse_altitude(Problem(channel, line, 4, 0.0), study.seed)
        panels[f"{name}: one point from h = {collapse:.2f}"] = [row(channel, h) for h in altitudes]
    shapes = zip(columns, style.PALETTE, ("-", "--", "--", "-"), strict=False)
    return Chart(
        f"Fig. {number}: the best places of four UAVs under {law} fading",
        f"Terminals uniform on [0, 1]. Places from the default planner. Assumed: λ = 1{assumed}.",
        {key: Series(f"UAV {key[-1]}", colour, shape) for key, colour, shape in shapes},
        panels,
        x="altitude",
        x_label="Altitude h",
        y_label="Place",
        reference=None,
    )
