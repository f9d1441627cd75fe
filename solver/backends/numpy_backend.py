"""The best orders and `t*` in plain NumPy, from the recursion in `solver.recursion`.

By (4.13) each unit adds `U_t(i) − c` to the profit, and `U_t(i)` falls with `i` (Lemma 4.4), so

    i*_t    = the number of units with U_t(i) > c
    v_t(i*) = the sum of U_t(i) − c over those units
    t*      = the last t with U_t(1) ≤ c
"""

import numpy as np

from solver.backends.batch import Batch, Orders
from solver.numerics import T_STAR_LIMIT, Array
from solver.recursion import Band, Floor, Recursion, solve_band

_WORKING_SET = 1 << 13
"""Elements in an array that stays in cache, yet is long enough to hide the cost of a call."""
_HISTORY = 1 << 22
"""The most elements in an array that spans time."""
_FIRST_BAND = 32
"""Stock levels in the first band. Each later one is as wide again as all before it."""
_EARLY_PERIODS = 1024
"""Most searches for `t*` end before this."""
_FEW_SCENARIOS = 32


def fill_orders(batch: Batch, out: Orders) -> None:
    (paying,) = np.nonzero(batch.pay_from < batch.pay_until)
    at_once = min(_WORKING_SET, _HISTORY // (batch.horizons[-1] + 1))
    for start in range(0, len(paying), at_once):
        _fill_rows(batch, out, paying[start : start + at_once])


def _fill_rows(batch: Batch, out: Orders, rows: Array) -> None:
    """Raise the stock a band at a time, dropping each scenario once its units stop paying."""
    longest = batch.horizons[-1]
    floor = Floor.empty_shelf(longest, len(rows), with_sales=out.leftover is not None)
    # No order exceeds t (Theorem 4.1).
    while rows.size and floor.level < longest:
        part, orders = batch.take(rows), out.take(rows)
        room = min(_WORKING_SET, _HISTORY // len(batch.horizons)) // len(rows)
        levels = max(1, min(room, _FIRST_BAND + floor.level, longest - floor.level))
        band = solve_band(part.recursion, part.horizons, levels, floor)
        still_paying = _add_units(part, band, orders)
        out.put(rows, orders)
        rows = rows[still_paying]
        floor = floor.take(still_paying)


def _add_units(batch: Batch, band: Band, orders: Orders) -> Array:
    """Add each unit that pays to its order. Returns the scenarios in which another might."""
    c = np.where(batch.can_pay(), batch.costs, np.inf)[:, :, None]
    tie = batch.tie[:, None, None]
    for level, U in enumerate(band.U):
        gain = U[:, None, :] - c
        pays = gain > tie
        # U falls with i, so no later level can pay.
        if not pays.any():
            break
        np.add(orders.i_star, pays, out=orders.i_star)
        np.add(orders.v_star, gain, out=orders.v_star, where=pays)
        if band.U_before is not None and orders.U_before is not None:
            np.copyto(orders.U_before, band.U_before[level, :, None, :], where=pays)
        if band.L is not None and orders.leftover is not None:
            np.copyto(orders.leftover, band.L[level, :, None, :], where=pays)
    return np.asarray(pays.any(axis=(1, 2)))


def fill_t_star(batch: Batch, t_star: Array) -> None:
    for start in range(0, len(batch), _WORKING_SET):
        rows = np.arange(start, min(start + _WORKING_SET, len(batch)))
        _search_t_star(batch.take(rows), t_star, rows)


def _search_t_star(batch: Batch, t_star: Array, rows: Array) -> None:
    """Follow `U_t(1)`, which rises towards `x_h`, until it has passed every cost that can pay."""
    waiting = batch.can_pay()
    # A cost that is never passed keeps its NaN, which means past the search limit.
    t_star[rows] = np.where(waiting, np.nan, np.inf)
    U = batch.recursion.rho
    t = 0
    while waiting.any() and t < T_STAR_LIMIT:
        going = np.flatnonzero(waiting.any(axis=1))
        batch, rows = batch.take(going), rows[going]
        waiting, U = waiting[going], U[going]

        path = _first_unit(batch.recursion, U, t)
        passed = waiting & (path[-1, :, None] - batch.costs > batch.tie[:, None])
        scenario, cost = np.nonzero(passed)
        steps = _steps_before_paying(path, scenario, batch.costs[passed], batch.tie[scenario])
        t_star[rows[scenario], cost] = t + steps
        waiting &= ~passed

        # Its steps only shrink, so a cost out of reach at this pace is past the limit.
        t += len(path)
        pace = (path[-1] - U) / len(path)
        U = path[-1]
        reach = U + pace * (T_STAR_LIMIT - t)
        waiting &= batch.costs <= reach[:, None]


def _first_unit(inputs: Recursion, U: Array, t: int) -> Array:
    """The values of `U(1)` in some periods after `t`, with shape (periods, scenarios)."""
    if t >= _EARLY_PERIODS and len(inputs) <= _FEW_SCENARIOS:
        periods = min(t // 16, _WORKING_SET // len(inputs), T_STAR_LIMIT - t)
        return _first_unit_by_iteration(inputs, U, periods)
    periods = min(16 if t < _EARLY_PERIODS else 64, T_STAR_LIMIT - t)
    path = np.empty((periods, len(inputs)))
    for period in range(periods):
        U = U + (inputs.K(U) - inputs.h)  # (4.12)
        path[period] = U
    return path


def _first_unit_by_iteration(inputs: Recursion, U: Array, periods: int) -> Array:
    """The same for a few slow scenarios, vectorised over time.

    Each pass makes at least one more step right, and the path that repeats is the one that single
    steps give, bit for bit.
    """
    path = np.tile(U, (periods + 1, 1))
    while True:
        gains = inputs.K(path[:-1]) - inputs.h
        better = np.cumsum(np.vstack([U, gains]), axis=0)
        if np.array_equal(better, path):
            return path[1:]
        path = better


def _steps_before_paying(path: Array, scenario: Array, c: Array, tie: Array) -> Array:
    """Bisect each `scenario`'s rising `path` for the first value above its `c`."""
    low = np.zeros(len(scenario), int)
    high = np.full(len(scenario), len(path) - 1)
    for _ in range(len(path).bit_length()):
        middle = (low + high) // 2
        pays = path[middle, scenario] - c > tie
        low = np.where(pays, low, middle + 1)
        high = np.where(pays, middle, high)
    return high
