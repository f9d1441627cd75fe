"""What a backend is given, and what it fills in."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from solver.demand.interface import Demand
from solver.numerics import Array


@dataclass(frozen=True)
class Batch:
    """`n` solves, each of which serves a row of costs and every horizon."""

    lam: Array
    beta: Array
    h: Array
    rho: Array
    tie: Array
    first: Array
    last: Array
    """Costs `first ≤ k < last` can pay: they are above `rho` and below `x_h` (Theorem 4.1)."""
    c: Array
    """Shape `(n, costs)`, ascending along each row."""
    t: Array
    """Ascending, with no repeats."""
    demand: Demand

    def __len__(self) -> int:
        return len(self.lam)

    def take(self, rows: Array | slice) -> "Batch":
        each = [f.name for f in fields(self) if f.name not in ("t", "demand")]
        taken = {name: getattr(self, name)[rows] for name in each}
        return Batch(**taken, t=self.t, demand=self.demand.take(rows))


class Orders(NamedTuple):
    """Arrays of shape `(n, costs, horizons)`, which a backend finds holding the empty order."""

    i_star: Array
    v_star: Array
    first_value: Array | None
    """`U_{t−1}(i*)`, which sets the first price."""
    leftover: Array | None

    @classmethod
    def empty(cls, batch: Batch, with_sales: bool) -> "Orders":
        shape = (*batch.c.shape, len(batch.t))
        sales = (np.zeros(shape), np.zeros(shape)) if with_sales else (None, None)
        return cls(np.zeros(shape, np.int32), np.zeros(shape), *sales)
