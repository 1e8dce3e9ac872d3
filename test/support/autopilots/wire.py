"""A stand-in's firmware behind a UDP port on the loopback interface."""

import select
import socket

from pymavlink.dialects.v20 import common as mavlink

from ..ros import TIMEOUT


class Wire:
    """Answers whoever writes to `connection`. While it is `cut`, nothing passes either way."""

    def __init__(self, firmware):
        self.firmware, self.cut = firmware, False
        self.mute = False
        """Whether only the firmware's own messages are lost."""
        self.heard = []
        """Every message that passed, whomever it was for."""
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.connection = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"
        self._codec = mavlink.MAVLink(self, firmware.system, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._peer = self._peer_system = None

    def tick(self, now, seconds):
        """Let the firmware step, and return once the node has all that it said."""
        while self._receive(0 if self._peer else TIMEOUT):
            pass
        self.firmware.tick(now, seconds)
        said, self.firmware.said = self.firmware.said, []
        if said and not (self.cut or self.mute):
            for message in said:
                self._codec.send(message)
            if self._peer_system == self.firmware.system:
                self._ping()

    def write(self, packet):
        """Where pymavlink puts what it has encoded."""
        self._socket.sendto(packet, self._peer)

    def close(self):
        self._socket.close()

    def _ping(self):
        self._codec.ping_send(0, 0, 0, 0)
        while (message := self._receive(TIMEOUT)) is not None:
            if message.get_type() == "PING":
                return
        raise TimeoutError("the node does not answer a ping")

    def _receive(self, timeout):
        if not select.select([self._socket], [], [], timeout)[0]:
            return None
        packet, self._peer = self._socket.recvfrom(65535)
        message = self._codec.decode(bytearray(packet))
        self._peer_system = message.get_srcSystem()
        if not self.cut:
            self.heard.append(message)
            self.firmware.hear(message)
        return message
