"""The recursion in NumPy, as the paper writes it.

    U_0(i) = ρ                                                           (4.6)
    U_t(i) = β U_{t−1}(i) − h + λβ [T(U_{t−1}(i)) − T(U_{t−1}(i−1))]     (4.10), T(U(0)) = 0
    i*_t   = #{i : U_t(i) > c},    v_t(i*) = Σ_i max(U_t(i) − c, 0)      (4.13)

Expected leftovers under the best prices follow the same steps, from `L_0(i) = i`:

    L_t(i) = L_{t−1}(i) + λ p(z_{t−1}(i)) [L_{t−1}(i−1) − L_{t−1}(i)]

Arrays have shape (stock levels, scenarios). Levels are solved a band at a time, and a band hands
its top level's `λβT` and `L` at every time to the next.
"""

import numpy as np

from solver.backends.batch import Batch, Orders
from solver.numerics import T_STAR_LIMIT, Array

_WORKING_SET = 1 << 13
"""Elements in an array that stays in cache, yet is long enough to hide the cost of a call."""
_HISTORY = 1 << 22
"""Elements in an array that spans time."""


def fill_orders(batch: Batch, out: Orders) -> None:
    (paying,) = np.nonzero(batch.first < batch.last)
    tile = min(_WORKING_SET, _HISTORY // (batch.t[-1] + 1))
    for start in range(0, len(paying), tile):
        rows = paying[start : start + tile]
        below = np.zeros((1 if out.leftover is None else 2, batch.t[-1], len(rows)))
        solved = 0
        # No order exceeds t (Theorem 4.1).
        while rows.size and solved < batch.t[-1]:
            part = batch.take(rows)
            width = min(_WORKING_SET, _HISTORY // len(batch.t)) // len(rows)
            width = max(1, min(width, 32 + solved, batch.t[-1] - solved))
            going = _add_levels(part, band(part, below, solved, width), out, rows)
            rows, below, solved = rows[going], below[:, :, going], solved + width


def band(s: Batch, below: Array, solved: int, width: int) -> Array:
    """`U_t`, and if sales are wanted `U_{t−1}` and `L_t`, for `width` levels above `solved`."""
    with_sales = len(below) == 2
    lb = s.lam * s.beta
    U = before = np.tile(s.rho, (width, 1))
    L = np.zeros_like(U) + np.arange(solved + 1, solved + width + 1)[:, None]
    seen = np.empty((width, 3 if with_sales else 1, len(s), len(s.t)))
    for j, (start, stop) in enumerate(zip([0, *s.t], s.t)):
        for t in range(start, stop):
            if with_sales:
                L = L - s.lam * s.demand.p(U) * _rise(L, below[1, t])
            before, U = U, s.beta * U - s.h + _rise(lb * s.demand.T(U), below[0, t])
        seen[..., j] = np.stack((U, before, L), axis=1) if with_sales else U[:, None]
    return seen


def _rise(x: Array, below: Array) -> Array:
    """`x(i) − x(i−1)`, given the level under the band in `below`, which becomes the band's top."""
    rise = np.empty_like(x)
    np.subtract(x[0], below, out=rise[0])
    np.subtract(x[1:], x[:-1], out=rise[1:])
    below[:] = x[-1]
    return rise


def _add_levels(s: Batch, seen: Array, out: Orders, rows: Array) -> Array:
    """Add each unit that pays to its order. Returns the scenarios in which another might."""
    cost = np.where(_can_pay(s), s.c, np.inf)[:, :, None]
    mine = [array[rows] for array in out if array is not None]
    for level in seen[:, :, :, None, :]:
        gain = level[0] - cost
        pays = gain > s.tie[:, None, None]
        # U falls with i, so no later level can pay.
        if not pays.any():
            break
        mine[0] += pays
        np.add(mine[1], gain, out=mine[1], where=pays)
        for kept, value in zip(mine[2:], level[1:]):
            np.copyto(kept, value, where=pays)
    for array, part in zip(out, mine):
        assert array is not None
        array[rows] = part
    return np.asarray(pays.any(axis=(1, 2)))


def _can_pay(s: Batch) -> Array:
    k = np.arange(s.c.shape[1])
    return (k >= s.first[:, None]) & (k < s.last[:, None])


def fill_t_star(batch: Batch, t_star: Array) -> None:
    """Follow `U_t(1)`, which rises towards `x_h`, until it has passed every cost that can pay."""
    for start in range(0, len(batch), _WORKING_SET):
        rows = np.arange(start, min(start + _WORKING_SET, len(batch)))
        s = batch.take(rows)
        waiting, U, t = _can_pay(s), s.rho, 0
        t_star[rows] = np.where(waiting, np.nan, np.inf)
        while (going := np.flatnonzero(waiting.any(axis=1))).size and t < T_STAR_LIMIT:
            rows, s, waiting, U = rows[going], s.take(going), waiting[going], U[going]
            path = _first_unit(s, U, t)
            n, k = np.nonzero(waiting & (path[-1, :, None] - s.c > s.tie[:, None]))
            t_star[rows[n], k] = t + _steps_before_paying(path, n, s.c[n, k], s.tie[n])
            waiting[n, k] = False
            # Its steps only shrink, so a cost out of reach at this pace is past the limit.
            t += len(path)
            reach = path[-1] + (path[-1] - U) / len(path) * (T_STAR_LIMIT - t)
            waiting &= s.c <= reach[:, None]
            U = path[-1]


def _first_unit(s: Batch, U: Array, t: int) -> Array:
    """The next values of `U_t(1) = U_{t−1}(1) + K(U_{t−1}(1)) − h` (4.12), by time."""

    def step(x: Array) -> Array:
        return s.lam * s.beta * s.demand.T(x) - (1 - s.beta) * x - s.h

    if t < 1024 or len(s) > 32:
        path = np.empty((16 if t < 1024 else 64, len(s)))
        for row in path:
            row[:] = U = U + step(U)
        return path[: T_STAR_LIMIT - t]
    # A few slow scenarios are vectorised over time instead. Each pass makes at least one more
    # step right, and the path that repeats is the one that single steps give, bit for bit.
    path = np.tile(U, (min(t // 16, _WORKING_SET // len(s), T_STAR_LIMIT - t) + 1, 1))
    while True:
        better = np.cumsum(np.vstack([U, step(path[:-1])]), axis=0)
        if np.array_equal(better, path):
            return path[1:]
        path = better


def _steps_before_paying(path: Array, n: Array, c: Array, tie: Array) -> Array:
    """Bisect column `n` of the rising `path` for the first value above each `c`."""
    low, high = np.zeros(len(n), int), np.full(len(n), len(path) - 1)
    for _ in range(len(path).bit_length()):
        middle = (low + high) // 2
        pays = path[middle, n] - c > tie
        low, high = np.where(pays, low, middle + 1), np.where(pays, middle, high)
    return high
