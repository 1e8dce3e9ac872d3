"""Channels, problems and reference values that the tests of the model and the planner share."""

import json
import math

import numpy as np
from hypothesis import strategies as st

from uav_outage import Scenario
from uav_outage.model.channels import Rayleigh, Rician, threshold_from

from .paths import DATA

REFERENCE = json.loads((DATA / "reference_values.json").read_text())
BEST_KNOWN = {
    name: entry["log10_outage"] * math.log(10)
    for name, entry in json.loads((DATA / "best_known.json").read_text()).items()
}

SUBURBAN = Rician(threshold_from(75))
SCATTERED = Rayleigh(threshold_from(75), 2.8)

channels = st.one_of(
    st.builds(Rician, st.floats(60, 90).map(threshold_from)),
    st.builds(Rayleigh, st.floats(60, 90).map(threshold_from), st.floats(2, 4)),
)
altitudes = st.sampled_from([0.0, 30.0, 120.0, 500.0])
generators = st.integers(0, 2**32).map(np.random.default_rng)


def shipped(name):
    return Scenario.load(name).problem


def finite_differences(function, positions, step):
    """The gradient of a function of (n, 2) positions, by central differences."""
    shifts = step * np.eye(positions.size).reshape(-1, *positions.shape)
    slopes = [function(positions + shift) - function(positions - shift) for shift in shifts]
    return np.reshape(slopes, positions.shape) / (2 * step)
