"""All that a browser is shown. Everything here runs on the server's one event loop."""

import asyncio
import json
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any, Protocol

import numpy as np

from uav_outage.files.scenario import Scenario
from uav_outage.fleet.messages import Vector
from uav_outage.model.densities import Density
from uav_outage.ros.console.commands import Commands, FleetLink, Proposal, Ring
from uav_outage.ros.console.flights import Flights
from uav_outage.ros.console.layers import Layers, links_between
from uav_outage.ros.console.roster import STALE, Roster

__all__ = ["Desk", "News"]

# Real seconds.
_TICK = 0.25  # Between looks at the graph while no browser asks.
_SHARED = 0.08  # For which one state serves every browser.
_WATCHED = 3.0  # After a browser's last request, in which the map is still kept up.
_SHORTEST_REST, _LONGEST_REST = 1.0, 10.0  # Between two paintings.
_REST = 40  # Times the CPU time that a painting took.
_MOVED = 1.0  # Metres, after which the coverage is painted again.
_SHOWN_ENTRIES = 30


class News(Protocol):
    """What the fleet says."""

    zones: list[Ring]
    """Those that have been added to the scenario's."""

    def collect(self, roster: Roster, now: float) -> None:
        """Tell the roster all that has come since the last time."""

    def services(self) -> dict[str, bool]:
        """Whether the `operator` and the `planner` are there."""

    def scenario(self) -> Scenario:
        """The scenario, with the ranges as they are now."""

    def density(self, time: float | None) -> Density:
        """The terminals, given the fleet's clock."""


class Desk:
    """Browsers ask for the small `state`, and then for the layers whose version has changed.

    Nothing is pushed, so nothing queues up for a slow browser, and what it gets is always new.
    """

    def __init__(self, news: News, link: FleetLink, record: str) -> None:
        scenario = news.scenario()
        self._news, self._layers = news, Layers(scenario)
        fleet = scenario.fleet
        self._roster = Roster(fleet.size, fleet.ground, fleet.airframes - fleet.size)
        self._commands = Commands(link, self._roster, lambda: news.zones, self._on_commands)
        self._flights = Flights(record, self._facts)
        self._painter = ThreadPoolExecutor(1)
        self._published: dict[str, tuple[int, bytes]] = {}
        self._state, self._stated_at, self._collected_at = b"", -math.inf, -math.inf
        self._zones: list[Ring] | None = None
        self._proposal: Proposal | None = None
        self._links: list[tuple[int, int]] = []
        self._covered: dict[int, Vector] = {}
        self._covered_at, self._problem = time.monotonic(), ""
        self._density = news.density(None)
        self._wake = asyncio.Event()
        self._publish("site", self._layers.site())
        self._publish("people", self._layers.people(self._density))
        self._publish("log", [])

    async def run(self) -> None:
        """Follow and record the fleet, whether or not anyone watches, until cancelled."""
        painting = asyncio.create_task(self._keep_painting())
        try:
            while True:
                if time.monotonic() - self._collected_at >= _TICK:
                    self._collect()
                self._flights.follow(self._roster, self._news.zones, self._collected_at)
                await asyncio.sleep(_TICK)
        finally:
            painting.cancel()
            self._painter.shutdown(wait=False, cancel_futures=True)
            self._flights.close()

    def submit(self, request: dict[str, Any]) -> int:
        """See `Commands.submit`."""
        return self._commands.submit(request)

    def state(self) -> bytes:
        """The fleet as it is now, in JSON."""
        if time.monotonic() - self._stated_at > _SHARED:
            now = self._stated_at = self._collect()
            flights = self._flights
            state = {
                "now": now,
                "staleAfter": STALE,
                **self._roster.describe(now),
                **self._commands.describe(),
                **self._news.services(),
                "links": self._links,
                "coverageAge": round(now - self._covered_at, 1),
                "recording": flights.path
                and {"file": str(flights.path), "isOn": flights.is_flying},
                "problem": flights.problem or self._problem,
                "layers": {name: version for name, (version, _) in self._published.items()},
            }
            self._state = _json(state)
        return self._state

    def layer(self, name: str) -> bytes | None:
        """A layer in JSON, if there is one of that name."""
        if name == "tracks":
            return _json(self._flights.tracks())
        return self._published[name][1] if name in self._published else None

    def _collect(self) -> float:
        now = self._collected_at = time.monotonic()
        self._news.collect(self._roster, now)
        if self._news.zones != self._zones:
            self._zones = self._news.zones
            self._publish("zones", self._zones)
        return now

    def _publish(self, name: str, content: Any) -> None:
        self._published[name] = self._published.get(name, (0,))[0] + 1, _json(content)
        self._stated_at = min(self._stated_at, time.monotonic() - _SHARED)

    def _on_commands(self) -> None:
        self._publish("log", list(map(asdict, list(self._commands.log)[-_SHOWN_ENTRIES:])))
        if (proposal := self._commands.proposal) is not self._proposal:
            self._proposal = proposal
            self._publish("planned", proposal and proposal.uavs.round(1).tolist())
            self._publish("plannedCoverage", None)
            self._wake.set()

    def _facts(self) -> dict[str, Any]:
        log = list(map(asdict, self._commands.log))
        return {"scenario": self._news.scenario().name, "log": log}

    async def _keep_painting(self) -> None:
        """Work out the costly layers on a thread, in a small share of the time."""
        painted = None
        while True:
            self._wake.clear()
            spent = 0.0
            try:
                if (proposal := self._proposal) is not painted and (painted := proposal):
                    raster, _ = await self._paint(self._layers.coverage, proposal.uavs)
                    if proposal is self._proposal:
                        self._publish("plannedCoverage", raster)
                if time.monotonic() - self._stated_at < _WATCHED:
                    spent = await self._paint_present()
                    self._problem = ""
            except Exception as error:  # The positions and the orders must go on.
                logging.getLogger(__name__).exception("the map could not be drawn")
                self._problem, spent = f"the map could not be drawn: {error}", math.inf
            waking = asyncio.create_task(self._wake.wait())
            rest = min(max(_REST * spent, _SHORTEST_REST), _LONGEST_REST)
            await asyncio.wait([waking], timeout=rest)
            waking.cancel()

    async def _paint_present(self) -> float:
        now, spent = self._collected_at, 0.0
        serving, aloft = self._roster.serving(now), self._roster.aloft(now)
        self._links, spent = await self._paint(links_between, self._news.scenario().fleet, aloft)
        if serving.keys() != self._covered.keys() or any(
            math.dist(place, self._covered[uav]) > _MOVED for uav, place in serving.items()
        ):
            uavs = np.reshape(list(serving.values()), (-1, 3))
            raster, seconds = await self._paint(self._layers.coverage, uavs)
            self._publish("coverage", raster)
            self._covered, spent = serving, spent + seconds
        self._covered_at = now
        if (density := self._news.density(self._roster.time(now))) is not self._density:
            people, seconds = await self._paint(self._layers.people, density)
            self._publish("people", people)
            self._density, spent = density, spent + seconds
        return spent

    async def _paint(self, work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
        """The outcome of some work on the painter's thread, and the CPU seconds that it took."""

        def timed() -> tuple[Any, float]:
            began = time.thread_time()
            return work(*arguments), time.thread_time() - began

        return await asyncio.get_running_loop().run_in_executor(self._painter, timed)


def _json(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
