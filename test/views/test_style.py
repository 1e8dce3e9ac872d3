"""Axes of outages, users' text and the colour scales."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.cbook import is_math_text

from uav_outage.views.drawing import style, symbols


@given(st.floats(-5000, 0), st.floats(-2, 3.5))
def test_ticks_lie_in_range_and_their_labels_say_their_values(high, log_span):
    low = high - 10**log_span
    ticks = style.decade_ticks(low, high)
    assert 2 <= len(ticks) <= 9
    for tick, label in zip(ticks, style.decade_labels(ticks), strict=True):
        digits, _, decade = label.partition("e")
        assert low - 1e-6 <= tick <= high + 1e-6
        assert math.log10(float(digits)) + int(decade or 0) == pytest.approx(tick, abs=1e-6)


@given(st.text(st.sampled_from("$\\{}^_ a\n\x00") | st.characters()), st.integers(2, 30))
def test_any_text_becomes_one_short_line_that_is_no_formula(text, limit):
    line = style.plain(text, limit)
    assert not is_math_text(line)
    assert line.isprintable()
    assert len(line.replace(r"\$", "$")) <= limit


@pytest.mark.parametrize(
    ("colours", "sign"), [(symbols.OUTAGE_COLOURS, 1), (symbols.TERMINAL_COLOURS, -1)]
)
def test_the_scales_keep_their_order_in_grey(colours, sign):
    luma = colours(np.linspace(0, 1, 32))[:, :3] @ (0.299, 0.587, 0.114)
    assert (sign * np.diff(luma) > 0.005).all()
