"""The paper's model with one price for the whole season, in closed form.

A period sells with chance `q = λp(z)`. Let `E_i` be the discount factor expected at the `i`th sale,
counting none after the deadline. With `q' = 1 − β(1 − q)`,

    E_i  = (βq/q')^i · Pr(Binomial(t, q') ≥ i)
    U(i) = z·E_i − h·(E_1 + ... + E_i)/βq + ρβ^t · Pr(Binomial(t, q) < i)

since the discounted time spent waiting for the `j`th sale is `E_j/βq`.
"""

from typing import NamedTuple

import numpy as np

from solver.numerics import TIE, Array, poisson_reach
from solver.one_scenario.scenario import Scenario

_PEAKS = 4
_AT_ONCE = 1 << 15


class Outcomes(NamedTuple):
    """The best order at each of some prices, and its profit."""

    units: Array
    profit: Array


def candidates(s: Scenario, highest: float) -> Array:
    """Prices at the highest peaks of profit, which has one for each order size."""
    z = np.linspace(s.c, highest * (1 + 1e-9), 257)
    profit = outcomes(s, z).profit
    beside = np.pad(profit, 1)
    (peaks,) = np.nonzero((profit >= beside[:-2]) & (profit >= beside[2:]))
    best = z[peaks[np.argsort(-profit[peaks])[:_PEAKS]]]

    step = z[1] - z[0]
    for _ in range(5):
        z = np.maximum(best[:, None] + np.linspace(-step, step, 33), s.c)
        profit = outcomes(s, z.ravel()).profit.reshape(z.shape)
        best = z[np.arange(len(z)), profit.argmax(axis=1)]
        step /= 16
    return best


def outcomes(s: Scenario, z: Array) -> Outcomes:
    found = Outcomes(units=np.zeros(len(z), int), profit=np.zeros(len(z)))
    q = s.lam * s.law.sf(s.numbers, z)
    (selling,) = np.nonzero(q > 1e-200)
    at_once = max(1, _AT_ONCE // poisson_reach(s.t * q.max(initial=0)))
    for start in range(0, len(selling), at_once):
        some = selling[start : start + at_once]
        gain = _unit_values(s, z[some, None], q[some, None]) - s.c
        pays = gain > TIE * z[some, None]
        found.units[some] = pays.sum(axis=1)
        found.profit[some] = gain.sum(axis=1, where=pays)
    return found


def _unit_values(s: Scenario, z: Array, q: Array) -> Array:
    """`U(i)` for each price down the rows, and across for every unit that could sell."""
    levels = min(s.t, poisson_reach(s.t * q.max()))
    q_discounted = 1 - s.beta + s.beta * q
    stock = np.arange(1, levels + 1)
    E = np.exp(stock * np.log(s.beta * q / q_discounted)) * _at_least(s.t, q_discounted, levels)
    unsold = 1 - _at_least(s.t, q, levels)
    return np.asarray(
        z * E - s.h * np.cumsum(E, axis=1) / (s.beta * q) + s.rho * s.beta**s.t * unsold
    )


def _at_least(t: int, q: Array, levels: int) -> Array:
    """`Pr(Binomial(t, q) ≥ i)` for `i = 1..levels`."""
    log_miss = np.log1p(-np.minimum(q, 1 - 1e-16))
    k = np.arange(1, levels)
    log_ways = np.cumsum(np.log((t - k + 1) / k).astype(np.longdouble)).astype(float)
    exactly = np.exp(np.maximum(log_ways + k * np.log(q) + (t - k) * log_miss, -700))
    some = -np.expm1(t * log_miss)
    return np.maximum(np.hstack([some, some - np.cumsum(exactly, axis=1)]), 0)
