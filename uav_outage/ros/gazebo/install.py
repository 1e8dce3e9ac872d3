"""Finding Gazebo Harmonic, and the one-time build of gz_pipe against it. No ROS.

`python -m uav_outage.ros.gazebo.install` does the build ahead of time.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from uav_outage.errors import InputError

__all__ = ["ensure_pipe", "gz_command", "sim_arguments"]

_SOURCE = Path(__file__).with_name("gz_pipe")


def gz_command() -> list[str]:
    """The command `gz`, which is a Ruby script. conda-forge's gets the Ruby that came with it."""
    gz = _find_gz()
    ruby = gz.with_name("ruby")
    return [str(ruby), str(gz)] if ruby.exists() else [str(gz)]


def sim_arguments(world: Path, *, gui: bool, paused: bool) -> list[str]:
    """What `gz sim` is given to simulate a world."""
    return [*([] if paused else ["-r"]), *([] if gui else ["-s"]), str(world)]


def ensure_pipe() -> Path:
    """The program gz_pipe. It appears whole or not at all, however many processes ask."""
    prefix = _find_gz().parents[1]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "uav_outage_builds")
    program = cache / f"gz_pipe_{_fingerprint(prefix)}"
    if program.exists():
        return program
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with (cache / "gz_pipe.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not program.exists():
                with tempfile.TemporaryDirectory(dir=cache) as scratch:
                    _build(prefix, Path(scratch), log=cache / "gz_pipe.log").rename(program)
    except OSError as error:
        raise InputError(f"the relay to Gazebo cannot be built in {cache}: {error}") from None
    return program


def _find_gz() -> Path:
    if not (gz := shutil.which("gz")):
        raise InputError(
            "Gazebo is not installed, or gz is not on the PATH: "
            "apt install ros-$ROS_DISTRO-ros-gz, or take gz-sim8 from conda-forge"
        )
    return Path(gz).resolve()


def _fingerprint(prefix: Path) -> str:
    """Changes with the source and with Gazebo's libraries, so that a stale build is never used."""
    digest = hashlib.sha256(bytes(prefix))
    for source in sorted(_SOURCE.iterdir()):
        digest.update(source.read_bytes())
    for pattern in ("lib/libgz-transport*", "lib/*/libgz-transport*", "lib/libprotobuf.*"):
        for library in sorted(prefix.glob(pattern)):
            digest.update(bytes(library))
    return digest.hexdigest()[:16]


def _build(prefix: Path, scratch: Path, log: Path) -> Path:
    advice = "Install what is missing, or ros_gz_bridge, which makes the relay needless"
    if not shutil.which("cmake"):
        raise InputError(f"building the relay to Gazebo needs CMake. {advice}")
    print("Building the relay to Gazebo, once; this takes about ten seconds", file=sys.stderr)
    with log.open("w") as output:
        for arguments in (
            ["-S", str(_SOURCE), "-B", str(scratch), f"-DCMAKE_PREFIX_PATH={prefix}"],
            ["--build", str(scratch)],
        ):
            if subprocess.call(["cmake", *arguments], stdout=output, stderr=output):
                raise InputError(
                    "the relay to Gazebo did not build. It needs a C++ compiler and the headers of "
                    f"gz-transport 13 (Gazebo Harmonic); CMake's output is in {log}. {advice}"
                )
    return scratch / "gz_pipe"


if __name__ == "__main__":
    try:
        ensure_pipe()
    except InputError as error:
        sys.exit(str(error))
