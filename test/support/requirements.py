"""What a test does when the machine lacks something that it needs."""

import os
import re
from importlib.util import find_spec

import pytest

from .paths import ROOT

PIP_ONLY = (
    *("h3", "mgrs", "pyarrow", "pyogrio", "xlrd", "pymavlink", "serial", "numba"),
    *("mavsdk", "mkdocs", "playwright", "pykml", "rotorpy", "xlwt"),
)
"""Libraries of the extras that rosdep does not install, so that `colcon test` may lack them."""


def require(condition, what):
    """Skip a test that lacks `what` on a user's machine, and fail it in CI, which has it all."""
    if condition:
        return
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}", allow_module_level=True)


def require_numba():
    """For a test of the compiled path, or one that would take minutes in NumPy."""
    from uav_outage.model.compiling import can_compile  # Not before conftest has set BLAS up.

    require(can_compile(), "Numba")


def shared(name):
    """A folder of the public data beside the checkout, which may not be redistributed with it."""
    folder = ROOT.parent / "shared" / name
    require(folder.is_dir(), f"the public data in ../shared/{name}")
    return folder


def skip_for_want_of_an_extra(report):
    """Outside CI, turn a failure into a skip if it names an extra's library that is not there."""
    if not report.failed or os.environ.get("CI"):
        return
    errors = "\n".join(re.findall(r"^E .*", report.longreprtext, re.MULTILINE))
    for name in PIP_ONLY:
        if re.search(rf"(No module named '|needs ){name}\b", errors) and not find_spec(name):
            report.outcome, report.longrepr = "skipped", (report.fspath, 0, f"needs {name}")
            return
