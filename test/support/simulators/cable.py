"""A link between an autopilot and its node that a test can cut."""

import select
import socket
import threading


class Cable:
    """Stands where a simulator's `connection` points, and offers the node another."""

    def __init__(self, connection):
        self.cut = False
        self._ends = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2)]
        self._ends[0].bind(("127.0.0.1", int(connection.rpartition(":")[2])))
        self._ends[1].bind(("127.0.0.1", 0))
        self.connection = f"udpout:127.0.0.1:{self._ends[1].getsockname()[1]}"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def close(self):
        self._closing.set()
        self._thread.join()
        for end in self._ends:
            end.close()

    def _carry(self):
        peers, other = {}, dict(zip(self._ends, self._ends[::-1], strict=True))
        while not self._closing.is_set():
            for end in select.select(self._ends, [], [], 0.1)[0]:
                packet, peers[end] = end.recvfrom(65535)
                if not self.cut and other[end] in peers:
                    other[end].sendto(packet, peers[other[end]])
