"""MAVLink's mission protocol, from the ground station's side."""

from .station import mavlink

REPLIES = "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK"
FIELDS = "param1", "param2", "param3", "param4", "x", "y", "z"


def upload(station, items, kind):
    """Send items with MISSION_ITEM_INT's fields as a MAV_MISSION_TYPE, and name the result."""

    def exchange(name, *fields, last=-1):
        def is_news(reply):
            ours = reply.get_type() in REPLIES and reply.mission_type == kind
            return ours and (reply.get_type() == "MISSION_ACK" or reply.seq > last)

        return station.ask(name, *station.target, *fields, kind, answer=is_news)

    reply = exchange("mission_count", len(items))
    while reply.get_type() != "MISSION_ACK":
        item = items[reply.seq]
        head = reply.seq, item.frame, item.command, 0, item.autocontinue
        values = (getattr(item, name) for name in FIELDS)
        reply = exchange("mission_item_int", *head, *values, last=reply.seq)
    return mavlink.enums["MAV_MISSION_RESULT"][reply.type].name
