"""One scenario's pricing rule, and its tornado."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline import names, text
from pipeline.plots import style
from solver.one_scenario.scenario import Scenario

_MAX_LINES = 10
_SWING = 0.1


def plot_policy(prices: xr.DataArray) -> Figure:
    levels = np.unique(np.linspace(1, prices.sizes["i"], _MAX_LINES).round().astype(int))
    ordered = f"The best order is {text.counted(prices.i_star, 'unit')}."
    notes = [
        ordered
        if prices.i_star
        else "Nothing is worth ordering: this is the rule for one unit already held."
    ]
    if len(levels) < prices.sizes["i"]:
        notes.append(f"Showing {len(levels)} of its stock levels.")
    if np.isinf(prices).any():
        notes.append("A line is absent where no listed price is worth taking.")
    figure, panel = style.new_figure(6.8, 4.4, "What to charge as the deadline nears", notes)
    axes = panel.subplots()
    style.open_frame(axes)
    for i, colour in zip(levels, style.ramp(len(levels))):
        look = {"marker": "o", "markersize": 3} if prices.sizes["t"] <= 15 else {}
        axes.plot(prices.t, prices.sel(i=i), color=colour, label=str(i), **look)
    axes.invert_xaxis()
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.set(xlabel="periods left t", ylabel="best price z")
    panel.legend(title="units left", loc="outside right center", frameon=False, fontsize=8.5)
    return figure


def plot_tornado(s: Scenario) -> Figure:
    """Profit, solved afresh, with each input moved down and up in turn."""
    base, ends = s.results["v_star"], _swings(s)
    profits = {name: [s.at(name, x).results["v_star"] for x in ends[name]] for name in ends}
    order = sorted(ends, key=lambda name: np.ptp([*profits[name], base]))
    notes = [
        f"Each input moves by {_SWING:.0%} (for β, 1 − β does) within the model,",
        "to the values shown,",
        f"and the order and prices are chosen again. As given, v* = {text.brief(base)}.",
    ]
    figure, panel = style.new_figure(7.2, 3.8, "How profit responds to each input", notes)
    axes = panel.subplots()
    style.open_frame(axes)
    for side, (way, colour) in enumerate(
        {"input lower": style.ORANGE, "input higher": style.BLUE}.items()
    ):
        changes = [profits[name][side] - base for name in order]
        bars = axes.barh(
            np.arange(len(order)) + 0.2 - 0.4 * side, changes, 0.38, base, color=colour, label=way
        )
        axes.bar_label(
            bars, [text.brief(ends[name][side]) for name in order], padding=3, fontsize=8
        )
    reach = 1.3 * abs(np.array(list(profits.values())) - base).max() or 1
    axes.axvline(base, color="black", linewidth=0.8)
    axes.set_yticks(range(len(order)), list(map(names.label, order)))
    axes.set(xlabel=names.label("v_star"), xlim=(max(base - reach, -0.25 * reach), base + reach))
    axes.grid(axis="y", visible=False)
    panel.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=8.5)
    return figure


def _swings(s: Scenario) -> dict[str, tuple[float, float]]:
    def around(x: float, size: float, low: float, high: float) -> tuple[float, float]:
        return max(x - _SWING * size, low), min(x + _SWING * size, high)

    between = (s.rho + s.c) / 2
    return {
        "lam": around(s.lam, s.lam, 0, 1),
        "beta": around(s.beta, 1 - s.beta, s.beta / 2, 1),
        "c": around(s.c, s.c, between, np.inf),
        "h": around(s.h, s.h, 0, np.inf),
        "rho": around(s.rho, abs(s.rho), -np.inf, between),
    }
