"""What a backend is given, and what it fills in."""

from dataclasses import dataclass

import numpy as np

from solver.numerics import Array
from solver.recursion import Recursion


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Some recursions, each of which serves a row of costs."""

    recursion: Recursion
    costs: Array
    """Shape (recursions, costs), ascending along each row."""
    tie: Array
    """For each recursion, the largest gain that counts as rounding."""
    pay_from: Array
    pay_until: Array
    """Costs `pay_from ≤ k < pay_until` of a row can pay: they lie between `rho` and `x_h`."""

    def __len__(self) -> int:
        return len(self.recursion)

    def take(self, rows: Array | slice) -> "Batch":
        return Batch(
            recursion=self.recursion.take(rows),
            costs=self.costs[rows],
            tie=self.tie[rows],
            pay_from=self.pay_from[rows],
            pay_until=self.pay_until[rows],
        )

    def can_pay(self) -> Array:
        """For each of `costs`, whether a long enough horizon makes an order pay."""
        column = np.arange(self.costs.shape[1])
        return (column >= self.pay_from[:, None]) & (column < self.pay_until[:, None])


@dataclass(frozen=True, kw_only=True)
class Orders:
    """Arrays of shape (recursions, costs, horizons). A backend sets every cell."""

    i_star: Array
    v_star: Array
    U_before: Array | None = None
    """`U_{t−1}(i*)`, which sets the first price. None, like `leftover`, unless asked for."""
    leftover: Array | None = None

    @classmethod
    def empty(cls, batch: Batch, horizons: Array, with_sales: bool) -> "Orders":
        shape = (*batch.costs.shape, len(horizons))
        return cls(
            i_star=np.empty(shape, np.int32),
            v_star=np.empty(shape),
            U_before=np.empty(shape) if with_sales else None,
            leftover=np.empty(shape) if with_sales else None,
        )

    def take(self, rows: Array | slice) -> "Orders":
        """A copy, or for a slice a view."""
        return Orders(**{name: x[rows] for name, x in vars(self).items() if x is not None})

    def clear(self) -> None:
        for values in vars(self).values():
            if values is not None:
                values.fill(0)

    def put(self, rows: Array, part: "Orders") -> None:
        for name, values in vars(part).items():
            if values is not None:
                getattr(self, name)[rows] = values
