"""What all figures share: their frame, their labels and their colours."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from pipeline import names, text
from pipeline.plots.scales import Scale, scale_of
from solver.numerics import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PINK = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
)
GREY = "#555555"


def literal(words: str) -> str:
    """Text that matplotlib will not take for mathematics."""
    return words.replace("$", r"\$")


def label(name: str, width: int = 48) -> str:
    return textwrap.fill(names.label(name), width)


def new_figure(
    width: float, height: float, title: str, notes: Sequence[str] = ()
) -> tuple[Figure, Any]:
    """A figure with its title and caption, and the part of it left for axes and a legend."""
    caption = textwrap.fill(" ".join(notes), int(width * 15))
    figure = Figure(figsize=(width, height + 0.14 * caption.count("\n")), layout="constrained")
    figure.suptitle(literal(textwrap.fill(title[:1].upper() + title[1:], int(width * 10))))
    if caption:
        figure.supxlabel(literal(caption), fontsize=8, color=GREY)
    return figure, figure.subfigures()


def open_frame(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)


def ramp(count: int) -> Array:
    """Colours for ordered lines, stopping short of viridis's palest."""
    return np.asarray(colormaps["viridis"](np.linspace(0, 0.88, count)))


def set_axis(axes: Any, which: str, values: Array, ticks: int = 7) -> Scale:
    """Give the x or y axis the scale and ticks that suit a parameter's values."""
    scale, axis = scale_of(values), getattr(axes, f"{which}axis")
    if scale.log:
        axes.set(**{f"{which}scale": "log"})
        axis.set_minor_formatter(ticker.NullFormatter())
    where = np.log(scale.points) if scale.log else scale.points
    if scale.named:
        at = np.unique(np.linspace(0, len(values) - 1, 25).round().astype(int))
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if which == "x" else {}
        axis.set_ticks(at, [literal(text.brief(name)) for name in values[at]], **slant)
    elif len(values) <= ticks and (np.diff(where) > np.ptp(where) / (2 * ticks)).all():
        axis.set_ticks(scale.points, [text.brief(float(f"{x:.4g}")) for x in values])
        if len({f"{x:.4g}" for x in values}) < len(values) or len(values) == 1:
            axis.set_ticklabels(list(map(text.brief, values)))
        axis.set_minor_locator(ticker.NullLocator())
    elif scale.log:
        decades = np.log10(values[-1] / values[0])
        if decades < 3:
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5)) if decades > 1 else ticker.MaxNLocator(5)
            )
            axis.set_major_formatter("{x:g}")
    else:
        axis.set_major_locator(
            ticker.MaxNLocator(ticks - 1, steps=[1, 2, 5, 10], integer=values.dtype.kind == "i")
        )
        axes.ticklabel_format(axis=which, useOffset=False)
    return scale
