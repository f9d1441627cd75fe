"""The compiled recursion: `LANES` scenarios at a time, one stock level per pass over time.

It works in `y = (origin − U)·per_unit`, where (4.10) needs five operations a step:

    y_t(i) = β y_{t−1}(i) + [G(y_{t−1}(i−1)) + e] − G(y_{t−1}(i)),    G(y(0)) = 0

with `G = λβT·per_unit` and `e = ((1−β)·origin + h)·per_unit`. For uniform prices, `origin = b`
and `per_unit = λβ/4(b − a)` give `G = q(2y − q)`, `q = min(y, m)`, `m = λβ/2`. For a table, `y`
counts its cells and `G = m·T`.

A lane whose scenario is finished takes the next one, so no lane waits for another. Arguments that
are None are compiled away. Every compiled function is in this file, since Numba's cache notices
changes to no other; `_LANES_DIGEST` makes a change to `lanes.py` one as well.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from solver.backends.simd import LANES, any_nan, cubic, fma, load, splat, store, where_above_one
from solver.numerics import Array

_LANES_DIGEST = "03e3a6d5ce87"

# Rows of `scenarios`. The first five are also rows of `state`, which has a column per lane.
Y, BETA, M, E, SALE, ORIGIN, UNIT, TIE = range(8)
_LEVEL, _ASKED, _ANSWER = 5, 6, 7

Table = tuple[Array, Array, Array, Array, float, float, float]
"""The cells of `T` and of `p`, the pieces' knots and coefficients, origin, 1/per_unit, tie."""


def _compiled(function: Callable[..., Any]) -> Any:
    # The kernel allocates nothing, and counting references would cost more than a step does.
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # No folder is writable, so compile in every process.
        return numba.njit(function, **options)


@_compiled
def _from_pieces(state: Array, table: Table, slope: bool) -> None:
    """Answer the lanes that the cells could not, as `Piecewise` does."""
    _, _, knots, coefficients, origin, unit, tie = table
    for lane in range(LANES):
        if np.isnan(state[_ANSWER, lane]):
            x = origin - state[_ASKED, lane] * unit + (tie if slope else 0.0)
            k, high = 0, len(knots)
            while k < high:
                middle = (k + high) >> 1
                k, high = (middle + 1, high) if knots[middle] < x else (k, middle)
            d = knots[min(k, len(knots) - 1)] - x
            c1, c2, c3 = coefficients[k, 1], coefficients[k, 2], coefficients[k, 3]
            T = ((c3 * d + c2) * d + c1) * d + coefficients[k, 0]
            state[_ANSWER, lane] = (3 * c3 * d + 2 * c2) * d + c1 if slope else T


@numba.njit(inline="always")
def _look_up(state: Array, table: Table, cells: Array, slope: bool, y: Any) -> Any:
    value = cubic(cells, min(max(y, splat(0.0)), splat(len(cells) - 1.0)))
    if any_nan(value):
        store(state, _ASKED, y)
        store(state, _ANSWER, value)
        _from_pieces(state, table, slope)
        value = load(state, _ANSWER)
    return value


@_compiled
def _advance(
    state: Array, below: Array, times: Array, seen: Array, table: Table | None, left: Array | None
) -> None:
    """One stock level through time. `below` holds `G + e` of the level under it, then of this.

    `seen` gets `y` at each of `times`; with `left`, then also `y` a step earlier, then `L`.
    Lanes on their first level ignore `below` and `left`, which saves clearing them.
    """
    y, beta, m, e = load(state, Y), load(state, BETA), load(state, M), load(state, E)
    level = load(state, _LEVEL)
    before, L, start = y, level, 0
    for j in range(len(times)):
        for t in range(start, times[j]):
            q = chance = min(y, m)
            r = fma(splat(2.0), y, splat(-0.0) - q)
            if table is not None:
                q, r = m, _look_up(state, table, table[0], False, y)
            if left is not None:
                if table is not None:
                    chance = _look_up(state, table, table[1], True, y)
                fewer = where_above_one(level, load(left, t), splat(0.0))
                store(left, t, L)
                before, L = y, L + load(state, SALE) * chance * (fewer - L)
            y = fma(splat(-0.0) - q, r, fma(beta, y, where_above_one(level, load(below, t), e)))
            store(below, t, fma(q, r, e))
        start = times[j]
        store(seen, j, y)
        if left is not None:
            store(seen, len(times) + j, before)
            store(seen, 2 * len(times) + j, L)


@_compiled
def _assign(state: Array, lane: int, scenarios: Array, s: int, first: Array, last: Array) -> int:
    """Give `lane` the next scenario from `s` on with a cost that can pay, and return it.

    With none left, the lane idles on the last column of `scenarios`, which does nothing.
    """
    while s < len(first) and first[s] >= last[s]:
        s += 1
    for row in range(_LEVEL):
        state[row, lane] = scenarios[row, s]
    state[_LEVEL, lane] = 1
    return s


@_compiled
def orders(
    scenarios: Array,
    first: Array,
    last: Array,
    c: Array,
    times: Array,
    table: Table | None,
    i_star: Array,
    v_star: Array,
    first_value: Array | None,
    leftover: Array | None,
    state: Array,
    below: Array,
    left: Array | None,
    seen: Array,
    held: Array,
    paying: Array,
    sums: Array,
) -> None:
    """Fill the orders. `c` has one row, or one per scenario. From `state` on is zeroed scratch.

    For each lane and horizon, costs below `paying` have paid at every level so far. `U` falls
    with the level, so the dearest drop out first, and each order is written once, when it does.
    `sums` holds `Σ U`, and the last level's `U_{t−1}` and `L`.
    """
    n, horizons = len(first), len(times)
    upcoming, busy = 0, LANES
    while busy:
        for lane in range(LANES):
            s = held[lane]
            if s == n:
                continue
            if s >= 0:
                row, lowest, tie = s if len(c) > 1 else 0, first[s], scenarios[TIE, s]
                origin, unit = scenarios[ORIGIN, s], scenarios[UNIT, s]
                units, going = state[_LEVEL, lane] - 1, False
                for j in range(horizons):
                    U, k, total = origin - seen[j, lane] * unit, paying[lane, j], sums[lane, j, 0]
                    # No order exceeds t (Theorem 4.1), so rounding cannot prolong this.
                    U = U if units < times[j] else -np.inf
                    while k > lowest and not U - c[row, k - 1] > tie:
                        k -= 1
                        i_star[s, k, j] = units
                        v_star[s, k, j] = total - units * c[row, k]
                        if first_value is not None and leftover is not None:
                            first_value[s, k, j] = sums[lane, j, 1]
                            leftover[s, k, j] = sums[lane, j, 2]
                    paying[lane, j], sums[lane, j, 0] = k, total + U
                    going |= k > lowest
                    if left is not None:
                        sums[lane, j, 1] = origin - seen[horizons + j, lane] * unit
                        sums[lane, j, 2] = seen[2 * horizons + j, lane]
                if going:
                    state[_LEVEL, lane] += 1
                    continue
            held[lane] = s = _assign(state, lane, scenarios, upcoming, first, last)
            upcoming = min(s + 1, n)
            busy -= s == n
            for j in range(horizons if s < n else 0):
                paying[lane, j] = last[s]
                for kept in range(sums.shape[2]):
                    sums[lane, j, kept] = 0
        _advance(state, below, times, seen, table, left)


@_compiled
def t_stars(
    scenarios: Array,
    first: Array,
    last: Array,
    c: Array,
    times: Array,
    table: Table | None,
    limit: int,
    t_star: Array,
    state: Array,
    below: Array,
    seen: Array,
    held: Array,
    progress: Array,
) -> None:
    """Follow the first unit `times = 1, 2, ...` steps at a go, until it has passed every cost.

    `progress` holds each lane's next cost and its time so far.
    """
    n, steps = len(first), len(times)
    upcoming, busy = 0, LANES
    while busy:
        for lane in range(LANES):
            s = held[lane]
            if s == n:
                continue
            if s >= 0:
                row, tie = s if len(c) > 1 else 0, scenarios[TIE, s]
                origin, unit = scenarios[ORIGIN, s], scenarios[UNIT, s]
                k, t, j = progress[lane, 0], progress[lane, 1], 0
                U = origin - seen[steps - 1, lane] * unit
                while k < last[s] and U - c[row, k] > tie:
                    while not origin - seen[j, lane] * unit - c[row, k] > tie:
                        j += 1
                    t_star[s, k] = t + j
                    k += 1
                # Its steps only shrink, so a cost out of reach at this pace is past the limit.
                pace = (state[Y, lane] - seen[steps - 1, lane]) * unit / steps
                if (
                    k < last[s]
                    and t + steps < limit
                    and c[row, k] <= U + pace * (limit - t - steps)
                ):
                    progress[lane, 0], progress[lane, 1] = k, t + steps
                    state[Y, lane] = seen[steps - 1, lane]
                    continue
                for beyond in range(k, last[s]):
                    t_star[s, beyond] = np.nan
            held[lane] = s = _assign(state, lane, scenarios, upcoming, first, last)
            upcoming = min(s + 1, n)
            busy -= s == n
            progress[lane, 0], progress[lane, 1] = first[min(s, n - 1)], 0
        _advance(state, below, times, seen, table, None)
