"""Play seasons under the pricing rule, to show the spread around the expected profit."""

import numpy as np

from solver.numerics import Array
from solver.one_scenario.scenario import Scenario


def simulate_profits(s: Scenario, seasons: int, seed: int) -> Array:
    """The discounted net profit of each season, from an order of `i*`."""
    profit = np.full(seasons, 0.0 - s.c * s.i_star)
    if not s.i_star:
        return profit
    prices = s.prices(s.i_star)
    # Chances come from the distribution itself, not from `T`.
    sale = _with_empty_shelf(s.lam * s.law.sf(s.numbers, prices))
    z = _with_empty_shelf(np.where(np.isfinite(prices), prices, 0))

    random = np.random.default_rng(seed)
    stock = np.full(seasons, s.i_star)
    discount = 1.0
    for t in reversed(range(s.t)):
        sold = random.random(seasons) < sale[t, stock]
        profit += discount * (s.beta * z[t, stock] * sold - s.h * stock)
        stock -= sold
        discount *= s.beta
    return profit + discount * s.rho * stock


def _with_empty_shelf(table: Array) -> Array:
    """Add a first column of zeros, so that the stock is the column's number."""
    return np.pad(table, [(0, 0), (1, 0)])
