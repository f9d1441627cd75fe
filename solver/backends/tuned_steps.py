"""The functions of `numpy_steps`, compiled or by FFT.

Posted prices need no compiled code, so they work where Numba does not.
"""

import threading
from functools import lru_cache

import numpy as np

from solver.backends import machine_code
from solver.backends.arguments import STATE_ROWS, TILE, Envelope, Parabola, Stages, Tabulated
from solver.backends.fourier import after_sales
from solver.backends.numba_backend import table_of
from solver.backends.numpy_steps import Sums
from solver.demand.market import PeriodDemand
from solver.demand.price_list import Lines
from solver.demand.rescaled import Rescaled
from solver.numerics import LANES, Array, aligned_zeros

__all__ = ["after_sales", "first_unit", "poisson_flow", "single_forward", "single_periods"]

_NO_TRACE = np.empty((0, 0))
_UPDATES_IN_A_CALL = 1 << 25
"""Compiled code cannot hear a signal, so a call must be short."""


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
    trace = _NO_TRACE if trace is None else trace
    machine_code.call(
        "stock_kernel.single_periods",
        U,
        L,
        _for_kernel(demand),
        buyers,
        float(beta),
        float(h),
        trace,
    )


def poisson_flow(
    U: Array, L: Array, demand: PeriodDemand, *, buyers: float, steps: int, trace: Array | None
) -> None:
    trace = _NO_TRACE if trace is None else trace
    work = _scratch(threading.get_ident())
    at_once = max(1, _UPDATES_IN_A_CALL // len(U))
    for done in range(0, steps, at_once):
        count = min(at_once, steps - done)
        machine_code.call(
            "stock_kernel.poisson_flow",
            U,
            L,
            _for_kernel(demand),
            buyers / steps,
            count,
            trace[done:],
            work,
        )


def single_forward(
    chances: Array, lowest: int, demand: PeriodDemand, buyers: Array, trace: Array
) -> Sums:
    stock = np.arange(lowest, lowest + len(chances), dtype=float)
    by_lane = Sums(*np.empty((3, len(buyers), LANES)))
    machine_code.call(
        "stock_kernel.single_forward", chances, stock, _for_kernel(demand), buyers, trace, by_lane
    )
    return Sums(*(lanes.sum(axis=1) for lanes in by_lane))


def first_unit(
    demand: PeriodDemand, t: int, *, lam: Array, beta: Array, h: Array, rho: Array
) -> Array:
    def padded(values: Array) -> Array:
        return np.pad(values, (0, -len(values) % LANES), mode="edge")

    U = padded(rho)
    machine_code.call(
        "stock_kernel.first_unit", U, _for_kernel(demand), t, padded(lam), padded(beta), padded(h)
    )
    return U[: len(rho)]


@lru_cache(maxsize=256)
def _scratch(thread: int) -> tuple[Stages, ...]:
    """For `U` and for `L`. Each thread has its own."""
    return tuple(
        Stages(rate=aligned_zeros(TILE), total=aligned_zeros(TILE), below=aligned_zeros(4))
        for _ in range(2)
    )


def _for_kernel(demand: PeriodDemand) -> Envelope | Tabulated | Parabola:
    if isinstance(demand, Lines):
        return Envelope(
            knots=np.append(demand.knots - demand.tie, np.inf),
            prices=demand.paid,
            shares=demand.shares,
            cursor=np.zeros(1, np.int64),
        )
    if isinstance(demand, Rescaled):
        return Tabulated(
            table=table_of(demand.table),
            shift=float(demand.shift),
            factor=float(demand.factor),
            scratch=np.empty((STATE_ROWS, LANES)),
        )
    return Parabola(b=float(demand.b), width=float(demand.b - demand.a))
