"""How many stock levels to solve, and the proof that they were enough.

Level `i` depends only on those below it, so the levels solved are exact however few they are. A
`Tail` bounds the rest, in one of three ways.

1. Past the most units that could sell, each further unit is worth one that never sells.
2. With a price for each buyer, `V` is concave (Lemma 4.4), so it stays under its last slope.
3. Under any rule, if `V_{t−1}(i) ≤ x·i + A` for all `i`, then `W(i) ≤ x·i + A + μT(x)`, since no
   buyer adds more than `T(x)` above `x`. So from any `x_0 ≥ ρ` and `A_0 = 0`,

       V_t(i) ≤ x_t·i + A_t,    x_t = βx_{t−1} − h,    A_t = β(A_{t−1} + μ_t T_t(x_{t−1})).

If an order past the levels solved might beat the best among them, more are solved.
"""

import math

import numpy as np

from solver.numerics import Array, poisson_reach
from solver.season.curve import Curve, Tail
from solver.season.definition import SINGLE
from solver.season.order_terms import Terms
from solver.season.selling import Selling

_HORIZONS_TRIED = 8
_SLOPES_TRIED = np.geomspace(1e-3, 1, 16)
_HUGE = 1e150


def most_sold(selling: Selling) -> int:
    """A stock that the whole season's buyers cannot exhaust, but for a chance below 1e-18."""
    sales = 0.0
    for demand, run in selling.by_demand(selling.periods):
        if selling.season.posts_prices:
            chance = selling.market.list_shares(selling.appeal[run.start]).max(keepdims=True)
        else:
            # No unit is worth less than one that never sells, so none is offered for less.
            chance = demand.p(selling.unsold_value[run])
        sales += (selling.buyers[run] * chance).sum()
    most = poisson_reach(sales)
    return min(most, selling.periods + 1) if selling.season.arrivals == SINGLE else most


def likely_enough(selling: Selling, terms: Terms, horizons: Array) -> int:
    """A first try at the levels needed: a little over the sales that pay at the lowest cost."""
    needed = (terms.on_hand + terms.least_order).max()
    if not terms.ranges:
        return int(needed)
    tried = np.unique(horizons[np.linspace(-1, -len(horizons), _HORIZONS_TRIED).astype(int)])
    cost = _lowest_cost(terms)
    sales = max(_paying_sales(selling, cost, t) for t in tried.tolist())
    # Posted prices need room for the bound of case 3 to fall below the best profit.
    margin = 0.1 if selling.season.posts_prices else 0.01
    wanted = (1 + margin) * sales + 3 * math.sqrt(sales) + 8
    for span in terms.ranges:
        # An order that starts far above the sales is ruled out without being solved.
        start = span.on_hand + span.first
        if start <= 1.5 * wanted:
            enough = max(wanted, start) + min(span.pack, wanted)
            needed = max(needed, min(enough, span.on_hand + span.last))
    return math.ceil(max(needed, min(wanted, max(s.on_hand + s.last for s in terms.ranges))))


def tail_of(selling: Selling, terms: Terms, curve: Curve, t: int, is_exact: bool) -> Tail:
    unsold_value = selling.unsold_value[t]
    if is_exact or t == 0:
        return Tail(start=curve.V[-1], slope=unsold_value, is_exact=True)
    if not selling.season.posts_prices:
        return Tail(start=curve.V[-1], slope=curve.V[-1] - curve.V[-2], is_exact=False)

    cost = max(_lowest_cost(terms), unsold_value) if terms.ranges else unsold_value
    slopes = cost - (cost - unsold_value) * _SLOPES_TRIED
    x = _shadow_values(selling, slopes, t)
    gains = np.empty(x.shape)
    for demand, run in selling.by_demand(t):
        gains[:, run] = demand.T(x[:, run])
    heights = gains @ (selling.buyers[:t] * selling.discount[t:0:-1]) + slopes * curve.levels
    lowest = heights.argmin()
    return Tail(start=heights[lowest], slope=slopes[lowest], is_exact=False)


def _lowest_cost(terms: Terms) -> float:
    return min(float(span.unit_cost[0]) for span in terms.ranges)


def _paying_sales(selling: Selling, cost: float, t: int) -> float:
    """Expected sales if each buyer were priced against a unit that is worth `cost` today."""
    slope = max(cost, selling.unsold_value[t])
    (x,) = _shadow_values(selling, np.array([slope]), t)
    return sum(
        float(selling.buyers[run] @ demand.p(x[run])) for demand, run in selling.by_demand(t)
    )


def _shadow_values(selling: Selling, slopes: Array, t: int) -> Array:
    """`x_0..x_{t−1}` that lead to each `x_t` in `slopes`, with shape (slopes, t).

    Far from today they overflow, and a value that is too low only loosens the bound.
    """
    growth = 1 / np.maximum(selling.discount[1 : t + 1], 1 / _HUGE)
    x = slopes[:, None] * growth + selling.h * np.cumsum(growth)
    return np.clip(x[:, ::-1], selling.unsold_value[:t], _HUGE)
