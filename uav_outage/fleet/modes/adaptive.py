"""Mode adaptive: whichever way of deciding suits the link law."""

from functools import partial

import numpy as np

from uav_outage.fleet.guidance import Guidance
from uav_outage.fleet.modes.descent import Adaptive, Climber
from uav_outage.fleet.settings import Briefing
from uav_outage.model.channels.rough import is_rough

__all__ = ["adaptive"]


def adaptive(uav_id: int, briefing: Briefing, rng: np.random.Generator) -> Guidance:
    """A descent where the gradient points the way, and a negotiation where it does not.

    A fleet that is to last or to stay connected also regroups.
    """
    if is_rough(briefing.channel):
        from uav_outage.fleet.modes.negotiation import Negotiator

        return Negotiator(uav_id, briefing, rng)
    fleet = briefing.fleet
    descent = partial(Climber if fleet.altitude_range else Adaptive, uav_id, briefing, rng)
    # Hills and buildings can break every hop on the way to a plan, and strand the fleet midway.
    if not (fleet.ground.is_flat if fleet.backhaul else fleet.endurance):
        return descent()
    from uav_outage.fleet.modes.regrouping import Regrouping

    return Regrouping(uav_id, descent, rng)
