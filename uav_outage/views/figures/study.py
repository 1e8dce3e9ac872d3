"""What all the figures share: how finely they are computed, and the planners' curves."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from uav_outage.model.problem import Problem
from uav_outage.planning.planner import solve
from uav_outage.views.drawing import style
from uav_outage.views.figures.chart import Row, Series

__all__ = ["PLANNERS", "Study", "outage_row"]

PLANNERS = {
    "log10_plan": Series("Plan (hybrid)", style.INK, "-"),
    "log10_pso": Series("Algorithm 1 (PSO)", style.INK, "o"),
}


@dataclass(frozen=True)
class Study:
    """The settings of one figure's computation."""

    quick: bool
    seed: int
    progress: Callable[[str], None]

    def planned(self, problem: Problem) -> dict[str, float]:
        """ln P of the default planner and of Algorithm 1, by the names of their columns."""
        self.progress(f"n = {problem.size} at altitude {problem.altitude:.4g}")
        swarmed = solve(problem, "pso", self.seed, effort=0.3 if self.quick else 1.0)
        return {"plan": solve(problem, seed=self.seed).log_outage, "pso": swarmed.log_outage}


def outage_row(size: int, **log_outages: float) -> Row:
    """A row for a fleet's size, from the natural logarithms of some outages."""
    columns = {f"log10_{name}": value / math.log(10) for name, value in log_outages.items()}
    return {"uavs": size, **columns}
