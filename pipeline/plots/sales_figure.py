"""A sales history against its fit: by price, and over time."""

from typing import Any

import numpy as np
from matplotlib import dates as calendar
from matplotlib.figure import Figure

from pipeline import text
from pipeline.analysis.sales.demand_fit import DemandFit
from pipeline.analysis.sales.fits import SalesFit
from pipeline.plots import style
from solver.numerics import Array

_MAX_PRODUCTS = 4
_CURVE_POINTS = 40


def plot_sales(found: SalesFit) -> Figure:
    """A row of two panels for each of the products that sold most."""
    by_sales = sorted(found.products.values(), key=lambda fit: -fit.history.units.sum())
    fits = [fit.best for fit in by_sales[:_MAX_PRODUCTS]]
    figure, body = style.new_figure(
        width=10,
        height=1.6 + 2.6 * len(fits),
        title="Sales and the demand fitted to them",
        notes=_notes(found, fits),
    )
    rows = body.subplots(len(fits), 2, squeeze=False, width_ratios=[2, 3])
    for (by_price, over_time), fit in zip(rows, fits):
        _draw_by_price(by_price, fit)
        _draw_over_time(over_time, fit)
        label = f"{text.brief(fit.history.product)}: " if fit.history.product else ""
        by_price.set_title(style.literal(f"{label}{fit.kind} fit"), fontsize=10, loc="left")
        for axes in (by_price, over_time):
            style.open_frame(axes)
            axes.set_ylim(bottom=0)
            axes.set_ylabel(f"units a {fit.history.period or 'row'}")
    style.legend_below(body, columns=5)
    return figure


def _notes(found: SalesFit, fits: list[DemandFit]) -> list[str]:
    notes = []
    if len(fits) < len(found.sales.histories):
        products = len(found.sales.histories)
        notes.append(f"Showing the {len(fits)} fitted products that sold most, of {products:,}.")
    if any(fit.weekday or fit.visitors for fit in fits):
        notes.append("On the left, sales are scaled to the traffic of an average period.")
    if any(fit.history.sold_out.any() for fit in fits):
        notes.append("Where it sold out, demand was at least what is shown.")
    return notes


def _draw_by_price(axes: Any, fit: DemandFit) -> None:
    history = fit.history
    traffic = fit.traffic()
    scaled = np.divide(history.units, traffic, out=np.full(len(traffic), np.nan), where=traffic > 0)
    _draw_sales(axes, history.prices, scaled, history.sold_out)

    prices = np.linspace(history.prices.min(), history.prices.max(), _CURVE_POINTS)
    demand = [fit.demand_at(price) for price in prices]
    axes.plot(prices, [x.value for x in demand], color=style.BLUE, label="fitted demand")
    low, high = [x.low for x in demand], [x.high for x in demand]
    # An interval can be far taller than any sales, which would then be too small to see.
    axes.set_ylim(top=axes.get_ylim()[1])
    axes.fill_between(
        prices, low, high, color=style.SKY, alpha=0.4, lw=0, label="its 95 % interval"
    )
    axes.set_xlabel("price")


def _draw_over_time(axes: Any, fit: DemandFit) -> None:
    history = fit.history
    if history.dates is None:
        times = np.arange(1, len(history.units) + 1)
        axes.set_xlabel("rows, in the file's order")
        style.tick_whole_numbers(axes.xaxis)
    else:
        times = history.dates
        locator = calendar.AutoDateLocator(minticks=3, maxticks=9)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator))
    axes.plot(times, fit.fitted_units(), color=style.GREEN, linewidth=1, label="fitted sales")
    _draw_sales(axes, times, history.units, history.sold_out)


def _draw_sales(axes: Any, x: Array, units: Array, sold_out: Array) -> None:
    size = np.clip(3000 / len(units), 3, 22)
    look = {"linewidths": 0, "rasterized": True, "zorder": 1.5}
    axes.scatter(
        x[~sold_out], units[~sold_out], s=size, c=style.GREY, alpha=0.6, label="sold", **look
    )
    if sold_out.any():
        mark = {"s": 1.5 * size, "c": style.RED, "marker": "^", "label": "sold out"}
        axes.scatter(x[sold_out], units[sold_out], **mark, **look)
