"""Orders for any season and terms: solve each recursion's curves, and read every deal off them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.demand.families import Law
from solver.flatten import Arrays, Flattening
from solver.numerics import Array
from solver.parameters import shares_solve
from solver.results import RESULTS
from solver.season import poisson_buyers, posted_prices, single_buyer, stock_range
from solver.season.curve import Curve
from solver.season.definition import SINGLE, Season
from solver.season.order_terms import Choice, Terms, best_orders
from solver.season.repricing import Shelf, Solved, curves_along
from solver.season.rules import outside_model
from solver.season.selling import Selling
from solver.season.workload import Workload
from solver.ticker import tick

_GROWTH = 1.5


def solve(
    inputs: Arrays, law: Law, season: Season, extras: Collection[str], backend: str
) -> dict[str, Array]:
    """The results that depend on `t`, for inputs with `t` on axes of its own."""
    flat = Flattening(inputs)
    asked_horizons = flat.by_horizon(inputs["t"]).astype(np.int64)
    horizons, horizon_places = np.unique(asked_horizons, return_inverse=True)
    by_solve = {name: flat.by_solve(x) for name, x in inputs.items() if not shares_solve(name)}
    by_deal = {
        name: flat.by_cost(x) for name, x in inputs.items() if shares_solve(name) and name != "t"
    }
    solves, deals = len(by_solve["lam"]), by_deal["c"].shape[1]
    by_deal = {name: np.broadcast_to(x, (solves, deals)) for name, x in by_deal.items()}
    outside = np.broadcast_to(
        outside_model(by_deal | {"rho": by_solve["rho"][:, None]}), (solves, deals)
    )

    rows = [RESULTS[name] for name in ("i_star", "v_star", *extras)]
    shape = (solves, deals, len(horizons))
    results = {row.name: np.full(shape, row.stored_outside_model, row.dtype) for row in rows}
    with_sales = "sold" in extras or "leftover" in extras
    last_deals, terms = np.empty(0), None
    for n in np.flatnonzero(~outside.all(axis=1)).tolist():
        inside = ~outside[n]
        # Most solves have the deals of the one before, whose ranges are already worked out.
        these_deals = np.array([x[n, inside] for x in by_deal.values()])
        if terms is None or not np.array_equal(these_deals, last_deals, equal_nan=True):
            last_deals, terms = these_deals, Terms(dict(zip(by_deal, these_deals)))
        values = {name: x[n].item() for name, x in by_solve.items()}
        selling = Selling.of(values | {"t": horizons[-1]}, law, season, backend)
        for column, answer in enumerate(answers(selling, terms, horizons, with_sales)):
            for name, found in results.items():
                found[n, inside, column] = getattr(answer, name)
        tick(n + 1, solves)
    return {name: flat.restore(found[..., horizon_places]) for name, found in results.items()}


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The results at one horizon, for each deal."""

    i_star: Array
    v_star: Array
    first_price: Array
    sold: Array | None = None
    leftover: Array | None = None


def answers(selling: Selling, terms: Terms, horizons: Array, with_sales: bool) -> list[Answer]:
    """For each of the ascending horizons. More stock levels are solved until they prove enough."""
    most = stock_range.most_sold(selling)
    levels = stock_range.likely_enough(selling, terms, horizons)
    while True:
        levels = max(1, min(levels, most))
        Workload(selling, levels).require_within_limits()
        found = []
        for t, curve in zip(horizons.tolist(), curves(selling, horizons, levels, with_sales)):
            tail = stock_range.tail_of(selling, terms, curve, t, is_exact=curve.levels >= most)
            choice = best_orders(terms, curve, tail, selling.market.scale)
            if choice.needs_more_levels:
                levels = int(_GROWTH * curve.levels) + 1
                break
            found.append(_answer(terms, curve, choice))
        else:
            return found


def curves(selling: Selling, horizons: Array, levels: int, with_sales: bool) -> Iterator[Curve]:
    """The curve of at least `levels` levels at each horizon. The last is `selling.periods`."""
    if selling.season.posts_prices:
        return posted_prices.curves(selling, horizons, levels, with_sales)
    shelf = Shelf.at_deadline(selling.rho, levels, with_sales)
    return curves_along(stretches(selling, shelf, horizons), shelf, horizons)


def stretches(selling: Selling, shelf: Shelf, horizons: Array) -> Iterator[Solved]:
    """Apply a season of continuous pricing to `shelf`."""
    kind = single_buyer if selling.season.arrivals == SINGLE else poisson_buyers
    solved: Iterator[Solved] = kind.solve_back(selling, shelf, horizons)
    return solved


def _answer(terms: Terms, curve: Curve, choice: Choice) -> Answer:
    stock = terms.on_hand + choice.order
    solved = np.minimum(stock, curve.levels).astype(np.intp)
    # Many deals have the same stock.
    distinct, place = np.unique(np.maximum(solved, 1), return_inverse=True)
    first_price = np.where(solved > 0, curve.first_price(distinct)[place], np.nan)
    answer = Answer(i_star=choice.order, v_star=choice.profit, first_price=first_price)
    if curve.leftover is None:
        return answer
    # What is left of a stock that is sure to sell out is rounding.
    left = np.where(curve.leftover[solved] < 1e-15 * solved, 0, curve.leftover[solved])
    leftover = np.minimum(left, solved) + (stock - solved)
    return replace(answer, sold=stock - leftover, leftover=leftover)
