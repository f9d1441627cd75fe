"""The paper's recursion for `U_t(i)`, the value of the `i`th unit with `t` periods left.

    U_0(i) = ρ                                                              (4.6)
    U_t(i) = λβT(U_{t−1}(i)) − λβT(U_{t−1}(i−1)) + βU_{t−1}(i) − h          (4.10)

where `T(U_t(0)) = 0` by (4.8). The units expected to be left at the deadline follow the same
steps, since a period sells one unit with chance `λp`:

    L_0(i) = i
    L_t(i) = L_{t−1}(i) − λp(z_{t−1}(i)) [L_{t−1}(i) − L_{t−1}(i−1)]

Level `i` depends only on the levels below it. So levels are solved a band at a time, from the
bottom, and solving can stop at the first band that holds no unit worth its cost.
"""

from dataclasses import dataclass

import numpy as np

from solver.demand.interface import Demand
from solver.numerics import Array


@dataclass(frozen=True, kw_only=True)
class Recursion:
    """The inputs of (4.10) for some scenarios. Each array has shape (scenarios,)."""

    lam: Array
    beta: Array
    h: Array
    rho: Array
    demand: Demand
    noise: float = 0
    """As a `FirstUnit`, its path repeats bit for bit."""

    def __len__(self) -> int:
        return len(self.lam)

    def take(self, rows: Array | slice) -> "Recursion":
        return Recursion(
            lam=self.lam[rows],
            beta=self.beta[rows],
            h=self.h[rows],
            rho=self.rho[rows],
            demand=self.demand.rearranged(lambda numbers: numbers[rows]),
        )

    def K(self, x: Array) -> Array:
        """Equation 4.2."""
        return self.lam * self.beta * self.demand.T(x) - (1 - self.beta) * x

    def gain(self, x: Array) -> Array:
        """`U_t(1) − U_{t−1}(1)`, where `U_{t−1}(1) = x` (4.12)."""
        return self.K(x) - self.h


@dataclass
class Floor:
    """The highest level solved so far, on which the next band stands.

    Each array has shape (periods, scenarios).
    """

    level: int
    gain: Array
    """`λβT(U_t)` of that level."""
    L: Array | None
    """None if leftovers are not wanted."""

    @classmethod
    def empty_shelf(cls, periods: int, scenarios: int, with_sales: bool = False) -> "Floor":
        shape = (periods, scenarios)
        return cls(level=0, gain=np.zeros(shape), L=np.zeros(shape) if with_sales else None)

    def take(self, rows: Array) -> "Floor":
        L = None if self.L is None else self.L[:, rows]
        return Floor(level=self.level, gain=self.gain[:, rows], L=L)


@dataclass(frozen=True)
class Band:
    """Some stock levels at each horizon `t`. Arrays have shape (levels, scenarios, horizons)."""

    U: Array
    U_before: Array | None
    """`U_{t−1}`, which sets the first buyer's price."""
    L: Array | None


def solve_band(inputs: Recursion, horizons: Array, levels: int, floor: Floor) -> Band:
    """The next `levels` stock levels above `floor`, which is raised to the top of them."""
    lam, beta, h = inputs.lam, inputs.beta, inputs.h
    T, p = inputs.demand.T, inputs.demand.p
    lam_beta = lam * beta

    stock = floor.level + np.arange(1, levels + 1)
    U = U_before = np.tile(inputs.rho, (levels, 1))  # (4.6)
    L = np.zeros_like(U) + stock[:, None]
    band = _empty_band((levels, len(inputs), len(horizons)), with_sales=floor.L is not None)

    now = 0
    for column, horizon in enumerate(horizons):
        for t in range(now, horizon):
            if floor.L is not None:
                L = L - lam * p(U) * _less_level_below(L, floor.L[t])
            U_before = U
            U = beta * U - h + _less_level_below(lam_beta * T(U), floor.gain[t])  # (4.10)
        now = horizon
        band.U[..., column] = U
        if band.U_before is not None and band.L is not None:
            band.U_before[..., column] = U_before
            band.L[..., column] = L
    floor.level += levels
    return band


def _less_level_below(x: Array, floor: Array) -> Array:
    """`x(i) − x(i−1)`. `floor` gives the level under the band, and is left holding its top."""
    difference = np.empty_like(x)
    np.subtract(x[0], floor, out=difference[0])
    np.subtract(x[1:], x[:-1], out=difference[1:])
    floor[:] = x[-1]
    return difference


def _empty_band(shape: tuple[int, ...], with_sales: bool) -> Band:
    if with_sales:
        return Band(U=np.empty(shape), U_before=np.empty(shape), L=np.empty(shape))
    return Band(U=np.empty(shape), U_before=None, L=None)
