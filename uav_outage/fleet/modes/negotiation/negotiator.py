"""When a UAV searches, proposes and answers. Times are seconds, and goals have heights."""

import math
from collections.abc import Collection
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

import numpy as np

from uav_outage.fleet.guidance import Intent, View
from uav_outage.fleet.messages import Vector
from uav_outage.fleet.modes.descent.attendance import Attendance
from uav_outage.fleet.modes.descent.latency import Latency
from uav_outage.fleet.modes.negotiation.group_search import GroupSearch
from uav_outage.fleet.modes.negotiation.memory import GoalMemory, TerminalMemory
from uav_outage.fleet.modes.planning import begin
from uav_outage.fleet.modes.proposal import GREETING, Proposal, decode, encode
from uav_outage.fleet.settings import Briefing
from uav_outage.model.arrays import Array

__all__ = ["Negotiator"]

Goals = dict[int, Vector]

_TURN = 2.0
_MAX_TURNS = 16  # In a round. A larger fleet shares them.
_MAX_GROUP = 8  # UAVs in one search.
_NEAREST = 2 * _MAX_GROUP  # So many UAVs' goals are watched for a change.
_ANSWER_TIME = 3.0  # In which a group takes up a proposal, apart from the radio's delay.
_REST = 20.0  # The least time between one UAV's searches.
_REFRESH = 5.0  # The most time between patches.
_STRIDE = 0.25  # The share of D_s that a UAV flies between patches.
_NEWS, _NEWS_IN_FLIGHT = 0.01, 0.15  # Shares of the terminals whose move calls for a search.
_SAME_GOAL = 0.01  # Metres.
# In ln P, for a proposal that moves every UAV. It grows with each proposal that a UAV makes.
_WORTH_A_MOVE, _WIDENING = 0.05, 1.6
_FORGIVING = 600.0  # The time in which one proposal is forgotten.


class _Basis(NamedTuple):
    """All that went into a search."""

    briefing: Briefing
    goals: Goals
    outline: Array


class Negotiator:
    """Searches in its turn if anything has changed, and answers proposals at once.

    Two UAVs that know of different terminals could undo each other's proposals for ever. So each
    proposal must gain more than the UAV's last, and leaves out those who refused one.
    """

    def __init__(self, uav_id: int, briefing: Briefing, rng: np.random.Generator) -> None:
        self._id, self._rng = uav_id, rng
        self._terminals, self._fleet = TerminalMemory(briefing, rng), GoalMemory()
        self._attendance, self._latency = Attendance(), Latency()
        self._outline = self._terminals.outline()
        self._goal: Vector = (0.0, 0.0, 0.0)
        self._goals: Goals = {}
        self._basis: _Basis | None = None
        self._search: Future[Proposal | None] | None = None
        self._answer: tuple[Vector, Future[bool]] | None = None
        self._answered: dict[int, bytes] = {}
        self._asked: Goals = {}  # The goals that the latest proposals asked others to give up.
        self._gossip, self._proposals = GREETING, 0.0
        self._changed = self._searched = self._proposed = -math.inf

    def decide(self, view: View) -> Intent:
        """Take one step."""
        now, fleet, tuning = view.now, view.briefing.fleet, view.briefing.tuning
        if self._attendance.was_away(now, tuning.beacon_timeout):
            self._resume(view)
        self._goal = *self._goal[:2], fleet.serving_height(self._goal[2])
        if view.patch and view.patch is not self._terminals.patch:
            self._terminals.read(view.patch, fleet)
            self._outline = self._terminals.outline()
        if self._fleet.update(view):
            self._proposals, self._asked = 0.0, {}
        self._note_goals(now)
        answer_time = _ANSWER_TIME + 2 * self._latency.update(now, view.neighbours)
        if self._terminals.patch:
            self._listen(view)
            if now - self._changed >= answer_time and self._has_the_turn(view):
                self._begin_search(view)
        self._collect(now)
        settled = self._is_idle() and not self._has_news(view)
        return Intent(
            self._goal[:2],
            settled,
            self._radius_to_sense(view),
            self._gossip if now - self._proposed < answer_time else GREETING,
            "resting" if settled else "negotiating",
            estimate=self._goal[:2],
            height=self._goal[2],
        )

    def _resume(self, view: View) -> None:
        """After a hold or a dispatch the UAV may be anywhere. After a late step it goes on."""
        if math.dist(view.destination, self._goal[:2]) > _SAME_GOAL or not self._goals:
            self._goal = (
                *view.destination,
                view.briefing.fleet.serving_height(view.inherited_height),
            )
            self._basis, self._answer = None, None

    def _note_goals(self, now: float) -> None:
        goals = self._fleet.goals
        nearest = sorted(goals, key=lambda uav: math.dist(goals[uav], self._goal))[:_NEAREST]
        latest = {self._id: self._goal} | {uav: goals[uav] for uav in nearest}
        if not _are_alike(latest, self._goals):
            self._goals, self._changed = latest, now

    def _is_idle(self) -> bool:
        return self._search is None and self._answer is None

    def _has_news(self, view: View) -> bool:
        basis = self._basis
        if basis is None or basis.briefing is not view.briefing or basis.goals is not self._goals:
            return True
        moved = np.abs(self._outline - basis.outline).sum() / 2
        return bool(moved > (_NEWS if view.arrived else _NEWS_IN_FLIGHT))

    def _has_the_turn(self, view: View) -> bool:
        """Turns go round by id among those who hear one another, on the shared clock."""
        turns = min(len(view.neighbours) + 1, _MAX_TURNS)
        rank = sum(beacon.id < self._id for beacon in view.neighbours)
        turn = view.now // max(_TURN, 2 * view.briefing.tuning.period)
        return turn % turns == rank % turns

    def _begin_search(self, view: View) -> None:
        if not (self._is_idle() and view.now - self._searched >= _REST and self._has_news(view)):
            return
        goals, places = self._goals, {self._id: view.position}
        for beacon in view.neighbours:
            if beacon.gossip.startswith(GREETING) and not self._has_refused(beacon.id):
                places[beacon.id] = beacon.position
        ids = [uav for uav in goals if uav in places][:_MAX_GROUP]
        share = len(ids) / (len(self._fleet.goals) + 1)
        gain = _WORTH_A_MOVE * share * _WIDENING ** self._recent_proposals(view.now)
        work = partial(
            self._group_search(view, ids).propose,
            ids,
            np.array([goals[uav] for uav in ids]),
            np.array([places[uav] for uav in ids]),
            gain,
        )
        self._basis, self._searched = _Basis(view.briefing, goals, self._outline), view.now
        self._search = begin(work, view.briefing.tuning.background_planning)

    def _has_refused(self, uav: int) -> bool:
        return uav in self._asked and _is_same(self._asked[uav], self._fleet.goals[uav])

    def _recent_proposals(self, now: float) -> float:
        return max(self._proposals - (now - self._proposed) / _FORGIVING, 0.0)

    def _listen(self, view: View) -> None:
        """Begin to judge a new proposal for this UAV, unless its goal has changed meanwhile."""
        for beacon in view.neighbours:
            if self._answer or beacon.gossip in (GREETING, self._answered.get(beacon.id)):
                continue
            self._answered[beacon.id] = beacon.gossip
            proposal = decode(beacon.gossip)
            if proposal is None or self._id not in (ids := proposal.ids.tolist()):
                continue
            if _is_same(_vector(proposal.old[row := ids.index(self._id)]), self._goal):
                work = partial(self._group_search(view, ids).agrees, proposal, row)
                agreement = begin(work, view.briefing.tuning.background_planning)
                self._answer = _vector(proposal.new[row]), agreement

    def _collect(self, now: float) -> None:
        """Act on work that is done. A search on goals that have since changed is void."""
        if self._answer and self._answer[1].done():
            (goal, agreement), self._answer = self._answer, None
            self._goal = goal if agreement.result() else self._goal
            self._note_goals(now)
        if self._search and self._search.done():
            proposal, self._search = self._search.result(), None
            if proposal and self._basis and self._basis.goals is self._goals:
                self._propose(now, proposal)

    def _propose(self, now: float, proposal: Proposal) -> None:
        self._proposals, self._proposed = self._recent_proposals(now) + 1, now
        self._goal, self._gossip, self._changed = _vector(proposal.new[0]), encode(proposal), now
        for uav, old, new in zip(proposal.ids.tolist(), proposal.old, proposal.new, strict=True):
            if not _is_same(_vector(old), _vector(new)):
                self._asked[uav] = _vector(old)
        self._note_goals(now)

    def _group_search(self, view: View, ids: Collection[int]) -> GroupSearch:
        goals = self._fleet.goals
        others = np.array([goal for uav, goal in goals.items() if uav not in ids]).reshape(-1, 3)
        nodes = self._terminals.nodes(everywhere=len(goals) + 1 >= view.briefing.fleet.size)
        rng = np.random.default_rng(self._rng.integers(2**32))
        return GroupSearch(view.briefing, nodes, others, rng)

    def _radius_to_sense(self, view: View) -> float:
        """All of D_s, or 0 while the latest patch serves."""
        patch, radius = self._terminals.patch, view.briefing.fleet.sensing_range
        if patch is None or view.now - patch.time >= _REFRESH:
            return radius
        return radius if math.dist(view.position, patch.center) > _STRIDE * radius else 0.0


def _vector(goal: Array) -> Vector:
    return float(goal[0]), float(goal[1]), float(goal[2])


def _is_same(first: Vector, second: Vector) -> bool:
    return math.dist(first, second) <= _SAME_GOAL


def _are_alike(first: Goals, second: Goals) -> bool:
    return first.keys() == second.keys() and all(_is_same(first[uav], second[uav]) for uav in first)
