"""Coarse-to-fine quadrature: the cheapest nodes on which a search still sees the true outage."""

import math
from collections.abc import Callable
from functools import partial

from uav_outage.model.arrays import Array
from uav_outage.model.channels.link_model import LinkModel
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.kernel import Kernel, kernel_for
from uav_outage.model.outage import length_scale, node_spacing
from uav_outage.model.problem import Problem

__all__ = ["SearchRule"]

_AGREEMENT = 0.01  # In ln P. A rule that is further than this from a finer one is being exploited.
_STEP = 1.5  # The ratio of the spacings of neighbouring rules.
_MAX_NODES = 500_000
_NODES_A_UAV = 11


class SearchRule:
    """A `kernel` to search on, and a `finer` one that checks it and polishes the result."""

    def __init__(
        self,
        problem: Problem,
        links: LinkModel,
        compiled: bool | None,
        kernel_on: Callable[[Nodes], Kernel] | None = None,
    ) -> None:
        self._problem = problem
        self._kernel_on = kernel_on or partial(kernel_for, links, compiled=compiled)
        self._spacing = node_spacing(links, problem.density) * _STEP
        # With only a few nodes each, the UAVs would park on them.
        crowded = problem.density.extent / math.sqrt(_NODES_A_UAV * problem.size)
        self._spacing = min(self._spacing, crowded or math.inf)
        self.on_line = problem.density.dimension == 1
        if self.on_line:
            self._spacing /= 12
        self._served = math.log(1e-5)
        self._finer: Kernel | None = None
        self.kernel = self._build(self._spacing)
        self.scale = length_scale(links, problem.density)

    @property
    def finer(self) -> Kernel:
        """The kernel on the next finer rule."""
        if self._finer is None:
            self._finer = self._build(self._spacing / _STEP)
        return self._finer

    def adapt(self, positions: Array) -> bool:
        """Widen or refine the rule if it misjudges these positions, and say whether it changed."""
        value = self.kernel.log_outage(positions)
        if value < self._served:
            self._served = max(value, 3 * self._served) - 2
            self.kernel, self._finer = self._build(self._spacing), None
            return True
        if len(self.kernel.nodes) > _MAX_NODES / _STEP**2:
            return False
        if abs(self.finer.log_outage(positions) - value) <= _AGREEMENT * min(abs(value), 1) + 1e-9:
            return False
        self._spacing /= _STEP
        self.kernel, self._finer = self.finer, None
        return True

    def _build(self, spacing: float) -> Kernel:
        # A search needs fewer digits than a report, so it drops more of the tail.
        nodes = self._problem.density.quadrature(spacing, self._served + 6)
        if len(nodes) > 1000:
            merged = nodes.aggregated(spacing * 0.7)
            nodes = merged if len(merged) < len(nodes) / 2 else nodes
        return self._kernel_on(nodes)
