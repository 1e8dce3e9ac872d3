"""Bytes to and from an autopilot. A read waits briefly, and a write never does."""

import select
import socket
from abc import ABC, abstractmethod
from contextlib import suppress

from uav_outage.ros.vehicles.autopilot.link.address import Address

__all__ = ["Port", "open_port"]

_WAIT = 0.2  # Seconds.
_CHUNK = 65535
_TCP_TIMEOUT = 1.5  # Seconds.


class Port(ABC):
    """Raises OSError once it is broken."""

    @abstractmethod
    def read(self) -> bytes:
        """What has come, which may be nothing."""

    @abstractmethod
    def write(self, packet: bytes) -> None:
        """Send a packet now or drop it."""

    @abstractmethod
    def close(self) -> None: ...

    def keep_sender(self) -> None:  # noqa: B027 (most ports have only one peer)
        """From now on, write to whoever sent what was last read."""


def open_port(address: Address) -> Port:
    """Raises OSError if that cannot be done now."""
    if address.kind == "serial":
        return _Serial(address.where, address.number)
    endpoint = address.where, address.number
    if address.kind == "tcp":
        return _Tcp(socket.create_connection(endpoint, _TCP_TIMEOUT))
    if address.kind == "tcpin":
        return _TcpServer(endpoint)
    return _Udp(endpoint, listen=address.kind == "udpin")


def _readable(source: socket.socket | int) -> bool:
    return bool(select.select([source], [], [], _WAIT)[0])


class _Udp(Port):
    def __init__(self, endpoint: tuple[str, int], listen: bool) -> None:
        endpoint = socket.gethostbyname(endpoint[0]), endpoint[1]
        self._peer = self._sender = None if listen else endpoint
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            if listen:
                self._socket.bind(endpoint)
        except OSError:
            self.close()
            raise

    def read(self) -> bytes:
        if not _readable(self._socket):
            return b""
        data, self._sender = self._socket.recvfrom(_CHUNK)
        return data

    def write(self, packet: bytes) -> None:
        if self._peer is not None:
            self._socket.sendto(packet, self._peer)

    def close(self) -> None:
        self._socket.close()

    def keep_sender(self) -> None:
        self._peer = self._sender


class _Tcp(Port):
    def __init__(self, connected: socket.socket) -> None:
        self._socket = connected
        connected.setblocking(False)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, "TCP_USER_TIMEOUT"):  # Or old setpoints would wait out a broken path.
            milliseconds = int(1000 * _TCP_TIMEOUT)
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)

    def read(self) -> bytes:
        if not _readable(self._socket):
            return b""
        if data := self._socket.recv(_CHUNK):
            return data
        raise ConnectionError("the other end hung up")

    def write(self, packet: bytes) -> None:
        self._socket.send(packet)

    def close(self) -> None:
        self._socket.close()


class _TcpServer(Port):
    """Serves the first who calls."""

    def __init__(self, endpoint: tuple[str, int]) -> None:
        self._listener = socket.create_server(endpoint)
        self._caller: _Tcp | None = None

    def read(self) -> bytes:
        if self._caller is None and _readable(self._listener):
            self._caller = _Tcp(self._listener.accept()[0])
        return self._caller.read() if self._caller else b""

    def write(self, packet: bytes) -> None:
        if self._caller:
            self._caller.write(packet)

    def close(self) -> None:
        self._listener.close()
        if self._caller:
            self._caller.close()


class _Serial(Port):
    def __init__(self, device: str, baud: int) -> None:
        import serial

        try:
            self._line = serial.Serial(device, baud, timeout=0, write_timeout=0, exclusive=True)
        except ValueError as error:  # The device does not have this baud rate.
            raise OSError(error) from error

    def read(self) -> bytes:
        return self._line.read(_CHUNK) if _readable(self._line.fileno()) else b""

    def write(self, packet: bytes) -> None:
        if select.select([], [self._line.fileno()], [], 0)[1]:
            self._line.write(packet)

    def close(self) -> None:
        with suppress(OSError):
            self._line.close()
