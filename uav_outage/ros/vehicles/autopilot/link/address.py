"""Where an autopilot is, in pymavlink's notation."""

import re
from typing import NamedTuple

from uav_outage.errors import InputError

__all__ = ["Address"]

_HOST = r"[\w-]{1,63}(?:\.[\w-]{1,63})*"
_NETWORK = re.compile(rf"(udp|udpin|udpout|tcp|tcpin):({_HOST}):(\d{{1,5}})", re.ASCII)
_SERIAL = re.compile(r"(?:serial:)?(/.+?)(?:[,:](\d{3,7}))?", re.ASCII)
_DEFAULT_BAUD = 57600


class Address(NamedTuple):
    """A host and a port, or a device and its baud rate."""

    kind: str
    """One of udpin, udpout, tcp, tcpin and serial."""
    where: str
    number: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        if (match := _NETWORK.fullmatch(text)) and 0 < int(match[3]) < 2**16:
            return cls("udpin" if match[1] == "udp" else match[1], match[2], int(match[3]))
        if (match := _SERIAL.fullmatch(text)) and (baud := int(match[2] or _DEFAULT_BAUD)):
            return cls("serial", match[1], baud)
        raise InputError(
            "parameter connection: expected a serial device such as /dev/ttyACM0:57600, or "
            f"udpin, udpout, tcp or tcpin as in udpin:127.0.0.1:14540, got {text!r}"
        )

    def __str__(self) -> str:
        return f"{self.kind}:{self.where}:{self.number}"
