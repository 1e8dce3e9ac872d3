"""The parts of the relay that need no Gazebo."""

import os

import pytest
import yaml

from uav_outage.errors import InputError
from uav_outage.ros.gazebo import install
from uav_outage.ros.gazebo.bridge import bridge_topics, read_routes
from uav_outage.ros.gazebo.stepper import Stepper

CLOCK = bridge_topics(0)[0]


def test_the_world_waits_for_every_vehicle_but_not_for_ever():
    stepper = Stepper(patience=3)
    for vehicle in "ab":
        stepper.commanded(vehicle)
    stepper.stepped(0.05, wall=0)
    stepper.commanded("a")
    stepper.stepped(0.05, wall=0)  # The second vehicle's odometry.
    assert not stepper.advance(2.9)
    stepper.commanded("b")
    assert stepper.advance(2.9)

    for stamp, wall, due in [(0.10, 3, 6), (0.15, 7, 7)]:  # "b" has died.
        stepper.stepped(stamp, wall)
        assert not stepper.advance(wall)
        stepper.commanded("a")
        assert stepper.advance(wall) == (wall == due)
        stepper.advance(due)


def test_gazebo_is_asked_again_only_if_it_does_not_step():
    stepper = Stepper(patience=3)
    assert [stepper.advance(wall) for wall in (0, 0.5, 1.1)] == [True, False, True]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "No such file"),
        ("", "expected a list"),
        ("[", "expected a list"),
        ("- topic_name: /clock", "expected a list"),
        (yaml.safe_dump([CLOCK | {"gz_type_name": "gz.msgs.Image"}]), "needs ros_gz_bridge"),
        (yaml.safe_dump([CLOCK | {"direction": "BIDIRECTIONAL"}]), "needs ros_gz_bridge"),
    ],
)
def test_a_file_that_the_relay_cannot_follow_is_refused(tmp_path, text, words):
    if text is not None:
        (tmp_path / "bridge.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_routes(tmp_path / "bridge.yaml")


def test_a_build_that_cannot_be_done_says_what_is_missing(tmp_path, monkeypatch):
    def provide(program, status):
        (tmp_path / program).write_text(f"#!/bin/sh\nexit {status}\n")
        (tmp_path / program).chmod(0o755)

    monkeypatch.setenv("PATH", os.fspath(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", os.fspath(tmp_path))
    with pytest.raises(InputError, match="Gazebo is not installed"):
        install.ensure_pipe()
    provide("gz", 0)
    with pytest.raises(InputError, match="needs CMake"):
        install.ensure_pipe()
    provide("cmake", 1)
    with pytest.raises(InputError, match=r"gz-transport 13 .*gz_pipe\.log"):
        install.ensure_pipe()
    assert not list(tmp_path.glob("*/gz_pipe_*"))
