"""One scenario's pricing rule, and its tornado."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pipeline import names, text
from pipeline.plots import style
from pipeline.plots.scales import evenly_spaced
from solver.numerics import Array
from solver.one_scenario.margins import MARGINS, allowed_range
from solver.one_scenario.scenario import Scenario
from solver.season.rules import parameters_in

_MAX_LINES = 10
_MAX_MARKERS = 15
"""Along a line."""
_SWING = 0.1
"""The share of its size by which the tornado moves an input."""


def plot_policy(prices: xr.DataArray) -> Figure:
    """The best price against the time left, with a line for each stock level."""
    levels = evenly_spaced(1, prices.sizes["i"], _MAX_LINES)
    if prices.i_star:
        notes = [f"The best order is {text.counted(prices.i_star, 'unit')}."]
    else:
        notes = ["Nothing is worth ordering: this is the rule for one unit already held."]
    if len(levels) < prices.sizes["i"]:
        notes.append(f"Showing {len(levels)} of its stock levels.")
    if np.isinf(prices).any():
        notes.append("A line is absent where no listed price is worth taking.")

    figure, body = style.new_figure(
        width=6.8, height=4.4, title="What to charge as the deadline nears", notes=notes
    )
    axes = body.subplots()
    style.open_frame(axes)
    markers = {"marker": "o", "markersize": 3} if prices.sizes["t"] <= _MAX_MARKERS else {}
    for level, colour in zip(levels, style.ramp(len(levels))):
        axes.plot(prices.t, prices.sel(i=level), color=colour, label=str(level), **markers)
    # Time passes from left to right, so the periods left count down.
    axes.invert_xaxis()
    style.tick_whole_numbers(axes.xaxis)
    axes.set(xlabel=f"{prices.t.long_name} t", ylabel="best price z")
    body.legend(title="units left", loc="outside right center", **style.LEGEND)
    return figure


@dataclass(frozen=True, kw_only=True)
class _Move:
    """A new value for one input, as it is shown, and the best profit with it."""

    label: str
    profit: float


@dataclass(frozen=True, kw_only=True)
class _Swing:
    name: str
    lower: _Move
    higher: _Move


def plot_tornado(scenario: Scenario) -> Figure:
    """Profit, solved afresh, with each input moved down and up in turn."""
    base = scenario.results["v_star"]
    # Bars are laid from the bottom up, so this puts the widest at the top.
    swings = sorted(
        _swings(scenario), key=lambda swing: np.ptp([swing.lower.profit, swing.higher.profit, base])
    )
    chosen = "prices are" if "quantity" in scenario.inputs else "order and prices are"
    caption = (
        f"Each input moves by {_SWING:.0%} (for β, 1 − β does) within the model, to the values "
        f"shown, and the {chosen} chosen again. As given, v* = {text.grouped(base)}."
    )
    figure, body = style.new_figure(
        width=7.2, height=3.8, title="How profit responds to each input", notes=[caption]
    )
    axes = body.subplots()
    style.open_frame(axes)

    ticks = np.arange(len(swings))
    lower = [swing.lower for swing in swings]
    higher = [swing.higher for swing in swings]
    above = ticks + style.BAR_SHIFT
    below = above - 2 * style.BAR_SHIFT
    _draw_moves(axes, lower, y=above, base=base, color=style.ORANGE, label="input lower")
    _draw_moves(axes, higher, y=below, base=base, color=style.BLUE, label="input higher")
    axes.axvline(base, color="black", linewidth=0.8)
    rows = parameters_in(scenario.season, scenario.inputs)
    labels = [names.label(swing.name, rows) for swing in swings]
    axes.set_yticks(ticks, labels)

    largest_change = max(abs(move.profit - base) for move in lower + higher)
    reach = 1.3 * largest_change if largest_change else 1
    axes.set_xlabel(names.label("v_star"))
    # Unless some profit is negative, only a bar's label needs room below 0.
    lowest = min(0, *(move.profit for move in lower + higher))
    axes.set_xlim(max(base - reach, lowest - 0.25 * reach), base + reach)
    if abs(base) >= 10_000 and reach >= 10:
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.locator_params(axis="x", nbins=6)
    axes.grid(axis="y", visible=False)
    body.legend(loc="outside lower center", ncols=2, **style.LEGEND)
    return figure


def _draw_moves(axes: Any, moves: list[_Move], *, y: Array, base: float, **look: Any) -> None:
    changes = [move.profit - base for move in moves]
    bars = axes.barh(y, width=changes, height=style.BAR_HEIGHT, left=base, **look)
    axes.bar_label(bars, [move.label for move in moves], padding=3, fontsize=8)


def _swings(scenario: Scenario) -> list[_Swing]:
    def move(name: str, value: float) -> _Move:
        label = text.discount_factor(value) if name == "beta" else text.brief(value)
        if value == scenario.inputs[name]:
            return _Move(label=label, profit=scenario.results["v_star"])
        return _Move(label=label, profit=scenario.at(name, value).answer().v_star.item())

    def swing(name: str) -> _Swing:
        given = scenario.inputs[name]
        step = _SWING * (1 - given if name == "beta" else abs(given))
        least, most = allowed_range(scenario, name)
        if name in ("beta", "c", "rho"):
            # The model needs β > 0 and ρ < c, so these go no more than half way to an end.
            least, most = (given + least) / 2, (given + most) / 2
        lower = move(name, max(given - step, least))
        higher = move(name, min(given + step, most))
        return _Swing(name=name, lower=lower, higher=higher)

    return [swing(name) for name in MARGINS]
