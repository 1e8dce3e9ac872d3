"""The console, used as an operator would: through its page, or by plain requests."""

import asyncio
import http.client
import json
import re
import time
from urllib.parse import urlsplit

import numpy as np
import pytest

from uav_outage.files.scenario import Scenario
from uav_outage.fleet.messages import Beacon
from uav_outage.ros.console.commands import Answer, Proposal
from uav_outage.ros.console.desk import Desk
from uav_outage.ros.console.server import Server

LINK = r"http://\S+/#\S+"
PATIENCE = 240_000  # Milliseconds: enough for a busy machine to compile the planner.


def ask(link, path, body=None, token=True, method=None, **headers):
    """The status, content and headers of one request to the console at a link."""
    parts = urlsplit(link)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    if token:
        headers["Authorization"] = f"Bearer {parts.fragment if token is True else token}"
    if body is not None and not isinstance(body, bytes):
        body = json.dumps(body).encode()
    connection = http.client.HTTPConnection(parts.netloc, timeout=90)
    try:
        connection.request(method or ("GET" if body is None else "POST"), path, body, headers)
        response = connection.getresponse()
        content = response.read()
    finally:
        connection.close()
    is_json = "json" in response.getheader("Content-Type", "")
    return response.status, json.loads(content) if is_json else content, response.headers


def link_of(graph, process):
    """The link that a console's process prints."""
    return graph.wait_for(lambda: re.search(LINK, process.output), "the console's link")[0]


class Console:
    """An open page. `requests` and `errors` hold all that it asked for, and its errors."""

    def __init__(self, browser, link, **settings):
        settings = {"viewport": {"width": 1280, "height": 800}, **settings}
        self.page = page = browser.new_page(**settings)
        self.requests, self.errors = [], []
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda it: "Policy" in it.text and self.errors.append(it.text))
        page.goto(link)

    def press(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click()

    def confirm(self, name, within="#orders"):
        """Press a button, agree to its question, and return the answer that is then logged."""
        self.press(name, within)
        return self.answer_to(lambda: self.press("Confirm"))

    def answer_to(self, act):
        """The line of the log for the command that `act` gives, once it has been answered."""
        lines = self.page.locator("#log li")
        count = lines.count()
        act()
        lines.nth(count).wait_for(state="attached")
        self.wait_for("#log li:first-child:not(.waiting)")
        return lines.first.text_content().partition(" ")[2]

    def wait_for(self, selector, text=None):
        found = self.page.locator(selector, has_text=text and re.compile(text)).first
        found.wait_for()
        return found.text_content()

    def wait_until(self, uavs, doing):
        """Wait until the list says this of each of these UAVs."""
        for uav in uavs:
            self.wait_for(f"[data-uav='{uav}'] .doing", doing)

    def place(self, uav):
        """Where the map has a UAV: east, north and height."""
        return self.page.evaluate("id => chart.uavs[id].place", uav)

    def tap(self, place, touch=False):
        self.wait_for("body:not(.lost)")  # Its banner would move the map.
        x, y = self.page.evaluate("place => chart.front.pixelOf(place)", list(place))
        canvas = self.page.locator("#fleet")
        (canvas.tap if touch else canvas.click)(position={"x": x, "y": y})


class ScriptedFleet:
    """Stands behind a desk in place of the graph. Tests change what it says, and read `sent`."""

    def __init__(self, scenario):
        self._scenario, self.zones, self.sent = scenario, [], []
        self.places = {0: (-100.0, 0.0), 1: (100.0, 0.0)}
        self.statuses = {uav: {"state": "settled", "message": "settled"} for uav in self.places}
        self.answer = Answer(True, "obeyed")
        self.undiscovered = set()
        """Orders whose service has not been found yet."""
        self.deaf, self.is_slow = set(), False
        self.monitor = {}

    def collect(self, roster, now):
        roster.report("fleet", self.monitor, now)
        for uav, place in list(self.places.items()):
            roster.hear(Beacon(uav, now, place, height=100.0), now)
            roster.report(f"uav_{uav}", self.statuses[uav], now)
            roster.gauge(uav, 0.8, now)

    def services(self):
        return {"operator": True, "planner": True}

    def scenario(self):
        return self._scenario

    def density(self, time):
        return self._scenario.density

    async def order(self, word, uav, check):
        while word in self.undiscovered:
            await asyncio.sleep(0.01)
        check()
        self.sent.append((word, uav))
        state = {"hold": "held", "land": "landing"}.get(word, "moving")
        for each in self.places.keys() - self.deaf if self.answer.success else ():
            self.statuses[each] = {"state": state} if uav in (None, each) else self.statuses[each]
        return self.answer

    async def keep_out(self, zones, replace, check):
        self.zones = zones if replace else self.zones + [it for it in zones if it not in self.zones]
        self.sent.append(("keep_out", zones))
        return self.answer

    async def plan(self, zones, on_progress):
        on_progress("searching", 0.5)
        while self.is_slow:
            await asyncio.sleep(0.01)
        return Proposal(np.array([[0.0, -90, 100], [0, 90, 100]]), -3.0, -1.0, len(self.places), [])

    async def dispatch(self, uavs, check):
        self.sent.append(("dispatch", uavs.tolist()))
        return self.answer


def eventually(condition):
    """The value of `condition()`, once it is true."""
    deadline = time.monotonic() + PATIENCE / 1000
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def served(tmp_path):
    """The link to a real server, and the `ScriptedFleet` behind it."""
    scenario = {
        "name": HOSTILE,
        "fleet": {"size": 2, "altitude": 100},
        "channel": {"model": "rayleigh", "path_loss_exponent": 2, "lambda": 1e-6},
        "density": {"kind": "uniform", "bounds": [[-300, 300], [-300, 300]]},
    }
    fleet = ScriptedFleet(Scenario.from_dict(scenario))
    server = Server(Desk(fleet, fleet, str(tmp_path / "flights")), "127.0.0.1", 0)
    yield server.link, fleet
    server.close()
