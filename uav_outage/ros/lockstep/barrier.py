"""Whether a simulation's nodes have done the work of a tick. No ROS, and no clock of its own."""

from uav_outage.ros.lockstep.protocol import Member, Parcel, Stage, Tick, TickDone

__all__ = ["Barrier"]


class Barrier:
    """Calls one stage at a time, and waits for those of its members that are in step.

    A node is in step from its first answer. When nobody has answered for `patience` real seconds,
    those who are still awaited are left behind until they answer again.
    """

    def __init__(self, patience: float) -> None:
        self.patience = patience
        self.tick = Tick(0, Stage.FLEET)
        """The latest call."""
        self.members: set[Member] = set()
        """Those in step."""
        self.awaited: set[Member] = set()
        self.silence = 0.0
        """Real seconds since the call, or since the last answer that was news."""
        self._mail: dict[Stage, list[Parcel]] = {stage: [] for stage in Stage}

    def call(self, time: int, stage: Stage) -> Tick:
        """Begin a stage, and return the tick that says so."""
        mail, self._mail[stage] = tuple(self._mail[stage]), []
        self.tick = Tick(time, stage, mail, any(each.patches for each in self.members))
        self.awaited = {each for each in self.members if each.stage is stage}
        self.silence = 0.0
        return self.tick

    def answered(self, done: TickDone) -> None:
        """Note an answer. It may be a copy, or the late answer to an earlier tick."""
        if done.member not in self.members:
            self.members.add(done.member)
            self.silence = 0.0
        elif done.member in self.awaited and done.time == self.tick.time:
            self.awaited.remove(done.member)
            self.silence = 0.0
            for parcel in done.sent:
                self._mail[parcel.stage].append(parcel)

    def wait(self, seconds: float) -> set[Member]:
        """Let real time pass, and return the members that are left behind by that."""
        self.silence += seconds
        if self.silence < self.patience:
            return set()
        silent, self.awaited = self.awaited, set()
        self.members -= silent
        return silent
