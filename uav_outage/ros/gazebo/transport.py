"""Gazebo's topics from Python, through the program gz_pipe, whose source gives the format."""

import subprocess
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress

from uav_outage.ros.gazebo.install import ensure_pipe

__all__ = ["Transport"]


class Transport:
    """A node of Gazebo's transport. Messages are lists of fields, and come on a thread of its own.

    `environment` replaces this process's, for another GZ_PARTITION or GZ_IP.
    """

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        # In its own session it outlives a Ctrl-C, to pass on the last commands. It ends with us.
        self._pipe = subprocess.Popen(
            [ensure_pipe()],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self._callbacks: dict[str, Callable[[list[str]], None]] = {}
        self._lock = threading.Lock()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def alive(self) -> bool:
        """Whether messages can still come."""
        return self._reader.is_alive()

    def subscribe(self, topic: str, kind: str, callback: Callable[[list[str]], None]) -> None:
        """Call back with each message of a kind, such as gz.msgs.Odometry, on an absolute topic."""
        self._callbacks[topic] = callback
        self.send("subscribe", topic, kind)

    def send(self, *words: object) -> None:
        """Give gz_pipe a command."""
        assert self._pipe.stdin
        with self._lock, suppress(BrokenPipeError):  # `alive` tells.
            if not self._pipe.stdin.closed:
                print(*words, file=self._pipe.stdin, flush=True)

    def close(self) -> None:
        """Leave, once all commands have been carried out."""
        assert self._pipe.stdin
        with self._lock, suppress(BrokenPipeError):
            self._pipe.stdin.close()
        self._reader.join()
        self._pipe.kill()  # It may be stuck in writing to a reader that has failed.
        self._pipe.wait()

    def _read(self) -> None:
        assert self._pipe.stdout
        with self._pipe.stdout as lines:
            for line in lines:
                topic, *fields = line.rstrip("\n").split(" ")
                if callback := self._callbacks.get(topic):
                    callback(fields)
