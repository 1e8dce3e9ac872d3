"""One simulation over ROS alone, and then three at once beside two busy processes.

It starves the machine. All DDS traffic stays on loopback.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from benchmarks.harness import print_table
from uav_outage.ros import install

SCENARIO = "town_12"
_SIMULATE = [sys.executable, "-m", "uav_outage.cli", "simulate", SCENARIO, "--backend", "ros"]
_BUSY = [sys.executable, "-c", "while True: pass"]

Result = dict[str, Any]


def simulate(uavs: int, runs: int, busy: int) -> tuple[list[Result], float]:
    """The results of so many runs at once, and the real seconds until the last had ended."""
    with ExitStack() as stack:

        def start(*command: str) -> subprocess.Popen:
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            stack.callback(process.terminate)
            return process

        for _ in range(busy):
            start(*_BUSY)
        began, results = time.monotonic(), []
        for process in [start(*_SIMULATE, "--uavs", str(uavs), "--json") for _ in range(runs)]:
            output, _ = process.communicate()
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, process.args)
            results.append(json.loads(output))
        return results, time.monotonic() - began


def _rows(uavs: int, runs: int, busy: int) -> Iterator[list[object]]:
    def row(name: str, result: Result, seconds: float) -> list[object]:
        ratio, same = result["duration"] / alone["duration"], result["uavs"] == alone["uavs"]
        return [name, result["converged"], result["duration"], ratio, same, seconds / quickest]

    (alone,), quickest = simulate(uavs, 1, 0)
    yield row("alone", alone, quickest)
    results, seconds = simulate(uavs, runs, busy)
    for number, result in enumerate(results, 1):
        yield row(f"{number} of {runs}", result, seconds)


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uavs", type=int, default=16)
    parser.add_argument("--runs", type=int, default=3, help="simulations at once")
    parser.add_argument("--busy", type=int, default=2, help="busy processes beside them")
    options = parser.parse_args(arguments)
    if reason := install.obstacle():
        print(f"\nSkipped the benchmark, because {reason}.")
        return
    install.ensure_interfaces()
    print_table(
        f"{options.uavs} UAVs over {SCENARIO}; alone, then beside {options.busy} busy processes",
        ["Run", "Converged", "Simulated s", "Over alone", "Same places", "Real time over alone"],
        _rows(options.uavs, options.runs, options.busy),
    )


if __name__ == "__main__":
    main(sys.argv[1:])
