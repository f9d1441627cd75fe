"""The likely path of one scenario's price, stock and sales."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipeline import text
from pipeline.analysis.verdict import verdict
from pipeline.plots import style
from solver.one_scenario.scenario import Scenario
from solver.one_scenario.walk import Spread

_MAX_MARKERS = 31
_LIKELY = {"color": style.BLUE, "alpha": 0.25, "label": "likely range (8 seasons in 10)"}


def plot_path(scenario: Scenario) -> Figure:
    """Three panels over the periods, in calendar order."""
    period = scenario.season.period_name
    spans = scenario.walk.spans() if scenario.stock else []
    notes = [verdict(scenario)]
    if spans:
        notes.append(f"Price and stock are as each {period} opens.")
    figure, body = style.new_figure(
        width=6.8,
        height=6.6,
        title=f"What to expect under {scenario.season.pricing} pricing",
        notes=notes,
    )
    price, stock, sales = body.subplots(3, sharex=True)
    price.set_ylabel("price")
    stock.set_ylabel("units in stock")
    sales.set(xlabel=period, ylabel=f"units sold per {period}")
    for axes in (price, stock, sales):
        style.open_frame(axes)
    if not spans:
        stock.text(0.5, 0.5, "Nothing is sold.", ha="center", transform=stock.transAxes)
        for axes in (price, stock, sales):
            axes.set(xticks=[], yticks=[])
        return figure

    # A period's number stands at its middle.
    edges = np.array([*(span.first - 0.5 for span in spans), scenario.t + 0.5])
    periods = [span.first for span in spans]
    _draw_spreads(price, periods, [span.price for span in spans])
    _draw_spreads(stock, periods, [span.stock for span in spans])
    sold = np.array([span.sold for span in spans]) / np.diff(edges)
    sales.stairs(sold, edges, fill=True, color=style.SKY)

    stock.set_ylim(bottom=0)
    sales.set_xlim(edges[0], edges[-1])
    style.tick_whole_numbers(sales.xaxis)
    for axis in (price.yaxis, stock.yaxis, sales.yaxis, sales.xaxis):
        axis.set_major_formatter(lambda x, _: text.grouped(text.without_dust(x)))
    body.legend(
        *stock.get_legend_handles_labels(), loc="outside upper center", ncols=2, **style.LEGEND
    )
    return figure


def _draw_spreads(axes: Any, periods: list[int], spreads: list[Spread]) -> None:
    lows, highs = [spread.low for spread in spreads], [spread.high for spread in spreads]
    means = [spread.mean for spread in spreads]
    if len(periods) > _MAX_MARKERS:
        axes.plot(periods, means, color=style.BLUE, label="mean")
        axes.fill_between(periods, lows, highs, linewidth=0, **_LIKELY)
    else:
        axes.plot(periods, means, color=style.BLUE, label="mean", marker="o", markersize=4)
        axes.vlines(periods, lows, highs, linewidth=7, capstyle="round", **_LIKELY)
