"""What a network costs the planner in time, and its plans against independent searches."""

import argparse
import math
import time
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import uav_outage
from benchmarks.harness import print_table
from uav_outage.model.arrays import Array
from uav_outage.model.kernel import kernel_for
from uav_outage.model.outage import fitted_kernel, node_spacing
from uav_outage.model.problem import Problem
from uav_outage.planning.planner import solve
from uav_outage.sources import scenario_from

SETTINGS: dict[str, dict[str, Any]] = {
    "availability 0.95": {"availability": 0.95},
    "capacity 100 of 1,000": {"capacity": 100},
    "backhaul of 1,000 m from a corner": {"gateway": (0, 0), "backhaul_range": 1000},
    "endurance 1,800 s": {"endurance": 1800, "turnaround": 300},
}
MOST_FOR_ONE, MOST_FOR_ALL, MOST_OVER_SEARCH = 5, 20, 1.05

TWO_VILLAGES = {
    "fleet": {"size": 9, "altitude": 120},
    "channel": {"model": "rician", "environment": "suburban", "snr_db": 75},
    "density": {
        "kind": "mixture",
        "bounds": [[-1000, 5000], [-1000, 2000]],
        "components": [{"mean": [0, 0], "sigma": 250}, {"mean": [4000, 1000], "sigma": 200}],
    },
}
CASES: dict[str, tuple[Any, Any, float]] = {
    "town_12, a corner": ("town_12", (0, 0), 1000),
    "town_12, short hops": ("town_12", (2000, 2000), 600),
    "town_12, a far gateway": ("town_12", (-4000, 0), 1000),
    "town_12, three gateways": ("town_12", [(0, 0), (4000, 4000), (4000, 0)], 700),
    "crowd_6": ("crowd_6", (-800, 0), 450),
    "two villages": (TWO_VILLAGES, (1500, -1200), 900),
}


def seconds(**options: Any) -> float:
    """The least processor time of three plans of `town_12`, after one to warm up."""
    times = []
    for seed in range(4):
        start = time.process_time()
        uav_outage.plan("town_12", seed=seed, **options)
        times.append(time.process_time() - start)
    return min(times[1:])


def tree_of(positions: Array, gateways: Array) -> Array:
    """(n, 2) the edges of the shortest tree, as numbers of the UAVs and then the gateways."""
    size, points = len(positions), np.vstack([positions, gateways])
    distances = cdist(points, points) + 1
    distances[size:, size:] = 0.5
    edges = np.transpose(minimum_spanning_tree(distances).nonzero())
    return edges[edges.min(axis=1) < size]


def multi_start(problem: Problem, starts: int, seed: int = 0) -> float:
    """The least ln P that SLSQP finds, with each hop of a tree as a constraint.

    Half of the starts are random, and half move one or two UAVs of the best so far. The tree is
    drawn anew after each descent. Nothing of the planner is used but the outage itself.
    """
    assert problem.backhaul is not None
    rng, size, reach = np.random.default_rng(seed), problem.size, problem.backhaul.range
    gateways, density = problem.backhaul.places / reach, problem.density
    kernel = kernel_for(problem.links, density.quadrature(node_spacing(problem.links, density)))
    apart = np.array(list(combinations(range(size), 2)))[: None if problem.min_separation else 0]

    def objective(x: Array) -> tuple[float, Array]:
        value, gradient = kernel.value_and_gradient(reach * x.reshape(-1, 2))
        return value, reach * gradient.ravel()

    def lengths(pairs: Array, limit: float, sign: int) -> dict[str, Any]:
        incidence = np.eye(size + len(gateways))[pairs[:, 0]]
        incidence -= np.eye(size + len(gateways))[pairs[:, 1]]

        def spans(x: Array) -> Array:
            return incidence @ np.vstack([x.reshape(-1, 2), gateways])

        def slopes(x: Array) -> Array:
            return (2 * sign * incidence[:, :size, None] * spans(x)[:, None]).reshape(-1, 2 * size)

        return {
            "type": "ineq",
            "fun": lambda x: sign * ((spans(x) ** 2).sum(axis=1) - limit**2),
            "jac": slopes,
        }

    def descended(places: Array) -> tuple[float, Array]:
        found = math.inf, places
        for _ in range(3):
            limits = [lengths(tree_of(places, gateways), 1.0, -1)]
            limits += [lengths(apart, problem.min_separation / reach, 1)] * bool(len(apart))
            end = minimize(objective, places.ravel(), jac=True, method="SLSQP", constraints=limits)
            places = end.x.reshape(-1, 2)
            is_lawful = all(each["fun"](end.x).min() > -1e-6 for each in limits)
            if not is_lawful or end.fun > found[0] - 1e-4:
                break
            found = end.fun, places
        return found

    def scattered(count: int) -> Array:
        """Near terminals, or on the way to them from a gateway."""
        places = density.sample(rng, count) / reach + rng.normal(0, 0.3, (count, 2))
        shares = np.minimum(rng.uniform(0, 3, (count, 1)), 1)
        return shares * places + (1 - shares) * rng.choice(gateways, count)

    best = math.inf, scattered(size)
    for start in range(starts):
        moved = size if start < starts / 2 else rng.integers(1, 3)
        places = np.vstack([rng.permutation(best[1])[moved:], scattered(moved)])
        best = min(best, descended(places), key=lambda each: each[0])
    return fitted_kernel(problem.links, density, reach * best[1])[1]


def times() -> Iterator[tuple[str, float, float, int]]:
    plain = seconds()
    yield "none", plain, 1.0, 1
    together = {key: value for options in SETTINGS.values() for key, value in options.items()}
    for name, options in {**SETTINGS, "all four": together}.items():
        taken = seconds(**options)
        yield name, taken, taken / plain, MOST_FOR_ALL if options is together else MOST_FOR_ONE


def qualities(starts: int) -> Iterator[tuple[str, float, float, float]]:
    for name, (source, gateway, reach) in CASES.items():
        problem = scenario_from(source, gateway=gateway, backhaul_range=reach).problem
        searched = multi_start(problem, starts)
        plans = [solve(problem, seed=seed) for seed in range(3)]
        assert problem.backhaul is not None
        for plan in plans:
            points = np.vstack([plan.positions, problem.backhaul.places])
            edges = points[tree_of(plan.positions, problem.backhaul.places)]
            assert np.hypot(*(edges[:, 0] - edges[:, 1]).T).max() <= reach
        ratios = [math.exp(plan.log_outage - searched) for plan in plans]
        yield name, math.exp(searched), min(ratios), max(ratios)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=1000, help="of the independent search")
    starts, timed = parser.parse_args().starts, list(times())
    print_table("Planning town_12", ("With", "CPU seconds", "Times plain", "At most"), timed)
    compared = list(qualities(starts))
    header = "Backhaul", f"Outage of {starts} starts", "Best of 3 seeds, as a ratio", "Worst"
    print_table("Against SLSQP over trees", header, compared)
    is_slow = any(ratio > most for *_, ratio, most in timed)
    return is_slow or any(worst > MOST_OVER_SEARCH for *_, worst in compared)


if __name__ == "__main__":
    raise SystemExit(main())
