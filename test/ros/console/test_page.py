"""The page in real Chromium, with a scripted fleet behind the real server."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from support.browser import browser
from support.console import HOSTILE, Console, ask, eventually, served

from uav_outage.ros.console.commands import Answer

__all__ = ["browser", "served"]

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def console(browser, served):
    console = Console(browser, served[0], **PHONE)
    console.wait_for("#draw:enabled")
    yield console
    console.page.close()
    assert console.errors == []


@pytest.fixture
def other_site(tmp_path):
    """The address of a second server on loopback."""
    (tmp_path / "index.html").write_text('<link rel="icon" href="data:,">')
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_on_a_phone_a_zone_is_drawn_by_touch_and_hold_is_always_one_press(console, served):
    _, fleet = served
    page = console.page
    assert "#" not in page.url
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    console.press("Draw zone")
    corners = [(-150, 50), (-50, 50), (-100, 250)]
    for corner in corners:
        console.tap(corner, touch=True)
    console.press("Finish")
    assert "No UAV is inside" in console.wait_for("#question")
    assert fleet.sent == []
    console.answer_to(lambda: console.press("Confirm"))
    assert np.array(fleet.zones[0]) == pytest.approx(np.array(corners), abs=6)
    fleet.places[0] = (-100.0, 100.0)
    console.wait_for("[data-uav='0'].warning", "inside a keep-out zone")

    # With a search running, the list scrolled and a question open.
    fleet.is_slow = True
    console.press("Plan")
    console.wait_for("#search", "searching")
    console.tap(fleet.places[1], touch=True)
    console.press("Land", "[data-uav='1']")
    console.answer_to(lambda: page.touchscreen.tap(310, 30))
    assert fleet.sent[1:] == [("hold", None)]
    assert page.is_hidden("#question")
    console.press("Cancel plan")
    console.wait_for("#log li", "Plan. Cancelled")


def test_a_plan_is_compared_with_a_warning_while_uavs_are_missing(console, served):
    _, fleet = served
    place = fleet.places.pop(1)
    console.answer_to(lambda: console.press("Plan"))
    fleet.places[1] = place
    console.wait_for("#present-name", "When planned")
    console.wait_for("#shortfall", "1 of 2")

    fleet.monitor = {"log10_outage": "-2"}
    console.wait_for("#present-name", "Outage now")
    console.page.locator("#shortfall").wait_for(state="hidden")
    del fleet.places[0]
    console.wait_for("#shortfall", "1 of 2")
    console.press("Dispatch")
    assert "Heard serving: 1 of 2" in console.wait_for("#question")


def test_only_what_has_been_shown_can_be_confirmed(console, served):
    _, fleet = served
    page, delayed = console.page, []
    page.route("**/layers/planned", lambda route: delayed.append(route))
    console.press("Plan")
    console.wait_for("#verdict", "lower")
    eventually(lambda: page.evaluate("true") and delayed)  # Events come only during a call.
    assert page.is_disabled("#dispatch")
    delayed[0].continue_()
    console.wait_for("#dispatch:enabled")

    page.clock.install()
    page.evaluate("for (const id of ['dispatch', 'yes']) byId(id).click()")  # A double tap.
    console.wait_for("#yes:enabled")
    for _ in range(30):
        page.clock.fast_forward(1000)
    assert page.is_hidden("#question")
    assert fleet.sent == []


def test_a_failure_is_announced_whoever_gave_the_command(console, served):
    link, fleet = served
    eventually(lambda: console.page.evaluate("controls.log !== null"))
    fleet.answer = Answer(False, "refused at once")
    ask(link, "/api/commands", {"command": "hold"})
    assert "Refused at once" in console.wait_for("#answer.failed")


def test_names_and_answers_stay_text(console, served):
    _, fleet = served
    fleet.statuses[0] = {"state": HOSTILE, "faults": "off_course", "message": HOSTILE}
    fleet.answer = Answer(False, HOSTILE)
    assert console.confirm("Start") == f"Start: all failed. {HOSTILE}"
    assert HOSTILE in console.wait_for("#answer.failed")
    assert console.wait_for(".fault .remark") == console.wait_for("h1") == HOSTILE
    assert console.page.locator("img").count() == 0


def test_what_is_stale_looks_stale(console, served):
    _, fleet = served
    page = console.page
    del fleet.places[1]
    console.wait_for("[data-uav='1'].stale", r"Not seen for \d+ s. Last: On station")
    console.wait_for("[data-uav='0'].ok", "On station")
    console.wait_for("#liveness", "1 alert")

    console.press("Start", "#orders")
    page.context.set_offline(True)
    console.wait_for(".lost #banner", r"No connection for \d+ s")
    assert page.locator("#yes:enabled, #orders button:enabled").count() == 0
    console.press("Hold all")
    assert "may NOT have reached" in console.wait_for("#answer.failed")
    page.context.set_offline(False)
    console.wait_for("body:not(.lost)")
    assert fleet.sent == []


def test_a_page_with_no_token_or_of_another_origin_gives_no_command(browser, served, other_site):
    link, fleet = served
    origin, _, token = link.partition("#")
    console = Console(browser, origin)
    console.wait_for("#banner", "no valid token")
    console.press("Hold all")
    assert "token is missing" in console.wait_for("#answer.failed")

    # Nor does another site's page, even one that knows the token.
    foreign, statuses = browser.new_page(), []
    foreign.goto(other_site)
    session = foreign.context.new_cdp_session(foreign)
    session.send("Network.enable")
    session.on("Network.responseReceivedExtraInfo", lambda it: statuses.append(it["statusCode"]))
    attempts = """async ([url, token]) => {
      const options = { method: "POST", body: '{"command": "hold"}' };
      await fetch(url, { ...options, mode: "no-cors" }).catch(() => {});
      const headers = { Authorization: `Bearer ${token}` };
      await fetch(url, { ...options, headers }).catch(() => {});
    }"""
    foreign.evaluate(attempts, [f"{origin}api/commands", token])
    eventually(lambda: foreign.evaluate("true") and statuses)  # Events come only during a call.
    assert set(statuses) == {403}
    assert fleet.sent == []

    console.page.goto(link)
    console.wait_for("#draw:enabled")
    console.answer_to(lambda: console.press("Hold all"))
    assert fleet.sent == [("hold", None)]
    foreign.close()
    console.page.close()
