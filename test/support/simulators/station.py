"""A ground station on a link of its own to one autopilot."""

import queue
import socket
import threading
import time
from contextlib import contextmanager, suppress

from pymavlink.dialects.v20 import ardupilotmega as mavlink

SYSTEM = 250
"""Not 255, whose heartbeats would keep ArduPilot's ground station failsafe from tripping."""
AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
PERIOD = 0.05
"""Real seconds between two calls of `tick`."""


class Station:
    """Listens on a UDP port. Its thread calls `hear` with each message, and `tick` regularly."""

    def __init__(self, port, system, hear, tick):
        self.target = system, AUTOPILOT
        self._hear, self._tick = hear, tick
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(PERIOD)
        self._codec = mavlink.MAVLink(self, SYSTEM, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self._codec.robust_parsing = True
        self._peer, self._inboxes = None, []
        self._sending, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def open(self):
        self._thread.start()

    def close(self):
        self._closing.set()
        self._thread.join()
        self._socket.close()

    def send(self, name, *fields):
        """Send the message with this name in lower case, such as "param_set"."""
        with self._sending:
            getattr(self._codec, f"{name}_send")(*fields)

    def write(self, packet):
        """Where pymavlink puts what it has encoded."""
        if self._peer is not None:
            self._socket.sendto(packet, self._peer)

    def ask(self, name, *fields, answer, attempts=20):
        """Send a message until one comes back for which `answer` holds, and return that."""
        with self._inbox() as inbox:
            for _ in range(attempts):
                self.send(name, *fields)
                deadline = time.monotonic() + 1
                with suppress(queue.Empty):
                    while True:
                        message = inbox.get(timeout=max(deadline - time.monotonic(), 0))
                        if answer(message):
                            return message
        raise TimeoutError(f"system {self.target[0]} did not answer {name}{fields}")

    def command(self, command, *parameters):
        """Send a MAV_CMD, and say whether it was accepted."""
        acknowledgement = self.ask(
            "command_long",
            *self.target,
            command,
            0,
            *parameters,
            *[0] * (7 - len(parameters)),
            answer=lambda reply: reply.get_type() == "COMMAND_ACK" and reply.command == command,
        )
        return acknowledgement.result == mavlink.MAV_RESULT_ACCEPTED

    @contextmanager
    def _inbox(self):
        inbox = queue.SimpleQueue()
        self._inboxes.append(inbox)
        try:
            yield inbox
        finally:
            self._inboxes.remove(inbox)

    def _run(self):
        ticked = greeted = 0.0
        while not self._closing.is_set():
            with suppress(TimeoutError):
                self._receive()
            now = time.monotonic()
            if now - ticked >= PERIOD:
                ticked = now
                self._tick()
            if now - greeted >= 4 * PERIOD:
                greeted = now
                self.send("heartbeat", mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)

    def _receive(self):
        packet, self._peer = self._socket.recvfrom(65535)
        for message in self._codec.parse_buffer(packet) or []:
            if (message.get_srcSystem(), message.get_srcComponent()) == self.target:
                self._hear(message)
                for inbox in list(self._inboxes):
                    inbox.put(message)
