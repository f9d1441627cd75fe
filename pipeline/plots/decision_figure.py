"""Profit against the size of the order, with its spread over the scenarios."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipeline import text
from pipeline.analysis.decision.choosing import AIMS
from pipeline.analysis.decision.outcome import Decision
from pipeline.analysis.decision.uncertainty import Scenarios
from pipeline.errors import InputError
from pipeline.plots import style

_MAX_PANELS = 6
_MAX_MARKED_ORDERS = 40
_FEWEST_ORDERS = 7
_LOOKS: dict[str, dict[str, Any]] = {
    "mean": {"marker": "o", "color": style.BLUE, "markersize": 10},
    "regret": {"marker": "D", "color": style.ORANGE, "markersize": 4, "zorder": 3},
    "worst": {"marker": "s", "color": style.RED, "markersize": 6},
}


def plot_decisions(scenarios: Scenarios, found: list[Decision]) -> Figure:
    """A panel for each of the first few decisions."""
    drawn = [decision for decision in found if decision.curve][:_MAX_PANELS]
    if not drawn:
        raise InputError("There is no order to draw. Select a product that is inside the model.")
    notes = ["Scenarios are equally likely, and prices adapt to the true one."]
    if len(drawn) < len(found):
        notes.append(f"Showing the first {len(drawn)} of {len(found):,} decisions.")
    cols = 1 if len(drawn) == 1 else 2 if len(drawn) in (2, 4) else 3
    rows = math.ceil(len(drawn) / cols)
    figure, body = style.new_figure(
        width=3.6 * cols + (3.4 if cols == 1 else 0.8),
        height=2.7 * rows + (2 if cols == 1 else 1.6),
        title="Expected profit by size of order",
        notes=notes,
    )
    for position, decision in enumerate(drawn, start=1):
        axes = body.add_subplot(rows, cols, position)
        _draw(axes, decision, is_fixed=scenarios.fixes_order)
        axes.set_title(style.literal(_title(scenarios, decision)), fontsize=10)
    style.legend_below(body, columns=2)
    return figure


def _title(scenarios: Scenarios, decision: Decision) -> str:
    parts = [] if decision.product is None else [text.brief(decision.product)]
    if decision.t is not None:
        parts.append(text.counted(decision.t, scenarios.spec.season.period_name))
    order = f"order {decision.order:,}"
    return f"{', '.join(parts)}: {order}" if parts else order


def _draw(axes: Any, decision: Decision, is_fixed: bool) -> None:
    curve = decision.curve
    assert curve is not None
    # Far past the chosen orders, the losses would dwarf the differences between them.
    few = curve.orders[min(_FEWEST_ORDERS, len(curve.orders)) - 1]
    shown = curve.orders <= max(2 * max(decision.orders.values()), few)
    orders = curve.orders[shown]

    spread = {"color": style.SKY, "alpha": 0.35, "label": "from the worst scenario to the best"}
    mean, worst, best = curve.mean[shown], curve.worst[shown], curve.best[shown]
    # A line would pass through orders that cannot be placed, such as those under a minimum.
    steps = np.diff(orders)
    joined = slice(1 if len(steps) > 1 and steps[0] > 2 * steps[1] else 0, None)
    if len(orders) == 1 or (len(orders) <= _FEWEST_ORDERS and steps.min() > 1):
        axes.vlines(orders, worst, best, linewidth=14, **spread)
        axes.plot(orders, mean, "_", color=style.BLUE, markersize=14, label="mean")
    else:
        axes.fill_between(orders[joined], worst[joined], best[joined], linewidth=0, **spread)
        dots = "." if len(orders) <= _MAX_MARKED_ORDERS else ""
        axes.plot(orders[joined], mean[joined], color=style.BLUE, marker=dots, label="mean")
    if not (is_fixed or orders.any()):
        axes.set_title("No allowed order pays", loc="right", fontsize=8, color=style.GREY)
        axes.set_ylim(min(worst[0], 0) - 1, max(best[0], 0) * 1.1 + 1)
    axes.axhline(0, color=style.GREY, linewidth=0.8, zorder=1)
    marked = {} if is_fixed else decision.orders
    for criterion, order in marked.items():
        profits = curve.worst if criterion == "worst" else curve.mean
        profit = profits[np.searchsorted(curve.orders, order)]
        look = {"linestyle": "", "clip_on": False, **_LOOKS[criterion]}
        axes.plot(order, profit, label=f"the order for {AIMS[criterion]}", **look)

    style.open_frame(axes)
    style.tick_whole_numbers(axes.xaxis)
    style.tick_in_full(axes.yaxis, np.append(worst, best))
    axes.set(xlabel="units ordered", ylabel="expected profit")
