"""Poisson buyers, and one price for a whole period (Bitran and Mondschein, 1997).

At the price `z`, with `D ~ Poisson(μ p_t(z))` and `S = min(D, i)` units sold,

    W_z[V](i) = E[zS + V(i − S)] = zi + E[V(i − S) − z(i − S)]

which is a convolution. `V` has a row for each price in force, and the rule says which may follow:

    periodic    any price, so all rows are alike and one will do
    markdown    that price or a lower one
    fixed       that price
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.backends import choice
from solver.numerics import Array, poisson_reach
from solver.season.curve import Curve, tie_for
from solver.season.definition import FIXED, MARKDOWN, PERIODIC
from solver.season.selling import Selling
from solver.ticker import tick


@dataclass(frozen=True, kw_only=True)
class Period:
    """One period, solved. Arrays have shape (rows, stock), but stop where `V` becomes a line."""

    periods_left: int
    V: Array
    chosen: Array | None
    """The position in the list of the best price. Of two that earn the same, it is the higher."""
    leftover: Array | None


def allowed_prices(selling: Selling) -> Array:
    """The positions in the price list that the price in force leaves open."""
    prices, season = np.array(selling.market.law.prices), selling.season
    if season.current_price is None or season.pricing == PERIODIC:
        return np.arange(len(prices))
    if season.pricing == MARKDOWN:
        return np.flatnonzero(prices <= season.current_price)
    return np.flatnonzero(prices == season.current_price)


def prices_of(selling: Selling) -> Array:
    return np.array(selling.market.law.prices, float)[allowed_prices(selling)]


def mean_demands(selling: Selling) -> Iterator[Array]:
    """For each period back from the deadline, `μ p_t(z)` at each allowed price."""
    allowed = allowed_prices(selling)
    for buyers, appeal in zip(selling.buyers.tolist(), selling.appeal.tolist()):
        yield buyers * selling.market.list_shares(appeal)[allowed]


def solve_back(
    selling: Selling, levels: int, *, with_choices: bool = False, with_sales: bool = False
) -> Iterator[Period]:
    after_sales = choice.load_steps(selling.backend).after_sales
    z, rule = prices_of(selling)[:, None], selling.season.pricing
    every_stock = np.arange(levels + 1.0)
    V, L = np.zeros((1, 1)), np.zeros((1, 1))
    most_sales = 0.0
    for period, means in enumerate(mean_demands(selling)):
        # More stock than the buyers to come could take is worth what is never sold.
        most_sales += means.max()
        stock = every_stock[: poisson_reach(most_sales) + 1]
        V = _extended(V, len(stock), slope=selling.unsold_value[period])

        sold_out = z * stock
        W = after_sales(V - sold_out, means)
        W += sold_out
        best = _best_allowed(W, rule)
        chosen = None
        if with_choices or with_sales:
            chosen = _chosen(W, best, rule, tie_for(selling.market.scale, stock))
        if with_sales and chosen is not None:
            L = np.broadcast_to(_extended(L, len(stock), slope=1), W.shape)
            L = np.take_along_axis(after_sales(L, means), chosen, axis=0)
        V = best
        V *= selling.beta
        V -= selling.h * stock
        V[:, 0] = 0
        tick(period + 1, selling.periods)
        yield Period(
            periods_left=period + 1, V=V, chosen=chosen, leftover=L if with_sales else None
        )


def _best_allowed(W: Array, rule: str) -> Array:
    """For each price in force, the best value among the prices that may follow it."""
    if rule == PERIODIC:
        return W.max(axis=0, keepdims=True)
    best = W.copy()
    if rule == MARKDOWN:
        for row in range(1, len(W)):
            np.maximum(best[row], best[row - 1], out=best[row])
    return best


def _chosen(W: Array, best: Array, rule: str, tie: Array | float) -> Array:
    row = np.arange(len(W), dtype=np.int32)[:, None]
    if rule == FIXED:
        return np.broadcast_to(row, W.shape)
    as_good = np.where(W + tie >= best, row, 0)
    return (
        as_good.max(axis=0, keepdims=True) if rule == PERIODIC else np.maximum.accumulate(as_good)
    )


def _extended(rows: Array, length: int, slope: float) -> Array:
    if rows.shape[1] == length:
        return rows
    line = slope * np.arange(1, length - rows.shape[1] + 1)
    return np.concatenate([rows, rows[:, -1:] + line], axis=1)


def opening_rows(selling: Selling, period: Period) -> Array:
    """For each stock, the row to open the season with: no price is in force yet."""
    stock = np.arange(period.V.shape[1])
    if selling.season.pricing != FIXED:
        return np.full(stock.shape, len(period.V) - 1)
    best = period.V.max(axis=0, keepdims=True)
    return _chosen(period.V, best, PERIODIC, tie_for(selling.market.scale, stock))[0]


def curves(selling: Selling, horizons: Array, levels: int, with_sales: bool) -> Iterator[Curve]:
    wanted = set(horizons.tolist())
    stock = np.arange(levels + 1.0)
    if 0 in wanted:
        sales = {"first_price": np.full(stock.shape, np.nan), "leftover": stock}
        yield Curve(V=selling.rho * stock, **(sales if with_sales else {}))
    for period in solve_back(selling, levels, with_sales=with_sales):
        if period.periods_left in wanted:
            yield _curve(selling, period, levels)


def _curve(selling: Selling, period: Period, levels: int) -> Curve:
    best = period.V.max(axis=0, keepdims=True)
    (V,) = _extended(best, levels + 1, slope=selling.unsold_value[period.periods_left])
    if period.chosen is None or period.leftover is None:
        return Curve(V=V)
    rows = opening_rows(selling, period)[None]
    (chosen,) = _extended(np.take_along_axis(period.chosen, rows, axis=0), levels + 1, slope=0)
    (leftover,) = _extended(np.take_along_axis(period.leftover, rows, axis=0), levels + 1, slope=1)
    first_price = prices_of(selling)[chosen]
    first_price[0] = np.nan
    return Curve(V=V, first_price=first_price, leftover=leftover)
