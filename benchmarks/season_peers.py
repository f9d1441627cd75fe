"""What an analyst would write for a season with SciPy and NumPy, for uniform reservation prices.

Each takes the keywords of `sellby.solve` and a number of stock levels, and gives the best order.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, stats

from solver.numerics import Array

Inputs = Mapping[str, Any]

_NEGLIGIBLE = 1e-18


class Order(NamedTuple):
    units: int
    profit: float


class _Week(NamedTuple):
    buyers: float
    low: float
    high: float
    """`low` and `high` bound the reservation prices."""


def with_solve_ivp(inputs: Inputs, levels: int, *, method: str, rtol: float) -> Order:
    """A price for each buyer. It integrates `U(i) = V(i) − V(i−1)`."""
    U = np.full(levels, float(inputs["rho"]))
    options: dict[str, Any] = {"method": method, "rtol": rtol}
    if method == "LSODA":
        # Each level depends only on the one below, so the Jacobian is a band.
        options |= {"lband": 1, "uband": 0}
    for week in _back_from_deadline(inputs):
        solved = integrate.solve_ivp(
            _rate, (0, week.buyers), U, t_eval=[week.buyers], args=[week], **options
        )
        U = inputs["beta"] * solved.y[:, -1] - inputs["h"]
    return _best_order(np.append(0, np.cumsum(U)), inputs["c"])


def _rate(_: float, U: Array, week: _Week) -> Array:
    z = np.clip((week.high + U) / 2, week.low, week.high)
    T = (week.high - z) * (z - U) / (week.high - week.low)
    rate = T.copy()
    rate[1:] -= T[:-1]
    return rate


def with_convolve(inputs: Inputs, levels: int, *, trimmed: bool) -> Order:
    """Weekly markdowns. If `trimmed`, it leaves out the sales whose chance is negligible."""
    stock = np.arange(levels + 1)
    V = np.tile(float(inputs["rho"]) * stock, (len(inputs["prices"]), 1))
    for week in _back_from_deadline(inputs):
        W = np.empty(V.shape)
        for row, z in enumerate(inputs["prices"]):
            share = np.clip((week.high - z) / (week.high - week.low), 0, 1)
            chances = stats.poisson.pmf(stock, week.buyers * share)
            fewest = 0
            if trimmed:
                (likely,) = np.nonzero(chances > _NEGLIGIBLE)
                fewest = likely[0]
                chances = chances[fewest : likely[-1] + 1]
            W[row] = z * stock
            W[row, fewest:] += np.convolve(V[row] - z * stock, chances)[: levels + 1 - fewest]
        V = inputs["beta"] * np.maximum.accumulate(W) - inputs["h"] * stock
    return _best_order(V[-1], inputs["c"])


def _back_from_deadline(inputs: Inputs) -> Iterator[_Week]:
    for traffic, appeal in zip(inputs["traffic"][::-1], inputs["appeal"][::-1]):
        yield _Week(inputs["lam"] * traffic, low=inputs["a"] * appeal, high=inputs["b"] * appeal)


def _best_order(V: Array, c: float) -> Order:
    profit = V - c * np.arange(len(V))
    return Order(units=int(profit.argmax()), profit=float(profit.max()))
