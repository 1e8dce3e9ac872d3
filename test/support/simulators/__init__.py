"""Real autopilots in their own simulators, behind one interface.

The environment variables ARDUCOPTER_SITL and PX4_SITL name the binaries. Both listen on every
network interface, so they are started only where loopback is the only one:

    unshare -rn sh -c 'ip link set lo up && pytest -m slow test/autopilots'
"""

from .arducopter import ArduCopter
from .px4 import Px4
from .simulator import Simulator, Truth

__all__ = ["ArduCopter", "Px4", "Simulator", "Truth"]
