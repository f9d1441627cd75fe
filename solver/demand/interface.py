"""All that the recursion needs to know of the buyers' reservation prices."""

from collections.abc import Callable
from typing import Protocol, Self

from solver.numerics import Array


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

    def rearranged(self, arrange: Callable[[Array], Array]) -> Self:
        """With `arrange` applied to each array of its numbers, say to pick some scenarios."""
