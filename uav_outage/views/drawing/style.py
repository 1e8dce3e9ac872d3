"""The look of every picture: one matplotlib style, a colour-blind safe palette and safe saving.

Figures are built with matplotlib's object API, so pyplot's state and back end are never touched::

    with picture("curve.png") as figure:
        axes = figure.subplots()
        axes.plot(sizes, log10_outages)
        decades(axes.yaxis)
"""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from uav_outage.files.atomic import PathLike, replacing

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "MARKERS",
    "ORANGE",
    "PALETTE",
    "PURPLE",
    "RED",
    "SKY",
    "decade_labels",
    "decade_ticks",
    "decades",
    "new_figure",
    "picture",
    "plain",
    "styled",
]

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY = "#cc79a7", "#56b4e9"
INK, GREY = "#1c2733", "#5b6775"
PALETTE = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")  # one a colour, for print in black and white

# Tried in turn, where installed, for the letters of a name that matplotlib's own font lacks.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans", "Arial Unicode MS", "Microsoft YaHei")

_SETTINGS: dict[str, Any] = {
    "font.size": 10,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.edgecolor": "#9aa5b1",
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e8ec",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style, whatever the user's matplotlibrc says, and then put their settings back."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    with (
        matplotlib.style.context(["default", _SETTINGS, {"font.family": fonts}]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(size: tuple[float, float], dpi: float = 130) -> Figure:
    """An empty figure of (width, height) inches, to be filled and drawn within `styled()`."""
    figure = Figure(figsize=size, dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


@contextmanager
def picture(
    path: PathLike, size: tuple[float, float] = (6.4, 4.4), dpi: float = 130
) -> Iterator[Figure]:
    """Give an empty styled figure, and write it to `path` as a PNG if the block succeeds."""
    with styled():
        figure = new_figure(size, dpi)
        yield figure
        with replacing(path) as temporary:
            figure.savefig(temporary, format="png")


def plain(text: str, limit: int = 80) -> str:
    """A user's text as matplotlib must be given it: one short line that is never a formula."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(line) > limit:
        line = line[: limit - 1] + "…"
    return line.replace("$", r"\$")


def decade_ticks(low: float, high: float) -> list[float]:
    """The log10 of round numbers between 10^low and 10^high, about five of them."""
    if high - low >= 2.5:
        ticks = MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high)
    elif high - low >= 0.9:
        exponents = range(math.floor(low), math.ceil(high) + 1)
        ticks = [exponent + math.log10(digit) for exponent in exponents for digit in (1, 2, 5)]
    else:
        base = math.floor(low)
        span = 10 ** (low - base), 10 ** (high - base)
        digits = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*span)
        ticks = [base + math.log10(digit) for digit in digits if digit > 0]
    return [float(tick) for tick in ticks if low - 1e-9 <= tick <= high + 1e-9]


def decade_labels(ticks: Sequence[float]) -> list[str]:
    """Ticks that are log10 values as text: all like "0.002" if that is short, or like "2e-7"."""
    if all(abs(tick) < 3.001 for tick in ticks):
        return [f"{10**tick:.5g}" for tick in ticks]
    exponents = [math.floor(tick + 1e-9) for tick in ticks]
    return [
        f"{10 ** (tick - exponent):.5g}" + (f"e{exponent}" if exponent else "")
        for tick, exponent in zip(ticks, exponents, strict=True)
    ]


def decades(axis: Axis, highest: float = math.inf) -> None:
    """Label an axis that holds log10 values with the numbers themselves, up to 10^`highest`.

    Unlike a logarithmic scale, this reaches outages below the smallest float.
    """
    axis.set_major_locator(_DecadeLocator(highest))
    axis.set_major_formatter(_DecadeFormatter())


class _DecadeLocator(Locator):
    def __init__(self, highest: float) -> None:
        self.highest = highest

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        return decade_ticks(low, min(high, self.highest))


class _DecadeFormatter(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        labels = (re.sub(r"(.+)e(.+)", r"$\1\\times10^{\2}$", it) for it in decade_labels(values))
        return [label.replace(r"$1\times", "$") for label in labels]
