"""A stream of setpoints that nothing in the node can break."""

import threading
import time
from collections.abc import Callable

__all__ = ["Stream"]

_LONGEST_SILENCE = 0.055  # Real seconds: a little over the period at which the node sends.


class Stream:
    """Calls `send` from its own thread while the node is busy or its clock stopped.

    `send` is told for how many real seconds the node has not sent. `lock` guards what it reads.
    """

    def __init__(self, send: Callable[[float], None]) -> None:
        self._send = send
        self._fed_at = self._sent_at = time.monotonic()
        self.lock, self._closed = threading.RLock(), threading.Event()
        self._thread = threading.Thread(target=self._fill_gaps, daemon=True)
        self._thread.start()

    def send(self) -> None:
        """Send now."""
        with self.lock:
            self._fed_at = self._sent_at = time.monotonic()
            self._send(0.0)

    def close(self) -> None:
        """End the stream."""
        self._closed.set()
        self._thread.join()

    def _fill_gaps(self) -> None:
        while not self._closed.wait(self._sent_at + _LONGEST_SILENCE - time.monotonic()):
            with self.lock:
                if (now := time.monotonic()) - self._sent_at >= _LONGEST_SILENCE:
                    self._sent_at = now
                    self._send(now - self._fed_at)
