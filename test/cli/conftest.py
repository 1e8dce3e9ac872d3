"""Run the command in this process, in an empty folder."""

from typing import NamedTuple

import pytest
from support.command import GEOFENCE, KEEP_OUT, PEOPLE, strict_json

from uav_outage import plan
from uav_outage.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return strict_json(self.out)

    @property
    def refusal(self):
        """The one line of a command that was refused."""
        assert (self.status, self.out) == (2, ""), self
        (line,) = self.err.splitlines()
        return line


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return Outcome(main([str(word) for word in words]), *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def fenced_plan():
    """Six UAVs over the example site, one of them on the edge of the keep-out zone."""
    return plan(PEOPLE, uavs=6, keep_out=KEEP_OUT, geofence=GEOFENCE)
