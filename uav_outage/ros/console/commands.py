"""What the operator asks for: checked, passed on to the fleet, and logged with the real answer."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import shapely

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array
from uav_outage.model.problem import MAX_LENGTH
from uav_outage.ros.console.roster import Roster, tally

__all__ = ["ORDERS", "Answer", "Commands", "FleetLink", "Proposal", "Ring"]

ORDERS = {
    "takeoff": "Take off",
    "start": "Start",
    "hold": "Hold",
    "resume": "Resume",
    "return": "Return",
    "land": "Land",
}
"""The operator node's services, with their names on the page."""

Ring = list[tuple[float, float]]
"""The corners of a zone, in map metres."""

_MOST_CORNERS = 100
_MOST_WAITING = 16
_LOG_LENGTH, _LONGEST_ANSWER = 200, 4000
_LATEST = 5.0  # Real seconds for which the state that the operator acted on still counts.
# Real seconds after an order, between which the UAVs' reports tell what they made of it.
_OBEYED, _SILENT = 0.7, 4.0


class Answer(NamedTuple):
    """What a node replied."""

    success: bool
    message: str


class Proposal(NamedTuple):
    """A plan, beside the outage when it was asked for. Outages are log10."""

    uavs: Array
    """(n, 3) east, north and height above the ground."""
    outage: float
    present_outage: float
    present_uavs: int
    """How many the planner heard serving, whose outage that is."""
    notes: list[str]


class FleetLink(Protocol):
    """The fleet's services. Each raises `InputError` if it gets no answer.

    `check` is called just before a request is sent, and may stop it by raising.
    """

    async def order(self, word: str, uav: int | None, check: Callable[[], None]) -> Answer:
        """Give one of the `ORDERS` to one UAV, or to all."""

    async def keep_out(self, zones: list[Ring], replace: bool, check: Callable[[], None]) -> Answer:
        """Give the fleet more zones, or these in place of all that were added."""

    async def plan(self, zones: list[Ring], on_progress: Callable[[str, float], None]) -> Proposal:
        """Plan for the present terminals, clear of these zones too. Cancelling it cancels that."""

    async def dispatch(self, uavs: Array, check: Callable[[], None]) -> Answer:
        """Send the fleet to a proposal's places."""


@dataclass
class Entry:
    """A line of the log."""

    number: int
    time: float
    """Seconds since 1970."""
    title: str
    outcome: str = "waiting"
    """Then `done`, `failed`, or `unconfirmed` if a UAV's own report does not bear it out."""
    answer: str = ""


class Commands:
    """Runs each command as a task of its own, so that none waits for another or for a browser.

    Args:
        zones: Gives the zones that have been added to the fleet's. They go with each plan and each
            new zone, since a planner that has restarted has forgotten them.
        on_change: Called when the log or the proposal has changed.
    """

    def __init__(
        self,
        link: FleetLink,
        roster: Roster,
        zones: Callable[[], list[Ring]],
        on_change: Callable[[], None],
    ) -> None:
        self._link, self._roster, self._zones, self._on_change = link, roster, zones, on_change
        self.log: deque[Entry] = deque(maxlen=_LOG_LENGTH)
        self.proposal: Proposal | None = None
        self._proposal_number, self._planned_zones = 0, zones()
        self._search: asyncio.Task[Answer] | None = None
        self._progress = "", 0.0
        self._tasks: dict[int, asyncio.Task[Answer]] = {}
        self._held_at: dict[int | None, float] = {}

    def submit(self, request: dict[str, Any]) -> int:
        """Begin a command, and return the number of its line in the log.

        All that moves a vehicle must have `seen`: the `now` of the state that the operator saw.
        """
        word, uav = request.get("command"), request.get("uav")
        if uav is not None and (type(uav) is not int or uav not in self._roster.uavs):
            raise InputError("there is no such UAV")
        if word == "hold":
            self._held_at[uav] = time.monotonic()
            return self._order(word, uav, lambda: None)
        if word in ("plan", "discard"):
            return self._plan() if word == "plan" else self._discard()
        if len(self._tasks) >= _MOST_WAITING:
            raise InputError("too many commands are waiting for an answer")
        check = partial(self._check_still_meant, request.get("seen"), uav)
        if isinstance(word, str) and word in ORDERS:
            check()
            return self._order(word, uav, check)
        if word == "zone":
            zones = [*self._zones(), _ring(request.get("corners"))]
            title, work = "Add a keep-out zone", partial(self._link.keep_out, zones, False, check)
        elif word == "lift":
            title, work = "Lift the added zones", partial(self._link.keep_out, [], True, check)
        elif word == "dispatch":
            places = self._proposed(request.get("plan"))
            title, work = "Dispatch the plan", partial(self._link.dispatch, places, check)
        else:
            raise InputError("there is no such command")
        check()
        return self._begin(title, lambda _: work()).number

    def describe(self) -> dict[str, Any]:
        """The `search` that is running and the `plan` that is on offer, for the page."""
        stage, fraction = self._progress
        proposal = self.proposal
        return {
            "search": self._search and {"stage": stage, "fraction": _finite(fraction)},
            "plan": proposal
            and {
                "number": self._proposal_number,
                "uavs": len(proposal.uavs),
                "outage": _finite(proposal.outage),
                "presentUavs": proposal.present_uavs,
                "presentOutage": _finite(proposal.present_outage),
                "isOutdated": self._planned_zones != self._zones(),
            },
        }

    def _order(self, word: str, uav: int | None, check: Callable[[], None]) -> int:
        """The operator node knows only who listens, so its reply is followed by their reports."""

        async def give(entry: Entry) -> Answer:
            if not (reply := await self._link.order(word, uav, check)).success:
                return reply
            entry.answer, sent_at = reply.message[:_LONGEST_ANSWER], time.monotonic()
            self._on_change()
            addressed = [it for it in self._roster.uavs.values() if uav in (None, it.id)]
            while time.monotonic() < sent_at + _SILENT and any(
                it.reported_at < sent_at + _OBEYED for it in addressed
            ):
                await asyncio.sleep(0.1)
            reports, is_borne_out = tally(addressed, word, sent_at + _OBEYED)
            entry.outcome = "done" if is_borne_out else "unconfirmed"
            return Answer(True, f"{reports} ({reply.message})")

        return self._begin(f"{ORDERS[word]}: {'all' if uav is None else f'UAV {uav}'}", give).number

    def _check_still_meant(self, seen: Any, uav: int | None) -> None:
        """A command that was held up on its way must not undo a hold, or come as a surprise."""
        if (
            type(seen) not in (int, float)
            or not time.monotonic() - _LATEST <= seen <= time.monotonic()
        ):
            raise InputError("not sent, because it was given on a picture that is out of date")
        if any(
            at > seen for held, at in self._held_at.items() if None in (uav, held) or uav == held
        ):
            raise InputError("not sent, because a hold came after it")

    def _proposed(self, number: Any) -> Array:
        if self.proposal is None or number != self._proposal_number:
            raise InputError("that plan is no longer on offer")
        if self._planned_zones != self._zones():
            raise InputError("the zones have changed since that plan; plan again")
        return self.proposal.uavs

    def _plan(self) -> int:
        if self._search is not None:
            raise InputError("a plan is already being made")

        def on_progress(stage: str, fraction: float) -> None:
            self._progress = stage[:40], fraction

        async def search(entry: Entry) -> Answer:
            zones = self._zones()
            self.proposal = await self._link.plan(zones, on_progress)
            self._proposal_number, self._planned_zones = entry.number, zones
            return Answer(True, " ".join(["The plan is ready.", *self.proposal.notes]))

        self.proposal, self._progress = None, ("waiting", 0.0)
        number = self._begin("Plan", search).number
        self._search = self._tasks[number]
        return number

    def _discard(self) -> int:
        if self._search is not None:
            self._search.cancel()
        self.proposal = None
        self._on_change()
        return 0

    def _begin(self, title: str, work: Callable[[Entry], Coroutine[Any, Any, Answer]]) -> Entry:
        entry = Entry(self.log[-1].number + 1 if self.log else 1, time.time(), title)
        task = self._tasks[entry.number] = asyncio.create_task(work(entry))
        task.add_done_callback(partial(self._finish, entry))
        self.log.append(entry)
        self._on_change()
        return entry

    def _finish(self, entry: Entry, task: Any) -> None:
        del self._tasks[entry.number]
        if task is self._search:
            self._search = None
        if task.cancelled():
            answer = Answer(True, "Cancelled.")
        elif (error := task.exception()) is None:
            answer = task.result()
        else:
            answer = Answer(False, str(error))
            if not isinstance(error, InputError):
                logging.getLogger(__name__).error("a command failed", exc_info=error)
        if entry.outcome == "waiting":
            entry.outcome = "done" if answer.success else "failed"
        entry.answer = answer.message[:_LONGEST_ANSWER]
        self._on_change()


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _ring(corners: Any) -> Ring:
    if not isinstance(corners, list) or not 3 <= len(corners) <= _MOST_CORNERS:
        raise InputError(f"a zone needs 3 to {_MOST_CORNERS} corners")
    for corner in corners:
        is_pair = isinstance(corner, list) and len(corner) == 2
        if not (
            is_pair and all(type(at) in (int, float) and abs(at) < MAX_LENGTH for at in corner)
        ):
            raise InputError("a corner of the zone is not a place on the map")
    if not shapely.Polygon(corners).is_valid:
        raise InputError("the zone's outline crosses itself, or has no area")
    return [(float(x), float(y)) for x, y in corners]
