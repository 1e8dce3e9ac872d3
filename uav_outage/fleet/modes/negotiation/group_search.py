"""The dear part of a negotiation, which may run on a thread. Goals are (k, 3) metres."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from uav_outage.errors import InputError
from uav_outage.fleet.limits import Limits
from uav_outage.fleet.modes.planning import matched, problem_of
from uav_outage.fleet.modes.proposal import Proposal
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array, log_sum_exp
from uav_outage.model.densities.nodes import Nodes
from uav_outage.model.importance import thinned_for
from uav_outage.planning.rough.places import Places
from uav_outage.planning.rough.search import RoughSearch
from uav_outage.planning.search.time_budget import TimeBudget

__all__ = ["GroupSearch"]

_SEARCH_NODES, _SCORING_NODES = 2000, 8000
_OVERHEAD_NODES = 400  # A search costs as much as if it had so many more.
_EFFORT, _EFFORT_FOR_FEW = 0.3, 0.5
_WARM = (
    1 / 3
)  # The share of searches that begin at the present goals, and so tend to end near them.
_TOLERATED = 0.05  # In ln P: a loss by one UAV's reckoning, to which it agrees all the same.


@dataclass(frozen=True, eq=False)
class GroupSearch:
    """The outage of the terminals that one UAV knows of, while the UAVs at `others` stay."""

    briefing: Briefing
    nodes: Nodes
    others: Array
    rng: np.random.Generator

    def propose(self, ids: list[int], goals: Array, places: Array, gain: float) -> Proposal | None:
        """Goals that cut ln P by `gain`, for a group at (k, 2) places. The first UAV proposes."""
        if len(self.nodes) == 0:
            return None
        try:
            value, best = min(
                ((self._log_outage(each), each) for each in self._found(goals)), key=itemgetter(0)
            )
        except InputError:  # No place near these terminals is allowed.
            return None
        before, found = self._log_outage(goals), matched(places, best)
        pays = value < before - gain * min(-before, 1)
        return Proposal(np.array(ids), goals, found) if pays or self._forbids(goals[0]) else None

    def agrees(self, proposal: Proposal, row: int) -> bool:
        """Whether the UAV in a row of a proposal should do as it says."""
        if len(self.nodes) == 0:
            return True
        if self._forbids(proposal.new[row]):
            return False
        loss = self._log_outage(proposal.new) - self._log_outage(proposal.old)
        return loss < _TOLERATED or self._forbids(proposal.old[row])

    def _found(self, goals: Array) -> Iterator[Array]:
        """What each search ends with. Few terminals leave time for several, and need them."""
        nodes = self._nodes_for(goals, _SEARCH_NODES)
        log_lost = nodes.log_weights + self._log_miss(self.others, nodes)
        lost = Nodes(nodes.points, log_lost - log_lost.max())
        problem = problem_of(self.briefing, lost, len(goals))
        search = RoughSearch(problem, self._slack, self.rng, TimeBudget(None, None), (0, 1))
        tries = max(_SEARCH_NODES // (len(nodes) + _OVERHEAD_NODES), 1)
        for _ in range(tries):
            start = goals if self.rng.random() < _WARM else goals[:0]
            yield search.run(start, _EFFORT_FOR_FEW if tries > 1 else _EFFORT)

    @property
    def _slack(self) -> float:
        return Limits.of(self.briefing).margin

    def _forbids(self, goal: Array) -> bool:
        """Whether a goal is in a zone, too near a roof or off the map."""
        places = Places(problem_of(self.briefing, self.nodes[:1], 1), self._slack, self.rng)
        allowed = places.allowed(goal[None])
        return len(allowed) == 0 or bool(np.linalg.norm(allowed[0] - goal) > self._slack)

    def _log_outage(self, goals: Array) -> float:
        """Of the known terminals alone, on other nodes than the search saw if there are many."""
        nodes = self._nodes_for(goals, _SCORING_NODES)
        log_miss = self._log_miss(np.vstack([goals, self.others]), nodes)
        return log_sum_exp(nodes.log_weights + log_miss) - log_sum_exp(self.nodes.log_weights)

    def _nodes_for(self, goals: Array, count: int) -> Nodes:
        uavs = np.vstack([goals, self.others])
        return thinned_for(self.briefing.links, self.nodes, uavs, count, self.rng)

    def _log_miss(self, uavs: Array, nodes: Nodes) -> Array:
        if len(uavs) == 0:
            return np.zeros(len(nodes))
        return self.briefing.links.log_miss(uavs, nodes.points).sum(axis=0)
