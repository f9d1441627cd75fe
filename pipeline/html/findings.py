"""What a cube says, in plain words. These read every cell, however thinned the page's copy is."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipeline import names, text
from pipeline.analysis.sensitivity.indices import METHODS, by_horizon, indices, ranked
from pipeline.cube.missing import Gaps
from pipeline.cube.reduce import Summary, summarise
from pipeline.cube.sorting import Cells
from pipeline.cube.view import View
from pipeline.cube.where import Where
from pipeline.errors import InputError
from solver.numerics import Array

_MAX_HORIZONS = 6


@dataclass(frozen=True)
class Ranking:
    """The indices of profit at a few horizons, and whatever limits them."""

    each: list[xr.Dataset]
    caveat: str = ""

    @classmethod
    def of(cls, view: View) -> "Ranking":
        view = view.thinned({"t": _MAX_HORIZONS} if "t" in view.rows else {})
        caveat = ""
        if "sample" in view.rows:
            crossed = [dim for dim, n in view.sizes.items() if n > 1 and dim not in ("sample", "t")]
            view = view.keeping({dim: [view.middle(dim)] for dim in crossed})
            caveat = f"Indices are for {view.settings(crossed)}." if crossed else ""
        try:
            try:
                found = indices(view, "v_star")
            except Gaps as gaps:
                if not gaps.clear:
                    raise
                found = indices(gaps.clear, "v_star")
                caveat = f"Some cells have no value, so indices cover only {gaps.selection}."
        except InputError as error:
            return cls([], f"There are no indices. {error}")
        if not found.sizes["parameter"]:
            return cls([], "There are no indices, since no input but the horizon varies.")
        return cls(list(map(ranked, by_horizon(found))), caveat)

    def sentence(self) -> str:
        if not self.each:
            return ""
        one = self.each[-1]
        when = f" at t = {one.t.item()}" if "t" in one else ""
        if one.constant:
            return f"Profit{when} is the same throughout, so no input matters. {self.caveat}"
        unit = METHODS[one.method].unit
        key, form = (
            METHODS[one.method].ranks_by,
            {"morris": "{:.3g}", "lhs": "{:+.2f}"}.get(one.method, "{:.0%}"),
        )
        sizes = dict(zip(one.parameter.values.tolist(), one[key].values))
        small = [p for p, x in sizes.items() if abs(x) < 0.02 * abs(one[key].values[0])]
        first, *rest = (
            f"{names.label(p)} ({form.format(x)})" for p, x in sizes.items() if p not in small
        )
        then = f", then on {text.listed(rest[:3])}" if rest else ""
        overlap = ", interactions included, so they overlap" if key == "total" and rest else ""
        words = f"Profit{when} depends most on the {first}{then}. Figures give the {unit}{overlap}."
        if small:
            words += f" It hardly depends on the {text.listed(list(map(names.label, small)))}."
        return f"{words} {self.caveat}"


def findings(view: View, ranking: Ranking) -> list[str]:
    found = []
    if view.unfinished:
        total = view.cube.attrs["blocks_total"]
        missing = f"{total - view.cube.attrs['blocks_done']:,} of {total:,} blocks are missing"
        found.append(f"This store is unfinished: {missing}. Only solved cells are described.")
    last = view.keeping({"t": [-1]} if "t" in view.rows else {})
    noun = "product" if view.sizes.get("case") == last.cells else "scenario"
    pays = Where("i_star > 0", view.variables)
    by = ["c"] if "c" in view.rows else []
    every, paying = summarise(last, "i_star", by), summarise(last, "i_star", by, pays)
    known = every.cells - every.missing
    if not known.any():
        return [*found, "No cell at the longest horizon has been solved yet."]

    where = f"pays in {_share(paying.cells.sum(), known.sum(), noun)}."
    if by and paying.cells.any():
        where += _by_cost(last.values("c")[known > 0], paying.cells[known > 0] / known[known > 0])
    if view.sizes.get("t", 1) > 1:
        longest = f"At the longest horizon, {last.settings(['t'])}"
        found.append(f"{longest}, ordering {where}{_shortest(view, pays, noun)}")
    else:
        found.append(f"Ordering {where}")
    if paying.cells.any():
        found.append(_ranges(last, paying, summarise(last, "v_star", [], pays)))
    if every.missing.any():
        outside = int(summarise(last, "c", [], Where("rho >= c", view.parameters)).cells)
        left_out = f"Left out: {text.counted(outside, noun)} with ρ ≥ c, outside the model."
        found += [left_out] if outside else []
    return list(filter(None, [*found, ranking.sentence().strip()]))


def _ranges(view: View, order: Summary, profit: Summary) -> str:
    def span(summary: Summary) -> str:
        low, high = np.nanmin(summary.min), np.nanmax(summary.max)
        start = "almost 0" if low < 1e-4 * high else text.rounded(low, 4)
        return " to ".join(dict.fromkeys([start, text.rounded(high, 4)]))

    units = "1 unit" if span(order) == "1" else f"{span(order)} units"
    words = f"Where it pays, the best order is {units} and the expected profit is {span(profit)}"
    if profit.cells == 1:
        return f"{words}."
    return f"{words}, or {text.rounded(profit.mean.item(), 4)} on average.{_best(view)}"


def _share(part: int, whole: int, noun: str) -> str:
    if whole == 1:
        return f"this {noun}" if part else f"no {noun}"
    if part in (0, whole):
        return f"{'every one' if part else 'none'} of the {text.counted(whole, noun)}"
    percent = np.clip(100 * part / whole, 0.1, 99.9)
    return f"{part:,} of the {text.counted(whole, noun)} ({percent:.3g}%)"


def _by_cost(costs: Array, shares: Array) -> str:
    if shares.min() == 1:
        return ""
    parts = []
    if always := int(np.argmax(shares < 1)):
        parts.append(f"always pays at costs up to {text.rounded(costs[always - 1], 4)}")
    if shares[-1] == 0:
        never = len(shares) - int(np.argmax(shares[::-1] > 0))
        parts.append(f"never pays at costs from {text.rounded(costs[never], 4)}")
    if not parts:
        return (
            f" That share falls from {shares[0]:.1%} at a cost of {text.rounded(costs[0], 4)} "
            f"to {shares[-1]:.1%} at {text.rounded(costs[-1], 4)}."
        )
    return f" On this grid it {text.listed(parts)}."


def _shortest(view: View, pays: Where, noun: str) -> str:
    first = view.keeping({"t": [0]})
    every = summarise(first, "i_star", [])
    if every.cells == every.missing:
        return ""
    share = _share(
        int(summarise(first, "i_star", [], pays).cells), int(every.cells - every.missing), noun
    )
    return f" At the shortest horizon, {first.settings(['t'])}, it pays in {share}."


def _best(view: View) -> str:
    row = next(Cells(view).sorted(view.parameters, "v_star", ascending=False, top=1))
    varied = [p for p in view.parameters if view.values(p).size > 1 and p != "sample"]
    varied = [p for p in varied if p in view.rows or "case" not in varied]
    return f" Profit is highest at {', '.join(names.setting(p, row[p][0]) for p in varied)}."
