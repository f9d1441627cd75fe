"""What a cube says, in plain words. These read every cell, however thinned the page's copy is."""

from dataclasses import dataclass

import numpy as np

from pipeline import names, text
from pipeline.cube.reduce import Summary, summarise
from pipeline.cube.sorting import Cells
from pipeline.cube.view import View
from pipeline.cube.where import Where
from pipeline.html.ranking import Ranking
from solver.numerics import Array

_ALMOST_NOTHING = 1e-4
"""The low end of a range is "almost 0" below this share of its high end."""


@dataclass(frozen=True, kw_only=True)
class _Tally:
    """One horizon's scenarios, counted at each cost if the cost is an axis."""

    known: Array
    """Those that have an order, even of nothing: they are solved, and within the model."""
    orders: Summary
    """Of the order, over those in which it pays."""

    @property
    def paying(self) -> Array:
        return self.orders.cells


def findings(view: View, ranking: Ranking) -> list[str]:
    """The report's opening list. Each item is a sentence or a few."""
    found = []
    if view.unfinished:
        found.append(_unfinished(view))
    longest = view.keeping({"t": [-1]}) if "t" in view.rows else view
    tally = _tally(longest)
    if not tally.known.any():
        return [*found, "No cell at the longest horizon has been solved yet."]

    noun = "product" if view.sizes.get("case") == longest.cells else "scenario"
    pays = f"pays in {_share(tally, noun)}.{_by_cost(longest, tally)}"
    if view.sizes.get("t", 1) > 1:
        when = f"At the longest horizon, {longest.settings(['t'])}"
        found.append(f"{when}, ordering {pays}{_at_shortest_horizon(view, noun)}")
    else:
        found.append(f"Ordering {pays}")
    if tally.paying.any():
        found.append(_where_it_pays(longest, tally))
    if tally.known.sum() < longest.cells:
        outside = int(summarise(longest, "c", [], Where("rho >= c", view.parameters)).cells)
        if outside:
            found.append(f"Left out: {text.counted(outside, noun)} with ρ ≥ c, outside the model.")
    if ranking.horizons:
        found.append(ranking.sentence())
    return found


def _pays(view: View) -> Where:
    return Where("i_star > 0", view.variables)


def _tally(view: View) -> _Tally:
    by = ["c"] if "c" in view.rows else []
    every = summarise(view, "i_star", by)
    orders = summarise(view, "i_star", by, _pays(view))
    return _Tally(known=every.cells - every.missing, orders=orders)


def _unfinished(view: View) -> str:
    total = view.cube.attrs["blocks_total"]
    missing = total - view.cube.attrs["blocks_done"]
    return (
        f"This store is unfinished: {missing:,} of {total:,} blocks are missing. "
        "Only solved cells are described."
    )


def _share(tally: _Tally, noun: str) -> str:
    """Completes "ordering pays in ..."."""
    paying = int(tally.paying.sum())
    known = int(tally.known.sum())
    if known == 1:
        return f"this {noun}" if paying else f"no {noun}"
    counted = text.counted(known, noun)
    if paying == 0:
        return f"none of the {counted}"
    if paying == known:
        return f"every one of the {counted}"
    # Rounding must not turn a few into none, or most into all.
    percent = np.clip(100 * paying / known, 0.1, 99.9)
    return f"{paying:,} of the {counted} ({percent:.3g}%)"


def _by_cost(view: View, tally: _Tally) -> str:
    """A further sentence on the costs at which ordering pays, if there is anything to add."""
    if "c" not in view.rows or not tally.paying.any():
        return ""
    has_cells = tally.known > 0
    costs = [text.rounded(cost, 4) for cost in view.values("c")[has_cells]]
    shares = tally.paying[has_cells] / tally.known[has_cells]
    if shares.min() == 1:
        return ""

    claims = []
    if shares[0] == 1:
        first_to_fail = np.flatnonzero(shares < 1)[0]
        claims.append(f"always pays at costs up to {costs[first_to_fail - 1]}")
    if shares[-1] == 0:
        last_to_pay = np.flatnonzero(shares > 0)[-1]
        claims.append(f"never pays at costs from {costs[last_to_pay + 1]}")
    if claims:
        return f" On this grid it {text.listed(claims)}."
    return (
        f" That share falls from {shares[0]:.1%} at a cost of {costs[0]} "
        f"to {shares[-1]:.1%} at {costs[-1]}."
    )


def _at_shortest_horizon(view: View, noun: str) -> str:
    """A further sentence, unless nothing is solved there."""
    shortest = view.keeping({"t": [0]})
    tally = _tally(shortest)
    if not tally.known.any():
        return ""
    when = f"At the shortest horizon, {shortest.settings(['t'])}"
    return f" {when}, it pays in {_share(tally, noun)}."


def _where_it_pays(view: View, tally: _Tally) -> str:
    profits = summarise(view, "v_star", [], _pays(view))
    orders = _span(tally.orders)
    units = "unit" if orders == "1" else "units"
    words = (
        f"Where it pays, the best order is {orders} {units} "
        f"and the expected profit is {_span(profits)}"
    )
    if profits.cells == 1:
        return f"{words}."
    mean = text.rounded(profits.mean.item(), 4)
    return f"{words}, or {mean} on average. Profit is highest at {_best_cell(view)}."


def _span(summary: Summary) -> str:
    """`low to high`, or one number if they read the same."""
    low = np.nanmin(summary.min)
    high = np.nanmax(summary.max)
    start = "almost 0" if low < _ALMOST_NOTHING * high else text.rounded(low, 4)
    end = text.rounded(high, 4)
    return end if start == end else f"{start} to {end}"


def _best_cell(view: View) -> str:
    """The inputs that vary, as they are where profit is highest."""
    best = next(Cells(view).sorted(view.parameters, "v_star", ascending=False, top=1))
    varied = [name for name in view.parameters if name != "sample" and view.values(name).size > 1]
    if "case" in varied:
        # A product's name stands for all of its columns.
        varied = [name for name in varied if name in view.rows]
    return ", ".join(names.setting(name, best[name][0]) for name in varied)
