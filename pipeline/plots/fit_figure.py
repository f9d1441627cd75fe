"""A survey's answers against the distributions fitted to them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pipeline.plots import style
from pipeline.readers.survey import Survey
from solver.demand.families import Law

_LOOKS = ((style.BLUE, "-"), (style.ORANGE, "--"), (style.GREEN, "-."), (style.PINK, ":"))


def plot_fits(survey: Survey, fits: pd.DataFrame) -> Figure:
    best = fits[: len(_LOOKS)]
    notes = [f"{survey}. The best {len(best)} of {len(fits)} fits, by AIC."]
    figure, panel = style.new_figure(6.8, 4.4, "Share of buyers who pay each price", notes)
    axes = panel.subplots()
    style.open_frame(axes)
    margin = 0.08 * np.ptp(survey.prices)
    z = np.linspace(max(survey.prices[0] - margin, 0), survey.prices[-1] + margin, 400)
    if survey.accepted is None:
        steps = np.concatenate([z[:1], survey.prices, z[-1:]]), [1, *survey.shares(), 0]
        axes.step(*steps, where="pre", color="black", linewidth=1, label="stated prices")
    else:
        sizes = 8 + 40 * survey.counts / survey.counts.max()
        axes.scatter(
            survey.prices,
            survey.accepted / survey.counts,
            sizes,
            "black",
            label="said yes",
            zorder=3,
        )
        axes.step(
            survey.prices,
            survey.shares(),
            where="pre",
            color="black",
            linewidth=0.8,
            label="isotonic fit",
        )
    for (kind, row), (colour, dashes) in zip(best.iterrows(), _LOOKS):
        curve = Law(kind).sf(row.parameters, z)
        axes.plot(z, curve, color=colour, linestyle=dashes, label=f"{kind} (AIC {row.aic:.1f})")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="price z", ylabel="share who buy p(z)", ylim=(-0.02, 1.02))
    axes.legend(frameon=False, fontsize=8.5, loc="upper right")
    return figure
