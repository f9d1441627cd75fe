"""Lay a batch out for the compiled kernel, and give the kernel its scratch memory."""

from typing import Any

import numpy as np

from solver.backends import kernel
from solver.backends.batch import Batch, Orders
from solver.backends.simd import LANES
from solver.demand.piecewise import Piecewise
from solver.demand.uniform import Uniform
from solver.numerics import T_STAR_LIMIT, Array

_SEARCH_STEPS = np.arange(1, 33, dtype=np.int64)
"""Steps between looks at the search for `t_star`. Their count divides `T_STAR_LIMIT`."""


def fill_orders(batch: Batch, out: Orders) -> None:
    periods, horizons = int(batch.t[-1]), len(batch.t)
    kept = 1 if out.leftover is None else 3
    kernel.orders(
        *_arguments(batch, batch.t),
        *out,
        _rows(8),
        _rows(periods),
        None if out.leftover is None else _rows(periods),
        _rows(kept * horizons),
        np.full(LANES, -1),
        np.zeros((LANES, horizons), np.int64),
        np.zeros((LANES, horizons, kept)),
    )


def fill_t_star(batch: Batch, t_star: Array) -> None:
    t_star.fill(np.inf)
    kernel.t_stars(
        *_arguments(batch, _SEARCH_STEPS),
        T_STAR_LIMIT,
        t_star,
        _rows(8),
        _rows(len(_SEARCH_STEPS)),
        _rows(len(_SEARCH_STEPS)),
        np.full(LANES, -1),
        np.zeros((LANES, 2), np.int64),
    )


def _rows(count: int, width: int = LANES) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    memory = np.zeros(count * width + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * width].reshape(count, width)


def _aligned(cells: Array) -> Array:
    copy = _rows(*cells.shape)
    copy[:] = cells
    return copy


def _arguments(s: Batch, times: Array) -> tuple[Any, ...]:
    """The batch in the kernel's variables, always with the same types so it compiles once."""
    demand, lb = s.demand, s.lam * s.beta
    origin: Any
    table, idle = None, 0.0
    # Scenarios with λ = 0 divide by zero, but no cost pays in them so no lane takes them.
    with np.errstate(all="ignore"):
        if isinstance(demand, Uniform):
            origin, per_unit = demand.b, lb / (4 * (demand.b - demand.a))
            m, sale = lb / 2, 2 / s.beta
        else:
            assert isinstance(demand, Piecewise)
            cells = demand.cells
            origin, per_unit = cells.origin, cells.per_unit
            m, sale = lb * per_unit, s.lam
            pieces = (demand.knots, demand.coefficients, origin, 1 / per_unit, demand.tie)
            table = (_aligned(cells.T), _aligned(cells.p), *pieces)
            idle = np.isfinite(cells.T[:, 0]).argmax() + 0.5
        y, e = (origin - s.rho) * per_unit, ((1 - s.beta) * origin + s.h) * per_unit
        scenarios = np.zeros((8, len(s) + 1))
        for row, values in enumerate((y, s.beta, m, e, sale, origin, 1 / per_unit, s.tie)):
            scenarios[row, :-1] = values
    scenarios[[kernel.Y, kernel.BETA], -1] = idle, 1
    c = np.array(s.c[:1] if s.c.strides[0] == 0 else s.c, order="C")
    return scenarios, s.first, s.last, c, np.array(times, np.int64), table
