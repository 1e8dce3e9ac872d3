"""The lockstep protocol's values as ROS messages, and back."""

from functools import lru_cache

from rclpy.serialization import deserialize_message

from uav_outage.ros.lockstep.protocol import Member, Parcel, Stage, Tick, TickDone
from uav_outage.ros.transport import interfaces

__all__ = ["done_from", "done_message", "read_tick", "tick_message"]

_NO_UAV = -1


def tick_message(tick: Tick) -> interfaces.Tick:
    """The message for a tick."""
    return interfaces.Tick(
        time=tick.time,
        stage=int(tick.stage),
        mail=list(map(_parcel_message, tick.mail)),
        patches=tick.patches,
        repeated=tick.repeated,
    )


@lru_cache(maxsize=4)  # Every node of a process gets the same bytes.
def read_tick(data: bytes) -> Tick:
    """The tick in the bytes of a Tick.msg."""
    message = deserialize_message(data, interfaces.Tick)
    mail = tuple(map(_parcel_from, message.mail))
    return Tick(message.time, _stage(message.stage), mail, message.patches, message.repeated)


def done_message(done: TickDone) -> interfaces.TickDone:
    """The message for an answer."""
    member = done.member
    return interfaces.TickDone(
        time=done.time,
        stage=int(member.stage),
        node=member.node,
        uav=_NO_UAV if member.uav is None else member.uav,
        patches=member.patches,
        sent=list(map(_parcel_message, done.sent)),
    )


def done_from(message: interfaces.TickDone) -> TickDone:
    """The answer in a message."""
    uav = None if message.uav == _NO_UAV else message.uav
    member = Member(message.node, _stage(message.stage), uav, message.patches)
    return TickDone(message.time, member, tuple(map(_parcel_from, message.sent)))


def _parcel_message(parcel: Parcel) -> interfaces.Parcel:
    x, y = map(float, parcel.position)
    return interfaces.Parcel(
        topic=parcel.topic, time=parcel.time, stage=int(parcel.stage), uav=parcel.uav, x=x, y=y
    )


def _parcel_from(message: interfaces.Parcel) -> Parcel:
    position = message.x, message.y
    return Parcel(message.topic, message.time, _stage(message.stage), message.uav, position)


def _stage(number: int) -> Stage:
    return Stage.FLEET if number else Stage.WORLD
