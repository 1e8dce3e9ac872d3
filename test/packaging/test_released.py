"""What the first release offered to programs is still there, and is called in the same way."""

import importlib
import inspect
import json

import pytest
from support.paths import DATA

RELEASED = json.loads((DATA / "released_api.json").read_text())
"""For each public module and name in it, the arguments of the callables that belong to that."""


def assert_takes(function, released):
    """The same arguments first and in the same order, and no new one that is required."""
    parameters = inspect.signature(function).parameters
    by_position = [name for name in released if not name.startswith("*")]
    assert list(parameters)[: len(by_position)] == by_position
    names = {name.removeprefix("*") for name in released}
    assert names <= parameters.keys()
    for name, each in parameters.items():
        optional = each.default is not each.empty or each.kind in (
            each.VAR_POSITIONAL,
            each.VAR_KEYWORD,
        )
        assert optional or name in names


@pytest.mark.parametrize("module", RELEASED)
def test_every_released_name_takes_its_released_arguments(module):
    if module == "uav_outage.ros.client":
        pytest.importorskip("support.ros")
    imported = importlib.import_module(module)
    for path, arguments in RELEASED[module].items():
        name, _, member = path.partition(".")
        assert name in imported.__all__
        value = getattr(imported, name)
        value = getattr(value, member) if member else value
        if arguments is not None:
            assert_takes(value, arguments)
