"""The cost of one link, and how an evaluation and a plan grow with the area and the fleet."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import best_seconds, isolated, print_table
from benchmarks.reference import miss_probability
from uav_outage import Scenario
from uav_outage.model.arrays import Array, squared_distances
from uav_outage.model.channels import Rayleigh, Rician, threshold_from
from uav_outage.model.densities import Mixture, Uniform
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import make_kernel
from uav_outage.model.problem import Problem
from uav_outage.planning.planner import solve

SUBURBAN = Rician(threshold_from(75))


def numpy_rayleigh(channel: Rayleigh, altitude: float, nodes: Nodes, positions: Array) -> Array:
    """The gradient of ln P straight from the formulas, as one would write it in NumPy."""
    dx, dy = positions[:, :1] - nodes.points[:, 0], positions[:, 1:] - nodes.points[:, 1]
    slant2 = dx * dx + dy * dy + altitude**2
    level = channel.threshold * slant2 ** (channel.path_loss_exponent / 2)
    miss = -np.expm1(-level)
    lost = miss.prod(axis=0) * nodes.weights
    pull = channel.path_loss_exponent * level / slant2 * (1 - miss) / miss * lost
    return np.column_stack([(pull * dx).sum(axis=1), (pull * dy).sum(axis=1)]) / lost.sum()


def link_costs() -> Iterator[list[object]]:
    """Nanoseconds a link. In the small square every link is in reach, so none is skipped."""
    for name in ("town_12", "town_rayleigh_24"):
        town = Scenario.load(name).problem
        for label, density in ((name, town.density), ("500 m square", Uniform([[0, 500]] * 2))):
            channel, altitude = town.channel, town.altitude
            nodes = density.quadrature(density.extent / 100)
            positions = density.sample(np.random.default_rng(0), town.size)
            if isinstance(channel, Rayleigh):
                kind = "NumPy's Rayleigh, value and gradient"
                usual = partial(numpy_rayleigh, channel, altitude, nodes, positions)
            else:
                kind = "SciPy's Rician law, value alone"
                distances = np.sqrt(squared_distances(positions, nodes.points))
                usual = partial(miss_probability, channel, distances, altitude)
            kernels = [
                make_kernel(channel, altitude, nodes, compiled) for compiled in (False, None)
            ]
            calls = [usual, *(partial(each.value_and_gradient, positions) for each in kernels)]
            costs = [1e9 * best_seconds(call, 20) / len(nodes) / town.size for call in calls]
            yield [label, kind, *costs, round(costs[0] / costs[2])]


def region(size: int) -> Problem:
    """A synthetic square with a hot spot for every 4 UAVs. It is 30 km wide for 500."""
    rng, side, spots = np.random.default_rng(0), 30_000 * (size / 500) ** 0.5, size // 4
    covariances = rng.uniform(300, 950, (spots, 1, 1)) ** 2 * np.eye(2)
    means = rng.uniform(0.05 * side, 0.95 * side, (spots, 2))
    density = Mixture(rng.uniform(0.3, 1, spots), means, covariances, [[0, side]] * 2)
    return Problem(SUBURBAN, density, size, 120)


def evaluation_costs() -> Iterator[list[object]]:
    for size in (32, 125, 500, 2000):
        density = region(size).density
        kernel = make_kernel(SUBURBAN, 120, density.quadrature(80))
        positions = density.sample(np.random.default_rng(0), size)
        seconds = best_seconds(partial(kernel.value_and_gradient, positions), 30)
        yield [size, density.extent / 1e3, len(kernel.nodes), 1e3 * seconds, 1e6 * seconds / size]


def timed_plan(size: int) -> tuple[float, float]:
    start = time.perf_counter()
    plan = solve(region(size))
    return time.perf_counter() - start, float(np.exp(plan.log_outage))


def main() -> None:
    header = ["Area", "Usual way", "Usual, ns", "Plain path, ns", "Tuned path, ns", "Ratio"]
    print_table("Cost of a link", header, link_costs())
    header = ["UAVs", "Side, km", "Nodes", "ms", "Microseconds a UAV"]
    print_table("One evaluation, as area and fleet grow together", header, evaluation_costs())
    (seconds, outage), memory = isolated(timed_plan, 500)
    print_table(
        "500 UAVs over 30 km", ["Seconds", "Outage", "MB"], [[seconds, outage, round(memory)]]
    )


if __name__ == "__main__":
    main()
