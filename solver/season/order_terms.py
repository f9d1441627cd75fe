"""The best order under a supplier's terms, from a curve `V_t(i)` that need not be concave.

    profit(q) = V_t(on_hand + q) − order_cost·[q > 0] − c·(1 − discount(q))·q

`discount(q)` is the largest that an order of `q` qualifies for. So each discount is a range of
orders with its own unit cost, and the best order is none, or the best of one of those ranges.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.numerics import Array
from solver.parameters import base_name, value_of
from solver.season.curve import Curve, Tail, tie_for, value_at

_AT_ONCE = 1 << 14
"""The most pairs of a cost and an order that are compared in one array."""


@dataclass(frozen=True, kw_only=True)
class Range:
    """The orders `first`, `first + pack`, ... `last`, for deals that differ only in their costs."""

    deals: Array
    """Their positions, by ascending `unit_cost`."""
    unit_cost: Array
    on_hand: int
    pack: int
    first: int
    last: float
    """inf if there is no limit."""


@dataclass(frozen=True)
class Choice:
    """For each deal."""

    order: Array
    profit: Array
    needs_more_levels: bool
    """Whether some deal's order won on the strength of a bound."""


@dataclass(frozen=True, kw_only=True)
class Discount:
    start: Array
    off: Array


def discounts_in(inputs: Mapping[str, Array]) -> list[Discount]:
    return [
        Discount(start=inputs[name], off=inputs[name.replace("from", "off")])
        for name in inputs
        if base_name(name) == "discount_from"
    ]


def share_paid(discounts: list[Discount], order: Array) -> Array:
    """What is left of the unit cost after the largest discount that each order earns."""
    share = np.ones(order.shape)
    for discount in discounts:
        share = np.where(order >= discount.start, np.minimum(share, 1 - discount.off), share)
    return share


class Terms:
    """Some deals: each is one value of `c` and of every order term. Inputs have shape (deals,)."""

    def __init__(self, inputs: Mapping[str, Array], *, must_order: bool = False) -> None:
        self.must_order = must_order
        """Whether to rule out ordering nothing, to learn how near an order comes to paying."""
        self.c = inputs["c"]

        def term(name: str) -> Array:
            return np.broadcast_to(np.asarray(value_of(name, inputs), float), self.c.shape)

        self.on_hand = term("on_hand")
        self.pack = term("pack")
        self.min_order = term("min_order")
        self.max_order = term("max_order")
        self.order_cost = term("order_cost")
        self.quantity = term("quantity")
        self.is_fixed = ~np.isnan(self.quantity)
        self.discounts = discounts_in(inputs)

    @cached_property
    def least_order(self) -> Array:
        """The order when there is no better: `quantity`, or else none."""
        return np.where(self.is_fixed, self.quantity, 0)

    def share_of_cost(self, order: Array) -> Array:
        return share_paid(self.discounts, order)

    def cost_of(self, order: Array) -> Array:
        return self.order_cost * (order > 0) + self.c * self.share_of_cost(order) * order

    @cached_property
    def ranges(self) -> list[Range]:
        full_price = Discount(start=np.zeros(self.c.shape), off=np.zeros(self.c.shape))
        return [span for tier in (full_price, *self.discounts) for span in self._ranges_of(tier)]

    def _ranges_of(self, discount: Discount) -> Iterator[Range]:
        smallest = np.maximum(np.maximum(self.min_order, discount.start), 1)
        first = np.ceil(smallest / self.pack) * self.pack
        last = np.floor(self.max_order / self.pack) * self.pack
        unit_cost = self.c * (1 - discount.off)

        (deals,) = np.nonzero(~self.is_fixed & (first <= last))
        alike = np.array([self.on_hand, self.pack, first, last])
        deals = deals[np.lexsort([unit_cost[deals], *alike[:, deals]])]
        differs = (alike[:, deals[1:]] != alike[:, deals[:-1]]).any(axis=0)
        for group in np.split(deals, np.flatnonzero(differs) + 1):
            if group.size:
                deal = group[0]
                yield Range(
                    deals=group,
                    unit_cost=unit_cost[group],
                    on_hand=int(self.on_hand[deal]),
                    pack=int(self.pack[deal]),
                    first=int(first[deal]),
                    last=float(last[deal]),
                )


def best_orders(terms: Terms, curve: Curve, tail: Tail, scale: float) -> Choice:
    """The smallest order with the highest profit. Past the levels solved it goes by `tail`."""
    order = terms.least_order.copy()
    profit = value_at(curve, tail, terms.on_hand + order) - terms.cost_of(order)
    least_profit = profit.copy()
    if terms.must_order:
        profit[~terms.is_fixed] = -np.inf
    for span in terms.ranges:
        deals = span.deals
        for candidate in _candidates(span, curve, tail, scale):
            stock = span.on_hand + candidate
            cost = terms.order_cost[deals] + span.unit_cost * candidate
            earned = value_at(curve, tail, stock) - cost
            gain, tie = earned - profit[deals], tie_for(scale, stock)
            better = np.where(candidate < order[deals], gain >= -tie, gain > tie)
            order[deals[better]] = candidate[better]
            profit[deals[better]] = earned[better]
    rests_on_tail = (terms.on_hand + order > curve.levels) & (profit >= least_profit)
    needs_more_levels = not tail.is_exact and bool(rests_on_tail.any())
    return Choice(order=order, profit=profit, needs_more_levels=needs_more_levels)


def _candidates(span: Range, curve: Curve, tail: Tail, scale: float) -> Iterator[Array]:
    """For each deal, the best order among the levels solved, and then the best past them."""
    last_solved = min(span.last, curve.levels - span.on_hand)
    orders = np.arange(span.first, int(last_solved) + 1, span.pack)
    if orders.size:
        stock = span.on_hand + orders
        found = np.empty(len(span.deals), np.intp)
        _best_of(curve.V[stock], orders, tie_for(scale, stock), span.unit_cost, found)
        yield orders[found]

    first_beyond = span.first + span.pack * len(orders)
    if first_beyond <= span.last:
        # Along a line, the best order is at one end. With no last one, any far order will do.
        far_end = span.last if np.isfinite(span.last) else 1e6 * first_beyond
        yield np.where(tail.slope - span.unit_cost > scale * 1e-12, far_end, first_beyond)


def _best_of(values: Array, orders: Array, tie: Array, unit_cost: Array, out: Array) -> None:
    """For each ascending unit cost, the first position that is within its tie of the best."""
    if len(unit_cost) == 1 or len(unit_cost) * len(orders) <= _AT_ONCE:
        profit = values - unit_cost[:, None] * orders
        out[:] = (profit + tie >= profit.max(axis=1, keepdims=True)).argmax(axis=1)
        return
    # A higher cost never orders more, so the middle cost's best order divides the search.
    half = len(unit_cost) // 2
    profit = values - unit_cost[half] * orders
    (near_best,) = np.nonzero(profit + tie >= profit.max())
    larger, smaller = slice(near_best[0], None), slice(near_best[-1] + 1)
    _best_of(values[larger], orders[larger], tie[larger], unit_cost[:half], out[:half])
    out[:half] += larger.start
    _best_of(values[smaller], orders[smaller], tie[smaller], unit_cost[half:], out[half:])
