"""The best that a seller can do with one price for the whole season."""

from typing import NamedTuple

import numpy as np

from solver.backends import choice
from solver.backends.batch import Batch, Orders
from solver.demand.price_list import from_price_list
from solver.numerics import Array
from solver.one_scenario.scenario import Scenario

_SURE_SALE = from_price_list(np.ones(1), np.ones(1))
_PEAKS = 4


class FixedPrice(NamedTuple):
    price: float
    """NaN where no price pays."""
    units: int
    profit: float


def best_fixed_price(s: Scenario) -> FixedPrice:
    """The best single price, with its own best order."""
    nothing = FixedPrice(np.nan, 0, 0.0)
    if not s.i_star:
        return nothing
    offers = s.law.offers()
    z = _search(s) if offers is None else offers[offers > s.c]
    units, profit = _outcomes(s, z)
    best = profit.argmax()
    return (
        FixedPrice(float(z[best]), int(units[best]), float(profit[best]))
        if units[best]
        else nothing
    )


def _search(s: Scenario) -> Array:
    """Prices at the highest peaks of profit, which has one for each order size."""
    # No unit is worth more than the first at the start, so none calls for a higher price.
    z = np.linspace(s.c, s.demand.z(s.final_U(1))[0] * (1 + 1e-9), 257)
    profit = np.pad(_outcomes(s, z)[1], 1)
    (peaks,) = np.nonzero((profit[1:-1] >= profit[:-2]) & (profit[1:-1] >= profit[2:]))
    best, step = z[peaks[np.argsort(-profit[1:-1][peaks])[:_PEAKS]]], z[1] - z[0]
    for _ in range(5):
        z = np.maximum(best[:, None] + np.linspace(-step, step, 33), s.c)
        profit = _outcomes(s, z.ravel())[1].reshape(z.shape)
        best, step = z[np.arange(len(z)), profit.argmax(axis=1)], step / 16
    return best


def _outcomes(s: Scenario, z: Array) -> tuple[Array, Array]:
    """Units and profit at each price.

    With `z` as the money unit, this is the model with one price, 1, that every buyer pays, and
    buyers who come with chance `λp(z)`.
    """
    lam, c, rho = s.lam * s.law.sf(s.numbers, z), s.c / z, s.rho / z
    beta, tie = np.full(z.shape, s.beta), np.full(z.shape, _SURE_SALE.tie)
    first, last = np.zeros(z.shape, np.intp), (c < 1).astype(np.intp)
    batch = Batch(
        lam, beta, s.h / z, rho, tie, first, last, c[:, None], np.array([s.t]), _SURE_SALE
    )
    orders = Orders.empty(batch, with_sales=False)
    size = {"lam": np.full(z.shape, s.lam), "h": batch.h, "c": c, "t": batch.t}
    choice.load(choice.choose(s.backend, size)).fill_orders(batch, orders)
    return orders.i_star.ravel(), orders.v_star.ravel() * z
