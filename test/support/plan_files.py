"""QGroundControl plans, as MAVSDK reads them."""

from importlib.util import find_spec

import pytest
from support.requirements import require

PX4_HEARTBEAT = bytes.fromhex("fd09000000010100000000000000020c000303b331")


@pytest.fixture(scope="module")
def by_mavsdk():
    """MAVSDK imports a plan only for a vehicle. It is handed one heartbeat, and opens no socket."""
    require(find_spec("mavsdk"), "mavsdk")
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.mission_raw import MissionRaw

    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection("raw://")
        sdk.subscribe_raw_bytes_to_be_sent(lambda data: None)
        sdk.pass_received_raw_bytes(PX4_HEARTBEAT)
        missions = MissionRaw(sdk.first_autopilot(60))
        yield lambda path: missions.import_qgroundcontrol_mission(str(path))
