"""The global search: a swarm of local optima that are recombined, varied and refined again.

A good deployment is good district by district, so the west of one often suits the east of another.
Near copies compete only with each other, which keeps different ideas alive until late.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from uav_outage.model.arrays import Array, squared_distances
from uav_outage.planning.search.descent import Candidate, best_of
from uav_outage.planning.search.state import Search
from uav_outage.planning.search.swarm import swarm

__all__ = ["evolve"]

_WORK = 4.5e6  # For each pair of UAVs, in links. A link costs the tuned kernel about a nanosecond.
_FEWEST_TRIALS = 6
_LOG_NEGLIGIBLE = math.log(1e-300)  # Near the least float: no search needs to improve on it.
_WIDE_SPREAD = 0.04  # In ln P, between the best fresh member and the upper quartile.
_BROOD = 12  # Trials made from one state of the population.
_SPLICED = 0.45  # The share of trials that have two parents.
_FIRST_NICHE = 0.12  # In scales: the mean distance between deployments that count as near copies.
_EXCHANGED = 0.35  # Over sparse terminals, the share of trials that make exchanges first.
_EXCHANGE_PACE = 0.7  # Those take longer, so only this share of the trials is made.
_TRIALS_A_UAV, _MOST_ROUNDS = 60, 5  # What one population needs, and how many are bred.


def evolve(search: Search, effort: float) -> None:
    """Improve on the search's best, with more trials where its local optima differ more."""
    trials = effort * _affordable_trials(search)
    if trials < _FEWEST_TRIALS or search.best.value < _LOG_NEGLIGIBLE:
        return
    if search.exchange is None:
        _breed(search, [search.best], trials, search.report)
        return
    # Over sparse terminals a population soon commits to one pattern, and it may be the wrong one.
    # So several are bred apart, and their champions found the last.
    rounds = int(np.clip(trials / (_TRIALS_A_UAV * search.size), 1, _MOST_ROUNDS))

    def report(done: int, fraction: float) -> None:
        search.report((done + fraction) / rounds)

    share = _EXCHANGE_PACE * trials / rounds
    champions = [search.best]
    champions += [_breed(search, [], share, partial(report, done)) for done in range(rounds - 1)]
    _breed(search, champions, share, partial(report, rounds - 1))


def _breed(
    search: Search, founders: list[Candidate], trials: float, report: Callable[[float], None]
) -> Candidate:
    """The champion of one population. The search is offered all that it finds."""
    members = _with_fresh_members(search, founders, round(trials ** (1 / 3)))
    if search.out_of_time:
        return search.best
    broods = round(trials * _ruggedness(members) / _BROOD)
    kernel, members = search.kernel, _flown(search, members)
    last_gain = 0
    for done in range(broods):
        # A best that was found early and has stood for long is very likely the best there is.
        if search.out_of_time or done > 4 * last_gain + broods / 4:
            break
        if kernel is not search.kernel:
            kernel, members = search.kernel, _judged_anew(search, members)
        left = min(1 - done / broods, search.time_left)
        niche = search.scale * _FIRST_NICHE * max(left, 0.05)
        children = search.each(partial(_trial, search, tuple(members)), _BROOD)
        if best_of(children).beats(best_of(members)):
            last_gain = done
        for child in children:
            _admit(child, members, niche)
        search.offer(best_of(children))
        report((done + 1) / broods)
    return best_of(members)


def _affordable_trials(search: Search) -> float:
    """How many descents fit in the work allowed. No clock is read, so a seed gives one plan."""
    size = search.size
    iteration = search.kernel.cost(search.best.positions) + 100 * size + 3000
    return _WORK * size * min(max(size, 4), 24) / (iteration * (20 + size))


def _with_fresh_members(search: Search, founders: list[Candidate], count: int) -> list[Candidate]:
    """The founders, and the ends of descents from fresh starts."""

    def fresh(rng: np.random.Generator) -> Candidate:
        return search.descent(search.moves(rng).filled(np.empty((0, 2)), search.size))

    members = list(founders)
    while len(members) < count and not search.out_of_time:
        members += search.each(fresh, 2)  # In pairs, so that a good start is reported at once.
        search.keep(best_of(members))
    search.settle()
    return _judged_anew(search, members)


def _ruggedness(members: Sequence[Candidate]) -> float:
    """The share of the trials that is worth making: all, unless fresh starts end much alike."""
    values = sorted(member.value for member in members)
    spread, wide = values[3 * len(values) // 4] - values[0], _WIDE_SPREAD * min(-values[0], 1)
    return max(spread / wide, 0.15) if spread < wide else 1.0


def _flown(search: Search, members: Sequence[Candidate]) -> list[Candidate]:
    """After one iteration of Algorithm 1, in which a descent refines every particle."""

    def refined(start: Array) -> Candidate:
        return search.best if search.out_of_time else search.descent(start)

    members = next(swarm(members, partial(search.map, refined), 1, search.rng))
    search.offer(best_of(members))
    return members


def _trial(search: Search, members: Sequence[Candidate], rng: np.random.Generator) -> Candidate:
    first, second = (members[i] for i in rng.permutation(len(members))[:2])
    if search.out_of_time:
        return first
    moves = search.moves(rng)
    if rng.random() < _SPLICED:
        start, rival = (
            moves.spliced(first.positions, second.positions),
            max(first.value, second.value),
        )
    else:
        start, rival = moves.varied(first.positions), first.value
    if search.exchange is not None and rng.random() < _EXCHANGED:
        start = moves.nudged(search.exchange.improved(start, rng))
    return search.descent(start, rival=rival)


def _admit(child: Candidate, members: list[Candidate], niche: float) -> None:
    """Let a child replace its nearest copy, or the worst member if it is like none."""
    worst = max(range(len(members)), key=lambda i: members[i].value)
    if child.value >= members[worst].value:
        return
    everyone = np.concatenate([member.positions for member in members])
    apart = squared_distances(everyone, child.positions).reshape(
        len(members), -1, len(child.positions)
    )
    distances = (np.sqrt(apart.min(axis=1)) + np.sqrt(apart.min(axis=2))).mean(axis=1) / 2
    rival = int(distances.argmin()) if distances.min() < niche else worst
    if child.value < members[rival].value:
        members[rival] = child


def _judged_anew(search: Search, members: Sequence[Candidate]) -> list[Candidate]:
    """On the present kernel. A member that found no room within the constraints stays infinite."""
    judge = search.kernel.log_outage
    return [Candidate(each, judge(each) if old < math.inf else old) for each, old in members]
