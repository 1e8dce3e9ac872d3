"""The MAVLink connection over each kind of port, with this test at the other end."""

import os
import select
import socket
import threading
import time
import tty
from contextlib import ExitStack, closing

import pytest
from pymavlink.dialects.v20 import common as mavlink

from uav_outage.errors import InputError
from uav_outage.ros.vehicles.autopilot.link.address import Address
from uav_outage.ros.vehicles.autopilot.link.connection import Connection
from uav_outage.ros.vehicles.autopilot.protocol import Command, CommandId

PATIENCE = 90


def heartbeat(system, component=1):
    message = mavlink.MAVLink_heartbeat_message(2, 12, 0, 0, 3, 3)
    return message.pack(mavlink.MAVLink(None, system, component))


def wait_for(attempt):
    deadline, never = time.monotonic() + PATIENCE, threading.Event()
    while not (value := attempt()):
        assert time.monotonic() < deadline
        never.wait(0.01)
    return value


def converse(connection, descriptor):
    """Send noise, others' messages and one in two pieces, and expect a command in return."""
    own, decoder = heartbeat(3), mavlink.MAVLink(None)
    for piece in b"noise" + heartbeat(4) + heartbeat(3, component=100) + own[:7], own[7:]:
        os.write(descriptor, piece)
    ((_, message),) = wait_for(lambda: list(connection.receive()))
    assert (message.get_srcSystem(), message.get_srcComponent()) == (3, 1)

    def commands():
        ready = select.select([descriptor], [], [], 0)[0]
        messages = decoder.parse_buffer(os.read(descriptor, 4096) if ready else b"") or []
        return [each for each in messages if each.get_type() == "COMMAND_LONG"]

    connection.send_command(Command.of(CommandId.REQUEST_MESSAGE, 242))
    (command,) = wait_for(commands)
    assert (command.target_system, command.command, command.param1) == (3, 512, 242)


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def connect(cleanup):
    def connect(text):
        return cleanup.enter_context(closing(Connection(Address.parse(text), 3, time.time)))

    return connect


def test_tcp_waits_for_its_server_and_calls_again_after_a_hang_up(connect, cleanup):
    server = cleanup.enter_context(socket.socket())
    server.bind(("127.0.0.1", 0))
    server.settimeout(PATIENCE)
    connection = connect(f"tcp:127.0.0.1:{server.getsockname()[1]}")
    wait_for(lambda: "Connection refused" in connection.trouble)
    server.listen()
    for _ in range(2):
        with server.accept()[0] as caller:
            converse(connection, caller.fileno())


@pytest.mark.parametrize(
    ("kind", "type_"), [("udp", socket.SOCK_DGRAM), ("tcpin", socket.SOCK_STREAM)]
)
def test_it_says_that_its_port_is_taken_and_listens_once_it_is_free(connect, cleanup, kind, type_):
    with socket.socket(type=type_) as holder:
        holder.bind(("127.0.0.1", 0))
        place = holder.getsockname()
        connection = connect(f"{kind}:127.0.0.1:{place[1]}")
        wait_for(lambda: "already in use" in connection.trouble)
    wait_for(lambda: "no heartbeat" in connection.trouble)
    peer = cleanup.enter_context(socket.socket(type=type_))
    peer.connect(place)
    converse(connection, peer.fileno())


def test_a_serial_device_is_opened_when_it_is_plugged_in_and_again(connect, tmp_path):
    device = tmp_path / "ttyACM0"
    connection = connect(f"{device}:115200")
    for _ in range(2):
        wait_for(lambda: "No such file" in connection.trouble)
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        device.symlink_to(os.ttyname(theirs))
        assert select.select([ours], [], [], PATIENCE)[0]  # Its first heartbeat.
        converse(connection, ours)
        device.unlink()
        os.close(ours)
        os.close(theirs)


def test_a_file_that_is_no_serial_device_is_left_alone(connect, tmp_path):
    file = tmp_path / "flight.tlog"
    file.write_bytes(heartbeat(3))
    connection = connect(str(file))
    wait_for(lambda: "cannot use" in connection.trouble)
    assert (list(connection.receive()), file.read_bytes()) == ([], heartbeat(3))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("/dev/ttyACM0", ("serial", "/dev/ttyACM0", 57600)),
        ("/dev/ttyAMA0,921600", ("serial", "/dev/ttyAMA0", 921600)),
        ("serial:/dev/ttyUSB0:115200", ("serial", "/dev/ttyUSB0", 115200)),
        ("/dev/serial/by-path/usb-0:1:1.0", ("serial", "/dev/serial/by-path/usb-0:1:1.0", 57600)),
        ("udp:localhost:14540", ("udpin", "localhost", 14540)),
    ],
)
def test_a_connection_is_read(text, expected):
    assert Address.parse(text) == expected


@pytest.mark.parametrize(
    "text",
    ["", "flight.tlog", "udp:14540", "udp://:14540@", "tcp:localhost:70000", "tcp:a..b:5760"],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="parameter connection"):
        Address.parse(text)
