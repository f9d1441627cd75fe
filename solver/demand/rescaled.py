"""The demand of reservation prices `shift + factor·W`, from a table for `W`.

    T(x) = factor·T_W(u),    z(x) = shift + factor·z_W(u),    u = (x − shift)/factor

So one table serves every mean and spread of a normal, and every appeal of a season.
"""

from collections.abc import Callable
from dataclasses import dataclass

from solver.demand.piecewise import Piecewise
from solver.numerics import TIE, Array


@dataclass(frozen=True, kw_only=True)
class Rescaled:
    """`shift` and `factor` broadcast."""

    table: Piecewise
    shift: Array
    factor: Array

    @property
    def is_smooth(self) -> bool:
        return self.table.is_smooth

    @property
    def tie(self) -> Array:
        return TIE * self.from_table(self.table.scale)

    def to_table(self, x: Array) -> Array:
        return (x - self.shift) / self.factor

    def from_table(self, u: Array | float) -> Array:
        return self.shift + self.factor * u

    def T(self, x: Array) -> Array:
        return self.factor * self.table.T(self.to_table(x))

    def z(self, x: Array) -> Array:
        return self.from_table(self.table.z(self.to_table(x)))

    def p(self, x: Array) -> Array:
        return self.table.p(self.to_table(x))

    # Each equation keeps its form in `u`, once the shift is moved into its costs.

    def x_h(self, lam: Array, beta: Array, h: Array) -> Array:
        waiting = (h + (1 - beta) * self.shift) / self.factor
        return self.from_table(self.table.x_h(lam, beta, waiting))

    def x_N(self, lam: Array, beta: Array, h: Array, c: Array) -> Array:
        cost = (c - beta * self.shift) / self.factor
        return self.from_table(self.table.x_N(lam, beta, h / self.factor, cost))

    def rearranged(self, arrange: Callable[[Array], Array]) -> "Rescaled":
        return Rescaled(table=self.table, shift=arrange(self.shift), factor=arrange(self.factor))
