"""The paper's example: uniform reservation prices, for which everything has a closed form."""

from dataclasses import dataclass

import numpy as np

from solver.numerics import TIE, Array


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
