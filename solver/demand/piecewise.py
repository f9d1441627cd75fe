"""`T` as a piecewise cubic: the demand of every distribution that has no closed form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.numerics import TIE, Array

ACCURACY = 1e-10
"""The relative error allowed in `T`."""
NOISE = 2e-15
"""The absolute error allowed in `T` on top of that, as a share of the money scale."""
REACH = 1e9
"""Multiples of the money scale below which `T` is taken to be a straight line."""
CELLS = 2048
_NODES = np.array([0, 0.25, 0.75, 1])
"""Where in a cell its cubic is fitted."""
_CHECKS = np.array([0.1, 0.375, 0.5, 0.625, 0.9])
"""Where in a cell its cubic is checked."""


class _Tangent(NamedTuple):
    T: Array
    p: Array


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
        return self._look_up(self.cells.T, x, self.exact_T)

    def p(self, x: Array) -> Array:
        # Of two prices that earn the same, the higher is offered.
        return self._look_up(self.cells.p, x, lambda x: self._evaluate(x + self.tie).p)

    def z(self, x: Array) -> Array:
        if self.prices is not None:
            return self.prices[np.searchsorted(self.knots, x + self.tie)]
        x = x + self.tie
        T, p = self._evaluate(x)
        with np.errstate(all="ignore"):
            return np.where(p > 0, np.minimum(x + T / p, self.top), self.top)

    def x_h(self, lam: Array, beta: Array, h: Array) -> Array:
        lam, beta, h = np.broadcast_arrays(lam, beta, h)
        waiting_is_free = (beta == 1) & (h == 0)
        # There the root is `top`, which may be infinite, so a harmless h stands in for the search.
        target = np.where(waiting_is_free, 1, h)
        root = self._root(A=lam * beta, B=beta - 1, C=target, start=np.zeros(h.shape))
        root = np.where(waiting_is_free, self.top, root)
        nothing_sells = (lam == 0) | (self.top == -np.inf)
        return np.where(nothing_sells & (beta == 1), -np.inf, root)

    def x_N(self, lam: Array, beta: Array, h: Array, c: Array) -> Array:
        lam, target = np.broadcast_arrays(lam, (c + h) / beta)
        return self._root(A=lam, B=np.ones(target.shape), C=target, start=target)

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the chance of a sale never jumps, as it does where the best price does."""
        below = self.coefficients[:-1, 1]
        above = self._evaluate(np.nextafter(self.knots, np.inf)).p
        return bool(abs(below - above).max() < 1e-4 * below.max())

    @cached_property
    def cells(self) -> Cells:
        # The odd factor keeps round numbers, where ties sit, off the cells' edges.
        origin = 1.0123456789 * self.scale
        per_unit = CELLS / (3 * origin)
        k = np.arange(CELLS)[:, None]
        # Fitted as a rise from the cell's first value, which keeps a small rise's digits.
        fitted = self.exact_T(origin - (k + _NODES) / per_unit)
        rise = (fitted - fitted[:, :1]) @ np.linalg.inv(np.vander(_NODES, increasing=True)).T
        T = np.column_stack([fitted[:, 0], rise[:, 1:]])
        exact = self.exact_T(origin - (k + _CHECKS) / per_unit)
        error = abs(T @ np.vander(_CHECKS, 4, increasing=True).T - exact)
        T[(error > ACCURACY * exact + NOISE * self.scale).any(axis=1)] = np.nan
        if self.prices is not None:
            kinks = np.clip((origin - self.knots) * per_unit, 0, CELLS - 1)
            T[kinks.astype(int)] = np.nan
        T[[0, -1]] = np.nan
        derivative = np.roll(T * np.arange(4), -1, axis=1)
        return Cells(origin=origin, per_unit=per_unit, T=T, p=derivative * per_unit)

    def _look_up(self, table: Array, x: Array, exact: Callable[[Array], Array]) -> Array:
        y = np.clip((self.cells.origin - x) * self.cells.per_unit, 0, CELLS - 1)
        k = y.astype(np.intp)
        f = y - k
        cubic = table.take(k, axis=0)
        value = ((cubic[..., 3] * f + cubic[..., 2]) * f + cubic[..., 1]) * f + cubic[..., 0]
        value = np.asarray(value)
        missed = np.isnan(value)
        if missed.any():
            value[missed] = exact(np.asarray(x)[missed])
        return value

    def exact_T(self, x: Array) -> Array:
        """From the pieces, which needs no cells."""
        return self._evaluate(x).T

    def _evaluate(self, x: Array) -> _Tangent:
        """`T(x)` and `−T'(x)` from the pieces."""
        k = np.searchsorted(self.knots, x)
        d = self.knots.take(k, mode="clip") - x
        c0, c1, c2, c3 = np.moveaxis(self.coefficients.take(k, axis=0), -1, 0)
        return _Tangent(T=((c3 * d + c2) * d + c1) * d + c0, p=(3 * c3 * d + 2 * c2) * d + c1)

    def _root(self, A: Array, B: Array, C: Array, start: Array) -> Array:
        """Solve `A·T(x) + B·x = C`; −inf where the left side levels off above `C`.

        The left side is convex and monotone, so after one step Newton's method closes in from
        one side and never overshoots.
        """
        root = np.array(start, dtype=float).ravel()
        todo = np.arange(root.size)
        A, B, C = A.ravel(), B.ravel(), C.ravel()
        for _ in range(400):
            x = root[todo]
            T, p = self._evaluate(x)
            excess = A * T + B * x - C
            slope = B - A * p
            # Where `T` is only taken to be straight, a root on an all but level line is false.
            is_lost = (x < -REACH * self.scale) & (abs(slope) <= 1e-8 * abs(B))
            flat = is_lost | (abs(slope) <= 1e-11 * abs(B))
            step = np.divide(excess, slope, out=np.zeros_like(x), where=~flat)
            root[todo] = np.where(is_lost | (flat & (excess > self.tie)), -np.inf, x - step)
            moving = abs(step) > TIE * (self.scale + abs(x))
            if not moving.any():
                break
            todo, A, B, C = todo[moving], A[moving], B[moving], C[moving]
        return root.reshape(start.shape)
