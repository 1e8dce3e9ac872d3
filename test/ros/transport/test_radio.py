"""UAV nodes in separate network namespaces, over a radio that loses 30% of all packets."""

import os
import sys
from pathlib import Path

import pytest
from support.airfield import CROWD, FAIR, Airfield
from support.radio import Radio, radio_network
from support.ros import Graph, Process
from support.stand_ins import Plain

from uav_outage.ros.transport.network import loopback_environment, radio_environment

HOSTS = ["ground", "uav0", "uav1", "uav2", "uav3"]
CORNERS = [(-0.9, 0.8), (-0.8, -0.9), (0.9, 0.7), (0.7, -0.9)]
SITES = {"fair": (FAIR, 100), "crowd": (CROWD, 800)}  # With the metres to a corner.


@pytest.mark.parametrize("site", ["fair", pytest.param("crowd", marks=pytest.mark.slow)])
def test_the_fleet_converges_under_packet_loss_and_after_a_partition_heals(tmp_path, site):
    """The trial needs a process of its own, because it too must be inside a namespace."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with radio_network(HOSTS) as radio:
        command = [*radio.inside("world"), sys.executable, __file__, radio.name, tmp_path, site]
        process = Process(command, environment, tmp_path / "trial.log")
        try:
            assert process.wait(280) == 0, process.output
        finally:
            process.stop()
    print(process.output)


def trial(radio, graph, scenario, width):
    airfield = Airfield(graph, scenario)
    fleet = airfield.scenario.fleet
    radio.configure(30)
    airfield.top_speed = 8  # DDS repairs losses in real time, so this makes the radio harsher.
    for uav, (east, north) in enumerate(CORNERS):
        airfield.add(Plain, (width * east, width * north, fleet.altitude))
        airfield.start(uav, prefix=radio.inside(f"uav{uav}"), real_vehicle=True)
    airfield.start("density_node", "operator_node", prefix=radio.inside("ground"))

    def hear(*counts):
        def heard():
            return tuple(airfield.report(uav, "neighbours") for uav in range(4))

        airfield.fly_until(lambda: heard() == tuple(map(str, counts)), f"{counts} neighbours")

    def converge(when):
        began = airfield.time
        hear(3, 3, 3, 3)
        airfield.fly_until_all("settled")
        ratio, lost = airfield.outage_ratio(), radio.share_lost()
        print(
            f"{when}: {ratio:.3f} times the plan after {airfield.time - began:.0f} s, {lost=:.2f}"
        )
        assert airfield.excess() < 1.1
        assert lost == pytest.approx(0.3, abs=0.05)

    hear(3, 3, 3, 3)
    assert airfield.outage_ratio() > 10
    airfield.order("/fleet/start")
    converge("with loss")

    radio.configure(30, apart=["uav2", "uav3"])
    hear(1, 1, 1, 1)
    before = airfield.positions
    airfield.fly_until(
        lambda: abs(airfield.positions - before).max() > 10, "one side to cover for the other"
    )
    radio.configure(30)
    converge("healed")
    print(f"closest approach {airfield.closest_approach:.1f} m")
    assert airfield.closest_approach >= fleet.min_separation


if __name__ == "__main__":
    for name in loopback_environment():
        del os.environ[name]
    os.environ.update(radio_environment())
    graph = Graph(0, Path(sys.argv[2]))
    try:
        trial(Radio(sys.argv[1], HOSTS), graph, *SITES[sys.argv[3]])
    finally:
        graph.close()
