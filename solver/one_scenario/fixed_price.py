"""The best that a seller can do with one price for the whole season."""

from typing import NamedTuple

import numpy as np

from solver.backends import choice
from solver.backends.batch import Batch, Orders
from solver.demand.price_list import from_price_list
from solver.numerics import Array
from solver.one_scenario.scenario import Scenario
from solver.recursion import Recursion

_SURE_SALE = from_price_list(np.ones(1), np.ones(1))
_PEAKS = 4


class FixedPrice(NamedTuple):
    price: float
    """NaN where no price pays."""
    units: int
    profit: float


class _Outcomes(NamedTuple):
    """The best order at each of some prices, and its profit."""

    units: Array
    profit: Array


def best_fixed_price(s: Scenario) -> FixedPrice:
    """The best single price, with its own best order."""
    nothing = FixedPrice(price=np.nan, units=0, profit=0.0)
    if not s.i_star:
        return nothing
    offers = s.law.offers()
    z = _search(s) if offers is None else offers[offers > s.c]
    units, profit = _outcomes(s, z)
    best = profit.argmax()
    if not units[best]:
        return nothing
    return FixedPrice(price=float(z[best]), units=int(units[best]), profit=float(profit[best]))


def _search(s: Scenario) -> Array:
    """Prices at the highest peaks of profit, which has one for each order size."""
    # No unit is worth more than the first at the start, so none calls for a higher price.
    (highest,) = s.demand.z(s.final_U(1))
    z = np.linspace(s.c, highest * (1 + 1e-9), 257)
    profit = _outcomes(s, z).profit
    beside = np.pad(profit, 1)
    (peaks,) = np.nonzero((profit >= beside[:-2]) & (profit >= beside[2:]))
    best = z[peaks[np.argsort(-profit[peaks])[:_PEAKS]]]

    step = z[1] - z[0]
    for _ in range(5):
        z = np.maximum(best[:, None] + np.linspace(-step, step, 33), s.c)
        profit = _outcomes(s, z.ravel()).profit.reshape(z.shape)
        best = z[np.arange(len(z)), profit.argmax(axis=1)]
        step /= 16
    return best


def _outcomes(s: Scenario, z: Array) -> _Outcomes:
    """With `z` as the money unit, a fixed price is the paper's model with a list of one price.

    That price is 1, every buyer pays it, and buyers come with chance `λp(z)`.
    """
    recursion = Recursion(
        lam=s.lam * s.law.sf(s.numbers, z),
        beta=np.full(z.shape, s.beta),
        h=s.h / z,
        rho=s.rho / z,
        demand=_SURE_SALE,
    )
    c = s.c / z
    batch = Batch(
        recursion=recursion,
        costs=c[:, None],
        horizons=np.array([s.t]),
        tie=np.full(z.shape, _SURE_SALE.tie),
        pay_from=np.zeros(z.shape, np.intp),
        pay_until=(c < 1).astype(np.intp),
    )
    size = {"lam": np.full(z.shape, s.lam), "h": recursion.h, "c": c, "t": batch.horizons}
    orders = Orders.empty(batch, with_sales=False)
    choice.load(choice.choose(s.backend, size)).fill_orders(batch, orders)
    return _Outcomes(units=orders.i_star.ravel(), profit=orders.v_star.ravel() * z)
