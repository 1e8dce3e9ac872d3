"""Carries a link on a UDP port of this machine over TCP or a pseudo-terminal instead."""

import os
import select
import socket
import threading
import tty
from contextlib import contextmanager


@contextmanager
def relayed(connection, kind):
    """Listen where `connection` would, and give the one to use instead: "tcp" or "serial"."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp, ENDS[kind]() as (address, attach):
        udp.bind(("127.0.0.1", int(connection.rpartition(":")[2])))
        closing = threading.Event()
        thread = threading.Thread(target=_carry, args=(udp, attach, closing), daemon=True)
        thread.start()
        try:
            yield address
        finally:
            closing.set()
            thread.join()


@contextmanager
def _tcp():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        yield f"tcp:127.0.0.1:{server.getsockname()[1]}", lambda: server.accept()[0].detach()


@contextmanager
def _serial():
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    try:
        yield f"{os.ttyname(theirs)}:921600", lambda: ours
    finally:
        os.close(theirs)


ENDS = {"tcp": _tcp, "serial": _serial}


def _carry(udp, attach, closing):
    line, peer = attach(), None
    os.set_blocking(line, False)
    try:
        while not closing.is_set():
            ready = select.select([udp, line], [], [], 0.1)[0]
            if udp in ready:
                packet, peer = udp.recvfrom(65535)
                os.write(line, packet)
            if line in ready and (data := os.read(line, 4096)) and peer:
                udp.sendto(data, peer)
    except ConnectionError:
        pass  # The node has closed its end.
    finally:
        os.close(line)
