"""The seam between the model and the buyers: all that the recursion knows of `F`."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from solver.domain import TIE, Array


class Demand(Protocol):
    """`T(x) = max_z p(z)(z − x)` (4.1), its maximiser, and the two thresholds (4.4)."""

    @property
    def tie(self) -> Array | float:
        """The largest gain that counts as rounding."""

    def T(self, x: Array) -> Array: ...

    def z(self, x: Array) -> Array:
        """The best price for a unit worth `x` if kept."""

    def p(self, x: Array) -> Array:
        """The chance that a buyer pays `z(x)`, which is `−T'(x)`."""

    def x_h(self, lam: Array, beta: Array, h: Array) -> Array:
        """The smallest root of `λβT(x) − (1−β)x = h`."""

    def x_N(self, lam: Array, beta: Array, h: Array, c: Array) -> Array:
        """The largest root of `λβT(x) + βx = c + h`."""

    def take(self, rows: Array | slice) -> Self:
        """The demand of some of a batch's scenarios."""


@dataclass(frozen=True)
class Uniform:
    """Reservation prices uniform on `[a, b]`, in closed form. The bounds broadcast."""

    a: Array
    b: Array

    @property
    def tie(self) -> Array:
        return TIE * self.b

    def T(self, x: Array) -> Array:
        z = self.z(x)
        return (self.b - z) * (z - x) / (self.b - self.a)

    def z(self, x: Array) -> Array:
        return np.minimum(np.maximum(0.5 * (self.b + x), self.a), self.b)

    def p(self, x: Array) -> Array:
        return (self.b - self.z(x)) / (self.b - self.a)

    def x_h(self, lam: Array, beta: Array, h: Array) -> Array:
        a, b, w = self.a, self.b, self.b - self.a
        lb, d = lam * beta, 1 - beta
        e = d * b + h
        with np.errstate(all="ignore"):
            quadratic = np.where(e > 0, b - 2 * e / (d + np.sqrt(d * d + lb * e / w)), b)
            linear = np.where(lb + d > 0, (lb * a - h) / (lb + d), -np.inf)
        return np.where((lb > 0) & (e <= w * (lb + 2 * d)), quadratic, linear)

    def x_N(self, lam: Array, beta: Array, h: Array, c: Array) -> Array:
        a, b, w = self.a, self.b, self.b - self.a
        r = (c + h) / beta
        # With λ = 1, N is flat where the price is held at a, so a tie there has a range of roots.
        r = np.where((lam == 1) & (abs(r - a) <= self.tie), a, r)
        with np.errstate(all="ignore"):
            quadratic = b - 2 * (b - r) / (1 + np.sqrt(1 - lam + lam * (r - a) / w))
            linear = (r - lam * a) / (1 - lam)
        return np.where(
            (r >= b) | (lam == 0), r, np.where(r - a >= (lam - 1) * w, quadratic, linear)
        )

    def take(self, rows: Array | slice) -> "Uniform":
        return Uniform(self.a[rows], self.b[rows])
