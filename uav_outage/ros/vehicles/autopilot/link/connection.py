"""A MAVLink connection to one autopilot, which opens and mends itself in a thread."""

import math
import struct
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from uav_outage.ros.vehicles.autopilot.link.address import Address
from uav_outage.ros.vehicles.autopilot.link.ports import Port, open_port
from uav_outage.ros.vehicles.autopilot.protocol import Command, Setpoint, swap_axes

__all__ = ["Connection"]

_AUTOPILOT, _COMPUTER = mavlink.MAV_COMP_ID_AUTOPILOT1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
_REOPEN, _HEARTBEAT_PERIOD = 0.5, 1.0  # Real seconds.
_BACKLOG = 2000  # Messages.


class Connection:
    """Speaks as the onboard computer of one system, and hears only that system's autopilot.

    `clock` gives the time with which messages are stamped as they arrive.
    """

    def __init__(self, address: Address, system_id: int, clock: Callable[[], float]) -> None:
        self._address, self._system, self._clock = address, system_id, clock
        self.as_ground_station = False
        """Whether its heartbeats say that it is one."""
        self._error = ""
        self._stranger: int | None = None
        self._inbox: deque[tuple[float, Any]] = deque(maxlen=_BACKLOG)
        self._port: Port | None = None
        self._encoder = mavlink.MAVLink(self, system_id, _COMPUTER)
        self._writing, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str:
        """The likeliest reason why the autopilot is not heard."""
        if self._error:
            return f"cannot use {self._address}: {self._error}"
        if self._stranger is not None:
            return (
                f"the autopilot on {self._address} has system id {self._stranger}, not "
                f"{self._system}: check the connection, its id, or the parameter system_id"
            )
        return f"no heartbeat comes from system {self._system} on {self._address}"

    def receive(self) -> Iterator[tuple[float, Any]]:
        """The messages that have come, each after its time."""
        for _ in range(len(self._inbox)):
            yield self._inbox.popleft()

    def is_for_us(self, acknowledgement: Any) -> bool:
        """Whether a COMMAND_ACK is not the answer to somebody else's command."""
        return acknowledgement.target_component in (0, _COMPUTER)

    @staticmethod
    def parameter_value(message: Any, bytewise: bool) -> float:
        """The value in a PARAM_VALUE."""
        if not bytewise or message.param_type == mavlink.MAV_PARAM_TYPE_REAL32:
            return message.param_value
        # From the packet itself: a negative integer's bytes are a NaN, which a float need not keep.
        packet = message.get_msgbuf()
        modern = packet[0] == mavlink.PROTOCOL_MARKER_V2
        start = mavlink.HEADER_LEN_V2 if modern else mavlink.HEADER_LEN_V1
        return struct.unpack_from("<i", packet, start)[0]

    def send_command(self, command: Command) -> None:
        fields = self._system, _AUTOPILOT, command.id, 0, *command.parameters
        self._send(mavlink.MAVLink_command_long_message(*fields))

    def request_parameters(self, names: list[str]) -> None:
        for name in names:
            fields = self._system, _AUTOPILOT, name.encode(), -1
            self._send(mavlink.MAVLink_param_request_read_message(*fields))

    def send_setpoint(self, now: float, setpoint: Setpoint) -> None:
        place = (0, 0, 0) if setpoint.place is None else setpoint.place
        vectors = place, setpoint.velocity, setpoint.acceleration
        self._send(
            mavlink.MAVLink_set_position_target_local_ned_message(
                round(1000 * now) % 2**32,
                *(self._system, _AUTOPILOT, mavlink.MAV_FRAME_LOCAL_NED, setpoint.type_mask),
                *(value for vector in vectors for value in swap_axes(*vector)),
                *(math.remainder(math.pi / 2 - setpoint.yaw, math.tau), 0),
            )
        )

    def write(self, packet: bytes) -> None:
        """Where pymavlink puts what it has encoded. A broken port is for the reader to notice."""
        if self._port is not None:
            with suppress(OSError):
                self._port.write(packet)

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _send(self, message: Any) -> None:
        with self._writing:
            self._encoder.send(message)

    def _run(self) -> None:
        while not self._closed.is_set():
            try:
                with closing(open_port(self._address)) as port:
                    self._serve(port)
            except OSError as error:
                self._error = error.strerror or str(error)
                self._closed.wait(_REOPEN)

    def _serve(self, port: Port) -> None:
        decoder = mavlink.MAVLink(None)
        decoder.robust_parsing = True
        self._port, self._error, greeted_at = port, "", -math.inf
        try:
            while not self._closed.is_set():
                if time.monotonic() - greeted_at >= _HEARTBEAT_PERIOD:
                    greeted_at = time.monotonic()
                    self._greet()
                for message in decoder.parse_buffer(port.read()) or ():
                    self._sort(message, port)
        finally:
            with self._writing:
                self._port = None

    def _greet(self) -> None:
        station = self.as_ground_station
        kind = mavlink.MAV_TYPE_GCS if station else mavlink.MAV_TYPE_ONBOARD_CONTROLLER
        fields = kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3
        self._send(mavlink.MAVLink_heartbeat_message(*fields))

    def _sort(self, message: Any, port: Port) -> None:
        if message.get_msgId() < 0 or message.get_srcComponent() != _AUTOPILOT:
            return  # Noise, an unknown message, or another component's.
        if message.get_srcSystem() == self._system:
            self._stranger = None
            port.keep_sender()
            self._inbox.append((self._clock(), message))
            if message.get_type() == "PING" and not message.target_system:
                echo = message.time_usec, message.seq, self._system, _AUTOPILOT
                self._send(mavlink.MAVLink_ping_message(*echo))
        elif message.get_type() == "HEARTBEAT":
            self._stranger = message.get_srcSystem()
