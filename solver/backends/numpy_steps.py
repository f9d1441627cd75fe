"""The steps of every kind of season across stock, in plain NumPy and SciPy.

`U` and `L` run over the stock from 1 up, and are changed in place. `L` may be empty. A `trace`
gets `U` before each step and after the last.
"""

from typing import NamedTuple

import numpy as np

from solver.demand.market import PeriodDemand
from solver.numerics import Array, poisson_reach


class Sums(NamedTuple):
    """Expectations for each period, in calendar order."""

    stock: Array
    gain: Array
    revenue: Array


def single_periods(
    U: Array,
    L: Array,
    demand: PeriodDemand,
    *,
    buyers: Array,
    beta: float,
    h: float,
    trace: Array | None,
) -> None:
    """`V ← β[V + μT(U)] − hi`, once for each `μ` in `buyers`."""
    for step, mu in enumerate(buyers.tolist()):
        if trace is not None:
            trace[step] = U
        if L.size:
            L -= mu * demand.p(U) * _rise(L)
        U[:] = beta * (U + mu * _rise(demand.T(U))) - h
    if trace is not None:
        trace[-1] = U


def poisson_flow(
    U: Array, L: Array, demand: PeriodDemand, *, buyers: float, steps: int, trace: Array | None
) -> None:
    """`dV/ds = T(U)` and `dL/ds = −p(U)·(L(i) − L(i−1))`, by classical Runge–Kutta steps."""
    levels = len(U)

    def rate(state: Array) -> Array:
        U, L = state[:levels], state[levels:]
        dU = _rise(demand.T(U))
        return np.concatenate([dU, -demand.p(U) * _rise(L)]) if L.size else dU

    state, ds = np.concatenate([U, L]), buyers / steps
    for step in range(steps):
        if trace is not None:
            trace[step] = state[:levels]
        k1 = rate(state)
        k2 = rate(state + ds / 2 * k1)
        k3 = rate(state + ds / 2 * k2)
        k4 = rate(state + ds * k3)
        state += ds / 6 * (k1 + 2 * (k2 + k3) + k4)
    U[:], L[:] = state[:levels], state[levels:]
    if trace is not None:
        trace[-1] = U


def after_sales(f: Array, means: Array) -> Array:
    """`E[f(i − min(D, i))]` along each row, for `D ~ Poisson` with that row's mean.

    The stock `i` runs from 0, where `f` is 0.
    """
    from scipy import signal, stats

    levels = f.shape[1]
    expected = np.zeros(f.shape)
    for row, mean in enumerate(means.tolist()):
        # Demands further from the mean than its reach have no chance to speak of.
        fewest = max(0, int(2 * mean) - poisson_reach(mean))
        if fewest < levels:
            chances = stats.poisson.pmf(np.arange(fewest, poisson_reach(mean)), mean)
            convolved = signal.convolve(f[row], chances / chances.sum())
            expected[row, fewest:] = convolved[: levels - fewest]
    return expected


def single_forward(
    chances: Array, lowest: int, demand: PeriodDemand, buyers: Array, trace: Array
) -> Sums:
    """Take the chance of each stock from `lowest` up through the periods of a trace, in place."""
    stock = np.arange(lowest, lowest + len(chances))
    sums = Sums(*np.empty((3, len(buyers))))
    for period, step in enumerate(reversed(range(len(buyers)))):
        U = trace[step]
        T, p = demand.T(U), demand.p(U)
        sums.stock[period] = chances @ stock
        sums.gain[period] = chances @ T
        # T = p(z − U), so this is p·z.
        sums.revenue[period] = buyers[step] * chances @ (T + p * U)
        sales = buyers[step] * p * chances
        chances -= sales
        chances[:-1] += sales[1:]
    return sums


def first_unit(
    demand: PeriodDemand, t: int, *, lam: Array, beta: Array, h: Array, rho: Array
) -> Array:
    """The paper's `U_t(1)` (4.12), for arrays of its inputs with one shape."""
    U = rho
    for _ in range(t):
        U = beta * (U + lam * demand.T(U)) - h
    return U


def _rise(x: Array) -> Array:
    """`x(i) − x(i−1)`, where `x(0) = 0`."""
    rise = x.copy()
    rise[1:] -= x[:-1]
    return rise
