"""The prescribed settings stand in the code. The files and the manual must say the same."""

import re

import pytest
from support.paths import DOCS

from uav_outage.files.resources import resource
from uav_outage.ros.vehicles.autopilot.stacks import STACKS

pytestmark = pytest.mark.parametrize("stack", STACKS.values(), ids=lambda stack: stack.name)

MANUAL = DOCS / "reference" / "autopilots.md"


def test_the_parameter_file_holds_them(stack):
    assert (
        resource("config", "autopilots", stack.parameter_file).read_text() == stack.parameter_text()
    )


def test_the_manual_lists_them(stack):
    listed = dict(re.findall(r"`([A-Z_]+)` = (-?[\d.]*\d)", MANUAL.read_text(encoding="utf-8")))
    for setting in stack.settings:
        assert float(listed[setting.name]) == setting.value


def test_each_passes_its_own_check(stack):
    assert all(each.tolerates(each.value) for each in stack.settings if each.tolerates)
