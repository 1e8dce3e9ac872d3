"""A stream of messages that nothing in the node can break."""

import threading
import time
from typing import Any

__all__ = ["Stream"]

_LONGEST_SILENCE = 0.06  # Real seconds.
_CHECK_PERIOD = 0.02


class Stream:
    """Repeats the last message from its own thread while the node is busy or its clock stopped."""

    def __init__(self, publisher: Any) -> None:
        self._publisher = publisher
        self._message: Any = None
        self._sent_at = 0.0
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._fill_gaps, daemon=True)
        self._thread.start()

    def send(self, message: Any) -> None:
        """Publish a message now, and again whenever no other follows in time."""
        with self._lock:
            self._message = message
            self._publish()

    def close(self) -> None:
        """End the stream."""
        self._closed.set()
        self._thread.join()

    def _fill_gaps(self) -> None:
        while not self._closed.wait(_CHECK_PERIOD):
            with self._lock:
                silence = time.monotonic() - self._sent_at
                if self._message is not None and silence > _LONGEST_SILENCE:
                    self._publish()

    def _publish(self) -> None:
        self._publisher.publish(self._message)
        self._sent_at = time.monotonic()
