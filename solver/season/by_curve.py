"""Orders for any season and terms: solve each recursion's curves, and read every deal off them."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from solver.demand.families import Law
from solver.flatten import Arrays, Flattening
from solver.numerics import Array
from solver.parameters import shares_solve
from solver.results import RESULTS
from solver.season import poisson_buyers, posted_prices, single_buyer, stock_range
from solver.season.curve import Curve, Tail
from solver.season.definition import SINGLE, Season
from solver.season.order_terms import Choice, Terms, best_orders
from solver.season.repricing import Shelf, Solved, curves_along
from solver.season.rules import outside_model
from solver.season.selling import Selling
from solver.season.workload import Workload
from solver.ticker import tick

_GROWTH = 1.5

Reading = TypeVar("Reading")


@dataclass(frozen=True, kw_only=True)
class Solve:
    """One recursion, and those of its deals that are inside the model."""

    position: int
    selling: Selling
    terms: Terms
    inside: Array
    """Which of all the deals `terms` has."""


class Solves:
    """The recursions of inputs that broadcast, with `t` on axes of its own."""

    def __init__(self, inputs: Arrays, law: Law, season: Season, backend: str) -> None:
        self._law, self._season, self._backend = law, season, backend
        flat = self.flat = Flattening(inputs)
        (asked_horizons,) = flat.horizons
        self.horizons, self.horizon_places = np.unique(asked_horizons, return_inverse=True)
        self._by_solve = {
            name: flat.by_solve(x) for name, x in inputs.items() if not shares_solve(name)
        }
        by_deal = {
            name: flat.by_cost(x)
            for name, x in inputs.items()
            if shares_solve(name) and name != "t"
        }
        self.deals = by_deal["c"].shape[1]
        shape = (len(self), self.deals)
        self._by_deal = {name: np.broadcast_to(x, shape) for name, x in by_deal.items()}
        rho = self._by_solve["rho"][:, None]
        self._outside = np.broadcast_to(outside_model(self._by_deal | {"rho": rho}), shape)

    def __len__(self) -> int:
        return len(self._by_solve["lam"])

    def __iter__(self) -> Iterator[Solve]:
        """Those that have a deal inside the model."""
        last_deals, terms = np.empty(0), None
        for n in np.flatnonzero(~self._outside.all(axis=1)).tolist():
            inside = ~self._outside[n]
            # Most solves have the deals of the one before, whose ranges are already worked out.
            these_deals = np.array([x[n, inside] for x in self._by_deal.values()])
            if terms is None or not np.array_equal(these_deals, last_deals, equal_nan=True):
                last_deals, terms = these_deals, Terms(dict(zip(self._by_deal, these_deals)))
            values = {name: x[n].item() for name, x in self._by_solve.items()}
            values["t"] = self.horizons[-1]
            selling = Selling.of(values, self._law, self._season, self._backend)
            yield Solve(position=n, selling=selling, terms=terms, inside=inside)
            tick(n + 1, len(self))


def solve(
    inputs: Arrays, law: Law, season: Season, extras: Collection[str], backend: str
) -> dict[str, Array]:
    """The results that depend on `t`."""
    solves = Solves(inputs, law, season, backend)
    rows = [RESULTS[name] for name in ("i_star", "v_star", *extras)]
    shape = (len(solves), solves.deals, len(solves.horizons))
    results = {row.name: np.full(shape, row.stored_outside_model, row.dtype) for row in rows}
    with_sales = "sold" in extras or "leftover" in extras
    for each in solves:
        found = answers(each.selling, each.terms, solves.horizons, with_sales)
        for column, answer in enumerate(found):
            for name, values in results.items():
                values[each.position, each.inside, column] = getattr(answer, name)
    places = solves.horizon_places
    return {name: solves.flat.restore(values[..., places]) for name, values in results.items()}


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The results at one horizon, for each deal."""

    i_star: Array
    v_star: Array
    first_price: Array
    sold: Array | None = None
    leftover: Array | None = None


def answers(selling: Selling, terms: Terms, horizons: Array, with_sales: bool) -> list[Answer]:
    """For each of the ascending horizons."""

    def answer(curve: Curve, _tail: Tail, choice: Choice) -> Answer:
        return _answer(terms, curve, choice)

    return read_curves(selling, terms, horizons, answer, with_sales=with_sales)


def read_curves(
    selling: Selling,
    terms: Terms,
    horizons: Array,
    read: Callable[[Curve, Tail, Choice], Reading],
    *,
    with_sales: bool = False,
    least_levels: int = 0,
) -> list[Reading]:
    """`read` of each horizon's curve. More stock levels are solved until they prove enough."""
    most = stock_range.most_sold(selling)
    levels = max(least_levels, stock_range.likely_enough(selling, terms, horizons))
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
            found.append(read(curve, tail, choice))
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
