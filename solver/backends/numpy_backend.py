"""The best orders and `t*` in plain NumPy, from the recursion in `solver.recursion`.

By (4.13) each unit adds `U_t(i) − c` to the profit, and `U_t(i)` falls with `i` (Lemma 4.4), so

    i*_t    = the number of units with U_t(i) > c
    v_t(i*) = the sum of U_t(i) − c over those units
    t*      = the last t with U_t(1) ≤ c
"""

import numpy as np

from solver.backends.batch import Batch, Orders
from solver.first_unit import WORKING_SET, search_t_star
from solver.numerics import Array
from solver.recursion import Band, Floor, Recursion, solve_band

_HISTORY = 1 << 22
"""The most elements in an array that spans time."""
_FIRST_BAND = 32
"""Stock levels in the first band. Each later one is as wide again as all before it."""


def fill_orders(batch: Batch, horizons: Array, out: Orders) -> None:
    out.clear()
    (paying,) = np.nonzero(batch.pay_from < batch.pay_until)
    at_once = min(WORKING_SET, _HISTORY // (horizons[-1] + 1))
    for start in range(0, len(paying), at_once):
        _fill_rows(batch, horizons, out, paying[start : start + at_once])


def _fill_rows(batch: Batch, horizons: Array, out: Orders, rows: Array) -> None:
    """Raise the stock a band at a time, dropping each scenario once its units stop paying."""
    longest = horizons[-1]
    floor = Floor.empty_shelf(longest, len(rows), with_sales=out.leftover is not None)
    # No order exceeds t (Theorem 4.1).
    while rows.size and floor.level < longest:
        part, orders = batch.take(rows), out.take(rows)
        room = min(WORKING_SET, _HISTORY // len(horizons)) // len(rows)
        levels = max(1, min(room, _FIRST_BAND + floor.level, longest - floor.level))
        band = solve_band(part.recursion, horizons, levels, floor)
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


def fill_values(inputs: Recursion, horizons: Array, V: Array) -> None:
    levels = V.shape[2] - 1
    at_once = max(1, min(WORKING_SET // levels, _HISTORY // (horizons[-1] + 1)))
    V[..., 0] = 0
    for start in range(0, len(inputs), at_once):
        rows = slice(start, start + at_once)
        part = inputs.take(rows)
        band = solve_band(part, horizons, levels, Floor.empty_shelf(horizons[-1], len(part)))
        V[rows, :, 1:] = np.moveaxis(band.U.cumsum(axis=0), 0, -1)


def fill_t_star(batch: Batch, t_star: Array) -> None:
    t_star[:] = search_t_star(batch.recursion, batch.costs, batch.can_pay(), batch.tie)
