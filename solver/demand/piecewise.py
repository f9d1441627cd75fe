"""`T` as a piecewise cubic: the demand of every distribution that has no closed form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.numerics import TIE, Array

ACCURACY = 1e-10
"""The relative error allowed in `T`."""
NOISE = 2e-15
"""The absolute error allowed in `T` on top of that, as a share of the money scale."""
CELLS = 2048
_NODES = np.array([0, 0.25, 0.75, 1])
_CHECKS = np.array([0.1, 0.375, 0.5, 0.625, 0.9])


@dataclass(frozen=True)
class Cells:
    """Cubics on equal steps of `y = (origin − x)·per_unit`, so a look-up needs no search.

    Row `k` holds the powers of `y − k`. It is NaN where one cubic will not do, as at a jump in
    the best price, and at both ends, which stand for everything out of range.
    """

    origin: float
    per_unit: float
    T: Array
    p: Array


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Piece `k` covers `x ≤ knots[k]` down to the knot before, in powers of `knots[k] − x`.

    `T` falls with `x`, so expanding about the right end keeps small values accurate. The last
    piece is `T = 0`, from the last knot up.
    """

    knots: Array
    coefficients: Array
    top: float
    """The smallest `x` with `T(x) = 0`; inf if buyers have no highest price."""
    scale: float
    """The money scale: a typical high price."""
    prices: Array | None = None
    """Each piece's price, where offers come from a list."""

    @property
    def tie(self) -> float:
        return TIE * self.scale

    def T(self, x: Array) -> Array:
        return self._look_up(self.cells.T, x, self._T)

    def p(self, x: Array) -> Array:
        # Of two prices that earn the same, the higher is offered.
        return self._look_up(self.cells.p, x, lambda x: self._evaluate(x + self.tie)[1])

    def z(self, x: Array) -> Array:
        if self.prices is not None:
            return self.prices[np.searchsorted(self.knots, x + self.tie)]
        x = x + self.tie
        T, p = self._evaluate(x)
        with np.errstate(all="ignore"):
            return np.where(p > 0, np.minimum(x + T / p, self.top), self.top)

    def x_h(self, lam: Array, beta: Array, h: Array) -> Array:
        lam, beta, h = np.broadcast_arrays(lam, beta, h)
        free = (beta == 1) & (h == 0)
        root = self._root(lam * beta, beta - 1, np.where(free, 1, h), np.zeros(h.shape))
        no_sales = (lam == 0) | (self.top == -np.inf)
        return np.where(no_sales & (beta == 1), -np.inf, np.where(free, self.top, root))

    def x_N(self, lam: Array, beta: Array, h: Array, c: Array) -> Array:
        lam, r = np.broadcast_arrays(lam, (c + h) / beta)
        return self._root(lam, np.ones(r.shape), r, r)

    def take(self, rows: Array | slice) -> "Piecewise":
        return self

    @cached_property
    def cells(self) -> Cells:
        # The odd factor keeps round numbers, where ties sit, off the cells' edges.
        origin = 1.0123456789 * self.scale
        per_unit = CELLS / (3 * origin)
        k = np.arange(CELLS)[:, None]
        fitted = self._T(origin - (k + _NODES) / per_unit)
        rise = (fitted - fitted[:, :1]) @ np.linalg.inv(np.vander(_NODES, increasing=True)).T
        T = np.column_stack([fitted[:, 0], rise[:, 1:]])
        exact = self._T(origin - (k + _CHECKS) / per_unit)
        error = abs(T @ np.vander(_CHECKS, 4, increasing=True).T - exact)
        T[(error > ACCURACY * exact + NOISE * self.scale).any(axis=1)] = np.nan
        if self.prices is not None:
            kinks = np.clip((origin - self.knots) * per_unit, 0, CELLS - 1)
            T[kinks.astype(int)] = np.nan
        T[[0, -1]] = np.nan
        return Cells(origin, per_unit, T, np.roll(T * np.arange(4), -1, axis=1) * per_unit)

    def _look_up(self, table: Array, x: Array, exact: Callable[[Array], Array]) -> Array:
        y = np.clip((self.cells.origin - x) * self.cells.per_unit, 0, CELLS - 1)
        k = y.astype(np.intp)
        f, row = y - k, table.take(k, axis=0)
        value = np.asarray(((row[..., 3] * f + row[..., 2]) * f + row[..., 1]) * f + row[..., 0])
        if (missed := np.isnan(value)).any():
            value[missed] = exact(np.asarray(x)[missed])
        return value

    def _T(self, x: Array) -> Array:
        return self._evaluate(x)[0]

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        """`T(x)` and `−T'(x)` from the pieces."""
        k = np.searchsorted(self.knots, x)
        d = self.knots.take(k, mode="clip") - x
        c0, c1, c2, c3 = np.moveaxis(self.coefficients.take(k, axis=0), -1, 0)
        return ((c3 * d + c2) * d + c1) * d + c0, (3 * c3 * d + 2 * c2) * d + c1

    def _root(self, A: Array, B: Array, C: Array, start: Array) -> Array:
        """Solve `A·T(x) + B·x = C`; −inf where the left side levels off above `C`.

        The left side is convex and monotone, so after one step Newton's method closes in from
        one side and never overshoots.
        """
        root = np.array(start, dtype=float).ravel()
        todo, A, B, C = np.arange(root.size), A.ravel(), B.ravel(), C.ravel()
        for _ in range(400):
            x = root[todo]
            T, p = self._evaluate(x)
            excess, slope = A * T + B * x - C, B - A * p
            flat = abs(slope) <= 1e-11 * abs(B)
            step = np.divide(excess, slope, out=np.zeros_like(x), where=~flat)
            root[todo] = np.where(flat & (excess > self.tie), -np.inf, x - step)
            moving = abs(step) > TIE * (self.scale + abs(x))
            if not moving.any():
                break
            todo, A, B, C = todo[moving], A[moving], B[moving], C[moving]
        return root.reshape(start.shape)
