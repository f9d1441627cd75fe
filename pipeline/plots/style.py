"""What all figures share: their frame, their labels and their colours."""

import textwrap
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from pipeline import text
from pipeline.cube.wording import Wording
from pipeline.plots.fonts import AnyScriptFigure
from pipeline.plots.scales import Scale, evenly_spaced, scale_of
from solver.numerics import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
SKY = "#56b4e9"
PINK = "#cc79a7"

GREY = "#555555"
PALE_GREY = "#d9d9d9"
NO_ORDER = "#efe6d5"
"""Far from every colour of viridis."""

LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8.5}
BAR_HEIGHT = 0.38
BAR_SHIFT = 0.2
"""How far each of a pair of bars lies from their tick."""

_LARGE = 1e6
"""From here on, matplotlib would put a power of ten in the corner of an axis."""
_ROUND_STEPS = [1, 2, 5, 10]
_MAX_NAMES = 25
"""Along one axis."""
_CAPTION_LETTERS_PER_INCH = 15
_TITLE_LETTERS_PER_INCH = 10
_CAPTION_LINE_INCHES = 0.14


def literal(words: str) -> str:
    """Text that matplotlib will not take for mathematics."""
    return words.replace("$", r"\$")


def label(words: Wording, name: str, width: int = 48) -> str:
    """An input's or a result's label, wrapped at `width` letters."""
    return literal(textwrap.fill(words.label(name), width))


def new_figure(
    *, width: float, height: float, title: str, notes: Sequence[str]
) -> tuple[Figure, Any]:
    """A figure with its title and caption, and its body: the part left for axes and a legend."""
    title = textwrap.fill(title[:1].upper() + title[1:], int(width * _TITLE_LETTERS_PER_INCH))
    caption = textwrap.fill(" ".join(notes), int(width * _CAPTION_LETTERS_PER_INCH))
    height += _CAPTION_LINE_INCHES * caption.count("\n")
    figure = AnyScriptFigure(figsize=(width, height), layout="constrained")
    figure.suptitle(literal(title))
    if caption:
        figure.supxlabel(literal(caption), fontsize=8, color=GREY)
    return figure, figure.subfigures()


def legend_below(body: Any, columns: int) -> None:
    """For all of a body's panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in body.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles))
    body.legend(entries.values(), entries, loc="outside lower center", ncols=columns, **LEGEND)


def open_frame(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)


def ramp(count: int) -> Array:
    """Colours for ordered lines, stopping short of viridis's palest."""
    return np.asarray(colormaps["viridis"](np.linspace(0, 0.88, count)))


def tick_whole_numbers(axis: Any) -> None:
    axis.set_major_locator(ticker.MaxNLocator(steps=_ROUND_STEPS, integer=True, min_n_ticks=1))


def tick_in_full(axis: Any, values: Array) -> None:
    """Write large numbers as 1,500,000, and never as an offset from a number in the corner."""
    sizes = abs(values[np.isfinite(values)])
    if sizes.size and _LARGE <= sizes.max() < _LARGE**2:
        axis.set_major_formatter(lambda tick, _: f"{tick + 0.0:,.12g}".replace("-", "−"))


def set_axis(axes: Any, which: Literal["x", "y"], values: Array, max_ticks: int = 7) -> Scale:
    """Give the x or y axis the scale and ticks that suit an input's values."""
    scale = scale_of(values)
    axis = axes.xaxis if which == "x" else axes.yaxis
    whole = values.dtype.kind == "i"
    if scale.log:
        axes.set(**{f"{which}scale": "log"})
        axis.set_minor_formatter(ticker.NullFormatter())

    if scale.named:
        _tick_names(axis, values, slanted=which == "x")
    elif _has_room_for_each(scale, max_ticks):
        axis.set_ticks(scale.points, _distinct_labels(values))
        axis.set_minor_locator(ticker.NullLocator())
    elif scale.log:
        _tick_log(axis, decades=np.log10(values[-1] / values[0]), whole=whole, max_ticks=max_ticks)
    else:
        axis.set_major_locator(ticker.MaxNLocator(max_ticks - 1, steps=_ROUND_STEPS, integer=whole))
        axes.ticklabel_format(axis=which, useOffset=False)
        tick_in_full(axis, values)
    return scale


def _tick_names(axis: Any, values: Array, slanted: bool) -> None:
    positions = evenly_spaced(0, len(values) - 1, _MAX_NAMES)
    labels = [literal(text.brief(name)) for name in values[positions]]
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axis.set_ticks(positions, labels, **slant)


def _has_room_for_each(scale: Scale, max_ticks: int) -> bool:
    """Whether every point can have a tick, with no two labels running together."""
    if len(scale.points) > max_ticks:
        return False
    positions = np.log(scale.points) if scale.log else scale.points
    least_gap = np.ptp(positions) / (2 * max_ticks)
    return bool((np.diff(positions) > least_gap).all())


def _distinct_labels(values: Array) -> list[str]:
    """Four digits, unless they are counts, one stands alone or it takes more to tell two apart."""
    short = [float(f"{value:.4g}") for value in values]
    if values.dtype.kind == "i" or len(values) == 1 or len(set(short)) < len(values):
        return [text.brief(value) for value in values]
    return [text.brief(value) for value in short]


def _tick_log(axis: Any, decades: float, whole: bool, max_ticks: int) -> None:
    """Matplotlib ticks the powers of ten, which are too few on an axis of under three decades."""
    if decades >= 3:
        return
    if whole and decades > 1 and max_ticks <= 3:
        # On so short an axis matplotlib would drop every tick between the powers, and them too.
        axis.set_major_locator(ticker.LogLocator(numticks=5))
    elif decades > 1:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, integer=whole))
    axis.set_major_formatter("{x:.0f}" if whole else "{x:g}")
