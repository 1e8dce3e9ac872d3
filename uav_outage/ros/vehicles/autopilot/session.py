"""The node's dealings with one autopilot."""

from uav_outage.fleet.messages import Action, Control
from uav_outage.ros.vehicles.autopilot.authority import Authority
from uav_outage.ros.vehicles.autopilot.protocol import Heartbeat, Link, MessageId, Telemetry
from uav_outage.ros.vehicles.autopilot.requests import ParameterReader, StreamKeeper
from uav_outage.ros.vehicles.autopilot.sequence import Sequence
from uav_outage.ros.vehicles.autopilot.stacks import FlightStack
from uav_outage.ros.vehicles.autopilot.stacks.stack import Step

__all__ = ["Session"]

_SILENCE = 1.5  # Seconds after which the link counts as lost.
_LONGEST_UPDATE = 0.25  # Seconds. A longer wait is the node's own, with messages still unread.
_WARNING = 4  # MAV_SEVERITY
_COMPLAINTS, _COMPLAINT_LIFE = 3, 35.0  # ArduCopter repeats its own every 30 seconds.


class Session:
    """Is told what the autopilot says, and asks it over a link for what the node needs.

    Only with `allow_takeoff` does it arm the vehicle or change its mode.
    """

    def __init__(self, stack: FlightStack, link: Link, allow_takeoff: bool) -> None:
        self.stack, self.allow_takeoff, self._link = stack, allow_takeoff, link
        self.telemetry = Telemetry()
        self.parameters = ParameterReader(stack, link)
        self._streams = StreamKeeper(stack, link)
        self._authority = Authority(stack)
        self._action: Action | None = None
        self._sequence: Sequence | None = None
        """The latest. It is kept after its action, for the sake of its failure."""
        self._now, self._silence = 0.0, 0.0

    @property
    def connected(self) -> bool:
        return self.telemetry.heartbeat is not None

    @property
    def control(self) -> Control:
        control = self._authority.control(self.telemetry)
        vetoed = self._action is Action.TAKE_OFF and self._sequence and self._sequence.overruled
        return Control.PILOT if vetoed and not self.telemetry.armed else control

    @property
    def run_on(self) -> float:
        """Seconds for which the vehicle keeps its velocity when setpoints stop."""
        return self.parameters.values.get(self.stack.run_on_parameter, self.stack.stock_run_on)

    @property
    def takes_setpoints(self) -> bool:
        return self.connected and self.stack.takes_setpoints(self.telemetry)

    @property
    def failure(self) -> str:
        """Why the latest take-off, landing or return to the setpoints failed, if it did."""
        return self._sequence.failure if self._sequence else ""

    def hear(self, message: int) -> None:
        """Note that a message with this id has come, whatever it says."""
        self._silence = 0.0
        self._streams.count(message)

    def hear_heartbeat(self, heartbeat: Heartbeat) -> None:
        self.hear(MessageId.HEARTBEAT)
        self.telemetry.heartbeat = heartbeat
        self._authority.hear(heartbeat, self._sequence.requested_mode if self._sequence else "")
        if self._sequence:
            self._sequence.hear(heartbeat)

    def hear_acknowledgement(self, command: int, result: int) -> None:
        if self._sequence:
            self._sequence.acknowledge(command, result)

    def hear_text(self, severity: int, text: str, continued: bool = False) -> None:
        """Take a STATUSTEXT, which may continue the last."""
        if severity <= _WARNING:
            complaints = self.telemetry.complaints
            text = ((complaints.popitem()[0] if continued and complaints else "") + text).lstrip()
            complaints.pop(text, None)
            complaints[text] = self._now

    def act(self, action: Action | None) -> None:
        """Begin an action when it is first asked for or never, and stop when it no longer is.

        One that waited for its chance could arm a vehicle that its pilot has just landed.
        """
        if action is self._action:
            return
        self._action = action
        if self._sequence:
            self._sequence.abandon("")
        if action and self.allow_takeoff and (steps := self._steps(action)):
            self._sequence = Sequence(steps, self.telemetry.mode, self._link)

    def update(self, now: float) -> None:
        """Send what is due. Call it many times a second."""
        self._silence += min(max(now - self._now, 0.0), _LONGEST_UPDATE)
        self._now = now
        if self.connected and self._silence > _SILENCE:
            self.reset("the link was lost")
        if not self.connected:
            return
        recent = list(self.telemetry.complaints.items())[-_COMPLAINTS:]
        self.telemetry.complaints = {text: at for text, at in recent if now - at < _COMPLAINT_LIFE}
        self._streams.update(now)
        self.parameters.update(now, self.telemetry.armed)
        if self._sequence:
            self._sequence.advance(now, self.telemetry)

    def reset(self, reason: str) -> None:
        """Forget what the autopilot has said of its state, and give up any action."""
        self.telemetry = Telemetry()
        self._streams = StreamKeeper(self.stack, self._link)
        self._authority.lose_sight()
        if self._sequence:
            self._sequence.abandon(reason)

    def _steps(self, action: Action) -> list[Step]:
        """What an action takes, if the vehicle is in a state to begin it."""
        stack, telemetry, control = self.stack, self.telemetry, self.control
        if action is Action.LAND:
            return [stack.enter(stack.land_mode)] if control is Control.NODE else []
        if control is not Control.AUTOPILOT or not self.connected:
            return []
        if action is Action.TAKE_OFF:
            idle = not telemetry.armed or telemetry.mode == stack.guided_mode
            return stack.take_off() if telemetry.landed and idle else []
        hovering = telemetry.landed is False and telemetry.mode == stack.hover_mode
        return [stack.enter(stack.guided_mode)] if hovering and telemetry.armed else []
