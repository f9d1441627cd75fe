"""The paper's example: uniform reservation prices, for which everything has a closed form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.numerics import TIE, Array


@dataclass(frozen=True)
class Uniform:
    """Reservation prices uniform on `[a, b]`, in closed form. The bounds broadcast."""

    a: Array
    b: Array
    is_smooth: ClassVar[bool] = True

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

    # `T` is a parabola where the best price is above `a`, and the line `a − x` where it is held
    # at `a`. So each threshold is the root of a quadratic, or else of a linear equation.

    def x_h(self, lam: Array, beta: Array, h: Array) -> Array:
        a, b, width = self.a, self.b, self.b - self.a
        lam_beta, interest = lam * beta, 1 - beta
        waiting_cost = interest * b + h
        with np.errstate(all="ignore"):
            radical = np.sqrt(interest * interest + lam_beta * waiting_cost / width)
            quadratic = np.where(waiting_cost > 0, b - 2 * waiting_cost / (interest + radical), b)
            slope = lam_beta + interest
            linear = np.where(slope > 0, (lam_beta * a - h) / slope, -np.inf)
        on_parabola = (lam_beta > 0) & (waiting_cost <= width * (lam_beta + 2 * interest))
        return np.where(on_parabola, quadratic, linear)

    def x_N(self, lam: Array, beta: Array, h: Array, c: Array) -> Array:
        a, b, width = self.a, self.b, self.b - self.a
        # N(x) = 0 where λT(x) + x reaches this.
        target = (c + h) / beta
        # With λ = 1, N is flat where the price is held at a, so a tie there has a range of roots.
        target = np.where((lam == 1) & (abs(target - a) <= self.tie), a, target)
        with np.errstate(all="ignore"):
            radical = np.sqrt(1 - lam + lam * (target - a) / width)
            quadratic = b - 2 * (b - target) / (1 + radical)
            linear = (target - lam * a) / (1 - lam)
        on_parabola = target - a >= (lam - 1) * width
        nothing_sells = (target >= b) | (lam == 0)
        return np.where(nothing_sells, target, np.where(on_parabola, quadratic, linear))

    def rearranged(self, arrange: Callable[[Array], Array]) -> "Uniform":
        return Uniform(a=arrange(self.a), b=arrange(self.b))
